"""The first-order solvers against the interior point, and what every solver does when it is stopped."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

from optimizer import (
    cones,
    derivatives,
    designs,
    fixed_metropolis,
    interior_point,
    newton_kernels,
    numbering,
    pbw,
    rate,
    safe,
    sgbw,
)
from optimizer.certificate import dense_ceiling
from optimizer.decay import DecayModel
from optimizer.derivatives import Jacobian, SparseJacobian
from optimizer.low_rank import LowRankDual
from optimizer.problem import Problem

SOLVERS = ["interior-point", "matrix-free", "subgradient"]


@pytest.fixture(scope="module")
def kinds(networks):
    graph = networks.geometric(40, 0.28)
    return {
        "correlated": networks.uniform(networks.of(graph), 0.5),
        "static": networks.of(graph, 1.0),
        "complete": networks.of(nx.complete_graph(24)),
        "one-way": networks.of(graph.to_directed()),
        "one-way complete": networks.of(nx.complete_graph(8, nx.DiGraph)),
        "gossip": networks.gossip(graph),
    }


def pair_labels(statistics):
    return np.minimum(statistics.src, statistics.dst) * 1000 + np.maximum(statistics.src, statistics.dst)


def assert_brackets(solution, statistics, exact):
    assert solution.rate == pytest.approx(rate(statistics, solution.weights), abs=1e-12)
    assert solution.lower_bound <= exact.rate
    assert exact.lower_bound <= solution.rate


@pytest.mark.parametrize(
    ("kind", "design"),
    [
        ("correlated", pbw),
        ("correlated", safe),
        ("static", pbw),
        ("complete", pbw),
        ("one-way", pbw),
        ("one-way", partial(pbw, unbiased=False)),
        ("one-way complete", pbw),
        ("gossip", partial(pbw, unbiased=False)),
    ],
)
def test_the_matrix_free_solver_reaches_one_per_cent(kinds, monkeypatch, kind, design):
    statistics = kinds[kind]
    exact = design(statistics)
    monkeypatch.setattr(designs, "AUTO_LINKS", 0)
    solution = design(statistics)
    assert (solution.solver, solution.status) == ("matrix-free", "optimal")
    assert solution.gap <= 0.01
    assert_brackets(solution, statistics, exact)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_keeps_ties_and_balance(networks, solver):
    statistics = networks.of(nx.house_x_graph().to_directed())
    tie, solve = pair_labels(statistics), partial(pbw, statistics, solver=solver)
    tied, balanced = solve(unbiased=False, tie=tie), solve()
    assert all(np.ptp(tied.weights[tie == label]) == 0 for label in tie)
    flows = statistics.delivery_ratio * balanced.weights
    assert np.bincount(statistics.src, flows) == pytest.approx(np.bincount(statistics.dst, flows), abs=1e-13)
    assert_brackets(tied, statistics, pbw(statistics, unbiased=False, tie=tie))
    assert_brackets(balanced, statistics, pbw(statistics))
    assert max(tied.gap, balanced.gap) <= 0.01


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stopped_solver_returns_its_best(kinds, solver):
    statistics, seen = kinds["correlated"], []

    def press_ctrl_c(iteration, best_rate, bound):
        seen.append((iteration, best_rate, bound))
        if iteration == (3 if solver == "interior-point" else 30):
            raise KeyboardInterrupt

    interrupted = pbw(statistics, solver=solver, tolerance=1e-6, progress=press_ctrl_c)
    late = pbw(statistics, solver=solver, time_limit=0)
    assert (interrupted.status, late.status) == ("interrupted", "time limit")
    for solution in (interrupted, late):
        assert_brackets(solution, statistics, pbw(statistics))
    iterations, rates, bounds = map(list, zip(*seen, strict=True))
    assert iterations == list(range(1, interrupted.iterations + 1))
    assert (rates, bounds) == (sorted(rates, reverse=True), sorted(bounds))
    assert 0 < interrupted.lower_bound < interrupted.rate == rates[-1] < late.rate < 1


@pytest.mark.parametrize("solver", ["interior-point", "matrix-free"])
def test_a_tolerance_out_of_reach_stalls_the_same_way_each_time(networks, solver):
    statistics = networks.of(nx.house_graph(), [1, 1e-3, 0.5])
    first, second = (pbw(statistics, solver=solver, tolerance=1e-16) for _ in range(2))
    assert first.status == "stalled" or first.gap < 1e-12
    assert np.array_equal(first.weights, second.weights)


@pytest.mark.parametrize("kind", ["correlated", "static", "one-way", "one-way complete", "gossip"])
def test_an_inexact_solve_never_lowers_the_ceiling(kinds, kind):
    statistics, blend = kinds[kind], 0.05
    problem = Problem.of(DecayModel.of(statistics))
    modes = np.random.default_rng(0).standard_normal((statistics.nodes, 2))
    modes -= modes.mean(axis=0)
    modes /= np.linalg.norm(modes)
    z = modes @ modes.T + blend * np.eye(statistics.nodes) / (statistics.nodes - 1)
    exact = (1 + blend) * dense_ceiling(problem, problem.start, [z])
    quadratic, weights = LowRankDual(problem).quadratic([modes], blend), problem.start
    for reduction in (1, 0.5, 0.1, 1e-2, 1e-4, 1e-6):
        weights = quadratic.climb(weights, reduction)
        assert quadratic(weights) + quadratic.rise(weights) >= exact - 1e-12
    assert quadratic(weights) + quadratic.rise(weights) == pytest.approx(exact)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_sparse_derivatives_are_the_dense_ones(kinds, monkeypatch, precision):
    monkeypatch.setattr(newton_kernels, "STRIP", 32)
    model, random = DecayModel.of(kinds["correlated"]), np.random.default_rng(0)
    weights, step = random.standard_normal((2, model.statistics.links))
    root = random.standard_normal((40, 40))
    dense, thin = Jacobian.at(model, weights), SparseJacobian.at(model, weights)
    assert thin.apply(step) == pytest.approx(dense.apply(step))
    assert thin.adjoint(root + root.T) == pytest.approx(dense.adjoint(root + root.T))
    expected = np.triu(dense.gram(root, np.float64))
    error = np.abs(np.triu(thin.gram(root, precision)) - expected).max()
    assert error < 50 * np.finfo(precision).eps * expected.max()


@pytest.mark.parametrize("design", [pbw, safe])
@pytest.mark.parametrize("kind", ["correlated", "static", "one-way", "gossip", "ring"])
def test_the_short_cuts_for_many_links_reach_the_same_optimum(networks, kinds, monkeypatch, kind, design):
    statistics = networks.of(nx.cycle_graph(90), [1, 0.02, 0.5]) if kind == "ring" else kinds[kind]
    exact = design(statistics)
    for module in (derivatives, interior_point):
        monkeypatch.setattr(module, "LARGE_LINKS", 0)
    monkeypatch.setattr(interior_point, "ROUGH_GAP", 0)  # so the check of each step must end single precision
    monkeypatch.setattr(derivatives, "THIN", 1)
    monkeypatch.setattr(cones, "LARGE_MATRIX", 2)
    solution = design(statistics)
    assert solution.status == exact.status == "optimal"
    assert_brackets(solution, statistics, exact)


@pytest.mark.parametrize("kind", ["correlated", "static", "ring"])
def test_a_warm_start_reaches_the_same_optimum(networks, kinds, monkeypatch, kind):
    statistics = networks.of(nx.cycle_graph(90), [1, 0.02, 0.5]) if kind == "ring" else kinds[kind]
    exact = pbw(statistics)
    monkeypatch.setattr("optimizer.designs.WARM_LINKS", 0)
    solution = pbw(statistics)
    assert (solution.status, solution.solver) == ("optimal", "interior-point")
    assert_brackets(solution, statistics, exact)
    assert np.array_equal(pbw(statistics, solver="interior-point").weights, exact.weights)


def test_rough_safe_weights_are_as_safe(kinds):
    statistics = kinds["correlated"]
    rough = safe(statistics, solver="matrix-free", tolerance=0.03)
    assert rough.gap <= 0.03 and rough.weights.min() >= 0
    assert_brackets(rough, statistics, safe(statistics))
    laplacian = DecayModel.of(statistics).laplacian(rough.weights).toarray()
    assert np.linalg.eigvalsh(laplacian)[-1] <= 1.9 + 1e-9


@pytest.mark.parametrize("kind", ["correlated", "one-way"])
def test_a_renumbered_network_gets_its_weights_in_the_order_given(kinds, monkeypatch, kind):
    statistics = kinds[kind]
    tied = partial(pbw, unbiased=False, tie=pair_labels(statistics) // 2)
    expected = [design(statistics) for design in (tied, safe)]
    monkeypatch.setattr(numbering, "CACHED_NODES", 0)
    for design, exact in zip((tied, safe), expected, strict=True):
        assert_brackets(design(statistics), statistics, exact)


def test_a_large_network_goes_to_the_matrix_free_solver(networks):
    statistics = networks.of(networks.geometric(620, 0.075))
    solution = pbw(statistics)
    assert (solution.solver, solution.status) == ("matrix-free", "optimal")
    dense = DecayModel.of(statistics).matrix(solution.weights).dense()
    assert 1 - solution.rate == pytest.approx(np.linalg.eigvalsh(dense)[0], abs=1e-12)
    assert 1 - solution.rate > 1.5 * (1 - rate(statistics, fixed_metropolis(statistics)))


def test_matrix_free_designs_keep_their_limits(networks, kinds, monkeypatch):
    exact = rate(kinds["static"], sgbw(kinds["correlated"]).weights)
    monkeypatch.setattr(designs, "AUTO_LINKS", 0)
    static, careful = sgbw(kinds["correlated"]).weights, safe(kinds["correlated"]).weights
    assert min(*static, *careful) >= 0
    assert 1 - rate(kinds["static"], static) >= 0.99 * (1 - exact)
    assert np.linalg.eigvalsh(DecayModel.of(kinds["static"]).laplacian(careful).toarray())[-1] <= 1.9 + 1e-12
    statistics = networks.gossip(networks.geometric(14, 0.5))
    weights = safe(statistics).weights
    assert weights.min() >= 0
    assert np.bincount(statistics.dst, weights).max() <= 1 + 1e-12
    assert np.bincount(statistics.src, weights) == pytest.approx(
        np.bincount(statistics.dst, weights), abs=1e-12
    )
