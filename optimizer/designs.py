"""The optimised weight designs, and the choice of a solver for them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from optimizer.decay import DecayModel, rate
from optimizer.errors import OptimizerError
from optimizer.interior_point import interior_point
from optimizer.limits import LinearLimit, SpectralLimit, non_negative
from optimizer.numbering import renumbered
from optimizer.problem import Problem
from optimizer.solution import Progress, Search, Solution
from optimizer.statistics import IntArray, LinkStatistics
from optimizer.subgradient import subgradient
from optimizer.threads import own_threads

__all__ = ["Solver", "pbw", "safe", "sgbw"]

Solver = Literal["auto", "interior-point", "matrix-free", "subgradient"]
"""The interior point is exact, matrix-free suits large networks, and the subgradient method is the paper's.

"auto" chooses between the first two by size.
"""

Method: TypeAlias = Callable[[Problem, Search], None]


def _matrix_free(problem: Problem, search: Search) -> None:
    from optimizer.matrix_free import matrix_free  # loads Numba, which a small network does not need

    matrix_free(problem, search)


def _with_warm_start(problem: Problem, search: Search) -> None:
    """The interior point, from where the matrix-free solver soon gets. That saves a third of its steps."""
    from optimizer.matrix_free import matrix_free

    matrix_free(problem, search, stages=2)
    if not search.over and search.decay > 0.8 * search.ceiling:
        # A little shorter, the weights keep clear of the modes that overshoot.
        interior_point(replace(problem, start=0.98 * search.weights), search, near=True)
    if not search.over:
        interior_point(problem, search)


_SOLVERS: dict[str, tuple[Method, float]] = {
    "interior-point": (interior_point, 1e-6),
    "matrix-free": (_matrix_free, 1e-2),
    "subgradient": (subgradient, 1e-2),
}
"""Each solver with its default tolerance."""

AUTO_LINKS, AUTO_NODES = 4000, 600
"""The largest network for which `auto` chooses the interior point."""

MAX_LINKS, MAX_NODES = 8000, 2000
"""The largest network that the interior point accepts."""

WARM_LINKS = 3000
"""From this size on, `auto` gives the interior point a warm start for the PBW of symmetric links."""


def pbw(
    statistics: LinkStatistics,
    *,
    unbiased: bool = True,
    tie: IntArray | None = None,
    solver: Solver = "auto",
    tolerance: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Probability-based weights: those of least rate, with a certified lower bound.

    They minimise λmax(E[𝒲ᵀΠ𝒲]), which `rate` explains, and which is convex in the weights.

    Parameters
    ----------
    statistics : LinkStatistics
        The links.
    unbiased : bool
        Make one-way links keep the average in expectation. Symmetric links always keep it.
    tie : array of int, optional
        A label for each link. Links with the same label share one weight.
    solver : {"auto", "interior-point", "matrix-free", "subgradient"}
        "auto" takes the interior point, or for a large network the matrix-free solver.
    tolerance : float, optional
        The `Solution.gap` at which to stop: by default 1e-6 for the interior point and 1e-2 for the others.
    time_limit : float, optional
        After this many seconds, as on Ctrl-C, return the best weights and bound so far.
    progress : callable, optional
        Called after each iteration with its number, the best rate and the best lower bound.

    Raises
    ------
    OptimizerError
        If no weights reach consensus, no channel has this covariance, or the network is too large.

    Examples
    --------

    >>> path = LinkStatistics(3, np.array([0, 1]), np.array([1, 2]), np.ones(2))
    >>> solution = pbw(path)
    >>> solution.weights.round(3), round(solution.rate, 4), solution.status
    (array([0.5, 0.5]), 0.25, 'optimal')
    """
    warm = solver == "auto" and statistics.symmetric and statistics.links >= WARM_LINKS
    solver, search = _prepare(statistics, solver, tolerance, time_limit, progress)
    if tie is not None and np.shape(tie) != (statistics.links,):
        raise OptimizerError(f"tie needs one label for each of the {statistics.links} links")
    model, links = renumbered(DecayModel.of(statistics))
    problem = Problem.of(model, unbiased=unbiased, tie=None if tie is None else np.asarray(tie)[links])
    return _solve(problem, links, solver, search, warm)


