"""The one loop that NumPy cannot vectorise without a large copy."""

import numba
import numpy as np

from optimizer.statistics import FloatArray, IntArray

__all__ = ["sampled_gram"]


@numba.njit(fastmath=True)  # type: ignore[untyped-decorator]
def sampled_gram(vectors: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    """The entries (rows, columns) of VVᵀ."""
    entries = np.empty(len(rows))
    for entry in range(len(rows)):
        first, second = vectors[rows[entry]], vectors[columns[entry]]
        total = 0.0
        for k in range(len(first)):
            total += first[k] * second[k]
        entries[entry] = total
    return entries
