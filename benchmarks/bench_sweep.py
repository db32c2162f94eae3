"""A sweep on two cores against the same on one, with the start of its workers included."""

from collections.abc import Iterator
from functools import partial

from benchmarks.figure import Figure, fastest
from emulator import sweep

VARY = {"channel.strength": [0, 0.2, 0.4, 0.6], "protocol.name": ["consensus", "double-ack"], "seed": [1, 2]}


def measure() -> Iterator[Figure]:
    one, two = (fastest(partial(sweep, "standard", vary=VARY, engine="simpy", workers=k), 1) for k in (1, 2))
    yield Figure(
        "16 cells: time on one core / on two",
        one / two,
        at_least=1.6,
        detail=f"{one:.1f} s against {two:.1f} s",
    )
