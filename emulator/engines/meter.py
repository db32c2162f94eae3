"""The recorder's counts of what the radios did: packets, waking hours and losses."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import BoolArray, IntArray
from emulator.base.errors import InputError
from emulator.engines.block import Block
from emulator.engines.losses import FateCounter
from emulator.engines.measures import COLUMNS, count_traffic
from emulator.world.channel.fates import ACCESS_FAILURE, COLLISION, LATE
from emulator.world.deployment import Deployment
from emulator.world.radio import PRESENCE_COLUMNS, Traffic, count_presence
from nodes.mote import SILENT
from nodes.stretch import EVERYONE

__all__ = ["History", "Meter", "Reading", "Receptions"]

HISTORY_CELLS = 500_000
"""Periods × nodes. A period is one round, unless that would take more."""


class Receptions(NamedTuple):
    """[node], over all trials: the packets that were sent to it while it was awake, and their fates."""

    offered: IntArray
    delivered: IntArray
    collision: IntArray
    access_failure: IntArray
    late: IntArray


@dataclass(frozen=True, eq=False)
class History:
    """Each node's traffic over time."""

    period: int
    """In rounds."""
    traffic: Traffic
    """[period, node]"""


class Reading(NamedTuple):
    """What one block adds."""

    rounds: range
    by_round: NDArray[np.int64]
    by_period: NDArray[np.int64]
    receptions: NDArray[np.int64]


class Meter:
    """Threads may `read` side by side, but must `add` in turn."""

    def __init__(self, deployment: Deployment) -> None:
        rounds = deployment.rounds
        nodes = deployment.network.nodes
        # Only a battery's life needs to know when each node spent its energy.
        periods = max(1, HISTORY_CELLS // nodes) if deployment.settings.radio.battery_mah else 1
        self.period = -(-rounds // periods)
        self.by_round = np.zeros((rounds, COLUMNS + PRESENCE_COLUMNS), np.int64)
        self.by_period = np.zeros((-(-rounds // self.period), nodes, COLUMNS + PRESENCE_COLUMNS), np.int64)
        self.receptions = np.zeros((len(Receptions._fields), nodes), np.int64)
        self.fates = FateCounter(deployment.channel, rounds, deployment.contract.phases)

    def read(self, deployment: Deployment, block: Block) -> Reading:
        network = deployment.network
        radio = deployment.settings.radio
        rounds = block.rounds
        sizes = _on_air(deployment, block.sizes)
        awake = _awake(deployment, block)
        first_cut = self.period - rounds.start % self.period
        cuts = [0, *range(first_cut, len(rounds), self.period), len(rounds)]
        by_round = np.zeros((len(rounds), self.by_round.shape[1]), np.int64)
        by_period = np.zeros((len(cuts) - 1, *self.by_period.shape[1:]), np.int64)
        for period, (start, stop) in enumerate(pairwise(cuts)):
            by_round[start:stop, :COLUMNS], by_period[period, :, :COLUMNS] = count_traffic(
                sizes[start:stop],
                block.heard[start:stop],
                block.rows,
                network.src,
                network.dst,
                radio.frame_payload_bytes,
                radio.overhead_bytes,
            )
        if deployment.access.pads:
            alive = len(block.trials) * deployment.faults.alive(rounds)
            waking = alive if awake is None else awake.sum(axis=2)
            presence = count_presence(deployment.access, alive, waking, sizes != SILENT)
            by_round[:, COLUMNS:] = presence.sum(axis=1)
            by_period[..., COLUMNS:] = np.add.reduceat(presence, cuts[:-1])
        receptions = self._receptions(deployment, block, awake, Traffic(by_period.sum(axis=0)))
        return Reading(rounds, by_round, by_period, np.array(receptions))

    def add(self, reading: Reading) -> None:
        first = reading.rounds.start // self.period
        self.by_round[reading.rounds.start : reading.rounds.stop] += reading.by_round
        self.by_period[first : first + len(reading.by_period)] += reading.by_period
        self.receptions += reading.receptions

    def _receptions(
        self, deployment: Deployment, block: Block, awake: BoolArray | None, traffic: Traffic
    ) -> Receptions:
        network = deployment.network

        def at_receivers(by_link: IntArray) -> IntArray:
            if not by_link.any():
                return np.zeros(network.nodes, np.intp)
            return np.bincount(network.dst, by_link, network.nodes).astype(np.intp)

        offered = None
        if _plain(deployment, block, awake):
            offers = at_receivers(traffic.sent[network.src])
            delivered = traffic.received
        else:
            offered = _offered(deployment, block, awake)
            offers = at_receivers(offered.sum(axis=(0, 1, 3)))
            delivered = at_receivers((offered & (block.heard[:, :, block.rows] > 0)).sum(axis=(0, 1, 3)))
        fates = self.fates.count(block.trials, block.rounds, offered)
        missed = 0 if block.late is None else block.late.sum(axis=(0, 1, 3))
        return Receptions(
            offers,
            delivered,
            at_receivers(fates[:, COLLISION]),
            at_receivers(fates[:, ACCESS_FAILURE]),
            at_receivers(fates[:, LATE] + missed),
        )


def _on_air(deployment: Deployment, sizes: NDArray[np.int32]) -> NDArray[np.int32]:
    """Payloads [round, phase, node, lane], padded to the length that their air time was planned for."""
    access = deployment.access
    if not access.pads:
        return sizes
    planned = access.frames.payload.astype(np.int32)[:, :, None]
    if (sizes > planned).any():
        raise InputError(
            f"{deployment.protocol_name} sent {sizes[sizes > planned].max():,} bytes where "
            f"{access.kind} had planned for fewer; declare `contents` in its contract, or set "
            "mac.payload_bytes"
        )
    return np.where(sizes == SILENT, sizes, planned)


def _awake(deployment: Deployment, block: Block) -> BoolArray | None:
    """[round, node, lane], or None if all nodes always are."""
    faults = deployment.faults
    if not faults.downtimes and faults.settings.duty_cycle == 1:
        return None
    return np.stack([faults.awake(trial, block.rounds) for trial in block.trials], axis=-1)


def _plain(deployment: Deployment, block: Block, awake: BoolArray | None) -> bool:
    """Whether counts by node tell the fates, so that no packet need be looked at."""
    if awake is not None or block.unicasts is not None or deployment.faults.among("duplication"):
        return False
    if not deployment.channel.stage or deployment.channel.modelled:  # A rehearsal's losses are never read.
        return True
    planned = deployment.access.frames.payload[:, :, None]
    return bool(((block.sizes == SILENT) == (planned == SILENT)).all())


def _offered(deployment: Deployment, block: Block, awake: BoolArray | None) -> BoolArray:
    """[round, phase, link, lane]"""
    network = deployment.network
    offered: BoolArray = (block.sizes != SILENT)[:, :, network.src]
    if awake is not None:
        offered &= awake[:, None, network.dst]
    if block.unicasts is not None:
        addressees = block.unicasts[:, :, network.src]
        offered &= ((addressees == EVERYONE) | (addressees == network.dst))[..., None]
    return offered
