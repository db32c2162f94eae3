"""Equalities on the weights: links tied to one weight, and the balance that keeps the average unbiased."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from optimizer.decay import DecayModel
from optimizer.spectrum import Operator, factorize
from optimizer.statistics import FloatArray, IntArray, selection
from optimizer.threads import threaded_blas

__all__ = ["Subspace"]

THREADED_SIZE = 1500
"""A smaller matrix is factored sooner by one thread."""


@dataclass(frozen=True, eq=False)
class Subspace:
    """The weights w = Tx with Ax = 0, where T is `basis` and A is `balance`, which may have no rows."""

    basis: sparse.csr_array
    balance: sparse.csr_array

    @classmethod
    def of(cls, model: DecayModel, unbiased: bool, tie: IntArray | None) -> "Subspace":
        """The expected update keeps the average if B (p ⊙ w) = 0. A link that never works gets no weight."""
        statistics = model.statistics
        p = statistics.delivery_ratio
        labels, groups = np.unique(np.arange(statistics.links) if tie is None else tie, return_inverse=True)
        members = selection(len(labels), groups)
        basis = members[np.flatnonzero(members @ p)].T.tocsr()
        if statistics.symmetric or not unbiased:
            return cls(basis, sparse.csr_array((0, basis.shape[1])))
        balance = (model.incidence @ sparse.diags_array(p, dtype=float) @ basis).tocsr()
        cancelled = np.abs(balance.data) < 1e-13 * (p @ basis)[balance.indices]  # by tied flows
        balance.data[cancelled] = 0
        return cls(basis, balance[np.flatnonzero(abs(balance).sum(axis=1))])

    def dense_solver(self, upper: FloatArray) -> Operator:
        """The map from r to the w of the subspace that minimises wᵀHw − 2rᵀw, given H's upper triangle."""
        if not self._is_whole_basis:
            sums = self.basis.T.astype(upper.dtype)
            upper = sums @ (sums @ (np.triu(upper) + np.triu(upper, 1).T)).T
        with threaded_blas() if len(upper) >= THREADED_SIZE else nullcontext():
            factor = _cholesky(upper)

        def divide(values: FloatArray, trans: str) -> FloatArray:
            values = values.astype(factor.dtype, copy=False)
            solved = linalg.solve_triangular(factor, values, trans, lower=True, check_finite=False)
            return np.asarray(solved, np.float64)

        rows = self._independent_balance
        normals = linalg.qr(divide(rows, "N"), mode="economic", check_finite=False)[0]

        def solve(target: FloatArray) -> FloatArray:
            half = divide(self.basis.T @ target, "N")
            free = divide(half - normals @ (normals.T @ half), "T")
            return np.asarray(self.basis @ (free - rows @ (rows.T @ free)))

        return solve

    def diagonal_solver(self, diagonal: FloatArray) -> Operator:
        """The same map for a diagonal H, in sparse arithmetic."""
        if self._is_whole_basis and not self.balance.shape[0]:
            return lambda target: target / diagonal
        inverse = 1 / (self.basis.T @ diagonal)
        if not self.balance.shape[0]:
            return lambda target: self.basis @ (inverse * (self.basis.T @ target))
        normal = self.balance @ sparse.diags_array(inverse) @ self.balance.T
        # The rows of A are dependent. A slight ridge lets them be factored, and a second pass undoes it.
        factors = factorize(normal + sparse.diags_array(1e-12 * normal.diagonal()))

        def solve(target: FloatArray) -> FloatArray:
            free = inverse * (self.basis.T @ target)
            for _ in range(2):
                free -= inverse * (self.balance.T @ factors.solve(self.balance @ free))
            return np.asarray(self.basis @ free)

        return solve

    @cached_property
    def _is_whole_basis(self) -> bool:
        return bool(np.array_equal(self.basis.indices, np.arange(self.basis.shape[0])))

    @cached_property
    def _independent_balance(self) -> FloatArray:
        """Orthonormal columns that span the rows of A."""
        return np.asarray(linalg.orth(self.balance.T.toarray()))


def _cholesky(upper: FloatArray) -> FloatArray:
    """The lower factor. A matrix that is singular, or nearly, gets the least ridge that lets it through.

    One in single precision gets none, and is overwritten.
    """
    rough = upper.dtype == np.float32
    decompose = linalg.get_lapack_funcs("potrf", [upper])
    diagonal = upper.diagonal().copy()
    for ridge in (0,) if rough else (0, 1e-14, 1e-12, 1e-10):
        np.fill_diagonal(upper, diagonal * (1 + ridge))
        # The transpose is a lower triangle in Fortran's order, the form that OpenBLAS factors fastest.
        factor, failed = decompose(upper.T, lower=True, clean=False, overwrite_a=rough)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the matrix is not positive semidefinite")
