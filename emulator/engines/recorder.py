"""What every engine hands its rounds to. The recorder keeps curves and counts, not trajectories."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.arrays import BoolArray, ByteArray, FloatArray, IntArray
from emulator.deployment import Deployment
from emulator.faults import TIMING_KEYS
from emulator.jit import kernel
from emulator.radio import Traffic
from emulator.usage import both_ends_agree, links_used
from nodes.stretch import Outcome

__all__ = ["Block", "Record", "Recorder"]

FRAMES = 80


@dataclass(frozen=True, eq=False)
class Block:
    """Some rounds of some trials. The last axis of each array is the trial."""

    trials: range
    rounds: range
    values: FloatArray
    """[round, quantity, node] at the end of the round."""
    sizes: NDArray[np.int32]
    """[round, phase, node]: payload bytes, or SILENT."""
    heard: ByteArray
    """[round, phase, row]: copies that arrive if a packet is sent. One phase may stand for all."""
    rows: IntArray
    """Each link's row in `heard`."""
    late: BoolArray | None = None

    @classmethod
    def of(cls, trial: int, outcome: Outcome) -> "Block":
        """From a host of all nodes, with links in the network's order."""
        values = np.ascontiguousarray(outcome.values.transpose(0, 2, 1))
        arrays = values[..., None], outcome.sizes[..., None], outcome.heard[..., None]
        rows = np.arange(outcome.heard.shape[2])
        return cls(range(trial, trial + 1), outcome.rounds, *arrays, rows, outcome.late[..., None])


@dataclass(frozen=True, eq=False)
class Record:
    """Curves are [trial, round], relative to ‖x₀ − avg‖, with error² = disagreement² + drift²."""

    error: FloatArray
    disagreement: FloatArray
    drift: FloatArray
    true_average: FloatArray
    """[trial, quantity]"""
    final: FloatArray
    """[trial, node, quantity]"""
    frames: dict[int, FloatArray]
    """Round → [node, quantity] of the first trial, at a few rounds."""
    by_round: Traffic
    by_node: Traffic
    late: int
    """Packets that the channel let through but that missed their slot."""
    one_sided: int | None
    """How often a link was used by just one of its ends; None if the protocol has no handshake."""


class Recorder:
    """Blocks of one trial must come in order. Different trials may come from different threads."""

    def __init__(self, deployment: Deployment, observer: Callable[[Block], None] | None = None) -> None:
        self.deployment, self.observer = deployment, observer
        trials, rounds, nodes = deployment.settings.trials, deployment.rounds, deployment.network.nodes
        self.final = deployment.readings.draw(range(trials)).transpose(2, 0, 1).copy()
        self.average = (
            np.cumsum(self.final, axis=1)[:, -1] / nodes
        )  # Summed in one order, whatever the shape.
        spread = np.cumsum((self.final - self.average[:, None]) ** 2, axis=1)[:, -1]
        varies = np.ptp(self.final, axis=1) > 0
        # Each quantity that varies has an equal part in the squared error.
        self.scale = varies / np.where(varies, spread * varies.sum(axis=1, keepdims=True), 1)
        self.curves = np.zeros((3, trials, rounds + 1))
        self.curves[:2, :, 0] = 1
        self.by_round, self.by_node = np.zeros((rounds, 4), np.int64), np.zeros((nodes, 4), np.int64)
        self.frames = {0: self.final[0].copy()}
        self.frame_rounds = set(np.round(rounds * np.linspace(0, 1, FRAMES) ** 2).astype(int).tolist())
        self.done = np.zeros(trials, int)
        self.late = self.one_sided = 0
        contract = deployment.contract
        self.handshake = contract.two_way and contract.turns == "all" and not contract.owned
        self.can_disagree = not both_ends_agree(deployment) or bool(deployment.faults.among(*TIMING_KEYS))
        self.lock = threading.Lock()

    @property
    def share_done(self) -> float:
        return float(self.done.mean() / self.deployment.rounds)

    def add(self, block: Block) -> None:
        deployment, network, radio = self.deployment, self.deployment.network, self.deployment.settings.radio
        trials, first, last = (
            slice(block.trials.start, block.trials.stop),
            block.rounds.start,
            block.rounds.stop,
        )
        average, scale = (np.ascontiguousarray(array[trials].T) for array in (self.average, self.scale))
        curves = _distances(block.values, average, scale, deployment.faults.alive(block.rounds))
        self.curves[:, trials, first + 1 : last + 1] = curves.transpose(0, 2, 1)
        self.final[trials] = block.values[-1].T
        by_round, by_node = _traffic(
            block.sizes,
            block.heard,
            block.rows,
            network.src,
            network.dst,
            radio.frame_payload_bytes,
            radio.overhead_bytes,
        )
        one_sided = self._one_sided(block) if self.handshake and self.can_disagree else 0
        with self.lock:
            self.by_round[first:last] += by_round
            self.by_node += by_node
            self.one_sided += one_sided
            self.late += 0 if block.late is None else int(block.late.sum())
            self.done[trials] = last
        if block.trials.start == 0:
            for round in self.frame_rounds.intersection(range(first + 1, last + 1)):
                self.frames[round] = block.values[round - first - 1, :, :, 0].T.copy()
            if self.observer:
                self.observer(block)

    def finish(self) -> Record:
        """Of a run that broke off: the whole trials, or if there is none, the first one's finished rounds."""
        rounds = int(self.done[0])
        trials = int(np.argmin(np.r_[self.done == rounds, False])) if rounds == self.deployment.rounds else 1
        error, disagreement, drift = self.curves[:, :trials, : rounds + 1]
        return Record(
            error,
            disagreement,
            drift,
            self.average[:trials],
            self.final[:trials],
            dict(sorted(self.frames.items())),
            Traffic(self.by_round[:rounds]),
            Traffic(self.by_node),
            self.late,
            self.one_sided if self.handshake else None,
        )

    def _one_sided(self, block: Block) -> int:
        network, contract = self.deployment.network, self.deployment.contract
        links = np.flatnonzero(self.deployment.usable & (network.src < network.dst))
        forth, back = block.rows[links], block.rows[network.reverse[links]]
        heard = np.broadcast_to(np.minimum(block.heard, 1), (*block.sizes.shape[:2], *block.heard.shape[2:]))
        needs = frozenset(contract.needs)
        return int(
            np.count_nonzero(links_used(heard, forth, back, needs) ^ links_used(heard, back, forth, needs))
        )


