from dataclasses import replace

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import LinkStatistics, OptimizerError, best_equal, pbw, rate, safe, sgbw


def assert_optimal(solution, optimum):
    assert solution.status == "optimal"
    assert 0 <= solution.gap <= 1e-6
    assert solution.rate == pytest.approx(optimum, abs=1e-6)
    assert solution.lower_bound <= optimum + 1e-7


def read(path, symmetric=True):
    src, dst, pdr = np.loadtxt(path, delimiter=",", skiprows=1).T
    return LinkStatistics(
        int(max(*src, *dst)) + 1, src.astype(int), dst.astype(int), pdr, symmetric=symmetric
    )


@pytest.mark.parametrize(
    ("name", "strength", "optimum"),
    [
        ("geometric-8", 0, 0.7524344),
        ("geometric-8", 0.5, 0.7779850),
        ("geometric-100", 0, 0.8412065),
        ("geometric-100", 0.5, 0.8624441),
    ],
)
def test_symmetric_reference_optima(cases, networks, name, strength, optimum):
    assert_optimal(pbw(networks.uniform(read(cases / f"{name}.csv"), strength)), optimum)


def test_the_static_reference_optimum(cases):
    assert_optimal(pbw(replace(read(cases / "geometric-100.csv"), delivery_ratio=np.ones(750))), 0.7702665)


@pytest.mark.parametrize(("unbiased", "optimum"), [(True, 0.7260948), (False, 0.6825105)])
def test_directed_reference_optima(cases, unbiased, optimum):
    assert_optimal(pbw(read(cases / "directed-6.csv", symmetric=False), unbiased=unbiased), optimum)


@pytest.mark.parametrize(
    ("n", "p", "beta"), [(2, 0.3, 0), (5, 0.6, -0.1), (12, 0.8, 0.4), (9, 0.5, 1), (10, 1, 0), (7, 1e-4, 0.2)]
)
def test_the_closed_form_of_the_complete_graph(networks, n, p, beta):
    solution = pbw(networks.uniform(networks.of(nx.complete_graph(n), p), beta))
    assert_optimal(solution, 1 - 1 / (1 + (1 - p) / p * (2 / n * (1 - beta) + beta)))
    assert solution.weights == pytest.approx(1 / (n * p + (1 - p) * (2 + beta * (n - 2))), rel=5e-3)


def test_the_closed_form_of_a_long_static_path(networks):
    assert_optimal(pbw(networks.of(nx.path_graph(150), 1.0)), np.cos(np.pi / 150) ** 2)


def oracle(patterns, constraints):
    """The least rate by CVXPY: the squared norm of all the patterns' centred rounds, stacked."""
    nodes, units = patterns.statistics.nodes, patterns.unit_laplacians()
    weights = cp.Variable(len(units))

    def laplacian(alive):
        return cp.reshape((alive[:, None] * units.reshape(len(units), -1)).T @ weights, (nodes, nodes), "C")

    centre = np.eye(nodes) - 1 / nodes
    pairs = zip(patterns.chance, patterns.alive, strict=True)
    stacked = cp.vstack([np.sqrt(chance) * (centre - centre @ laplacian(alive)) for chance, alive in pairs])
    problem = cp.Problem(cp.Minimize(cp.sigma_max(stacked)), constraints(weights, laplacian))
    return problem.solve(cp.CLARABEL) ** 2


@pytest.mark.parametrize("seed", range(2))
def test_symmetric_designs_agree_with_cvxpy(networks, seed):
    patterns = networks.correlated(nx.connected_watts_strogatz_graph(6, 4, 0.5, seed=seed), seed)
    statistics, every = patterns.statistics, np.ones(patterns.statistics.links)
    assert_optimal(pbw(statistics), oracle(patterns, lambda w, laplacian: []))
    limited = oracle(patterns, lambda w, laplacian: [w >= 0, cp.lambda_max(laplacian(every)) <= 1.2])
    assert_optimal(safe(statistics, margin=0.8), limited)


def test_sgbw_agrees_with_cvxpy_where_the_best_static_weights_are_signed(networks):
    statistics = networks.of(networks.geometric(14, 0.5))
    static = replace(statistics, delivery_ratio=np.ones(statistics.links))
    patterns = replace(
        networks.correlated(networks.geometric(14, 0.5)), chance=[1], alive=[static.delivery_ratio]
    )
    solution, optimum = sgbw(statistics), oracle(patterns, lambda w, laplacian: [w >= 0])
    assert pbw(static).rate < optimum - 1e-4
    assert rate(static, solution.weights) == pytest.approx(optimum, abs=1e-6)
    assert solution.weights.min() >= 0
    assert (solution.rate, solution.lower_bound, solution.gap) == (
        rate(statistics, solution.weights),
        None,
        None,
    )


