"""`auto` against the plain designs, on random scenarios that mix protocols, channels and faults."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.figure import Figure
from emulator import InputError, Result, run

SCENARIOS = 100
PLAIN = ("pbw", "safe", "fixed-metropolis")
FAULTS = (
    {"faults.partition": [{"start": 5, "stop": 25}]},
    {"faults.crash": [{"nodes": [1], "start": 5, "stop": 15, "memory": False}]},
    {"faults.crash": [{"nodes": [2], "start": 10, "stop": 30}]},
    {"faults.duty_cycle": 0.8},
    {"faults.jitter_ms": 3.0},
)


def random_scenario(seed: int) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    protocol = random.choice(
        ["consensus", "double-ack", "ledger", "tally", "admm"], p=[0.3, 0.3, 0.2, 0.1, 0.1]
    )
    scenario = {
        "seed": seed,
        "rounds": int(random.choice([150, 300])),
        "trials": 400,
        "network.nodes": int(random.integers(10, 25)),
        "network.mean_degree": float(random.uniform(5, 8)),
        "protocol.name": str(protocol),
        "channel.reciprocal": bool(random.random() < 0.5),
        "channel.hold": str(random.choice(["round", "packet"])),
        "channel.correlation": str(random.choice(["none", "uniform"])),
        "channel.persistence": float(random.choice([0, 0, 0.5, 0.9])),
    }
    if protocol not in ("tally", "admm") and random.random() < 0.4:
        scenario["protocol.momentum"] = float(random.choice([0.2, 0.5, 0.7]))
    if random.random() < 0.3:
        scenario |= FAULTS[random.integers(len(FAULTS))]
    return scenario


def outcomes(scenario: dict[str, Any]) -> dict[str, Result]:
    """Faults that need agents get fewer trials."""
    agents = any(key.startswith("faults") and key != "faults.partition" for key in scenario)
    results = {}
    for design in ("auto", *PLAIN):
        changes = {"weights.design": design} | ({"trials": 40} if agents else {})
        try:
            results[design] = run(scenario, changes, engine="simpy" if agents else "batch")
        except InputError:
            if design == "auto":  # Of the others, admm refuses those with a negative weight.
                raise
    return results


def shortfall(results: dict[str, Result]) -> float:
    """auto's rounds as a multiple of the best plain design's, or its error where none ends on target."""
    auto = results["auto"]
    plain = [result for name, result in results.items() if name != "auto" and not result.diverged]
    if auto.diverged:
        return math.inf if plain else 1.0
    arrived = [each.rounds_to_target for each in plain if each.error[-1] <= each.deployment.settings.target]
    if arrived:
        return (auto.rounds_to_target or math.inf) / min(arrived)
    return auto.error[-1] / min((each.error[-1] for each in plain), default=math.inf)


def measure() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    ratios, diverged = {}, []
    for seed in range(SCENARIOS):
        results = outcomes(random_scenario(seed))
        ratios[seed] = shortfall(results)
        if results["auto"].diverged and ratios[seed] > 1:
            diverged.append(seed)
    behind = {seed: round(float(ratio), 2) for seed, ratio in ratios.items() if ratio > 1.1}
    yield Figure(
        "auto diverges where a plain design does not", len(diverged), at_most=0, detail=str(diverged)
    )
    detail = f"median ratio {np.median(list(ratios.values())):.2f}; behind, by seed: {behind}"
    yield Figure(
        "auto is within 10 % of the best plain design", SCENARIOS - len(behind), at_least=95, detail=detail
    )
