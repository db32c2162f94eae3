"""Long memory: whether an estimate's intervals hold, and whether it predicts a replay of its own log."""

import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure
from emulator import estimate, load
from emulator.commands.run import execute
from emulator.design import designed
from emulator.world.deployment import Deployment, prepare
from optimizer.estimation import estimate_links, wilson_interval

LOGS = ("iotlab-packets.csv.gz", "rutgers-packets.csv.gz")
DRAWN_LOGS = 40
DESIGNS = (("double-ack", "metropolis"), ("double-ack", "safe"), ("double-ack", "auto"), ("admm", "auto"))


def halves_agree(log: Path) -> float:
    """The share of links whose ratios in the two halves differ by no more than their intervals allow."""
    halves = []
    for window in ([0, 0.5], [0.5, 1]):
        found = estimate(log, {"network.window": window})
        names = np.array(found.survey.names)
        links = zip(names[found.survey.src], names[found.survey.dst], strict=True)
        halves.append(dict(zip(links, np.c_[found.survey.pdr, np.diff(found.interval) / 2], strict=True)))
    first, second = (np.array([half[link] for link in halves[0] if link in halves[1]]) for half in halves)
    return float(np.mean(np.abs(first[:, 0] - second[:, 0]) <= np.hypot(first[:, 1], second[:, 1])))


def memoryless_growth(seed: int) -> float:
    """The mean width of a memoryless log's intervals, over that of Wilson's for independent packets."""
    rng = np.random.default_rng(seed)
    outcomes = (rng.random((300, 60)) < rng.uniform(0.05, 0.99, 60)).astype(np.int8)
    found = estimate_links(outcomes, np.arange(60) // 6)
    plain = wilson_interval(found.delivery_ratio, found.samples)
    return float(np.diff(found.interval).mean() / np.diff(plain).mean())


def modelled_and_replayed(
    log: Path, folder: Path, settings: Mapping[str, object], design: str, trials: int
) -> tuple[Deployment, Deployment]:
    """With the same weights: from the log's estimate in `folder`, and in a replay of the log."""
    common = {
        "network.component": "largest",
        "weights.design": design,
        "trials": trials,
        "rounds": 120,
        **settings,
    }
    predicted = designed(prepare(load(folder, common)))
    replayed = prepare(load(folder, common | {"channel.replay": log})).with_design(predicted.design)
    return predicted, replayed


def rounds(*deployments: Deployment) -> list[int | None]:
    return [execute(deployment, "batch").rounds_to_target for deployment in deployments]


def drawn_log(modelled: Deployment, replayed: Deployment, number: int) -> Deployment:
    """The replay of a log that the model draws, in which each link has as many packets as in the real one."""
    real = replayed.channel.replay
    blocks = modelled.channel.model("drawn log").blocks(range(number, number + 1), int(real.length.max()))
    drawn = np.concatenate([up[:, 0, :, 0] for _, up in blocks])
    return replace(replayed, channel=replace(replayed.channel, replay=replace(real, chance=drawn.T.copy())))


def measure() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    growth = max(memoryless_growth(seed) for seed in range(50))
    yield Figure("intervals of 50 memoryless logs / Wilson's, at worst", growth, at_most=1.25)
    if not (folder := os.environ.get("MOTESIM_DATASETS")):
        print("  Skipped the recordings: set MOTESIM_DATASETS to their folder.")
        return
    for name in LOGS:
        yield Figure(f"{name}, links whose halves agree", halves_agree(Path(folder, name)), at_least=0.85)
    for name in LOGS:
        with tempfile.TemporaryDirectory() as scratch:
            estimate(Path(folder, name), out=scratch)
            yield from _predictions(Path(folder, name), Path(scratch))
            yield _scatter(Path(folder, name), Path(scratch))


def _scatter(log: Path, folder: Path) -> Figure:
    """How far a replay would be from the prediction if the model were the truth."""
    pair = modelled_and_replayed(log, folder, {"protocol.name": "admm"}, "auto", trials=600)
    needed = [each or np.inf for each in rounds(*(drawn_log(*pair, number) for number in range(DRAWN_LOGS)))]
    low, median, high = np.quantile(needed, [0.1, 0.5, 0.9], method="nearest")
    name = f"{log.name}, admm: median rounds on {DRAWN_LOGS} logs drawn from its estimate"
    return Figure(name, median, detail=f"four in five take {low:.0f} to {high:.0f}")


def _predictions(log: Path, folder: Path) -> Iterator[Figure]:
    for (protocol, design), hold in product(DESIGNS, ("round", "packet")):
        settings = {"protocol.name": protocol, "channel.hold": hold}
        predicted, replayed = rounds(*modelled_and_replayed(log, folder, settings, design, trials=3000))
        title = f"{log.name}, {protocol}, {design}, hold = {hold}"
        detail = f"{predicted} rounds predicted, {replayed} replayed"
        if predicted and replayed:
            yield Figure(f"{title}: predicted / replayed", predicted / replayed, 0.9, 1.1, detail)
        else:
            reached = bool(predicted) + bool(replayed)
            yield Figure(f"{title}: runs that reach the target", reached, at_most=0, detail=detail)
