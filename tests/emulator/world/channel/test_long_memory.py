"""A slow component in the channel, and its way from a log through an estimate to a run."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.bench_memory import halves_agree, modelled_and_replayed, rounds
from emulator import estimate, load, run, sample
from emulator.base.errors import InputError
from emulator.formats.survey import LinkMemory
from emulator.world.deployment import prepare

SLOW = {
    "network": {"kind": "complete", "nodes": 4, "pdr": 0.6},
    "channel": {
        "reciprocal": False,
        "correlation": "uniform",
        "persistence": 0.5,
        "slow_share": 0.3,
        "slow_persistence": 0.97,
    },
}
QUICK = {"weights.design": "fixed-metropolis", "trials": 3, "rounds": 40}


def channel_of(source, overrides=None):
    return prepare(load(source, overrides)).channel


def draws(channel, trials, rounds, block=None):
    """[round, link, trial]"""
    return np.concatenate([up[:, 0] for _, up in channel.blocks(trials, rounds, block=block)])


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slow")
    sample(SLOW, {"rounds": 3000}, out=folder / "log.csv")
    estimate(folder / "log.csv", out=folder / "estimate")
    return folder


def test_a_slow_channel_has_its_moments_from_the_first_round():
    up = draws(channel_of(SLOW).model("test"), range(20_000), 51) - 0.6
    for now in (0, 50):
        assert np.abs(up[now].mean(axis=1)).max() < 0.015
        np.testing.assert_allclose(np.cov(up[now]), 0.12 + 0.12 * np.eye(12), atol=0.01)
    for lag in (1, 5, 20, 50):
        assert (up[0] * up[lag]).mean() / 0.24 == pytest.approx(0.7 * 0.5**lag + 0.3 * 0.97**lag, abs=0.02)


def test_links_with_their_own_memory_keep_their_mean():
    bursts, share = np.linspace(0, 0.9, 12), np.linspace(0.5, 0, 12)
    channel = replace(channel_of(SLOW), memory=LinkMemory(bursts, share, 0.95))
    up = draws(channel, range(20_000), 11) - 0.6
    assert np.abs(up[10].mean(axis=1)).max() < 0.015
    for lag in (1, 10):
        expected = (1 - share) * bursts**lag + share * 0.95**lag
        np.testing.assert_allclose((up[0] * up[lag]).mean(axis=1) / 0.24, expected, atol=0.03)


def test_draws_depend_on_neither_blocks_nor_other_trials():
    channel = channel_of(SLOW)
    assert np.array_equal(draws(channel, range(9), 60)[:, :, 4:6], draws(channel, range(4, 6), 60, block=7))


def test_engines_agree():
    batch, simpy = (run(SLOW, QUICK, engine=engine) for engine in ("batch", "simpy"))
    np.testing.assert_allclose(batch.error, simpy.error, atol=1e-12)


def test_longer_bursts_keep_the_slow_component():
    memory = channel_of(SLOW).with_longer_bursts().memory
    assert (memory.burst_persistence[0], memory.slow_share[0], memory.slow_persistence) == (0.75, 0.3, 0.97)
    slow_only = channel_of(SLOW, {"channel.persistence": 0})
    assert slow_only.remembers
    assert slow_only.with_longer_bursts() is slow_only


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"channel.slow_persistence": 0.4}, "no slower"),
        ({"channel.slow_share": 0, "channel.slow_persistence": 0.9}, "no effect"),
    ],
)
def test_a_senseless_slow_component_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        channel_of(SLOW, overrides)


def test_a_log_and_its_estimate_give_the_same_channel(recorded):
    direct, stored = (channel_of(recorded / name) for name in ("log.csv", "estimate"))
    assert stored.memory.slow_share.mean() == pytest.approx(0.3, abs=0.15)
    assert np.array_equal(draws(direct, range(4), 200), draws(stored, range(4), 200))


@pytest.mark.parametrize("overrides", [{"channel.persistence": 0.5}, {"channel.slow_share": 0}])
def test_a_stated_memory_replaces_the_measured_one(recorded, overrides):
    assert channel_of(recorded / "estimate", overrides).memory is None


def test_a_saved_scenario_repeats_a_run_with_measured_memory(recorded, tmp_path):
    first = run(recorded / "estimate", QUICK, out=tmp_path)
    assert np.array_equal(run(tmp_path / "scenario.toml").error, first.error)


def test_the_report_sets_the_model_against_the_log(recorded):
    curves = json.loads((recorded / "estimate/estimate.json").read_text())["autocorrelation"]
    np.testing.assert_allclose(curves["modelled"][:15], curves["measured"][:15], atol=0.05)
    assert (recorded / "estimate/autocorrelation.png").exists()


def test_the_halves_of_a_real_log_agree_within_their_intervals(datasets):
    assert halves_agree(datasets / "iotlab-packets.csv.gz") >= 0.85


@pytest.mark.parametrize("name", ["iotlab-packets.csv.gz", "rutgers-packets.csv.gz"])
def test_a_real_logs_model_predicts_its_replay(datasets, name):
    log = datasets / name
    settings = {"protocol.name": "double-ack", "rounds": 130}
    predicted, replayed = rounds(*modelled_and_replayed(log, log, settings, "metropolis", trials=200))
    assert predicted == pytest.approx(replayed, rel=0.1)
