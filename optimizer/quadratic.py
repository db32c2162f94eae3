"""A concave quadratic of the weights that is too large to factor, and conjugate gradients to maximise it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.spectrum import Operator
from optimizer.statistics import FloatArray
from optimizer.subspace import Subspace

__all__ = ["Quadratic"]

MAX_STEPS = 200


@dataclass(frozen=True, eq=False)
class Quadratic:
    """`constant` + 2 `gain`ᵀw − wᵀHw on a subspace.

    `curvature` multiplies by H, `diagonal` approximates H, and H ⪰ diag(`floor`).
    """

    subspace: Subspace
    constant: float
    gain: FloatArray
    curvature: Operator
    diagonal: FloatArray
    floor: FloatArray

    def __call__(self, weights: FloatArray) -> float:
        return self.constant + float(weights @ (2 * self.gain - self.curvature(weights)))

    def anchored(self, anchor: FloatArray, stiffness: FloatArray) -> "Quadratic":
        """This quadratic less Σ stiffness (w − anchor)²."""
        return replace(
            self,
            constant=self.constant - float(stiffness @ anchor**2),
            gain=self.gain + stiffness * anchor,
            curvature=lambda weights: self.curvature(weights) + stiffness * weights,
            diagonal=self.diagonal + stiffness,
        )

    def climb(self, weights: FloatArray, reduction: float) -> FloatArray:
        """Projected conjugate gradients from `weights`, until the residual has shrunk by `reduction`."""
        direction = scaled = self._precondition(self.gain - self.curvature(weights))
        size = first = scaled @ (self.diagonal * scaled)
        for _ in range(MAX_STEPS):
            if size <= reduction**2 * first:
                break
            bent = self.curvature(direction)
            if (bend := direction @ bent) <= 0:
                break
            weights = weights + size / bend * direction
            scaled = self._precondition(self.diagonal * scaled - size / bend * bent)
            previous, size = size, scaled @ (self.diagonal * scaled)
            direction = scaled + size / previous * direction
        return self._precondition(self.diagonal * weights)

    def rise(self, weights: FloatArray) -> float:
        """No less than the way from these weights' value to the maximum, which is rᵀH⁻¹r for residual r."""
        residual = self.diagonal * self._precondition(self.gain - self.curvature(weights))
        return float(np.sum(residual**2 / self.floor))

    @cached_property
    def _precondition(self) -> Operator:
        return self.subspace.diagonal_solver(self.diagonal)
