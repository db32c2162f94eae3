"""What every engine hands its rounds to. The recorder keeps curves and counts, not trajectories."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import BoolArray, FloatArray
from emulator.base.interrupts import held
from emulator.engines.block import Block
from emulator.engines.measures import square_distances
from emulator.engines.meter import History, Meter, Reading, Receptions
from emulator.engines.tracker import Track, Tracker
from emulator.engines.transport import Transport
from emulator.engines.truth import Truth
from emulator.world.deployment import Deployment
from emulator.world.faults import TIMING_KEYS, Faults
from emulator.world.radio import Traffic
from emulator.world.usage import both_ends_agree, links_used

__all__ = ["Block", "Record", "Recorder"]

FRAMES = 80
"""At most so many rounds keep their values. They are densest at the start, where most happens."""
SMALLEST_SIZE = 1e-100
"""A reading under this counts as 0, and distances from it are in the readings' unit."""


@dataclass(frozen=True, eq=False)
class Record:
    """Curves are [trial, round], relative to ‖x₀ − avg‖, with error² = disagreement² + drift²."""

    error: FloatArray
    disagreement: FloatArray
    drift: FloatArray
    true_average: FloatArray
    """[trial, quantity], in the last round."""
    scale: FloatArray
    """[trial, quantity]: what makes a squared distance relative."""
    excursion: FloatArray
    """[trial]: the readings' largest distance from the first average, relative; 1 unless they change."""
    final: FloatArray
    """[trial, node, quantity]"""
    frames: dict[int, FloatArray]
    """Round → [node, quantity] of the first trial, at a few rounds."""
    frame_averages: dict[int, FloatArray]
    """Round → [quantity]: the true average in each frame."""
    track: Track | None
    """Of readings that change."""
    by_round: Traffic
    by_node: Traffic
    late: int
    """Packets that the channel let through but that missed their slot."""
    one_sided: int | None
    """How often a link was used by just one of its ends; None if the protocol has no handshake."""
    history: History
    receptions: Receptions
    living: BoolArray | None = None
    """[trial, node] in the last round. Trials differ where a real-time run lost an endpoint."""
    first_faults: Faults | None = None
    """Those that the first trial met."""
    stray: FloatArray | None = None
    """[trial, round]: for quantities whose readings are all equal, and so have no relative error, the nodes'
    root mean square distance from that reading, as a share of its size. None if there is no such quantity.
    """


@dataclass(eq=False)
class _Tally:
    """The counts of some trials. A group joins the whole once it and all before it are finished."""

    trials: range
    meter: Meter
    late: int = 0
    one_sided: int = 0

    def join(self, group: "_Tally") -> None:
        meter = group.meter
        self.meter.add(Reading(range(len(meter.by_round)), meter.by_round, meter.by_period, meter.receptions))
        self.late += group.late
        self.one_sided += group.one_sided
        self.trials = range(self.trials.start, group.trials.stop)


