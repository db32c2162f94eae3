"""Inequalities on the weights. Each has a slack, affine in w, that must stay non-negative or semidefinite."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optimizer.decay import DecayModel
from optimizer.spectrum import SparsePlusLowRank, least_eigenpair
from optimizer.statistics import FloatArray, LinkStatistics, selection

__all__ = ["Limit", "LinearLimit", "SpectralLimit", "non_negative"]


@dataclass(frozen=True, eq=False)
class LinearLimit:
    """Cw ≤ `ceiling` in every row."""

    matrix: sparse.csr_array
    ceiling: float

    def slack(self, weights: FloatArray) -> FloatArray:
        return np.asarray(self.ceiling - self.matrix @ weights)

    def price(self, multiplier: FloatArray) -> tuple[float, FloatArray]:
        """The terms of ⟨multiplier, slack(w)⟩ = constant − costᵀw."""
        return self.ceiling * float(multiplier.sum()), self.matrix.T @ multiplier

    def draw_factor(self, random: np.random.Generator, rank: int) -> FloatArray:
        """A factor, whose square is a multiplier."""
        return np.asarray(random.uniform(0.5, 1, self.matrix.shape[0]))

    def price_factor(self, factor: FloatArray) -> tuple[float, FloatArray]:
        return self.price(factor**2)

    def apply_slack(self, weights: FloatArray, factor: FloatArray) -> FloatArray:
        return np.asarray(self.slack(weights) * factor)

    def peak(self, weights: FloatArray) -> float:
        """The quantity that may not pass the ceiling."""
        return float(np.max(self.matrix @ weights))


@dataclass(frozen=True, eq=False)
class SpectralLimit:
    """λmax(B diag(w) Bᵀ) ≤ `ceiling`. Its methods are those of `LinearLimit`, with matrices for vectors."""

    model: DecayModel
    ceiling: float

    def slack(self, weights: FloatArray) -> FloatArray:
        identity = np.eye(self.model.statistics.nodes)
        return np.asarray(self.ceiling * identity - self.model.laplacian(weights).toarray())

    def price(self, multiplier: FloatArray) -> tuple[float, FloatArray]:
        i, j = self.model.statistics.src, self.model.statistics.dst
        cost = multiplier[i, i] + multiplier[j, j] - 2 * multiplier[i, j]
        return self.ceiling * float(np.trace(multiplier)), cost

    def draw_factor(self, random: np.random.Generator, rank: int) -> FloatArray:
        return random.standard_normal((self.model.statistics.nodes, rank))

    def price_factor(self, factor: FloatArray) -> tuple[float, FloatArray]:
        return self.ceiling * float(np.vdot(factor, factor)), np.sum(self.model.across(factor) ** 2, axis=1)

    def apply_slack(self, weights: FloatArray, factor: FloatArray) -> FloatArray:
        return np.asarray(self.ceiling * factor - self.model.laplacian(weights) @ factor)

    def peak(self, weights: FloatArray) -> float:
        nodes = self.model.statistics.nodes
        laplacian = self.model.laplacian(weights)
        above = float(abs(laplacian).sum(axis=1).max())
        slack = (above * sparse.eye_array(nodes) - laplacian).tocsr()
        return above - least_eigenpair(SparsePlusLowRank(slack, np.empty((nodes, 0)), np.empty(0)))[0]


Limit = LinearLimit | SpectralLimit


def non_negative(statistics: LinkStatistics) -> LinearLimit:
    """w ≥ 0 on the links that ever work; the others have no weight to limit."""
    return LinearLimit(-selection(statistics.links, np.flatnonzero(statistics.delivery_ratio)).T.tocsr(), 0.0)