@kernel
def _distances(values: FloatArray, average: FloatArray, scale: FloatArray, alive: BoolArray) -> FloatArray:
    """[curve, round, lane]: the error, disagreement and drift of the living nodes."""
    rounds, quantities, nodes, lanes = values.shape
    squares, mean, spread = np.zeros((3, rounds, lanes)), np.empty(lanes), np.empty(lanes)
    for round in range(rounds):
        living = np.flatnonzero(alive[round]) if not alive[round].all() else np.arange(nodes)
        for quantity in range(quantities):
            mean[:], spread[:] = 0.0, 0.0
            for node in living:
                for lane in range(lanes):
                    mean[lane] += values[round, quantity, node, lane]
            mean /= len(living)
            for node in living:
                for lane in range(lanes):
                    spread[lane] += (values[round, quantity, node, lane] - mean[lane]) ** 2
            squares[1, round] += spread * scale[quantity]
            squares[2, round] += len(living) * (mean - average[quantity]) ** 2 * scale[quantity]
    squares[0] = squares[1] + squares[2]
    return np.sqrt(squares)


@kernel
def _traffic(
    sizes: NDArray[np.int32],
    heard: ByteArray,
    rows: IntArray,
    src: IntArray,
    dst: IntArray,
    frame: int,
    overhead: int,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Packets and bytes sent, then packets and bytes received: by round, and by node."""
    rounds, phases, nodes, lanes = sizes.shape
    by_round, by_node = np.zeros((rounds, 4), np.int64), np.zeros((nodes, 4), np.int64)
    on_air, alike, copies = (
        np.empty((nodes, lanes), np.int32),
        np.empty(nodes, np.bool_),
        np.empty(heard.shape[2], np.int64),
    )
    for round in range(rounds):
        before = by_node.sum(axis=0)
        for phase in range(phases):
            arrived = heard[round, min(phase, heard.shape[1] - 1)]
            for node in range(nodes):
                differences = np.int32(0)
                for lane in range(lanes):
                    differences |= sizes[round, phase, node, lane] ^ sizes[round, phase, node, 0]
                # A packet of one size in all lanes is the usual case, and needs just a count per link.
                alike[node] = differences == 0
                repeats = lanes if alike[node] else 1
                for lane in range(lanes // repeats):
                    size = sizes[round, phase, node, lane]
                    frames = 1 if size <= frame else -(-size // frame)
                    on_air[node, lane] = size + frames * overhead if size >= 0 else -1
                    by_node[node, 0] += repeats * (size >= 0)
                    by_node[node, 1] += repeats * max(on_air[node, lane], 0)
            for row in range(len(copies)):
                total = np.uint16(0)
                for lane in range(lanes):
                    total = np.uint16(total + arrived[row, lane])
                copies[row] = total
            for link in range(len(src)):
                sender, row, packets, size = src[link], rows[link], 0, 0
                if not alike[sender]:
                    for lane in range(lanes):
                        count = arrived[row, lane] * (on_air[sender, lane] >= 0)
                        packets += count
                        size += count * on_air[sender, lane]
                elif on_air[sender, 0] >= 0:
                    packets, size = copies[row], copies[row] * on_air[sender, 0]
                by_node[dst[link], 2] += packets
                by_node[dst[link], 3] += size
        by_round[round] = by_node.sum(axis=0) - before
    return by_round, by_node
