"""A cause is named only after a check, and advice works when it is followed."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emulator import compare, run, sample
from emulator.commands.diagnosis import diagnose, reruns
from emulator.commands.run import Result
from emulator.engines.recorder import Block, Recorder
from emulator.results.diagnosis import Suspect, Symptom
from emulator.results.map import RunMap
from emulator.results.trend import Trend
from emulator.world.faults import Downtime

PLAIN = {"weights.design": "fixed-metropolis", "rounds": 200, "trials": 2}
ONE_WAY = {"channel.reciprocal": False}
RESTART = {"faults.crash": [{"nodes": ["4"], "start": 120, "stop": 125, "memory": False}]}
BOLD = {"weights.design": "equal", "weights.weight": 0.9}


@pytest.mark.parametrize(
    ("settings", "causes"),
    [
        (ONE_WAY | {"faults.quantum": 1e-7}, [{Suspect.ONE_WAY}]),
        (RESTART | {"channel.persistence": 0.3}, [{Suspect.CRASH}]),
        ({"faults.partition": [{}], "faults.duty_cycle": 0.9}, [{Suspect.CUTS}]),
        (
            ONE_WAY | {"faults.jitter_ms": 8, "faults.quantum": 1e-7},
            [{Suspect.ONE_WAY, Suspect.JITTER}],
        ),
        (BOLD | {"faults.quantum": 1e-7}, []),
        ({"protocol.name": "admm", "protocol.patience": 3, "faults.quantum": 1e-7}, [{Suspect.PATIENCE}]),
    ],
)
def test_only_the_guilty_are_named(small, settings, causes):
    assert [set(cause.suspects) for cause in diagnose(run(small, PLAIN | settings)).causes] == causes


def test_a_quantum_that_upsets_ratio(small):
    bursts = ONE_WAY | {"channel.persistence": 0.8, "rounds": 500, "trials": 1}
    result = run(small, bursts | {"protocol.name": "ratio", "readings.mean": 30.0, "faults.quantum": 0.01})
    assert diagnose(result).causes[0].suspects == (Suspect.QUANTUM,)


@pytest.mark.parametrize("settings", [BOLD, ONE_WAY | {"rounds": 400}, {"rounds": 5}])
def test_advice_works(small, settings):
    found = diagnose(run(small, PLAIN | settings, engine="batch"))
    advice = found.remedy.settings if found.remedy else {"rounds": found.enough_rounds}
    scenario = small.with_settings(PLAIN | settings).with_settings(advice)
    assert run(scenario, {"trials": 20}, engine="batch").error[-1] <= 0.002


def test_more_rounds_are_not_advised_against_a_bias(small):
    assert diagnose(run(small, PLAIN | ONE_WAY | {"rounds": 6})).enough_rounds is None


def test_no_reruns_unless_wanted(small, monkeypatch):
    monkeypatch.setattr(reruns, "simulate", None)
    assert run(small, PLAIN).summary()["explanations"] == []
    assert "agree, but not" in run(small, PLAIN | ONE_WAY).verdict
    compare(small, designs=["safe"], overrides=ONE_WAY).summary()


def test_a_pickled_result_explains_itself_without_its_files(small, write):
    file = write("own.py", "from protocols import Consensus\nclass Own(Consensus): ...")
    packed = pickle.dumps(run(small, PLAIN | ONE_WAY | {"protocol.name": f"{file}:Own"}))
    Path(file).unlink()
    assert "comes from one-way use" in pickle.loads(packed).summary()["explanations"][0]


@pytest.mark.parametrize("seed", range(5))
def test_trends(seed):
    rounds = np.arange(800)
    noise = np.exp(0.05 * np.random.default_rng(seed).standard_t(3, 800))
    assert Trend.of(np.exp(-0.002 * rounds) * noise).direction == "falling"
    assert Trend.of(np.exp(0.002 * rounds) * noise).direction == "rising"
    assert Trend.of(np.exp(-0.01 * rounds.clip(0, 560)) * noise).direction == "unclear"
    assert Trend.of(np.exp(-1e-5 * rounds)).direction == "falling"
    assert Trend.of(0.1 + np.exp(-0.05 * rounds)).direction == "level"


def feed(recorder, trial, values):
    """values[round, quantity, node]"""
    links = len(recorder.deployment.network.src)
    sizes = np.zeros((len(values), 1, values.shape[2], 1), np.int32)
    heard = np.ones((len(values), 1, links, 1), np.uint8)
    trials = range(trial, trial + 1)
    recorder.add(Block(trials, range(len(values)), values[..., None], sizes, heard, np.arange(links)))


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize(("growth", "diverged"), [(1, False), (1.4, True), (3, True), (np.nan, True)])
def test_equal_readings(prepared, vector, growth, diverged):
    readings = [[20.1, float(node)][: 1 + vector] for node in range(12)]
    deployment = prepared({"readings.values": readings, "trials": 1})
    values = np.tile(np.mean(readings, axis=0)[:, None], (60, 1, 12))
    values[:, 0] += (
        1e-14 * np.random.default_rng(1).normal(size=(60, 12)) * growth ** np.arange(60.0)[:, None]
    )
    recorder = Recorder(deployment)
    feed(recorder, 0, values)
    result = Result(deployment, recorder.finish(), "batch", 0.0)
    assert result.diverged == diverged == (result.rounds_to_target is None)


def test_equal_readings_with_a_quantum(small):
    level = {"readings.values": [20.1] * 12, "faults.quantum": 0.25}
    assert "all equal" in run(small, PLAIN | level).verdict
    assert diagnose(run(small, PLAIN | level | BOLD)).symptom is Symptom.DIVERGED


def test_a_node_lost_in_a_later_trial_counts_in_the_earlier_one(prepared):
    deployment = prepared({"trials": 2})
    values = np.random.default_rng(2).normal(size=(60, 1, 12))
    recorder = Recorder(deployment)
    feed(recorder, 0, values)
    gone = Downtime(np.arange(12) < 3, range(10, 60), memory=True)
    recorder.deployment = replace(deployment, faults=replace(deployment.faults, downtimes=(gone,)))
    feed(recorder, 1, values)
    result = Result(recorder.deployment, recorder.finish(), "zmq", 0.0)
    means = np.array([values[-1, 0].mean(), values[-1, 0, 3:].mean()])
    assert result.biases[:, 0] == pytest.approx(abs(means - result.true_average))
    assert np.isfinite(RunMap.of(result).values).all() and result.survivors.sum() == 9


def test_the_mean_pdr_is_that_of_usable_links(write, tmp_path):
    links = write("links.csv", "src,dst,pdr\nx,y,0.8\ny,x,0.6\ny,z,0.8\nz,y,0.6\nz,x,0.2\n")
    settings = {"protocol.name": "double-ack", "rounds": 100}
    assert run(links, settings).summary()["channel"]["mean_pdr"] == pytest.approx(0.7)
    assert sample(links, settings, out=tmp_path / "log.csv")["channel"]["mean_pdr"] == pytest.approx(0.6)
