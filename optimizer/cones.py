"""Nesterov–Todd scalings: coordinates in which a slack S and its multiplier Z are one diagonal Λ."""

import numpy as np
from scipy import linalg

from optimizer.statistics import FloatArray

__all__ = ["MatrixScaling", "Scaling", "VectorScaling", "scaling"]


class MatrixScaling:
    """For semidefinite matrices: the R with RᵀSR = Λ = R⁻¹ZR⁻ᵀ."""

    def __init__(self, slack: FloatArray, multiplier: FloatArray) -> None:
        factor = np.linalg.cholesky(multiplier)
        squares, vectors = np.linalg.eigh(factor.T @ slack @ factor)
        if squares[0] <= 0:
            raise np.linalg.LinAlgError("the slack is not positive definite")
        self.diagonal: FloatArray = np.sqrt(squares)
        self.root: FloatArray = factor @ vectors / np.sqrt(self.diagonal)
        self.point: FloatArray = np.diag(self.diagonal)

    def scale_slack(self, slack: FloatArray) -> FloatArray:
        return self.root.T @ slack @ self.root

    def unscale_multiplier(self, scaled: FloatArray) -> FloatArray:
        multiplier = self.root @ scaled @ self.root.T
        return (multiplier + multiplier.T) / 2

    def correction(self, target: float, slack_step: FloatArray, multiplier_step: FloatArray) -> FloatArray:
        """The C that solves Λ ∘ C = target I − ΔS ∘ ΔZ, where A ∘ B = (AB + BA) / 2."""
        product = slack_step @ multiplier_step
        second_order = (product + product.T) / np.add.outer(self.diagonal, self.diagonal)
        return np.asarray(np.diag(target / self.diagonal) - second_order)

    def shrinkage(self, step: FloatArray) -> float:
        """1 / α for the α at which Λ + α step leaves the cone; not positive if it never does."""
        root = np.sqrt(self.diagonal)
        return -float(linalg.eigvalsh(step / np.outer(root, root), subset_by_index=(0, 0))[0])


class VectorScaling:
    """The same for non-negative vectors, which are diagonal matrices."""

    def __init__(self, slack: FloatArray, multiplier: FloatArray) -> None:
        self.diagonal: FloatArray = np.sqrt(slack * multiplier)
        self.root: FloatArray = (multiplier / slack) ** 0.25
        self.point = self.diagonal

    def scale_slack(self, slack: FloatArray) -> FloatArray:
        return self.root**2 * slack

    def unscale_multiplier(self, scaled: FloatArray) -> FloatArray:
        return self.root**2 * scaled

    def correction(self, target: float, slack_step: FloatArray, multiplier_step: FloatArray) -> FloatArray:
        return (target - slack_step * multiplier_step) / self.diagonal

    def shrinkage(self, step: FloatArray) -> float:
        return -float(np.min(step / self.diagonal))


Scaling = MatrixScaling | VectorScaling


def scaling(slack: FloatArray, multiplier: FloatArray) -> Scaling:
    return MatrixScaling(slack, multiplier) if slack.ndim == 2 else VectorScaling(slack, multiplier)
