"""The order in which an engine keeps its nodes changes no result."""

from pathlib import Path

import numpy as np
import pytest

from emulator import load, run
from emulator.engines import seating
from emulator.world.deployment import prepare

COURIER = f"{Path(__file__).parents[3] / 'examples' / 'courier.py'}:Courier"


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("tracking", {"protocol.name": "ledger"}),
        ("crash", {}),
        ("gossip", {}),
        ("crash", {"protocol.name": COURIER}),
    ],
)
def test_results_are_those_of_the_ids_order(monkeypatch, scenario, settings):
    settings = settings | {"rounds": 70, "trials": 1}
    plain = run(scenario, settings, engine="simpy")
    monkeypatch.setattr(seating, "FEW_NODES", 0)
    seated = run(scenario, settings, engine="simpy")

    assert np.array_equal(seated.final, plain.final)
    assert np.array_equal(seated.errors, plain.errors)
    assert seated.cost(70) == plain.cost(70)


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("standard", {"protocol.momentum": 0.2}),
        ("standard", {"protocol.name": "double-ack", "weights.design": "metropolis"}),
        ("gossip", {}),
    ],
)
def test_the_batch_engine_differs_by_rounding_alone(monkeypatch, scenario, settings):
    settings = {"rounds": 70, "trials": 3, "weights.design": "fixed-metropolis"} | settings
    plain = run(scenario, settings, engine="batch")
    monkeypatch.setattr(seating, "FEW_NODES", 0)
    seated = run(scenario, settings, engine="batch")

    assert seated.final == pytest.approx(plain.final, abs=1e-12, rel=0)
    assert seated.cost(70) == plain.cost(70)


def test_neighbours_sit_close_on_a_large_network():
    network = prepare(load("standard", {"network.nodes": 2000, "channel.correlation": "none"})).network
    places = seating.Seating.of(network).places

    assert sorted(places) == list(range(2000))
    assert np.abs(places[network.src] - places[network.dst]).max() < 200
