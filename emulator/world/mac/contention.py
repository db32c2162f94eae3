"""Unslotted CSMA-CA of IEEE 802.15.4, event by event, for one broadcast of each node. Times are in µs.

A node hands its packet over at a uniform time in the phase, less a guard at the end. For each frame it
backs off, assesses the channel, and turns its radio round; it is deaf from then until it has turned back.
An idle receiver locks on a frame that starts strong enough, and hears no other until that one ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import BoolArray, ByteArray, FloatArray, IntArray, KeyArray
from emulator.base.jit import kernel
from emulator.base.prefetch import LINE_BYTES, prefetch
from emulator.world.channel.fates import ACCESS_FAILURE, COLLISION, LATE, SURVIVES, UNSENT
from emulator.world.mac.reception import CLEAR_SINR, LOCK_SINR

__all__ = ["ASSESSMENT", "BACKOFF_UNIT", "FIRST_WINDOW", "GUARD", "Air", "Timing", "contend"]

GUARD = 5000.0
BACKOFF_UNIT = 320.0
FIRST_WINDOW, WIDEST_WINDOW = 8, 32
"""A back-off is a whole number of units below a window, which doubles after each busy assessment."""
ASSESSMENT = 128.0
ATTEMPTS = 5

ASSESSED, STARTS, ENDS = range(3)
"""The events of a node. It has at most one ahead of it."""
NOBODY = -1

RECEIVER = np.dtype(
    [
        ("total", np.float64),  # The power on the air,
        ("senders", np.int32),  # and how many make it up.
        ("locked", np.int32),  # The pair that it is locked on,
        ("signal", np.float64),  # its power,
        ("log_survival", np.float64),  # and its luck so far.
        ("since", np.float64),  # When the air last changed.
        ("deaf_until", np.float64),
    ]
)
"""One record, since a large network's receivers outgrow the cache and are met in no order."""


class Air(NamedTuple):
    """A `Reception` for the kernel. Sender i has the pairs from `first[i]` to `first[i + 1]`."""

    first: IntArray
    dst: IntArray
    power: FloatArray
    link: IntArray
    busy_power: float
    measured: bool
    bit_survival: FloatArray
    """ln(1 − BER) at evenly spaced SINRs from 0 to CLEAR_SINR."""


class Timing(NamedTuple):
    phase: float
    turnaround: float
    gap: float
    bit: float
    full_frame: float
    last_frame: FloatArray
    """[phase, node]"""
    frames: IntArray
    """[phase, node]"""


