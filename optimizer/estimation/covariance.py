"""Covariances of links that were observed together: shrunk, then repaired into those of some channel.

A short log's sample covariance is mostly noise. Shrinking it towards zero would understate the correlation,
and weights designed for too little correlation diverge. So the target is the uniform structure
c · p_min (1 − p_max) that fits best, and only the departures from it are shrunk.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optimizer.errors import OptimizerError
from optimizer.estimation.outcomes import Outcomes, row_blocks
from optimizer.statistics import FloatArray, IntArray

__all__ = ["MAX_OBSERVED_PAIRS", "Covariance", "estimate_covariance"]

MAX_OBSERVED_PAIRS = 4_500_000
"""The most pairs of links in the same groups: 3,000 links under one clock."""

_KINSHIPS = 5
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Covariance:
    matrix: sparse.csr_array
    together: sparse.csr_array
    """The number of rows in which both links of a pair were observed."""
    strength: float
    shrinkage: float


@dataclass(frozen=True, eq=False)
class _Group:
    """The sample moments of a group's distinct links, as square arrays."""

    ratio: FloatArray
    together: FloatArray
    sample: FloatArray
    kinship: IntArray

    @property
    def variance(self) -> FloatArray:
        return self.ratio * (1 - self.ratio)

    def upper_bound(self) -> FloatArray:
        """Fréchet's p_min (1 − p_max), which is also the uniform structure at c = 1."""
        return np.asarray(np.minimum.outer(self.ratio, self.ratio) - np.outer(self.ratio, self.ratio))

    def lower_bound(self) -> FloatArray:
        return -np.minimum(np.outer(self.ratio, self.ratio), np.outer(1 - self.ratio, 1 - self.ratio))

    def weight(self) -> FloatArray:
        """1 / Var(sample covariance) for independent links; 0 for a pair that says nothing."""
        inverse = np.divide(1, self.variance, out=np.zeros_like(self.ratio), where=self.variance > 0)
        weight = np.maximum(self.together - 1, 0) * np.outer(inverse, inverse)
        np.fill_diagonal(weight, 0)
        return weight


