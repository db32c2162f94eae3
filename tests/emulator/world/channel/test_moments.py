"""Sampled moments against their targets. With 100,000 draws a moment's standard error is under 0.0016."""

import itertools

import networkx as nx
import numpy as np
import pytest

from emulator import InputError
from emulator.base.randomness import keys
from emulator.world.channel.field import touching_pairs
from emulator.world.channel.samplers import DenseQaqish, UniformQaqish
from emulator.world.channel.structures import Uniform

PDR = np.array([0.5, 0.4, 1.0, 0.7, 0.55])
STAR = "src,dst,pdr\n" + "".join(f"0,{leaf + 1},{pdr}\n" for leaf, pdr in enumerate(PDR))
NOISE = 0.007


def draws(channel, trials=500, rounds=200):
    """[round, trial, state]"""
    return np.concatenate([up[:, 0] for _, up in channel.blocks(range(trials), rounds)]).swapaxes(1, 2)


def assert_moments(sample, mean, covariance):
    sample = sample.reshape(-1, len(mean))
    assert sample.mean(axis=0) == pytest.approx(mean, abs=NOISE)
    assert np.cov(sample.T) == pytest.approx(covariance, abs=NOISE)


def greatest(p):
    return np.minimum.outer(p, p) - np.outer(p, p)


def with_variances(covariance, p):
    return np.where(np.eye(len(p)), p * (1 - p), covariance)


@pytest.fixture
def star(prepared, write):
    def star(covariance):
        matrix = write("matrix.csv", "\n".join(",".join(map(str, row)) for row in covariance.tolist()))
        return prepared({"channel.correlation": "matrix", "channel.matrix": matrix}, write("star.csv", STAR))

    return star


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("strength", [0.0, 0.5, 0.999, 1.0])
def test_the_uniform_structure_is_exact(prepared, reciprocal, strength):
    settings = {
        "channel.correlation": "uniform",
        "channel.strength": strength,
        "channel.reciprocal": reciprocal,
    }
    channel = prepared(settings).channel
    p = channel.field.links.pdr
    assert len(p) == (30 if reciprocal else 60) and channel.field.sampler.exact
    assert_moments(draws(channel), p, with_variances(strength * greatest(p), p))


def test_the_linear_time_chain_is_qaqishs_method():
    p, addresses = np.random.default_rng(1).uniform(0.2, 1, 40), keys(1, "test", [[0]], range(2000))
    quick, dense = (
        UniformQaqish(p, 0.6).draw(addresses)[0],
        DenseQaqish(p, Uniform(p, 0.6)).draw(addresses)[0],
    )
    assert np.array_equal(quick, dense)


def test_the_geometric_structure_decays_with_the_hops_between_links(prepared):
    graph = nx.path_graph(7)
    nx.set_edge_attributes(graph, 0.5, "pdr")
    channel = prepared(
        {"channel.correlation": "geometric", "channel.strength": 0.4, "channel.decay": 0.5}, graph
    ).channel
    hops = np.abs(np.subtract.outer(range(6), range(6))) - 1.0
    assert_moments(draws(channel), np.full(6, 0.5), with_variances(0.4 * 0.5**hops * 0.25, np.full(6, 0.5)))


def test_a_users_matrix_with_negative_entries_and_a_perfect_link(star):
    covariance = np.diag(PDR * (1 - PDR))
    for a, b, value in [(0, 1, -0.08), (0, 3, 0.05), (1, 4, -0.04)]:
        covariance[a, b] = covariance[b, a] = value
    channel = star(covariance).channel
    sample = draws(channel)
    assert channel.field.sampler.exact and sample[:, :, 2].all()
    assert_moments(sample, PDR, covariance)


@pytest.mark.parametrize("covariance", [-0.11, -0.07, -0.02, 0.05, 0.11, 0.2])
def test_the_exactness_check_agrees_with_every_history(covariance):
    p = np.array([0.4, 0.45, 0.5])
    matrix = with_variances(np.full((3, 3), covariance), p)
    slope = np.linalg.solve(matrix[:2, :2], matrix[:2, 2])
    chances = [p[2] + slope @ (history - p[:2]) for history in itertools.product((0, 1), repeat=2)]
    assert DenseQaqish(p, lambda a, b: matrix[a, b]).exact == (min(chances) >= 0 and max(chances) <= 1)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([(0, 1, 0.21)], "Fréchet bounds allow -0.2 to 0.2"),
        ([(0, 2, 0.01)], "Fréchet bounds"),
        ([(0, 0, 0.1)], "variance"),
        ([(0, 1, -0.19), (0, 4, -0.19), (1, 4, -0.19)], "not positive semidefinite"),
        ([(0, 1, -0.115), (0, 4, -0.115), (1, 4, -0.115)], "cannot deliver"),
    ],
)
def test_an_impossible_covariance_is_refused(star, entries, message):
    covariance = np.diag(PDR * (1 - PDR))
    for a, b, value in entries:
        covariance[a, b] = covariance[b, a] = value
    with pytest.raises(InputError, match=message):
        star(covariance)


