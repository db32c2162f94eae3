"""The derivatives of G(w) for the interior point and its certificate."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from optimizer.decay import DecayModel
from optimizer.statistics import FloatArray

__all__ = [
    "LARGE_LINKS",
    "Jacobian",
    "SparseJacobian",
    "add_curvature",
    "curvature_entries",
    "jacobian_type",
    "upper_bands",
]

LARGE_LINKS = 1500
"""From this size on, the matrices with a row and a column for each link take most of the time."""

THIN = 0.25
"""Partners that touch a larger share of the nodes are faster as a dense matrix."""


class Jacobian:
    """The linear map d ↦ Σ dₐ (bₐgₐᵀ + gₐbₐᵀ), where gₐ is column a of `partners`.

    Each link's derivative of G(w) has this form, and its rank of two is what makes the interior point cheap.
    """

    def __init__(self, model: DecayModel, partners: FloatArray) -> None:
        self.model = model
        self.partners = partners

    @classmethod
    def at(cls, model: DecayModel, weights: FloatArray) -> "Jacobian":
        """The derivative of G at w: its partners are ΠU diag(p) − B diag(w) K."""
        linear = model.receivers.toarray() * model.statistics.delivery_ratio
        return cls(model, linear - linear.mean(axis=0) + cls.change(model, weights).partners)

    @classmethod
    def change(cls, model: DecayModel, step: FloatArray) -> "Jacobian":
        """How the derivative changes over a step in w."""
        statistics = model.statistics
        a, b = model.pairs
        entries = step[a] * model.coupling.data
        shape = statistics.nodes, statistics.links
        tails, heads = (
            np.bincount(end[a].astype(np.int64) * shape[1] + b, entries, math.prod(shape)).reshape(shape)
            for end in (statistics.src, statistics.dst)
        )
        partners = np.subtract(tails, heads, dtype=np.float64)
        if model.common.any():
            partners += np.outer(model.incidence @ (step * model.common), model.common)
        return cls(model, partners)

    def apply(self, step: FloatArray) -> FloatArray:
        half = self.model.incidence @ (self.partners * step).T
        return np.asarray(half + half.T)

    def adjoint(self, multiplier: FloatArray) -> FloatArray:
        """The gradient of tr(Z G(w)): 2 bₐᵀZgₐ for each link."""
        return np.asarray(2 * np.einsum("an,na->a", self.model.across(multiplier), self.partners))

    def gram(self, root: FloatArray, precision: type[np.floating]) -> FloatArray:
        """The upper triangle of tr(AₐWA_bW), where Aₐ is link a's derivative and W = RRᵀ.

        It is 2 (BᵀWB ⊙ PᵀWP + BᵀWP ⊙ PᵀWB) for the partners P, and a product with B is a subtraction.
        """
        src, dst = self.model.statistics.src, self.model.statistics.dst
        root = root.astype(precision, copy=False)
        scaled = (np.sqrt(2) * self.partners.T).astype(precision, copy=False) @ root
        wb = np.ascontiguousarray(root @ self.model.across(root).T)
        wp = root @ scaled.T
        gram = np.zeros((len(src), len(src)), precision)
        for rows, columns in upper_bands(len(src)):
            band = scaled[rows] @ scaled[columns].T
            band *= wb[dst[rows], columns] - wb[src[rows], columns]
            mixed = wp[dst[rows], columns] - wp[src[rows], columns]
            mixed *= (wp[dst[columns], rows] - wp[src[columns], rows]).T
            np.add(band, mixed, out=gram[rows, columns])
        return gram


class SparseJacobian:
    """`Jacobian` for symmetric links, whose gₐ touches few nodes. It is row a of the sparse `partners`."""

    def __init__(self, model: DecayModel, partners: sparse.csr_array) -> None:
        self.model = model
        self.partners = partners

    @classmethod
    def at(cls, model: DecayModel, weights: FloatArray) -> "SparseJacobian":
        linear = sparse.diags_array(model.statistics.delivery_ratio, dtype=float) @ model.incidence.T
        return cls(model, cls.change(model, weights).partners + linear)

    @classmethod
    def change(cls, model: DecayModel, step: FloatArray) -> "SparseJacobian":
        return cls(model, model.coupling @ (model.incidence @ sparse.diags_array(-step)).T)

    def apply(self, step: FloatArray) -> FloatArray:
        half = (self.model.incidence @ sparse.diags_array(step) @ self.partners).toarray()
        return np.asarray(half + half.T)

    def adjoint(self, multiplier: FloatArray) -> FloatArray:
        statistics, partners = self.model.statistics, self.partners
        counts = np.diff(partners.indptr)
        heads, tails = (
            multiplier.take(np.repeat(end.astype(np.int64) * statistics.nodes, counts) + partners.indices)
            for end in (statistics.dst, statistics.src)
        )
        terms = sparse.csr_array(
            (partners.data * (heads - tails), partners.indices, partners.indptr), partners.shape
        )
        return np.asarray(2 * terms.sum(axis=1))

    def gram(self, root: FloatArray, precision: type[np.floating]) -> FloatArray:
        from optimizer.newton_kernels import sparse_gram  # loads Numba, which a small network does not need

        return sparse_gram(self.model.statistics, self.partners, np.sqrt(2) * (root @ root.T), precision)


def jacobian_type(model: DecayModel) -> type[Jacobian] | type[SparseJacobian]:
    """The faster of the two for these links."""
    statistics = model.statistics
    thin = model.coupling.nnz < THIN * statistics.links * statistics.nodes
    return SparseJacobian if statistics.symmetric and thin and statistics.links >= LARGE_LINKS else Jacobian


def upper_bands(size: int) -> Iterator[tuple[slice, slice]]:
    """Bands of rows that cover an upper triangle, each small enough to stay in the processor's cache."""
    for first in range(0, size, 64):
        yield slice(first, first + 64), slice(first, size)


def curvature_entries(model: DecayModel, multiplier: FloatArray) -> FloatArray:
    """The stored entries of `coupling` ⊙ (BᵀZB)."""
    src, dst = model.statistics.src, model.statistics.dst
    a, b = model.pairs
    heads, tails = (multiplier[end[b], dst[a]] - multiplier[end[b], src[a]] for end in (dst, src))
    return np.asarray(model.coupling.data * (heads - tails))


def add_curvature(upper: FloatArray, model: DecayModel, multiplier: FloatArray) -> None:
    """Add H = K ⊙ (BᵀZB) to an upper triangle."""
    src, dst = model.statistics.src, model.statistics.dst
    upper[model.pairs] += curvature_entries(model, multiplier)
    if model.common.any():
        zb = np.ascontiguousarray(model.across(multiplier).T) * model.common
        for rows, columns in upper_bands(len(src)):
            across = zb[dst[rows], columns] - zb[src[rows], columns]
            upper[rows, columns] -= model.common[rows, None] * across
