"""The air between SimPy processes. One phase lasts one slot, the unit of simulated time.

Neither medium spends a SimPy event on a packet: events per node and phase are enough, and far fewer.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import simpy
from numpy.typing import NDArray

from nodes.mote import Addressed
from nodes.stretch import EVERYONE, Conditions, Outcome
from protocols import Packet

__all__ = ["TRANSMIT_AT", "Clocks", "Exchange", "Medium", "Slot", "SlottedMedium", "TimedMedium", "meant_for"]

TRANSMIT_AT = 0.2
"""Where in its slot a node transmits: the guard time that lets clocks differ a little."""


def meant_for(addressees: NDArray[np.int32], receivers: NDArray[np.intp]) -> NDArray[np.bool_]:
    """For each link, whether a packet to that addressee is one for the id at its end."""
    return np.asarray((addressees == EVERYONE) | (addressees == receivers))


@dataclass(frozen=True, slots=True)
class Slot:
    """One phase of one round."""

    round: int
    phase: int
    conditions: Conditions
    outcome: Outcome

    @property
    def index(self) -> tuple[int, int]:
        """Its place in the stretch's arrays."""
        return self.round - self.conditions.rounds.start, self.phase

    @property
    def number(self) -> int:
        """How many slots came before it."""
        return int(self.round * self.conditions.up.shape[1] + self.phase)


class Medium(Protocol):
    """Motes are addressed by their place in the host's list."""

    def start(self, mote: int) -> float:
        """The time of this mote's first transmission."""

    def transmit(self, mote: int, slot: Slot, packet: Packet | None) -> simpy.Event:
        """Send, and return the event that ends the mote's slot."""

    def collect(self, mote: int, slot: Slot) -> Sequence[Packet]:
        """What reached the mote by the end of its slot."""


Exchange: TypeAlias = Callable[[Slot, list[Packet | None]], Sequence[Packet | None]]
"""Takes the packets of a host's own motes, and returns those of the senders that live elsewhere."""


class SlottedMedium:
    """All clocks agree, and a packet arrives within its slot or never.

    Link a goes from sender `src[a]` to mote `dst[a]`. Senders past the host's own motes are those whose
    packets `exchange` returns. An inbox keeps the order of the links. `ids` are the motes' ids, if
    those are not their places.
    """

    def __init__(
        self,
        env: simpy.Environment,
        motes: int,
        src: NDArray[np.intp],
        dst: NDArray[np.intp],
        exchange: Exchange | None = None,
        ids: Sequence[int] | None = None,
    ) -> None:
        self.env = env
        self.src = src
        self.receiver_ids = dst if ids is None else np.array(ids, np.intp)[dst]
        self.exchange = exchange
        self.by_receiver = np.argsort(dst, kind="stable")
        self.senders_by_receiver = src[self.by_receiver]
        self.first_link = np.searchsorted(dst[self.by_receiver], np.arange(motes + 1))
        self.packets: list[Packet | None] = [None] * motes
        self.received: list[Packet] = []
        self.bounds: list[int] = []
        """Where each mote's part of `received` begins."""
        self.slot_end: simpy.Event | None = None

    def start(self, mote: int) -> float:
        return 0.0

    def transmit(self, mote: int, slot: Slot, packet: Packet | None) -> simpy.Event:
        self.packets[mote] = packet
        if self.slot_end is None:
            # All motes wait on one event, and its first callback sorts the packets by receiver.
            self.slot_end = self.env.timeout(1)
            self.slot_end.callbacks.append(lambda _: self._propagate(slot))
        return self.slot_end

    def collect(self, mote: int, slot: Slot) -> Sequence[Packet]:
        return self.received[self.bounds[mote] : self.bounds[mote + 1]]

    def _propagate(self, slot: Slot) -> None:
        packets = [*self.packets, *self.exchange(slot, self.packets)] if self.exchange else self.packets
        air = np.fromiter(packets, object, len(packets))
        arrived = slot.conditions.up[slot.index] & air.astype(bool)[self.src]
        if Addressed in map(type, packets):
            addressees = np.array([getattr(packet, "to", EVERYONE) for packet in packets], np.int32)
            slot.outcome.addressees[slot.index] = addressees[: len(self.packets)]
            arrived &= meant_for(addressees[self.src], self.receiver_ids)
        slot.outcome.heard[slot.index] = arrived
        # NumPy copies the references, so no Python code runs per packet until an agent reads it.
        places = np.flatnonzero(arrived[self.by_receiver])
        self.received = air[self.senders_by_receiver[places]].tolist()
        self.bounds = np.searchsorted(places, self.first_link).tolist()
        self.slot_end = None


@dataclass(frozen=True)
class Clocks:
    """Mote i begins its slot k at the true time offset[i] + k · period[i]."""

    offset: NDArray[np.float64]
    period: NDArray[np.float64]