def test_slight_clipping_is_reported_and_max_needs_none(prepared):
    def geometric(strength):
        return prepared({"channel.correlation": "geometric", "channel.strength": strength}, "standard")

    clipped, strongest = geometric(0.1), geometric("max").channel.field
    fidelity = clipped.channel.field.fidelity
    assert 0.01 < fidelity.clipped < 0.03 and "clipped" in clipped.remarks.warnings[0]
    assert fidelity.delivered == pytest.approx(fidelity.asked, abs=0.003)
    assert strongest.sampler.exact and strongest.strength == pytest.approx(0.009, abs=0.001)
    assert not geometric(1.01 * strongest.strength).channel.field.sampler.exact


def test_bounded_neighbourhoods_report_the_moments_that_they_have(prepared, monkeypatch):
    monkeypatch.setattr("emulator.world.channel.correlation.DENSE_LINKS", 10)
    deployment = prepared({"channel.correlation": "geometric", "channel.strength": 0.15})
    field, sample = deployment.channel.field, draws(deployment.channel).reshape(-1, 30)
    a, b = touching_pairs(field.links)
    assert sample.mean(axis=0) == pytest.approx(field.links.pdr, abs=NOISE)
    assert field.covariance(a, b) == pytest.approx(np.cov(sample.T)[a, b], abs=0.009)
    assert 0.7 * field.fidelity.asked < field.fidelity.delivered < 1.05 * field.fidelity.asked
    assert "near ones" in deployment.remarks.notes[0]


@pytest.mark.parametrize(("correlation", "strength"), [("none", 0), ("uniform", 0.5)])
def test_bursts_keep_the_marginals_and_the_covariance(prepared, correlation, strength):
    channel = prepared({"channel.correlation": correlation, "channel.persistence": 0.8}).channel
    p, sample = channel.field.links.pdr, draws(channel, trials=4000)
    assert_moments(sample, p, with_variances(strength * greatest(p), p))
    changes = (sample[1:] != sample[:-1]).mean(axis=(0, 1))
    assert 1 - changes / (2 * p * (1 - p)) == pytest.approx(np.full(30, 0.8), abs=0.02)


def test_independent_draws_are_independent_across_rounds_trials_and_phases(prepared):
    channel = prepared({"network.pdr": 0.5, "channel.hold": "packet"}).channel
    up = np.concatenate([up for _, up in channel.blocks(range(100), 200, phases=2)]) - 0.5
    for axis in range(4):
        assert abs(4 * (up * np.roll(up, 1, axis)).mean()) < 0.005


@pytest.mark.parametrize("correlation", ["none", "uniform", "geometric"])
def test_a_draw_depends_on_its_address_alone(prepared, correlation):
    channel = prepared(
        {"channel.correlation": correlation, "channel.persistence": 0.5, "channel.hold": "packet"}
    ).channel
    together, alone = (
        np.concatenate([up for _, up in channel.blocks(trials, 20, 2, block)])
        for trials, block in ((range(40), 20), (range(7, 8), 3))
    )
    assert np.array_equal(together[..., 7:8], alone)


@pytest.mark.parametrize("correlation", ["uniform", "geometric"])
@pytest.mark.parametrize("trials", [range(3, 4), range(20)])
def test_drawing_only_at_renewals_changes_no_outcome(prepared, monkeypatch, correlation, trials):
    settings = {"channel.correlation": correlation, "channel.persistence": 0.9, "channel.hold": "packet"}
    channel = prepared(settings).channel

    def drawn():
        return np.concatenate([up for _, up in channel.blocks(trials, 60, phases=2, block=3)])

    at_renewals = drawn()
    monkeypatch.setattr("emulator.world.channel.process.SELDOM_RENEWED", 1)
    assert np.array_equal(at_renewals, drawn())
