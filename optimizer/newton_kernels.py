"""The Newton matrix of a large network of symmetric links, in strips of columns that stay in the cache."""

import numpy as np
from scipy import sparse

from optimizer.link_kernels import Indices, Rows, summing
from optimizer.statistics import FloatArray, LinkStatistics
from optimizer.threads import side_by_side

__all__ = ["sparse_gram"]

STRIP = 192


def sparse_gram(
    links: LinkStatistics, partners: sparse.csr_array, scaling: FloatArray, precision: type[np.floating]
) -> FloatArray:
    """The upper triangle of BᵀWB ⊙ PᵀWP + BᵀWP ⊙ PᵀWB, where W is `scaling` and Pᵀ is `partners`."""
    gram = np.zeros((links.links, links.links), precision)
    rows = Rows.of(partners)
    rounded = partners.data.astype(precision)
    src, dst = links.src.astype(np.uint32), links.dst.astype(np.uint32)

    def fill(first: int) -> None:
        wb, wp = np.zeros((2, links.nodes, STRIP), precision)
        _scale(src, dst, rows, scaling, first, wb, wp)
        _strip(src, dst, rows._replace(entries=rounded), first, wb, wp, gram)

    side_by_side(fill, range(0, links.links, STRIP)[::-1])
    return gram


@summing
def _scale(
    src: Indices,
    dst: Indices,
    partners: Rows,
    scaling: FloatArray,
    first: int,
    wb: FloatArray,
    wp: FloatArray,
) -> None:
    """The columns of WB and WP from `first` on. They cancel much, so they are summed in double precision."""
    starts, columns, entries = partners
    nodes, width = wb.shape
    total = np.empty(nodes)
    for column in range(min(width, len(src) - first)):
        link = first + column
        for node in range(nodes):
            total[node] = 0
        for entry in range(starts[link], starts[link + 1]):
            other, value = columns[entry], entries[entry]
            for node in range(nodes):
                total[node] += value * scaling[other, node]
        tail, head = src[link], dst[link]
        for node in range(nodes):
            wb[node, column] = scaling[head, node] - scaling[tail, node]
            wp[node, column] = total[node]


@summing
def _strip(
    src: Indices, dst: Indices, partners: Rows, first: int, wb: FloatArray, wp: FloatArray, gram: FloatArray
) -> None:
    starts, columns, entries = partners
    width = min(wb.shape[1], len(src) - first)
    pwb = np.empty(wb.shape[1], gram.dtype)
    pwp = np.empty(wb.shape[1], gram.dtype)
    for link in range(first + width):
        for k in range(len(pwb)):
            pwb[k] = pwp[k] = 0
        for entry in range(starts[link], starts[link + 1]):
            node, value = columns[entry], entries[entry]
            for k in range(len(pwb)):
                pwb[k] += value * wb[node, k]
                pwp[k] += value * wp[node, k]
        tail, head = src[link], dst[link]
        row = gram[link, first:]
        for k in range(width):
            row[k] = (wb[head, k] - wb[tail, k]) * pwp[k] + (wp[head, k] - wp[tail, k]) * pwb[k]
