"""The matrix-free solver on 1,000 and 10,000 nodes of mean degree 15, on one thread."""

import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.figure import Figure, fastest
from benchmarks.jobs import standard
from emulator.jobs import execute

TIME_LIMIT = 90


def thousand_nodes(correlation: str) -> list[Figure]:
    design = standard({"network.nodes": 1000, "channel.correlation": correlation}).design
    matrix = np.cov(np.random.default_rng(0).standard_normal((1000, 1000)))
    with threadpool_limits(1):
        eigh = fastest(lambda: np.linalg.eigh(matrix))
    name = f"1,000 nodes, correlation {correlation}"
    gap = (design.rate - design.lower_bound) / (1 - design.lower_bound)
    detail = f"{design.seconds:.1f} s; one eigh takes {eigh:.2f} s"
    return [
        Figure(f"{name}: certified gap", gap, at_most=0.01),
        Figure(f"{name}: time in dense eigh calls", design.seconds / eigh, at_most=1000, detail=detail),
        peak_memory(name),
    ]


def ten_thousand_nodes(correlation: str) -> list[Figure]:
    job = {"network.nodes": 10_000, "channel.correlation": correlation, "rounds": 100, "trials": 1}
    metropolis = standard(job | {"weights.design": "fixed-metropolis"}).design
    deployment = standard(job | {"weights.time_limit": TIME_LIMIT})
    if failure := execute(deployment, "batch").failure:
        raise RuntimeError(failure)
    name, design = f"10,000 nodes, correlation {correlation}", deployment.design
    gain, most = ((1 - rate) / (1 - metropolis.rate) for rate in (design.rate, design.lower_bound))
    detail = f"'{design.status}' after {design.seconds:.0f} s; no weights can pass {most:.4g}"
    return [
        Figure(f"{name}: 1 − φ / fixed Metropolis's", gain, at_least=1.5, detail=detail),
        peak_memory(f"{name}, with 100 rounds"),
    ]


def peak_memory(name: str) -> Figure:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Figure(f"{name}: peak memory in GB", peak / 1e9, at_most=4)


def in_own_process(job: Callable[[str], list[Figure]], correlation: str) -> list[Figure]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, correlation).result()


def measure() -> Iterator[Figure]:
    yield from in_own_process(thousand_nodes, "none")
    yield from in_own_process(thousand_nodes, "uniform")
    yield from in_own_process(ten_thousand_nodes, "uniform")
