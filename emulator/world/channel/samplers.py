"""Draw all links at once, with given means and covariances.

The correlated samplers follow Qaqish (Biometrika, 2003). Links are drawn in turn, and link i is up with

    P(q_i = 1 | earlier links) = p_i + Σ_j β_ij (q_j − p_j),

where β_i is the linear regression of q_i on the earlier links. The moments are exact if this stays within
[0, 1] for every history. Otherwise it is clipped, which distorts them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from emulator.base.arrays import ByteArray, FloatArray, IntArray, KeyArray
from emulator.base.randomness import keys
from emulator.world.channel.kernels import (
    ROW_BLOCK,
    Words,
    bounded_chain,
    dense_chain,
    independent,
    uniform_chain,
)

__all__ = [
    "BoundedQaqish",
    "Covariance",
    "DenseQaqish",
    "Independent",
    "NotACovariance",
    "Sampler",
    "UniformQaqish",
    "halves",
    "link_salts",
]

Covariance: TypeAlias = Callable[[IntArray, IntArray], FloatArray]
"""The covariances of links a and b, which broadcast against each other."""

ROUNDING = 1e-7
RIDGE = 1e-10
"""Added to the diagonal, so that links that copy each other, or never fail, still have a regression."""


class NotACovariance(ValueError):
    """The matrix is not positive semidefinite."""


def link_salts(links: int) -> Words:
    """The last part of a draw's address."""
    return keys(0, "link", np.arange(links)).astype(np.uint32)


def halves(addresses: KeyArray) -> tuple[Words, Words]:
    return addresses.astype(np.uint32, order="C"), (addresses >> 32).astype(np.uint32, order="C")


class Sampler(ABC):
    exact = True
    """Whether no history needs clipping."""

    def __init__(self, mean: FloatArray) -> None:
        self.mean = mean
        self.salts = link_salts(len(mean))

    def draw(self, addresses: KeyArray) -> tuple[ByteArray, int]:
        """up[slot, link, lane] for addresses[slot, lane], and how many chances were clipped."""
        up = np.empty((addresses.shape[0], len(self.mean), addresses.shape[1]), np.uint8)
        return up, self._fill(*halves(addresses), up) or 0

    @abstractmethod
    def _fill(self, low: Words, high: Words, up: ByteArray) -> int | None: ...


class Independent(Sampler):
    def __init__(self, mean: FloatArray) -> None:
        super().__init__(mean)
        self.highest = (np.round(mean * 2.0**31) - 1).astype(np.int32)

    def _fill(self, low: Words, high: Words, up: ByteArray) -> None:
        independent(low, high, self.salts, self.highest, up)


class UniformQaqish(Sampler):
    """The covariance c · p_i (1 − p_j) for p_i ≤ p_j, in time linear in the links.

    In order of rising p the lower triangle has rank one, and so has its Cholesky factor. The regression on
    all earlier links is then c (1 − p_i) · s, where s sums each earlier link's surprise times its gain.
    """

    def __init__(self, mean: FloatArray, strength: float) -> None:
        super().__init__(mean)
        self.order = np.argsort(mean, kind="stable")
        self.loading = strength * (1 - mean)
        self.gain = np.zeros(len(mean))
        explained = least = most = 0.0  # The variance of s, and its range over all histories.
        in_order = (column.tolist() for column in (self.order, mean[self.order], self.loading[self.order]))
        for link, p, loading in zip(*in_order, strict=True):
            self.exact &= p + loading * least > -ROUNDING and p + loading * most < 1 + ROUNDING
            shared = p - loading * explained
            variance = p * (1 - p) - loading**2 * explained
            if variance > RIDGE:
                self.gain[link] = gain = shared / variance
                explained += shared * gain
                carried = [(1 - gain * loading) * end for end in (least, most)]
                least, most = min(carried) - gain * p, max(carried) + gain * (1 - p)

    def _fill(self, low: Words, high: Words, up: ByteArray) -> None:
        histories = np.zeros(low.shape)
        uniform_chain(low, high, self.salts, self.order, self.mean, self.loading, self.gain, histories, up)


class DenseQaqish(Sampler):
    """Any covariance. With R = L D Lᵀ and L unit lower triangular, β = I − L⁻¹."""

    def __init__(self, mean: FloatArray, covariance: Covariance) -> None:
        super().__init__(mean)
        self.order = np.argsort(mean, kind="stable")
        identity = np.eye(len(mean))
        p = mean[self.order]
        try:
            factor = cholesky(covariance(self.order[:, None], self.order) + RIDGE * identity, lower=True)
        except LinAlgError as error:
            raise NotACovariance from error
        unit_factor = factor / np.diag(factor)
        slope = identity - solve_triangular(unit_factor, identity, lower=True, unit_diagonal=True)
        self.exact = _within_bounds(p - slope @ p, slope)
        # Single precision halves the work, and moves a chance by about 1e-7.
        self.best = (p + slope @ (1 - p)).astype(np.float32)
        padding = -len(p) % ROW_BLOCK
        self.effect = np.pad(slope.T, ((0, 0), (0, padding))).astype(np.float32, order="C")

    def _fill(self, low: Words, high: Words, up: ByteArray) -> int:
        return dense_chain(low, high, self.salts, self.order, self.best, self.effect, up)


class BoundedQaqish(Sampler):
    """Link a is regressed only on the earlier links `near[a]`, padded with −1, so the cost is linear.

    The means are exact without clipping. The covariances are those that the chain implies, not the target's.
    """

    def __init__(self, mean: FloatArray, covariance: Covariance, near: IntArray) -> None:
        super().__init__(mean)
        self.near = near
        self.slope = np.empty(near.shape)
        identity = np.eye(near.shape[1])
        # Some links at a time, as each needs a matrix of its own.
        for links in np.array_split(np.arange(len(mean)), len(mean) // 2000 + 1):
            others = near[links]
            real = others >= 0
            among = covariance(others[:, :, None], others[:, None, :])
            among = np.where(real[:, :, None] & real[:, None, :], among + RIDGE * identity, identity)
            towards = covariance(others, links[:, None]) * real
            self.slope[links] = np.linalg.solve(among, towards[:, :, None])[:, :, 0]
            explained = (self.slope[links] * towards).sum(axis=1)
            if (explained > covariance(links, links) + ROUNDING).any() or (explained < -ROUNDING).any():
                raise NotACovariance
        self.worst = mean - (self.slope * mean[near]).sum(axis=1)
        self.exact = _within_bounds(self.worst, self.slope)

    def _fill(self, low: Words, high: Words, up: ByteArray) -> int:
        return bounded_chain(low, high, self.salts, self.worst, self.near, self.slope, up)


def _within_bounds(intercept: FloatArray, slope: FloatArray) -> bool:
    """The extreme histories have just the links with a positive β up, or just those with a negative one."""
    least, most = (intercept + extreme(slope, 0).sum(axis=1) for extreme in (np.minimum, np.maximum))
    return bool(least.min() > -ROUNDING and most.max() < 1 + ROUNDING)