@pytest.mark.parametrize("unbiased", [True, False])
@pytest.mark.parametrize("design", ["free", "tied", "safe"])
def test_one_way_designs_agree_with_cvxpy(networks, design, unbiased):
    patterns = networks.correlated(nx.house_x_graph().to_directed(), 3)
    statistics = patterns.statistics
    labels = np.arange(statistics.links) // 2 * 7
    every = np.ones(statistics.links)

    def constraints(w, laplacian):
        balance = [cp.sum(laplacian(statistics.delivery_ratio), axis=0) == 0] if unbiased else []
        extra = {"free": [], "tied": [w[::2] == w[1::2]], "safe": [w >= 0, cp.diag(laplacian(every)) <= 1]}
        return balance + extra[design]

    if design == "safe":
        solution = safe(statistics, unbiased=unbiased)
    else:
        solution = pbw(statistics, unbiased=unbiased, tie=labels if design == "tied" else None)
    assert_optimal(solution, oracle(patterns, constraints))
    mean_round = np.tensordot(patterns.chance, patterns.rounds(solution.weights), 1)
    assert np.allclose(mean_round.sum(axis=0), 1, rtol=0, atol=1e-12) == unbiased


def test_a_balance_that_the_ties_already_give_changes_nothing(networks):
    statistics = networks.of(nx.petersen_graph().to_directed(), 0.6)
    tie = np.minimum(statistics.src, statistics.dst) * 10 + np.maximum(statistics.src, statistics.dst)
    assert_optimal(pbw(statistics, tie=tie), pbw(statistics, tie=tie, unbiased=False).rate)


def test_broadcast_gossip_gains_by_giving_up_the_balance(networks):
    statistics = networks.gossip(networks.geometric(40, 0.28))
    equal = rate(statistics, np.full(statistics.links, best_equal(statistics)))
    unbiased, free = pbw(statistics), pbw(statistics, unbiased=False)
    assert unbiased.status == free.status == "optimal"
    assert free.rate < unbiased.lower_bound <= equal


AWKWARD = {
    "pair": nx.path_graph(2),
    "ring": nx.cycle_graph(12),
    "star": nx.star_graph(8),
    "tree": nx.balanced_tree(2, 3),
    "complete": nx.complete_graph(6),
}


@pytest.mark.parametrize("pdr", [1.0, 1e-4, [1, 0.5, 0.01]], ids=["perfect", "faint", "mixed"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_networks_are_solved(networks, name, pdr):
    two_way, one_way = (
        networks.uniform(networks.of(AWKWARD[name], pdr), 1),
        networks.of(AWKWARD[name].to_directed(), pdr),
    )
    for statistics, solution in [
        (two_way, pbw(two_way)),
        (two_way, safe(two_way)),
        (one_way, pbw(one_way)),
        (one_way, pbw(one_way, unbiased=False)),
    ]:
        assert_optimal(solution, rate(statistics, solution.weights))


@pytest.mark.parametrize("design", [pbw, safe, sgbw])
def test_a_link_that_never_works_gets_no_weight(networks, design):
    solution = design(networks.of(nx.Graph([(0, 1), (0, 2), (1, 2)]), [0.5, 0, 0.7]))
    assert solution.weights[1] == 0
    assert solution.rate == pytest.approx(design(networks.of(nx.path_graph(3), [0.5, 0.7])).rate, abs=1e-5)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), nodes=st.integers(3, 6), one_way=st.booleans(), data=st.data())
def test_safe_weights_never_increase_the_error(networks, seed, nodes, one_way, data):
    graph = nx.compose(nx.path_graph(nodes), nx.gnp_random_graph(nodes, 0.5, seed))
    patterns = networks.correlated(graph.to_directed() if one_way else graph, seed)
    links = patterns.statistics.links
    alive = data.draw(st.lists(st.lists(st.booleans(), min_size=links, max_size=links), max_size=10))
    rounds = replace(patterns, alive=np.array([*alive, [True] * links])).rounds(
        safe(patterns.statistics).weights
    )
    if one_way:
        assert rounds.min() >= -1e-12
    else:
        assert np.linalg.norm(rounds - 1 / nodes, 2, axis=(1, 2)).max() <= 1 + 1e-12


def test_networks_that_cannot_agree_are_refused(networks):
    with pytest.raises(OptimizerError, match="2 parts"):
        pbw(networks.of(nx.path_graph(3), [0.5, 0]))
    with pytest.raises(OptimizerError, match="2 parts"):
        pbw(networks.of(nx.DiGraph([(0, 1), (2, 1)])), unbiased=False)
    chain = networks.of(nx.path_graph(3, nx.DiGraph))
    with pytest.raises(OptimizerError, match="set unbiased to false"):
        pbw(chain)
    assert pbw(chain, unbiased=False).rate < 1


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (pbw, {"solver": "simplex"}, "choose from"),
        (pbw, {"tolerance": 0}, "tolerance"),
        (pbw, {"time_limit": np.nan}, "time limit"),
        (pbw, {"tie": np.zeros(2, int)}, "one label for each"),
        (safe, {"margin": 2}, "margin"),
        (sgbw, {}, "symmetric links only"),
    ],
)
def test_bad_requests_are_refused(networks, design, options, message):
    with pytest.raises(OptimizerError, match=message):
        design(networks.of(nx.cycle_graph(3, nx.DiGraph)), **options)


def test_the_interior_point_refuses_a_large_network(networks):
    with pytest.raises(OptimizerError, match=r"at most 8,000 links.*matrix-free"):
        pbw(networks.of(nx.cycle_graph(9000)), solver="interior-point")