def sgbw(
    statistics: LinkStatistics, *, time_limit: float | None = None, progress: Progress | None = None
) -> Solution:
    """Supergraph-based weights: the best non-negative ones if no link ever failed.

    The solution's rate is theirs on the lossy links, and it has no lower bound.

    Parameters
    ----------
    statistics : LinkStatistics
        The links, which must be symmetric.
    time_limit : float, optional
        Seconds, as for `pbw`.
    progress : callable, optional
        As for `pbw`, but told of the problem without losses.

    Examples
    --------
    >>> sgbw(LinkStatistics(2, np.array([0]), np.array([1]), np.array([0.75])))
    <Solution: rate 0.25, optimal by interior-point>
    """
    if not statistics.symmetric:
        raise OptimizerError("sgbw is defined for symmetric links only; use pbw or safe on one-way links")
    solver, search = _prepare(statistics, "auto", None, time_limit, progress)
    static = replace(statistics, delivery_ratio=np.ceil(statistics.delivery_ratio), covariance=None)
    model, links = renumbered(DecayModel.of(static))
    solution = _solve(Problem.of(model, non_negative(model.statistics)), links, solver, search)
    return replace(solution, rate=rate(statistics, solution.weights), lower_bound=None)


def safe(
    statistics: LinkStatistics,
    *,
    margin: float = 0.1,
    unbiased: bool = True,
    solver: Solver = "auto",
    tolerance: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The weights of least rate among those that no pattern of losses can make diverge.

    For symmetric links these are w ≥ 0 with λmax(B diag(w) Bᵀ) ≤ 2 − `margin`: no round increases the error.
    For one-way links they are w ≥ 0 with each node's incoming weights summing to at most 1: no value leaves
    the range of the readings. The lower bound holds for such weights only.

    Parameters
    ----------
    statistics : LinkStatistics
        The links.
    margin : float
        How far symmetric links stay from the edge of stability: at least 0, and below 2.
    unbiased, solver, tolerance, time_limit, progress
        As for `pbw`.

    Examples
    --------
    >>> path = LinkStatistics(3, np.array([0, 1]), np.array([1, 2]), np.full(2, 0.5))
    >>> safe(path, margin=0.8).weights.round(3)
    array([0.4, 0.4])
    """
    if not 0 <= margin < 2:
        raise OptimizerError(f"the margin is {margin}; it must be at least 0 and below 2")
    if solver == "subgradient":
        raise OptimizerError("the subgradient method cannot keep weights safe; choose another solver")
    solver, search = _prepare(statistics, solver, tolerance, time_limit, progress)
    model, links = renumbered(DecayModel.of(statistics))
    limit = SpectralLimit(model, 2 - margin) if statistics.symmetric else LinearLimit(model.receivers, 1.0)
    problem = Problem.of(model, non_negative(model.statistics), limit, unbiased=unbiased)
    return _solve(problem, links, solver, search)


def _prepare(
    statistics: LinkStatistics,
    solver: Solver,
    tolerance: float | None,
    time_limit: float | None,
    progress: Progress | None,
) -> tuple[Solver, Search]:
    """Check the request, settle the solver and start the clock."""
    links, nodes = statistics.links, statistics.nodes
    if solver == "auto":
        solver = "interior-point" if links <= AUTO_LINKS and nodes <= AUTO_NODES else "matrix-free"
    if solver not in _SOLVERS:
        raise OptimizerError(f"there is no solver {solver!r}; choose from auto, {', '.join(_SOLVERS)}")
    if solver == "interior-point" and (links > MAX_LINKS or nodes > MAX_NODES):
        raise OptimizerError(
            f"the interior point takes at most {MAX_LINKS:,} links and {MAX_NODES:,} nodes, and this network "
            f"has {links:,} and {nodes:,}; use the solver matrix-free or auto"
        )
    if tolerance is not None and not 0 < tolerance < 1:
        raise OptimizerError(f"the tolerance is {tolerance}; it must lie between 0 and 1")
    if time_limit is not None and not time_limit >= 0:
        raise OptimizerError(f"the time limit is {time_limit}; give a number of seconds, 0 or more")
    _, default_tolerance = _SOLVERS[solver]
    return solver, Search(links, tolerance or default_tolerance, time_limit, progress)


def _solve(problem: Problem, links: IntArray, solver: Solver, search: Search, warm: bool = False) -> Solution:
    """Solve a problem whose links have the numbers `links` for the caller."""
    improve = _with_warm_start if warm and solver == "interior-point" else _SOLVERS[solver][0]
    interrupted = False
    try:
        with own_threads():
            improve(problem, search)
    except KeyboardInterrupt:
        interrupted = True
    solution = search.solution(solver, interrupted)
    return replace(solution, weights=solution.weights[np.argsort(links)])
