"""The air between SimPy processes. One phase lasts one slot, the unit of simulated time.

Neither medium spends a SimPy event on a packet: events per node and phase are enough, and far fewer.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol, TypeAlias

import numpy as np
import simpy
from numpy.typing import NDArray

from nodes.stretch import Conditions, Outcome
from protocols import Packet

__all__ = ["TRANSMIT_AT", "Clocks", "Exchange", "Medium", "Slot", "SlottedMedium", "TimedMedium"]

TRANSMIT_AT = 0.2
"""Where in its slot a node transmits: the guard time that lets clocks differ a little."""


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


class Medium(Protocol):
    """Motes are addressed by their place in the host's list."""

    def start(self, mote: int) -> float:
        """The time of this mote's first transmission."""

    def transmit(self, mote: int, slot: Slot, packet: Packet | None) -> simpy.Event:
        """Broadcast, and return the event that ends the mote's slot."""

    def collect(self, mote: int, slot: Slot) -> Sequence[Packet]:
        """What reached the mote by the end of its slot."""


Exchange: TypeAlias = Callable[[Slot, list[Packet | None]], Sequence[Packet | None]]
"""Takes the packets of a host's own motes, and returns those of the senders that live elsewhere."""


class SlottedMedium:
    """All clocks agree, and a packet arrives within its slot or never.

    Link a goes from sender `src[a]` to mote `dst[a]`. Senders past the host's own motes are those whose
    packets `exchange` returns. An inbox keeps the order of the links.
    """

    def __init__(
        self,
        env: simpy.Environment,
        motes: int,
        src: NDArray[np.intp],
        dst: NDArray[np.intp],
        exchange: Exchange | None = None,
    ) -> None:
        self.env, self.src, self.exchange = env, src, exchange
        self.by_receiver = np.argsort(dst, kind="stable")
        self.first_link = np.searchsorted(dst[self.by_receiver], np.arange(motes + 1))
        self.packets: list[Packet | None] = [None] * motes
        self.inboxes: list[list[Packet]] = []
        self.slot_end: simpy.Event | None = None

    def start(self, mote: int) -> float:
        return 0.0

    def transmit(self, mote: int, slot: Slot, packet: Packet | None) -> simpy.Event:
        self.packets[mote] = packet
        if self.slot_end is None:
            # All motes wait on one event, and its first callback fills their inboxes.
            self.slot_end = self.env.timeout(1)
            self.slot_end.callbacks.append(lambda _: self._propagate(slot))
        return self.slot_end

    def collect(self, mote: int, slot: Slot) -> Sequence[Packet]:
        return self.inboxes[mote]

    def _propagate(self, slot: Slot) -> None:
        packets = [*self.packets, *self.exchange(slot, self.packets)] if self.exchange else self.packets
        air = np.fromiter(packets, object, len(packets))
        arrived = slot.conditions.up[slot.index] & air.astype(bool)[self.src]
        slot.outcome.heard[slot.index] = arrived
        # NumPy copies the references, so no Python code runs per packet until an agent reads it.
        places = np.flatnonzero(arrived[self.by_receiver])
        received = air[self.src[self.by_receiver[places]]].tolist()
        bounds = np.searchsorted(places, self.first_link).tolist()
        self.inboxes = [received[first:last] for first, last in pairwise(bounds)]
        self.slot_end = None


@dataclass(frozen=True)
class Clocks:
    """Mote i begins its slot k at the true time offset[i] + k · period[i]."""

    offset: NDArray[np.float64]
    period: NDArray[np.float64]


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
        self.env, self.late_packets = env, late_packets
        self.offset: list[float] = (clocks.offset - clocks.offset.min()).tolist()
        self.period: list[float] = clocks.period.tolist()
        self.dst: list[int] = dst.tolist()
        self.links = [np.flatnonzero(src == mote) for mote in range(len(self.offset))]
        self.in_flight: dict[tuple[int, int], list[tuple[float, Packet]]] = defaultdict(list)
        self.slots_begun = [0] * len(self.offset)

    def start(self, mote: int) -> float:
        return self.offset[mote] + TRANSMIT_AT * self.period[mote]

    def transmit(self, mote: int, slot: Slot, packet: Packet | None) -> simpy.Event:
        number = self.slots_begun[mote]
        self.slots_begun[mote] += 1
        now = self.start(mote) + number * self.period[mote]
        if packet is not None:
            self._launch(mote, slot, packet, number, now)
        # The mote reads its inbox just before it next transmits; by then all of this slot is in flight.
        return self.env.timeout(now + self.period[mote] - self.env.now)

    def collect(self, mote: int, slot: Slot) -> Sequence[Packet]:
        arrivals = self.in_flight.pop((mote, self.slots_begun[mote] - 1), [])
        arrivals.sort(key=lambda arrival: (arrival[0], arrival[1].sender))
        return [packet for _, packet in arrivals]

    def _launch(self, mote: int, slot: Slot, packet: Packet, number: int, now: float) -> None:
        assert slot.conditions.delays is not None
        links = self.links[mote][slot.conditions.up[slot.index][self.links[mote]]]
        copies = []
        for link, delays in zip(
            links.tolist(), slot.conditions.delays[slot.index][links].tolist(), strict=True
        ):
            receiver, accepted = self.dst[link], 0
            for arrival in sorted(now + delay for delay in delays if delay != np.inf):
                lands = int((arrival - self.offset[receiver]) // self.period[receiver])
                if lands >= 0 if self.late_packets else lands == number and not accepted:
                    self.in_flight[receiver, lands].append((arrival, packet))
                    accepted += 1
            copies.append(accepted)
        slot.outcome.heard[slot.index][links] = copies
        slot.outcome.late[slot.index][links] = np.equal(copies, 0)