class _Arrivals(NamedTuple):
    """The packets of one stretch that land in one slot of one mote, by their places in its `air`."""

    air: NDArray[np.object_]
    cells: NDArray[np.intp]
    times: NDArray[np.float64]


class TimedMedium:
    """Each mote follows its own clock, and packets take time.

    A packet belongs to the receiver's slot in which it arrives. Unless the protocol takes late packets,
    it is lost if that is not the slot it was sent in, and its second copy is ignored.
    """

    def __init__(
        self,
        env: simpy.Environment,
        src: NDArray[np.intp],
        dst: NDArray[np.intp],
        clocks: Clocks,
        late_packets: bool,
    ) -> None:
        self.env = env
        self.src = src
        self.dst = dst
        self.late_packets = late_packets
        self.clocks = Clocks(clocks.offset - clocks.offset.min(), clocks.period)
        self.first_transmission = self.clocks.offset + TRANSMIT_AT * clocks.period
        out_degrees = np.bincount(src, minlength=len(clocks.period))
        self.links_from = np.split(np.argsort(src, kind="stable"), np.cumsum(out_degrees)[:-1])
        self.due: dict[tuple[int, int], list[_Arrivals]] = defaultdict(list)
        self.air: WeakKeyDictionary[Outcome, NDArray[np.object_]] = WeakKeyDictionary()
        self.has_unicasts = False

    def start(self, mote: int) -> float:
        return float(self.first_transmission[mote])

    def transmit(self, mote: int, slot: Slot, packet: Packet | None) -> simpy.Event:
        if (air := self.air.get(slot.outcome)) is None:
            air = self.air[slot.outcome] = self._plan(slot.conditions, slot.outcome)
        air[(*slot.index, mote)] = packet
        if packet is None:
            self._withdraw(slot, self.links_from[mote])
        elif type(packet) is Addressed:
            self.has_unicasts = True
            slot.outcome.addressees[slot.index][mote] = packet.to
            links = self.links_from[mote]
            self._withdraw(slot, links[self.dst[links] != packet.to])
        # The mote reads its inbox just before it next transmits; by then all of this slot has been sent.
        next_transmission = self.start(mote) + (slot.number + 1) * self.clocks.period[mote]
        return self.env.timeout(next_transmission - self.env.now)

    def collect(self, mote: int, slot: Slot) -> Sequence[Packet]:
        batches = self.due.pop((mote, slot.number), [])
        packets = [packet for batch in batches for packet in batch.air.take(batch.cells).tolist()]
        if len(batches) > 1:
            times = np.concatenate([batch.times for batch in batches])
            packets = [packets[place] for place in np.argsort(times, kind="stable")]
        if self.has_unicasts:
            packets = [packet for packet in packets if getattr(packet, "to", mote) == mote]
        return [packet for packet in packets if packet is not None]

    def _withdraw(self, slot: Slot, links: NDArray[np.intp]) -> None:
        """The plan had a packet on every link, but these carry none."""
        slot.outcome.heard[slot.index][links] = 0
        slot.outcome.late[slot.index][links] = False

    def _plan(self, conditions: Conditions, outcome: Outcome) -> NDArray[np.object_]:
        """Work out a whole stretch's arrivals at once, as they do not depend on what is sent.

        Returns air[round, phase, sender], for the packets themselves.
        """
        assert conditions.delays is not None
        period = self.clocks.period
        shape = outcome.sizes.shape
        round, phase, link, copy = np.nonzero(conditions.up[..., None] & np.isfinite(conditions.delays))
        sender, receiver = self.src[link], self.dst[link]
        number = (conditions.rounds.start + round) * shape[1] + phase
        sent_at = self.first_transmission[sender] + number * period[sender]
        times = sent_at + conditions.delays[round, phase, link, copy]
        lands = ((times - self.clocks.offset[receiver]) // period[receiver]).astype(np.intp)
        taken = lands >= 0 if self.late_packets else lands == number
        if not self.late_packets:
            taken[1:] &= ~(taken[:-1] & (copy[1:] == 1))  # A second copy counts only if the first missed.
        np.add.at(outcome.heard, (round[taken], phase[taken], link[taken]), 1)
        outcome.late[:] = conditions.up & (outcome.heard == 0)

        order = np.flatnonzero(taken)[np.lexsort((times[taken], lands[taken], receiver[taken]))]
        air = np.full(shape, None)
        cells = np.ravel_multi_index((round, phase, sender), shape)[order]
        receiver = receiver[order]
        lands = lands[order]
        times = times[order]
        firsts = np.flatnonzero(np.diff(receiver, prepend=-1) | np.diff(lands, prepend=-1))
        inboxes = zip(receiver[firsts].tolist(), lands[firsts].tolist(), strict=True)
        for inbox, (first, last) in zip(inboxes, pairwise([*firsts.tolist(), len(order)]), strict=True):
            self.due[inbox].append(_Arrivals(air, cells[first:last], times[first:last]))
        return air
