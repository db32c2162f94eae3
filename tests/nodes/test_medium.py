import numpy as np
import pytest
import simpy

from nodes.medium import Clocks, SlottedMedium, TimedMedium
from nodes.mote import Mote
from nodes.payload import Encoding
from nodes.simpy_host import SimpyHost
from nodes.stretch import Conditions
from protocols import Agent, Setup

SRC, DST = np.array([0, 1]), np.array([1, 0])


class Listener(Agent):
    def __init__(self, setup):
        super().__init__(setup)
        self.rounds_heard = []

    def send(self, round, phase):
        return 1.0

    def receive(self, round, phase, inbox):
        self.rounds_heard.append([packet.round for packet in inbox])


def listen(medium, up=True, delays=None):
    """What each of two nodes hears in four rounds, and the outcomes of the two stretches."""
    env, motes = (
        simpy.Environment(),
        [Mote(str(id), Listener, Setup(id, 0.0, {}), Encoding()) for id in (0, 1)],
    )
    delays = None if delays is None else np.broadcast_to(delays, (2, 1, 2, 2))
    stretches = (Conditions(range(r, r + 2), np.broadcast_to(up, (2, 1, 2)), delays=delays) for r in (0, 2))
    outcomes = list(SimpyHost(env, medium(env), motes, stretches))
    return [mote.agent.rounds_heard for mote in motes], outcomes


def timed(offsets=(0, 0), periods=(1, 1), late_packets=False):
    return lambda env: TimedMedium(env, SRC, DST, Clocks(np.array(offsets), np.array(periods)), late_packets)


def test_a_packet_crosses_only_the_links_that_are_up():
    heard, outcomes = listen(lambda env: SlottedMedium(env, 2, SRC, DST), up=[True, False])
    assert heard == [[[], [], [], []], [[0], [1], [2], [3]]]
    assert outcomes[1].heard.sum() == 2 and (outcomes[1].sizes == 8).all()


@pytest.mark.parametrize(
    ("delays", "late_packets", "expected", "late"),
    [
        ([0.7, np.inf], False, [[0], [1], [2], [3]], 0),
        ([0.9, np.inf], False, [[], [], [], []], 8),
        ([0.9, np.inf], True, [[], [0], [1], [2]], 0),
        ([0.1, 0.2], False, [[0], [1], [2], [3]], 0),
        ([0.1, 2.0], True, [[0], [1], [0, 2], [1, 3]], 0),
    ],
)
def test_a_packet_belongs_to_the_slot_in_which_it_arrives(delays, late_packets, expected, late):
    heard, outcomes = listen(timed(late_packets=late_packets), delays=delays)
    assert heard == [expected, expected]
    assert sum(outcome.late.sum() for outcome in outcomes) == late


def test_a_clock_that_is_ahead_transmits_before_the_others_slot():
    heard, _ = listen(timed(offsets=(0, 0.3)), delays=[0, np.inf])
    assert heard == [[[0], [1], [2], [3]], [[], [], [], []]]


def test_drifting_clocks_lose_each_other():
    heard, _ = listen(timed(periods=(1, 1.12)), delays=[0, np.inf])
    assert heard[1] == [[0], [1], [], []]