class Recorder:
    """Blocks of one trial must come in order. Different trials may come from different threads."""

    def __init__(self, deployment: Deployment, observer: Callable[[Block], None] | None = None) -> None:
        self.deployment = deployment
        self.observer = observer
        trials = deployment.settings.trials
        rounds = deployment.rounds
        self.final = deployment.readings.draw(range(trials)).transpose(2, 0, 1).copy()
        self.truth = Truth(deployment, self.final)
        self.final = np.asfortranarray(self.final)  # As blocks have it, or each would be transposed.
        changing = deployment.readings.changing
        self.tracker = Tracker(deployment, self.final[0], self.truth.average[0]) if changing else None
        self.error, self.disagreement, self.drift = np.zeros((3, trials, rounds + 1))
        self.error[:, 0] = self.disagreement[:, 0] = self.truth.first_error
        self.level_scale = _level_scale(deployment, self.truth)
        self.stray = np.zeros((trials, rounds + 1)) if self.level_scale.any() else None
        self.living = np.repeat(deployment.faults.alive(range(1)), trials, axis=0)
        self.first_faults = deployment.faults
        self.meter = Meter(deployment)
        self.frames = {0: self.final[0].copy()}
        self.frame_averages = {0: self.truth.average[0].copy()}
        self.frame_rounds = set(np.round(rounds * np.linspace(0, 1, FRAMES) ** 2).astype(int).tolist())
        self.done = np.zeros(trials, int)
        contract = deployment.contract
        self.handshake = (
            contract.two_way and contract.turns == "all" and not (contract.owned or contract.heals)
        )
        self.can_disagree = not both_ends_agree(deployment) or bool(deployment.faults.among(*TIMING_KEYS))
        self.whole = _Tally(range(0), self.meter)
        self.groups: dict[int, _Tally] = {}
        """Those that have not joined the whole, by their first trial."""
        self.transport: Transport | None = None
        self.lock = threading.Lock()

    @property
    def share_done(self) -> float:
        return float(self.done.mean() / self.deployment.rounds)

    @held()
    def add(self, block: Block) -> None:
        trials = slice(block.trials.start, block.trials.stop)
        last = block.rounds.stop
        self._measure(block, trials)
        self.final[trials] = block.values[-1].T
        reading = self.meter.read(self.deployment, block)
        one_sided = self._one_sided(block) if self.handshake and self.can_disagree else 0
        with self.lock:
            if trials.start not in self.groups:
                self.groups[trials.start] = _Tally(block.trials, Meter(self.deployment))
            group = self.groups[trials.start]
            group.meter.add(reading)
            group.one_sided += one_sided
            group.late += 0 if block.late is None else int(block.late.sum())
            self.done[trials] = last
            while (first := self.whole.trials.stop) in self.groups and self.done[
                first
            ] == self.deployment.rounds:
                self.whole.join(self.groups.pop(first))
        if block.trials.start == 0 and self.observer:
            self.observer(block)

    def count_losses(self, fates: NDArray[np.int64]) -> None:
        """Take the channel's counts [link, fate] of what medium access did to packets."""
        self.meter.fates.expect(fates)

    def finish(self) -> Record:
        """Of a run that ended early: the whole trials, or else the finished rounds of the first group."""
        rounds = int(self.done[0])
        tally = self.whole if self.whole.trials else self.groups.get(0, self.whole)
        trials = len(tally.trials) or 1
        meter = tally.meter
        return Record(
            self.error[:trials, : rounds + 1],
            self.disagreement[:trials, : rounds + 1],
            self.drift[:trials, : rounds + 1],
            self.truth.average[:trials],
            self.truth.scale[:trials],
            self.truth.excursion[:trials],
            np.ascontiguousarray(self.final[:trials]),
            dict(sorted(self.frames.items())),
            dict(sorted(self.frame_averages.items())),
            self.tracker.finish(trials, rounds) if self.tracker else None,
            Traffic(meter.by_round[:rounds]),
            Traffic(meter.by_period.sum(axis=0)),
            tally.late,
            tally.one_sided if self.handshake else None,
            History(meter.period, Traffic(meter.by_period)),
            Receptions(*meter.receptions),
            living=self.living[:trials],
            first_faults=self.first_faults,
            stray=None if self.stray is None else self.stray[:trials, : rounds + 1],
        )

    def _measure(self, block: Block, trials: slice) -> None:
        alive = self.deployment.faults.alive(block.rounds)
        self.living[trials] = alive[-1]
        if trials.start == 0:
            self.first_faults = self.deployment.faults
        for part in self.truth.steady_parts(block.trials, block.rounds, alive):
            rounds = block.rounds[part]
            values = block.values[part]
            self._extend_curves(trials, rounds, values, alive[part])
            if self.tracker:
                with np.errstate(all="ignore"):
                    self.tracker.add(trials, rounds, values, self.truth.average[trials], alive[part])
            if trials.start == 0:
                self._keep_frames(rounds, values)

    def _keep_frames(self, rounds: range, values: FloatArray) -> None:
        for round in self.frame_rounds.intersection(range(rounds.start + 1, rounds.stop + 1)):
            self.frames[round] = values[round - rounds.start - 1, :, :, 0].T.copy()
            self.frame_averages[round] = self.truth.average[0].copy()

    def _extend_curves(self, trials: slice, rounds: range, values: FloatArray, alive: BoolArray) -> None:
        average = np.ascontiguousarray(self.truth.average[trials].T)
        scale = np.ascontiguousarray(self.truth.scale[trials].T)
        disagreement, drift = square_distances(values, average, scale, alive)
        after = slice(rounds.start + 1, rounds.stop + 1)
        self.error[trials, after] = np.sqrt(disagreement + drift).T
        self.disagreement[trials, after] = np.sqrt(disagreement).T
        self.drift[trials, after] = np.sqrt(drift).T
        if self.stray is not None:
            level_scale = np.ascontiguousarray(self.level_scale[trials].T)
            apart, off = square_distances(values, average, level_scale, alive)
            self.stray[trials, after] = np.sqrt(apart + off).T

    def _one_sided(self, block: Block) -> int:
        network = self.deployment.network
        links = np.flatnonzero(self.deployment.usable & (network.src < network.dst))
        forth, back = block.rows[links], block.rows[network.reverse[links]]
        heard = np.broadcast_to(np.minimum(block.heard, 1), (*block.sizes.shape[:2], *block.heard.shape[2:]))
        needs = frozenset(self.deployment.contract.needs)
        differ = links_used(heard, forth, back, needs) ^ links_used(heard, back, forth, needs)
        return int(np.count_nonzero(differ))


def _level_scale(deployment: Deployment, truth: Truth) -> FloatArray:
    """[trial, quantity]: like `Truth.scale`, for just the quantities that it leaves out."""
    size = np.maximum(np.abs(truth.origin), deployment.settings.faults.quantum)
    size = np.where(size > SMALLEST_SIZE, size, 1.0)
    return np.asarray((truth.scale == 0) / (deployment.network.nodes * size**2))
