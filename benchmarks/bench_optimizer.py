"""The interior point against mixingmatrix and CVXPY on the standard network, all on one thread."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import replace

import cvxpy as cp
import mixingmatrix
import networkx as nx
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.figure import Figure, fastest
from benchmarks.jobs import standard
from emulator.design.effective import effective_links
from optimizer import LinkStatistics, pbw, rate


def against_mixingmatrix(statistics: LinkStatistics) -> Figure:
    static = replace(statistics, delivery_ratio=np.ones(statistics.links), covariance=None)
    ours, seconds = pbw(static), fastest(lambda: pbw(static), 5)
    graph = nx.Graph(zip(static.src.tolist(), static.dst.tolist(), strict=True))
    start = time.perf_counter()
    theirs = mixingmatrix.solve(graph, tol=1e-6, max_iter=10**7, time_limit=60 * seconds, allow_negative=True)
    elapsed = time.perf_counter() - start
    detail = (
        f"{seconds:.2f} s to a gap of {ours.gap:.1e}; mixingmatrix ended '{theirs.status}' "
        f"after {elapsed:.1f} s at {replace(ours, rate=theirs.slem**2).gap:.1e}"
    )
    return Figure("static optimum: speed / mixingmatrix's", elapsed / seconds, at_least=20, detail=detail)


def semidefinite_program(statistics: LinkStatistics) -> tuple[cp.Problem, cp.Variable]:
    """min t with (W̄ − J)² + 2 B diag(p (1 − p) w²) Bᵀ ⪯ tI, as one sparse inequality of twice the size."""
    nodes, p, identity = statistics.nodes, statistics.delivery_ratio, np.eye(statistics.nodes)
    incidence = identity[statistics.dst] - identity[statistics.src]
    outer = sparse.csr_array(np.einsum("ai,aj->ija", incidence, incidence).reshape(nodes**2, -1))
    weights, squares, bound = cp.Variable(statistics.links), cp.Variable(statistics.links), cp.Variable()

    def laplacian(values: cp.Expression) -> cp.Expression:
        return cp.reshape(outer @ values, (nodes, nodes), "C")

    mean = identity - 1 / nodes - laplacian(cp.multiply(p, weights))
    room = bound * identity - laplacian(cp.multiply(2 * p * (1 - p), squares))
    constraints = [cp.bmat([[room, mean], [mean, identity]]) >> 0, cp.square(weights) <= squares]
    return cp.Problem(cp.Minimize(bound), constraints), weights


def against_scs(statistics: LinkStatistics) -> Figure:
    """SCS gets four times as long each try, until its weights are within 1e-3 or it has had long enough."""
    ours, seconds = pbw(statistics), fastest(lambda: pbw(statistics), 5)
    for allowed in 4, 15, 55, 220:
        problem, weights = semidefinite_program(statistics)
        start = time.perf_counter()
        problem.solve(cp.SCS, eps=1e-7, max_iters=10**7, time_limit_secs=allowed * seconds)
        elapsed = time.perf_counter() - start
        gap = replace(ours, rate=rate(statistics, weights.value)).gap
        if gap <= 1e-3:
            break
    detail = f"{seconds:.2f} s to a gap of {ours.gap:.1e}; SCS was at {gap:.1e} after {elapsed:.1f} s"
    return Figure(
        "independent losses: speed / CVXPY with SCS", elapsed / seconds, at_least=200, detail=detail
    )


def measure() -> Iterator[Figure]:
    statistics = effective_links(standard({})).statistics()
    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore"),
    ):  # the peers warn of their time limits
        yield against_mixingmatrix(statistics)
        yield against_scs(statistics)
