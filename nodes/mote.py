"""The device around one agent: it boots the agent, frames its packets, and reports its errors."""

import traceback
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodes.payload import Encoding, Framed, Framing
from protocols.agent import Agent, Packet, Setup, Unicast, Value

__all__ = ["FAILURES", "MOST_NODES", "SILENT", "Addressed", "AgentError", "Mote"]

SILENT = -1
"""The size of the packet that a node did not send."""
FAILURES = (Exception, SystemExit)
"""What a protocol's code can do wrong. Ctrl-C is not its fault."""
SEED_BITS = 64
"""A setup's seed has so many. The round of a reboot goes above them."""
MOST_NODES = 2**31
"""Addresses are kept in 32 bits, with a sign."""


class Addressed(Packet, frozen=True, gc=False):
    """The packet of a `Unicast`."""

    to: int


class AgentError(Exception):
    """A protocol's code raised. The message names the node, the round and the protocol's line."""


class Mote:
    """Each call has a `try` of its own, which costs nothing. A shared wrapper would, on every packet.

    `network_size` is there to check addresses. The agent is not told it.
    """

    __slots__ = (
        "agent",
        "encoding",
        "has_news",
        "id",
        "name",
        "network_size",
        "protocol",
        "reading",
        "setup",
        "shape",
    )

    def __init__(
        self,
        name: str,
        protocol: type[Agent],
        setup: Setup,
        encoding: Encoding,
        network_size: int | None = None,
    ) -> None:
        self.network_size = network_size or MOST_NODES
        self.name = name
        self.protocol = protocol
        self.setup = setup
        self.encoding = Framed() if issubclass(protocol, Framing) else encoding
        self.id = setup.id
        self.shape = np.shape(setup.reading)
        self.reading = setup.reading
        self.has_news = False
        """Whether the agent has yet to sense `reading`."""
        self.boot(0)

    def boot(self, round: int) -> None:
        """Start the agent from its stored setup and the current reading, with no memory of the past."""
        setup = self.setup
        if round:
            setup = replace(setup, reading=self.reading, seed=setup.seed + (round << SEED_BITS))
        self.has_news = False
        try:
            self.agent = self.protocol(setup)
        except FAILURES as error:
            raise self._blame(error, round) from error

    def measure(self, quantities: NDArray[np.float64]) -> None:
        """The world has changed, whether or not the agent is awake to sense it."""
        self.reading = quantities.copy() if self.shape else float(quantities[0])
        self.has_news = True

    def sense(self, round: int) -> None:
        self.has_news = False
        try:
            self.agent.sense(self.reading)
        except FAILURES as error:
            raise self._blame(error, round) from error

    def wake(self, round: int, draw: float) -> None:
        try:
            self.agent.wake(draw)
        except FAILURES as error:
            raise self._blame(error, round) from error

    def send(self, round: int, phase: int) -> tuple[Packet | None, int]:
        """This phase's packet and its payload bytes."""
        try:
            payload = self.agent.send(round, phase)
            if payload is None:
                return None, SILENT
            if type(payload) is Unicast:
                return self._addressed(round, phase, payload.to, payload.payload)
            if self.encoding.quantum:
                payload = self.encoding.quantised(payload)
            return Packet(self.id, round, phase, payload), self.encoding.size(payload)
        except FAILURES as error:
            raise self._blame(error, round) from error

    def _addressed(self, round: int, phase: int, to: Any, payload: Any) -> tuple[Packet | None, int]:
        """The address is part of a frame's overhead, as a broadcast's is, so it adds no bytes."""
        is_integer = isinstance(to, (int, np.integer)) and not isinstance(to, bool)
        if not (is_integer and 0 <= to < self.network_size):
            last = self.network_size - 1
            raise ValueError(f"a Unicast must go to a node's id, from 0 to {last}, not {to!r}")
        if payload is None:
            return None, SILENT
        if self.encoding.quantum:
            payload = self.encoding.quantised(payload)
        return Addressed(self.id, round, phase, payload, int(to)), self.encoding.size(payload)

    def receive(self, round: int, phase: int, inbox: Sequence[Packet]) -> None:
        try:
            self.agent.receive(round, phase, inbox)
        except FAILURES as error:
            raise self._blame(error, round) from error

    def estimate(self, round: int) -> Value:
        """The agent's value, in the shape of its reading."""
        try:
            if self.shape:
                return np.array(self.agent.value, dtype=float).reshape(self.shape)
            return float(self.agent.value)
        except (AttributeError, TypeError, ValueError) as error:
            raise self._blame(TypeError(f"`value` must be like the reading ({error})"), round) from error

    def _blame(self, error: BaseException, round: int) -> AgentError:
        if issubclass(self.protocol, Framing):  # Its code is not Python, so there is no line to name.
            return AgentError(f"node {self.name}, round {round}: {error}")
        message = f"node {self.name}, round {round}: {type(error).__name__}: {error}"
        module = self.protocol.__module__
        lines = [
            f"{Path(frame.f_code.co_filename).name}, line {line}, in {frame.f_code.co_name}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__") == module
        ]
        return AgentError(f"{message} ({lines[-1] if lines else self.protocol.__name__})")
