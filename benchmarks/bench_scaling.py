"""Ten times the nodes, rounds or trials against the base job, on a correlated channel."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

from benchmarks.figure import Figure, fastest
from benchmarks.jobs import standard
from emulator.jobs import execute

BASES = {
    "simpy": {"network.nodes": 100, "rounds": 200, "trials": 2},
    "batch": {"network.nodes": 100, "rounds": 200, "trials": 256},
}
COMMON = {"channel.correlation": "uniform", "weights.design": "fixed-metropolis"}


def peak_bytes(engine: str, job: dict) -> int:
    deployment = standard(COMMON | job)
    tracemalloc.start()
    execute(deployment, engine)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> Iterator[Figure]:
    for engine, base in BASES.items():
        seconds = fastest(partial(execute, standard(COMMON | base), engine), 5)
        for key, value in base.items():
            longer = fastest(partial(execute, standard(COMMON | base | {key: 10 * value}), engine), 2)
            yield Figure(f"{engine}: time for 10 × {key}", longer / seconds, at_most=15)
        short, long = (peak_bytes(engine, {"rounds": rounds, "trials": 1}) for rounds in (3000, 30_000))
        detail = f"{long / 1e6:.1f} MB for 30,000 rounds, {short / 1e6:.1f} MB for 3,000"
        yield Figure(f"{engine}: peak memory for 10 × rounds", long / short, at_most=1.5, detail=detail)