@kernel
def contend(air: Air, timing: Timing, addresses: KeyArray, awake: BoolArray, fates: ByteArray) -> None:
    """Fill fates[slot · lanes + lane, link], for addresses[slot, lane] and awake[round, lane, node]."""
    phases, nodes = timing.frames.shape
    slots, lanes = addresses.shape
    linked = np.flatnonzero(air.link != NOBODY)
    first_linked = np.searchsorted(linked, air.first)
    for slot in range(slots):
        for lane in range(lanes):
            present = awake[slot // phases, lane]
            outcome, intact = _phase(air, timing, slot % phases, addresses[slot, lane], present)
            fate = fates[slot * lanes + lane]
            for sender in range(nodes):
                frames = timing.frames[slot % phases, sender]
                for pair in linked[first_linked[sender] : first_linked[sender + 1]]:
                    lost = (outcome[sender] == SURVIVES) & (intact[pair] < frames)
                    verdict = COLLISION if lost else outcome[sender]
                    fate[air.link[pair]] = verdict if present[air.dst[pair]] else UNSENT


@kernel
def _phase(
    air: Air, timing: Timing, phase: int, address: np.uint64, awake: BoolArray
) -> tuple[ByteArray, NDArray[np.int16]]:
    """Each sender's outcome, and how many of its frames reached each receiver intact."""
    nodes = len(awake)
    first, dst, power = air.first, air.dst, air.power
    outcome = np.full(nodes, UNSENT, np.uint8)
    intact = np.zeros(len(dst), np.int16)
    # A calendar: with as many buckets of time as there are nodes, the next event is found in constant time.
    bucket_width = timing.phase / nodes
    head = np.full(nodes + 1, NOBODY, np.int32)
    follower = np.empty(nodes, np.int32)
    when = np.empty(nodes)
    event = np.full(nodes, ASSESSED, np.uint8)
    draws = np.zeros(nodes, np.int32)
    attempts = np.zeros(nodes, np.int32)
    frames_left = np.empty(nodes, np.int32)
    receivers = np.zeros(nodes, RECEIVER)
    for node in range(nodes):
        receivers[node]["locked"] = NOBODY

    def uniform(node: int) -> float:
        draws[node] += 1
        return _uniform(address, node, draws[node])

    def backoff(node: int) -> float:
        window = min(FIRST_WINDOW << attempts[node], WIDEST_WINDOW)
        return BACKOFF_UNIT * int(window * uniform(node)) + ASSESSMENT

    def plan(node: int, kind: int, time: float) -> None:
        """What would happen after the phase goes into the last bucket, which is never emptied."""
        bucket = min(int(time / bucket_width), nodes)
        event[node] = kind
        when[node] = time
        follower[node] = head[bucket]
        head[bucket] = node

    def take_earliest(bucket: int) -> int:
        earliest = node = head[bucket]
        before = NOBODY
        while follower[node] != NOBODY:
            if when[follower[node]] < when[earliest]:
                earliest = follower[node]
                before = node
            node = follower[node]
        if before == NOBODY:
            head[bucket] = follower[earliest]
        else:
            follower[before] = follower[earliest]
        return int(earliest)

    def suffer(receiver: np.void, now: float) -> None:
        """Account for the interference on the locked frame since the air last changed."""
        if (receiver["locked"] != NOBODY) & (receiver["senders"] > 1):
            signal = receiver["signal"]
            bits = (now - receiver["since"]) / timing.bit
            receiver["log_survival"] += bits * _harm(air, signal, receiver["total"] - signal)
        receiver["since"] = now

    def prefetch_pairs(node: int) -> None:
        """On a large network they then arrive from memory while other nodes' events are handled."""
        for pair in range(first[node], first[node + 1], LINE_BYTES // power.itemsize):
            prefetch(dst, pair)
            prefetch(power, pair)
            prefetch(intact, pair)

    def prefetch_receivers(node: int) -> None:
        for pair in range(first[node], first[node + 1]):
            prefetch(receivers, dst[np.uintp(pair)])

    for node in range(nodes):
        frames_left[node] = timing.frames[phase, node]
        if awake[node] and frames_left[node]:
            outcome[node] = LATE
            handed_over = (timing.phase - GUARD) * uniform(node)
            plan(node, ASSESSED, handed_over + backoff(node))

    for bucket in range(nodes):
        while head[bucket] != NOBODY:
            node = take_earliest(bucket)
            now = when[node]
            if event[node] == ASSESSED:
                if receivers[node]["locked"] == NOBODY and receivers[node]["total"] <= air.busy_power:
                    receivers[node]["deaf_until"] = np.inf
                    plan(node, STARTS, now + timing.turnaround)
                    prefetch_pairs(node)
                elif attempts[node] + 1 < ATTEMPTS:
                    attempts[node] += 1
                    plan(node, ASSESSED, now + backoff(node))
                else:
                    outcome[node] = ACCESS_FAILURE
            elif event[node] == STARTS:
                prefetch_receivers(node)
                for pair in range(first[node], first[node + 1]):
                    receiver = receivers[np.uintp(dst[pair])]
                    suffer(receiver, now)
                    strength = power[np.uintp(pair)]
                    # & and not `and`, here and below: a processor cannot predict such branches.
                    idle = (receiver["locked"] == NOBODY) & (now >= receiver["deaf_until"])
                    locks = idle & (strength > LOCK_SINR * (1 + receiver["total"]))
                    receiver["locked"] += locks * (pair - NOBODY)
                    receiver["signal"] = receiver["signal"] * (not locks) + strength * locks
                    receiver["log_survival"] *= not locks
                    receiver["total"] += strength
                    receiver["senders"] += 1
                length = timing.last_frame[phase, node] if frames_left[node] == 1 else timing.full_frame
                plan(node, ENDS, now + length)
            else:
                prefetch_receivers(node)
                for pair in range(first[node], first[node + 1]):
                    receiver = receivers[np.uintp(dst[pair])]
                    suffer(receiver, now)
                    heard = receiver["locked"] == pair
                    receiver["locked"] -= heard * (pair - NOBODY)
                    risk = receiver["log_survival"]
                    if heard & (risk != 0):
                        heard = np.log(uniform(dst[pair])) < risk
                    intact[np.uintp(pair)] += heard
                    receiver["senders"] -= 1
                    receiver["total"] = (receiver["total"] - power[np.uintp(pair)]) * (
                        receiver["senders"] > 0
                    )
                receivers[node]["deaf_until"] = now + timing.turnaround
                frames_left[node] -= 1
                if frames_left[node]:
                    attempts[node] = 0
                    plan(node, ASSESSED, now + timing.gap + backoff(node))
                else:
                    outcome[node] = SURVIVES
    return outcome, intact


@kernel
def _harm(air: Air, signal: float, interference: float) -> float:
    """The logarithm of the chance that one bit survives the interference."""
    if not air.measured:
        return -1e9
    sinr = signal / (1 + interference)
    if sinr >= CLEAR_SINR:
        return 0.0
    last = len(air.bit_survival) - 1
    alone = air.bit_survival[min(int(signal * last / CLEAR_SINR + 0.5), last)]
    return float(air.bit_survival[int(sinr * last / CLEAR_SINR + 0.5)] - alone)


@kernel
def _uniform(address: np.uint64, node: int, draw: int) -> float:
    """SplitMix64 of the address, the node and its count of draws, on (0, 1)."""
    state = address + np.uint64((node << 24) + draw) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(((state ^ (state >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52
