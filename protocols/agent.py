"""What every protocol is made of.

Time is cut into rounds, and a round into phases. In each phase the host calls `send`, broadcasts what it
returns, and calls `receive` with the packets that got through. An agent knows nothing else: not the graph,
its size, the channel or another agent.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import msgspec

__all__ = ["Agent", "Contract", "Need", "Options", "Packet", "Setup", "Value", "heard", "told"]

Value: TypeAlias = Any
"""A float, or a NumPy vector when several quantities are averaged. Never change one in place."""


class Packet(msgspec.Struct, frozen=True, gc=False):
    """One broadcast. Every node that hears it gets the same object, so the payload is read-only."""

    sender: int
    round: int
    phase: int
    payload: Any


@dataclass(frozen=True)
class Options:
    """The settings that all nodes of a deployment share."""

    momentum: float = 0.0
    ack_repeats: int = 1
    live_degrees: bool = False
    """Compute Metropolis weights in every round, in place of stored ones."""
    confirm: bool = False
    """End a pairwise exchange with a third packet, for links whose directions fail apart."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """The scenario's table `protocol.parameters`, for a user's own protocol."""


@dataclass(frozen=True)
class Setup:
    """All that is stored on one node before it starts."""

    id: int
    reading: Value
    weights: dict[int, float]
    """The weight for each neighbour's value."""
    listeners: int = 0
    """How many nodes are in range of this one."""
    options: Options = field(default_factory=Options)


class Need(NamedTuple):
    """A packet must cross the link, towards this node or away from it, in at least one of these phases."""

    inbound: bool
    phases: frozenset[int]


def heard(*phases: int) -> Need:
    """This node received the neighbour's packet in one of these phases."""
    return Need(True, frozenset(phases))


def told(*phases: int) -> Need:
    """The neighbour received this node's packet in one of these phases."""
    return Need(False, frozenset(phases))


@dataclass(frozen=True)
class Contract:
    """What a protocol tells the emulator, so that its weights are designed for the link that it sees."""

    phases: int = 1
    needs: tuple[Need, ...] = (heard(0),)
    """A link counts in a round when all of these hold."""
    owned: bool = False
    """The end with the lower id acts for both; `needs` are its needs, and the other end follows later."""
    weighted: bool = True
    turns: Literal["all", "broadcast", "pair"] = "all"
    """Who acts in a round: all nodes, or one woken at random, with all its neighbours or with one."""
    late_packets: bool = False
    """Pass on late, repeated and reordered packets. Otherwise a phase brings its own packets, once each."""
    options: frozenset[str] = frozenset()
    """Which of momentum, ack_repeats, live_degrees and the keys of `parameters` the protocol reads."""

    @property
    def two_way(self) -> bool:
        """Whether a link is of use only if it exists in both directions."""
        return self.owned or not all(need.inbound for need in self.needs)


class Agent(ABC):
    """One node's state machine. `value` is its present estimate of the average."""

    contract: ClassVar[Contract] = Contract()

    @classmethod
    def declare(cls, options: Options) -> Contract:
        """The contract under these options. Override it when the phases depend on them."""
        return cls.contract

    def __init__(self, setup: Setup) -> None:
        self.id = setup.id
        self.value: Value = setup.reading
        self.weights = setup.weights
        self.options = setup.options

    def wake(self, draw: float) -> None:  # noqa: B027 (only protocols that take turns need it)
        """It is this node's turn in the coming round. `draw` is uniform on [0, 1)."""

    @abstractmethod
    def send(self, round: int, phase: int) -> Any:
        """The payload to broadcast (numbers, text, vectors, and tuples or dicts of them), or None."""

    @abstractmethod
    def receive(self, round: int, phase: int, inbox: Sequence[Packet]) -> None:
        """Take in what arrived during this phase, which may be nothing."""