def estimate_covariance(
    outcomes: Outcomes,
    ratio: FloatArray,
    group: IntArray,
    ends: tuple[IntArray, IntArray] | None,
    persistence: float,
) -> Covariance:
    members = [np.flatnonzero(group == label) for label in np.unique(group)]
    pairs = sum(len(links) * (len(links) - 1) // 2 for links in members)
    if pairs > MAX_OBSERVED_PAIRS:
        raise OptimizerError(
            f"{pairs:,} pairs of links were observed together, and the limit is {MAX_OBSERVED_PAIRS:,}"
        )
    groups, place, size = [], np.empty(len(group), dtype=np.int64), 0
    for links in members:
        # Links with the same outcomes are estimated as one, so that they stay perfectly correlated.
        columns = np.ascontiguousarray(outcomes[:, links].T)
        _, first, twin = np.unique(
            columns.view(f"V{len(outcomes)}").ravel(), return_index=True, return_inverse=True
        )
        distinct = links[first]
        groups.append(_observe(columns[first].T, ratio[distinct], _kinship(ends, distinct)))
        place[links], size = size + twin, size + len(distinct)

    def spread(blocks: list[FloatArray]) -> sparse.csr_array:
        joined = sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csr")
        return sparse.csr_array(joined[place][:, place]).sorted_indices()

    by_kinship, strength = _fit_strengths(groups)
    shrunk = [_shrink(each, by_kinship, persistence) for each in groups]
    weights = np.array([np.count_nonzero(each.weight()) for each in groups])
    return Covariance(
        spread([_repair(each, block, strength) for each, (block, _) in zip(groups, shrunk, strict=True)]),
        spread([each.together for each in groups]),
        strength,
        float(weights @ [share for _, share in shrunk] / max(weights.sum(), 1)),
    )


def _observe(outcomes: Outcomes, ratio: FloatArray, kinship: IntArray) -> _Group:
    """Each pair's mean of (q_a − p_a)(q_b − p_b), over the rows in which both were sent."""
    together, received, both = np.zeros((3, len(ratio), len(ratio)))
    for block in row_blocks(outcomes):
        sent, arrived = (block >= 0).astype(np.float32), (block == 1).astype(np.float32)
        together += sent.T @ sent
        received += arrived.T @ sent
        both += arrived.T @ arrived
    cross = received * ratio
    sample = (both - (cross + cross.T) + together * np.outer(ratio, ratio)) / np.maximum(together, 1)
    return _Group(ratio, together, sample, kinship)


def _kinship(ends: tuple[IntArray, IntArray] | None, links: IntArray) -> IntArray:
    """0 for links apart, 1 for one after the other, 2 for opposite, 3 for one sender, 4 for one receiver."""
    if ends is None:
        return np.zeros((len(links), len(links)), dtype=np.int64)
    src, dst = ends[0][links], ends[1][links]
    follows = np.equal.outer(src, dst).astype(np.int64)
    return np.select([np.equal.outer(src, src), np.equal.outer(dst, dst)], [3, 4], follows + follows.T)


def _fit_strengths(groups: list[_Group]) -> tuple[FloatArray, float]:
    """The c in [0, 1] of weighted least squares: for each kinship, and for all pairs."""
    fit, norm = np.zeros((2, _KINSHIPS))
    for group in groups:
        bound = group.upper_bound()
        weighted = group.weight() * bound
        fit += np.bincount(group.kinship.ravel(), (weighted * group.sample).ravel(), _KINSHIPS)
        norm += np.bincount(group.kinship.ravel(), (weighted * bound).ravel(), _KINSHIPS)
    overall = float(np.clip(fit.sum() / norm.sum(), 0, 1)) if norm.any() else 0.0
    return np.divide(fit, norm, out=np.full(_KINSHIPS, overall), where=norm > 0).clip(0, 1), overall


def _shrink(group: _Group, strengths: FloatArray, persistence: float) -> tuple[FloatArray, float]:
    """Move the sample towards the target by the share of its departure that noise explains.

    That share is Σ Var(s − f) / Σ (s − f)² over the pairs, as in James and Stein's estimator. A pair that
    departs by more than any of so many pairs would by chance keeps most of its departure.
    """
    strength, weight = strengths[group.kinship], group.weight()
    target = strength * group.upper_bound()
    independent = np.maximum((group.together - 1) * (1 - persistence) / (1 + persistence), 1)
    noise = _departure_variance(group.ratio, strength) / independent
    departure = np.where(weight > 0, group.sample - target, 0)
    distance = np.sum(weight * departure**2)
    share = min(float(np.sum(weight * noise) / distance), 1.0) if distance > 0 else 1.0
    chance = 2 * np.log(max(int(np.count_nonzero(weight)), 10)) * noise
    shares = np.divide(chance, departure**2, out=np.ones_like(noise), where=departure**2 > chance)
    return target + (1 - np.minimum(shares, share)) * departure, share


def _departure_variance(ratio: FloatArray, strength: FloatArray) -> FloatArray:
    """n · Var(s − f) under the uniform structure, whose f = c · p (1 − P) is estimated from the same packets.

    For the weaker link's z = q − p and the stronger one's Z, a packet adds z Z − c (1 − P) z + c p Z.
    """
    low, high = np.minimum.outer(ratio, ratio), np.maximum.outer(ratio, ratio)
    a, b = strength * (1 - high), strength * low
    target, weak, strong = a * low, low * (1 - low), high * (1 - high)
    mixed = (1 - 2 * low + 2 * b) * (1 - 2 * high - 2 * a) + 2 * a * b - target
    return np.asarray(np.maximum(weak * strong + a**2 * weak + b**2 * strong + mixed * target, 0))


def _repair(group: _Group, covariance: FloatArray, strength: float) -> FloatArray:
    """A near matrix with the diagonal p(1 − p) that is within the Fréchet bounds and semidefinite."""
    live = np.ix_(group.variance > 0, group.variance > 0)
    scale = np.sqrt(np.outer(group.variance, group.variance)[live])
    lower, upper = group.lower_bound()[live] / scale, group.upper_bound()[live] / scale

    def bounded(matrix: FloatArray) -> FloatArray:
        matrix = np.clip(matrix, lower, upper)
        np.fill_diagonal(matrix, 1)
        return matrix

    correlation = bounded(covariance[live] / scale)
    if not _is_semidefinite(correlation):
        values, vectors = np.linalg.eigh(correlation)
        factor = vectors * np.sqrt(values.clip(0))
        factor /= np.linalg.norm(factor, axis=1, keepdims=True)
        correlation = bounded(factor @ factor.T)
        # Clipping may have left a small negative eigenvalue. The uniform structure has none below 1 − c.
        deficit = -np.linalg.eigvalsh(correlation)[0]
        if deficit > _ROUNDING:
            correlation += deficit / (deficit + 1 - strength) * (bounded(strength * upper) - correlation)
    repaired = np.zeros_like(covariance)
    repaired[live] = correlation * scale
    np.fill_diagonal(repaired, group.variance)
    return repaired


def _is_semidefinite(correlation: FloatArray) -> bool:
    try:
        np.linalg.cholesky(correlation + _ROUNDING * np.eye(len(correlation)))
    except np.linalg.LinAlgError:
        return False
    return True
