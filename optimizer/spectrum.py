"""The least eigenvalue of a symmetric matrix that is sparse but for a few dense columns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, SuperLU, eigsh, splu

from optimizer.statistics import FloatArray

__all__ = ["Operator", "SparsePlusLowRank", "factorize", "factors_cheaply", "lanczos", "least_eigenpair"]

Operator = Callable[[FloatArray], FloatArray]

DENSE_NODES = 500
"""Up to this size a dense eigendecomposition is the fastest."""


@dataclass(frozen=True, eq=False)
class SparsePlusLowRank:
    """The matrix `local` + F diag(`signs`) Fᵀ, where F is `columns`."""

    local: sparse.csr_array
    columns: FloatArray
    signs: FloatArray

    def __matmul__(self, values: FloatArray) -> FloatArray:
        return np.asarray(self.local @ values + (self.columns * self.signs) @ (self.columns.T @ values))

    def dense(self) -> FloatArray:
        return np.asarray(self.local.toarray() + (self.columns * self.signs) @ self.columns.T)


def factors_cheaply(matrix: sparse.csr_array) -> bool:
    """Whether elimination is affordable: it is on radio networks, but not on large expanders.

    The square of the band's width grows as the nodes do in a plane, and as their square in an expander.
    """
    pattern = (abs(matrix) + sparse.eye_array(matrix.shape[0])).tocsr()
    position = np.argsort(csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    return bool(np.mean(widths.astype(np.float64) ** 2) < max(2e6, 100 * len(widths)))


def factorize(matrix: sparse.csr_array) -> SuperLU:
    """LDLᵀ of a symmetric matrix: without pivoting, the diagonal of the factor U is D."""
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def least_eigenpair(matrix: SparsePlusLowRank, wanted: float = -np.inf) -> tuple[float, FloatArray]:
    """The least eigenvalue, to rounding error, and its unit eigenvector.

    On a large network the least eigenvalues are crowded, and plain Lanczos iteration separates them slowly.
    After a shift to just below them, those of the inverse lie far apart.

    If only an eigenvalue of at least `wanted` is of use, any vector that rules one out may be returned, with
    its Rayleigh quotient. That spares a factorisation.
    """
    size = len(matrix.columns)
    if size <= DENSE_NODES:
        values, vectors = linalg.eigh(matrix.dense(), subset_by_index=(0, 0))
        return float(values[0]), vectors[:, 0]
    scale = float(abs(matrix.local).sum(axis=1).max()) or 1.0

    def flipped(values: FloatArray) -> FloatArray:
        return scale * values - matrix @ values

    def roughly(tolerance: float) -> tuple[float, FloatArray]:
        vector = lanczos(flipped, size, tolerance)
        return float(vector @ (matrix @ vector)), vector

    if wanted > -np.inf and (rough := roughly(1e-2))[0] < wanted:
        return rough
    operator: Operator | None = flipped
    if factors_cheaply(matrix.local):
        operator = _definite_inverse(matrix, 1e-9 * scale)
    if operator is None:
        if (rough := roughly(1e-3))[0] < wanted:
            return rough
        step = 1e-4 * scale
        while (operator := _definite_inverse(matrix, step - rough[0])) is None:
            step *= 8
    vector = lanczos(operator, size, 1e-9, 30 if operator is flipped else 20)
    return float(vector @ (matrix @ vector)), vector


def lanczos(operator: Operator, size: int, tolerance: float, basis: int = 30) -> FloatArray:
    """The eigenvector of the largest eigenvalue."""
    start = np.random.default_rng(0).standard_normal(size)
    matrix = LinearOperator((size, size), operator, dtype=float)
    return np.asarray(eigsh(matrix, 1, which="LA", v0=start, ncv=basis, tol=tolerance)[1][:, 0])


def _definite_inverse(matrix: SparsePlusLowRank, shift: float) -> Operator | None:
    """(A + shift I)⁻¹ by Woodbury's identity, or None if Sylvester's law of inertia shows it indefinite."""
    factors = factorize(matrix.local + shift * sparse.eye_array(len(matrix.columns)))
    solved = factors.solve(matrix.columns)
    capacitance = np.diag(matrix.signs) + matrix.columns.T @ solved
    negative = np.sum(factors.U.diagonal() < 0) + np.sum(np.linalg.eigvalsh(capacitance) > 0)
    if negative != np.sum(matrix.signs > 0):
        return None
    correction = np.linalg.solve(capacitance, solved.T)
    return lambda values: factors.solve(values) - solved @ (correction @ values)
