"""Every mote as a SimPy process."""

import gc
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import simpy

from nodes.medium import Medium, Slot
from nodes.mote import SILENT, AgentError, Mote
from nodes.stretch import Conditions, Outcome

__all__ = ["SimpyHost", "collector_paused"]


class _Round(NamedTuple):
    """A round's slots, and the rows of the outcome that motes write into by their places.

    A memory view takes a number several times as fast as an array, and keeps no object alive.
    """

    number: int
    slots: list[tuple[Slot, memoryview]]
    """Each with its row of packet sizes."""
    values: Any


class _Stretch:
    """A stretch that some mote has begun and not all have finished."""

    def __init__(self, env: simpy.Environment, conditions: Conditions, motes: Sequence[Mote]) -> None:
        self.conditions = conditions
        _, phases, links = conditions.up.shape
        quantities = int(np.size(motes[0].setup.reading))
        self.outcome = outcome = Outcome.blank(conditions.rounds, phases, links, len(motes), quantities)
        self.rounds = [
            _Round(
                round,
                [(Slot(round, phase, conditions, outcome), row.data) for phase, row in enumerate(sizes)],
                values if motes[0].shape else values[:, 0].data,
            )
            for round, sizes, values in zip(conditions.rounds, outcome.sizes, outcome.values, strict=True)
        ]
        self.unfinished = len(motes)
        self.finished = env.event()

    def leave(self) -> None:
        self.unfinished -= 1
        if not self.unfinished:
            self.finished.succeed()


class SimpyHost:
    """Iterate over it to live through `schedule`: it yields the outcome of each stretch."""

    def __init__(
        self, env: simpy.Environment, medium: Medium, motes: Sequence[Mote], schedule: Iterator[Conditions]
    ) -> None:
        self.env = env
        self.medium = medium
        self.motes = motes
        self.schedule = schedule
        self.open: dict[int, _Stretch | None] = {}
        self.failed = False

    def __iter__(self) -> Iterator[Outcome]:
        for place, mote in enumerate(self.motes):
            self.env.process(self._live(place, mote))
        for number in count():
            if (stretch := self._stretch(number)) is None:
                return
            with collector_paused():
                self.env.run(stretch.finished)
            del self.open[number]
            yield stretch.outcome

    def _stretch(self, number: int) -> _Stretch | None:
        """Motes whose clocks drift apart are in different stretches; the first to need one opens it."""
        if number not in self.open:
            conditions = next(self.schedule, None)
            self.open[number] = _Stretch(self.env, conditions, self.motes) if conditions else None
        return self.open[number]

    def _live(self, place: int, mote: Mote) -> Generator[simpy.Event, None, None]:
        medium = self.medium
        yield self.env.timeout(medium.start(place))
        for number in count():
            if (stretch := self._stretch(number)) is None:
                return
            conditions = stretch.conditions
            # Most stretches have none of these, and save a call in every round.
            eventful = conditions.eventful or mote.has_news
            try:
                for round, slots, values in stretch.rounds:
                    awake = not eventful or _begin_round(place, mote, round, conditions)
                    for slot, sizes in slots:
                        packet, sizes[place] = mote.send(round, slot.phase) if awake else (None, SILENT)
                        yield medium.transmit(place, slot, packet)
                        if self.failed:
                            return
                        inbox = medium.collect(place, slot)
                        if awake:
                            mote.receive(round, slot.phase, inbox)
                    values[place] = mote.estimate(round)
            except AgentError:
                # SimPy raises only once all motes have had their turn, and each might hang as this one did.
                self.failed = True
                raise
            stretch.leave()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Inboxes live just long enough to make Python scan every agent for cycles, again and again.

    That costs a quarter of the time on a thousand nodes. Between stretches it still collects.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _begin_round(place: int, mote: Mote, round: int, conditions: Conditions) -> bool:
    """Let the mote reboot, sense or wake if this is its round for it, and tell whether it takes part."""
    moment = round, mote.id
    if round in conditions.samples:
        mote.measure(conditions.samples[round][place])
    if moment in conditions.reboots:
        mote.boot(round)
    if moment in conditions.idle:
        return False
    if mote.has_news:
        mote.sense(round)
    if moment in conditions.turns:
        mote.wake(round, conditions.turns[moment])
    return True
