"""The record that estimates are made from: packets by links; 1 received, 0 lost, −1 not sent."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Outcomes", "row_blocks"]

Outcomes: TypeAlias = NDArray[np.int8]

_BLOCK_CELLS = 2**21


def row_blocks(outcomes: Outcomes, overlap: int = 0) -> Iterator[Outcomes]:
    """Blocks small enough to convert to floats, and for float32 to count exactly within one."""
    rows = max(_BLOCK_CELLS // outcomes.shape[1], 1)
    for start in range(0, len(outcomes) - overlap, rows):
        yield outcomes[start : start + rows + overlap]
