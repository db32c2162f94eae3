"""A weight design as a convex problem: maximise the decay over a subspace, within limits."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from optimizer.decay import DecayModel
from optimizer.errors import OptimizerError
from optimizer.limits import Limit, LinearLimit
from optimizer.rules import fixed_metropolis
from optimizer.statistics import FloatArray, IntArray, LinkStatistics
from optimizer.subspace import Subspace

__all__ = ["Problem"]


@dataclass(frozen=True, eq=False)
class Problem:
    """`start` lies in the subspace and strictly within the limits. Any limits include w ≥ 0."""

    model: DecayModel
    subspace: Subspace
    limits: tuple[Limit, ...]
    start: FloatArray

    @classmethod
    def of(
        cls, model: DecayModel, *limits: Limit, unbiased: bool = True, tie: IntArray | None = None
    ) -> "Problem":
        statistics = model.statistics
        _check_connected(statistics, unbiased)
        subspace = Subspace.of(model, unbiased, tie)
        start = fixed_metropolis(statistics)
        if subspace.balance.shape[0]:
            start = _balanced(model, start)
        start = subspace.diagonal_solver(np.ones(statistics.links))(start)
        return cls(model, subspace, limits, start * min(1.0, 0.9 * _headroom(limits, start)))

    def repair(self, weights: FloatArray) -> FloatArray:
        """Nearby weights of the subspace, of which a multiple keeps within the limits."""
        if not self.limits:
            return weights
        weights = weights.clip(min=0)
        for limit in self.limits:
            if isinstance(limit, LinearLimit) and limit.ceiling > 0:
                weights /= np.maximum(1, limit.matrix.T @ (limit.matrix @ weights) / limit.ceiling)
        if not self.subspace.balance.shape[0]:
            return weights
        for _ in range(5):  # each weight moves in proportion to itself, so few cross zero again
            weights = weights.clip(min=1e-6 * weights.max())
            weights = self.subspace.diagonal_solver(1 / weights)(np.ones(len(weights)))
        alive = self.start > 0
        return (weights + max(0.0, np.max(-weights[alive] / self.start[alive])) * self.start).clip(min=0)

    def headroom(self, weights: FloatArray) -> float:
        """The largest multiple of non-negative weights that keeps within the limits."""
        return _headroom(self.limits, weights)


def _headroom(limits: tuple[Limit, ...], weights: FloatArray) -> float:
    peaks = [limit.peak(weights) / limit.ceiling for limit in limits if limit.ceiling > 0]
    return 1 / max(peaks) if any(peaks) else np.inf


def _balanced(model: DecayModel, weights: FloatArray) -> FloatArray:
    """Scale each node's incoming weights by its share of the expected consensus, which removes the bias."""
    columns = model.laplacian(model.statistics.delivery_ratio * weights).T.tocsc()
    shares = np.append(1.0, spsolve(columns[1:, 1:], -columns[1:, [0]].toarray()))
    return np.asarray(weights * shares[model.statistics.dst] / shares.max())


def _check_connected(statistics: LinkStatistics, unbiased: bool) -> None:
    alive = statistics.delivery_ratio > 0
    src, dst = statistics.src[alive], statistics.dst[alive]
    graph = sparse.csr_array((np.ones(len(src)), (src, dst)), shape=(statistics.nodes,) * 2)
    parts, part = csgraph.connected_components(graph, not statistics.symmetric, "strong")
    if parts == 1:
        return
    listening = np.unique(part[dst][part[src] != part[dst]])
    if parts - len(listening) > 1:
        raise OptimizerError(
            f"the network has {parts - len(listening)} parts that hear no other, so no weights reach "
            "consensus; keep one connected component"
        )
    if unbiased:
        raise OptimizerError(
            "some nodes have no path to the others, so no unbiased weights reach consensus; "
            "keep one strongly connected component, or set unbiased to false"
        )
