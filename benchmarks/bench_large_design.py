"""The matrix-free solver on 1,000 nodes of mean degree 15, on one thread."""

import resource
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.figure import Figure, fastest
from benchmarks.jobs import standard
from benchmarks.release_jobs import peak_gigabytes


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


def peak_memory(name: str) -> Figure:
    peak = peak_gigabytes(resource.getrusage(resource.RUSAGE_SELF))
    return Figure(f"{name}: peak memory in GB", peak, at_most=4)


def in_own_process(correlation: str) -> list[Figure]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(thousand_nodes, correlation).result()


def measure() -> Iterator[Figure]:
    yield from in_own_process("none")
    yield from in_own_process("uniform")
