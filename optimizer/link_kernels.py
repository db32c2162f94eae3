"""The matrix-free solver's loops, for which NumPy would need large copies.

Indices are unsigned, which spares Numba a test for negative ones in every innermost loop.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.kernels import compiled
from optimizer.statistics import FloatArray, IntArray

__all__ = [
    "Indices",
    "Rows",
    "curvature_entries",
    "decay_product",
    "link_flows",
    "substitute",
    "summing",
    "symmetric_product",
]

Indices: TypeAlias = NDArray[np.uint32]

summing = compiled(fastmath=True, nogil=True, error_model="numpy")
"""For kernels whose sums may be taken in any order."""


class Rows(NamedTuple):
    """A sparse matrix as the kernels read it."""

    starts: Indices
    columns: Indices
    entries: FloatArray

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Rows":
        starts, columns = (
            part.astype(np.int32, copy=False).view(np.uint32) for part in (matrix.indptr, matrix.indices)
        )
        return cls(starts, columns, matrix.data)


@summing
def link_flows(src: IntArray, dst: IntArray, weights: FloatArray, values: FloatArray) -> FloatArray:
    """diag(w) BᵀV."""
    flows = np.empty((len(src), values.shape[1]))
    for a in range(len(src)):
        tail, head, weight = src[a], dst[a], weights[a]
        for k in range(values.shape[1]):
            flows[a, k] = weight * (values[head, k] - values[tail, k])
    return flows


@summing
def curvature_entries(
    coupling: Rows, differences: FloatArray, overlaps: NDArray[np.int8], blend: float
) -> FloatArray:
    """The stored entries of K ⊙ (DDᵀ + blend × overlaps), where D is `differences`."""
    starts, columns, couplings = coupling
    entries = np.empty(len(columns))
    for a in range(len(differences)):
        for entry in range(starts[a], starts[a + 1]):
            b = columns[entry]
            total = 0.0
            for k in range(differences.shape[1]):
                total += differences[a, k] * differences[b, k]
            entries[entry] = couplings[entry] * (total + blend * overlaps[entry])
    return entries


@summing
def symmetric_product(upper: Rows, diagonal: FloatArray, vector: FloatArray) -> FloatArray:
    """The product with the symmetric matrix that has this diagonal, and these entries above it."""
    starts, columns, entries = upper
    product = np.zeros(len(vector))
    for a in range(len(vector)):
        own = vector[a]
        total = diagonal[a] * own
        for entry in range(starts[a], starts[a + 1]):
            b, value = columns[entry], entries[entry]
            total += value * vector[b]
            product[b] += value * own
        product[a] += total
    return product


@summing
def decay_product(
    coupling: Rows, src: IntArray, dst: IntArray, weights: FloatArray, flows: FloatArray, total: FloatArray
) -> None:
    """Subtract B diag(w) K F from `total`, where F is `flows`."""
    starts, columns, entries = coupling
    rank = flows.shape[1]
    coupled = np.empty(rank)
    for a in range(len(src)):
        coupled[:] = 0
        for entry in range(starts[a], starts[a + 1]):
            b, value = columns[entry], entries[entry]
            for k in range(rank):
                coupled[k] += value * flows[b, k]
        tail, head, weight = src[a], dst[a], weights[a]
        for k in range(rank):
            total[head, k] -= weight * coupled[k]
        for k in range(rank):
            total[tail, k] += weight * coupled[k]


@summing
def substitute(upper: Rows, pivots: FloatArray, values: FloatArray) -> None:
    """Solve (I + U)ᵀ diag(`pivots`) (I + U) X = `values` in place, for all columns in one pass each way."""
    starts, columns, entries = upper
    size, rank = values.shape
    own = np.empty(rank)
    for row in range(size):
        for k in range(rank):
            own[k] = values[row, k]
        for entry in range(starts[row], starts[row + 1]):
            column, value = columns[entry], entries[entry]
            for k in range(rank):
                values[column, k] -= value * own[k]
    for row in range(size - 1, -1, -1):
        for k in range(rank):
            own[k] = values[row, k] / pivots[row]
        for entry in range(starts[row], starts[row + 1]):
            column, value = columns[entry], entries[entry]
            for k in range(rank):
                own[k] -= value * values[column, k]
        for k in range(rank):
            values[row, k] = own[k]
