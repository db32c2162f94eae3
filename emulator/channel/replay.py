"""Drops from a recording. Trial 0 starts at its beginning, other trials anywhere, and it plays in a loop."""

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from emulator.arrays import ByteArray, FloatArray, IntArray, KeyArray
from emulator.errors import InputError
from emulator.formats import PacketLog, Selection, Trace, read_survey
from emulator.network import Network
from emulator.network.building import surveyed
from emulator.randomness import uniform
from emulator.remarks import Remarks
from emulator.scenario import Settings

__all__ = ["LogReplay", "Replay", "build_replay"]

STEPS_PER_TRACE = 500


class Replay(ABC):
    @abstractmethod
    def draw(self, start: FloatArray, rounds: IntArray, addresses: KeyArray, first_slot: int) -> ByteArray:
        """up[slot, link, lane], for lanes that start at these shares of the recording."""


class LogReplay(Replay):
    """Each draw takes the next packet of every sender, so a sender's receivers keep their joint fate."""

    def __init__(self, log: PacketLog, column: IntArray) -> None:
        """`column` is each link's place in the log, or −1 for a link that is never up."""
        outcomes = np.where(column >= 0, log.outcomes[:, column], -1)
        if log.shared_clock:
            self.length = np.full(len(column), max(1, len(outcomes)))
        else:
            outcomes = np.take_along_axis(outcomes, np.argsort(outcomes < 0, axis=0, kind="stable"), axis=0)
            self.length = np.maximum(1, (outcomes >= 0).sum(axis=0))
        self.received = (outcomes == 1).astype(np.uint8)

    def draw(self, start: FloatArray, rounds: IntArray, addresses: KeyArray, first_slot: int) -> ByteArray:
        slots, length = first_slot + np.arange(len(rounds)), self.length[:, None]
        first, links = (start * length).astype(np.intp), np.arange(len(length))[:, None]
        return np.stack([self.received[(first + slot) % length, links] for slot in slots])


class TraceReplay(Replay):
    """Links drop independently, each at the pdr that was last measured for it."""

    def __init__(self, trace: Trace, column: IntArray, step: float | None) -> None:
        self.span = max(float(trace.time.max()), 1.0)
        self.step = step or self.span / STEPS_PER_TRACE
        # One sorted axis holds the rows of all links, each link in an interval of its own.
        order = np.lexsort((trace.pdr, trace.time, trace.link))
        self.axis, self.pdr = (trace.link * 2 * self.span + trace.time)[order], trace.pdr[order]
        self.origin, self.measured = column[:, None] * 2 * self.span, column[:, None] >= 0
        self.first_row = np.searchsorted(self.axis, self.origin)

    def draw(self, start: FloatArray, rounds: IntArray, addresses: KeyArray, first_slot: int) -> ByteArray:
        links, up = np.arange(len(self.origin))[:, None], []
        for round, address in zip(rounds, addresses, strict=True):
            time = (start * self.span + round * self.step) % self.span
            row = np.maximum(np.searchsorted(self.axis, self.origin + time, side="right") - 1, self.first_row)
            up.append((uniform(0, "trace", address, links) < self.pdr[row]) & self.measured)
        return np.array(up, np.uint8)


def build_replay(links: Network, settings: Settings, remarks: Remarks) -> Replay | None:
    channel, network = settings.channel, settings.network
    if channel.replay is None:
        return None
    window = (channel.replay_window[0], channel.replay_window[1]) if channel.replay_window else None
    selection = Selection(window=window)
    if channel.replay == network.links:
        selection = Selection(
            tuple(network.channels or ()) or None, window, network.missing, network.pdr_unit
        )
    survey = read_survey(Path(channel.replay), selection)
    recorded = surveyed(survey)
    column = recorded.match(links)
    if survey.log is None and survey.trace is None:
        raise InputError(
            f"channel.replay: {channel.replay} is a {survey.format}; give a packet log or a K7 trace"
        )
    if (column < 0).all():
        raise InputError(
            f"channel.replay: {channel.replay} has no link of this network; check the node names"
        )
    if channel.reciprocal:
        back = recorded.reverse[column[column >= 0]]
        outcomes = survey.log.outcomes if survey.log else None
        if outcomes is None or not np.array_equal(outcomes[:, column[column >= 0]], outcomes[:, back]):
            raise InputError("channel.replay tells a link's directions apart; set channel.reciprocal = false")
    if silent := int((column < 0).sum()):
        remarks.note(f"{silent} links deliver nothing in the replayed part, and stay down.")
    if (unknown := len(survey.src) - (column >= 0).sum() * (2 if channel.reciprocal else 1)) > 0:
        remarks.note(f"{unknown} links of the replayed part are not in the network, and are left out.")
    if survey.trace:
        return TraceReplay(survey.trace, column, channel.replay_step)
    if channel.replay_step:
        raise InputError(
            "channel.replay_step would have no effect: a packet log is replayed packet by packet"
        )
    assert survey.log
    return LogReplay(survey.log, column)
