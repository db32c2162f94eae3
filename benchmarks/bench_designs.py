"""What `auto` is worth: on short logs, in bursts, and on measured recordings."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure
from emulator import Result, optimize, run, sample

DESIGNS = ("auto", "pbw", "safe", "metropolis")
RECORDINGS = ("iotlab-packets.csv.gz", "rutgers-packets.csv.gz", "grenoble.k7.gz")


def true_rates(rounds: int, seeds: int) -> np.ndarray:
    """φ on the standard network of the weights that `auto` makes from logs of it."""
    rates = []
    with tempfile.TemporaryDirectory() as folder:
        log, weights = Path(folder, "log.csv"), Path(folder, "weights.csv")
        for seed in range(1, seeds + 1):
            sample("standard", {"network.seed": 1, "seed": seed, "rounds": rounds}, out=log)
            optimize(log, out=weights)
            rates.append(optimize("standard", {"weights.file": weights}).rate)
    return np.array(rates)


def against_metropolis(name: str, source: object, settings: dict, goal: float | None = None) -> Figure:
    def outcome(result: Result) -> str:
        chosen = f" ({result.deployment.design.name})" if result.deployment.design.reason else ""
        return ("diverged" if result.diverged else str(result.rounds_to_target or "not reached")) + chosen

    results = {
        design: run(source, settings | {"weights.design": design}, engine="batch") for design in DESIGNS
    }
    auto, metropolis = results["auto"], results["metropolis"]
    detail = ", ".join(f"{design} {outcome(result)}" for design, result in results.items())
    gain = 0 if auto.diverged else (metropolis.rounds_to_target or np.nan) / (auto.rounds_to_target or np.nan)
    return Figure(
        f"{name}: Metropolis's rounds / auto's",
        gain,
        at_least=goal,
        detail=f"{len(auto.names)} nodes; {detail}",
    )


def measure() -> Iterator[Figure]:
    optimum = optimize("standard").rate
    for rounds, seeds in ((30, 50), (1000, 9)):
        rates = true_rates(rounds, seeds)
        kept = float(np.median((1 - rates) / (1 - optimum)))
        yield Figure(f"logs of {rounds} rounds: worst true φ of {seeds} seeds", rates.max(), at_most=1 - 1e-9)
        yield Figure(
            f"logs of {rounds} rounds: median share of the optimal 1 − φ",
            kept,
            at_least=0.9 if rounds == 1000 else None,
        )
    for correlation in ("uniform", "none"):
        for persistence in (0.9, 0.98):
            settings = {
                "channel.correlation": correlation,
                "channel.persistence": persistence,
                "rounds": 1000,
                "trials": 1000,
            }
            goal = 1.3 if persistence == 0.9 else None
            yield against_metropolis(
                f"persistence {persistence}, correlation {correlation}", "standard", settings, goal
            )
    if not (datasets := os.environ.get("MOTESIM_DATASETS")):
        print("  skipped the measured recordings: set MOTESIM_DATASETS to their folder")
        return
    for path in (Path(datasets, name) for name in RECORDINGS):
        halves = {"network.window": [0, 0.5], "channel.replay": path, "channel.replay_window": [0.5, 1]}
        yield against_metropolis(
            path.name, path, halves | {"network.component": "largest", "rounds": 1500, "trials": 100}
        )
