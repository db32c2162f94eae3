"""Each protocol's invariant, under loss schedules that Hypothesis chooses. No host is involved."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols import (
    BroadcastGossip,
    Consensus,
    DoubleAck,
    Ledger,
    Options,
    Packet,
    PairwiseGossip,
    Ratio,
    Setup,
)

READINGS = [3.0, -1.0, 8.0, 0.5]
PAIRS = [(0, 1), (1, 2), (2, 3), (0, 2)]
LINKS = PAIRS + [(b, a) for a, b in PAIRS]
ALL_UP = dict.fromkeys(LINKS, (0,))

patterns = st.fixed_dictionaries({link: st.sampled_from([(), (0,)]) for link in LINKS})
"""For each link the delays, in slots, of the copies that arrive."""
symmetric_patterns = patterns.map(lambda up: {link: up[min(link), max(link)] for link in LINKS})
wild_patterns = st.fixed_dictionaries({link: st.lists(st.integers(0, 5), max_size=2) for link in LINKS})
options = st.builds(
    Options, momentum=st.sampled_from([0, 0.3]), live_degrees=st.booleans(), ack_repeats=st.integers(1, 3)
)


class Bench:
    def __init__(self, protocol, options=None, weight=0.25, readings=READINGS):
        options, self.round, self.slot, self.in_flight = options or Options(), 0, 0, {}
        tables = [{src: weight for src, dst in LINKS if dst == id} for id in range(4)]
        self.agents = [
            protocol(Setup(id, readings[id], tables[id], len(tables[id]), options)) for id in range(4)
        ]
        self.phases = protocol.declare(options).phases

    @property
    def values(self):
        return [agent.value for agent in self.agents]

    def step(self, *by_phase):
        for phase, pattern in zip(range(self.phases), itertools.cycle(by_phase)):
            payloads = [agent.send(self.round, phase) for agent in self.agents]
            for (src, dst), delays in pattern.items():
                for delay in delays if payloads[src] is not None else ():
                    self.in_flight.setdefault((dst, self.slot + delay), []).append(
                        Packet(src, self.round, phase, payloads[src])
                    )
            for agent in self.agents:
                agent.receive(self.round, phase, self.in_flight.pop((agent.id, self.slot), []))
            self.slot += 1
        self.round += 1


@given(st.lists(symmetric_patterns, max_size=12), options)
def test_consensus_preserves_the_sum_on_symmetric_links(schedule, options):
    bench = Bench(Consensus, options)
    for pattern in schedule:
        bench.step(pattern)
        assert sum(bench.values) == pytest.approx(sum(READINGS), abs=1e-12)


@given(st.lists(patterns, max_size=12))
def test_consensus_rows_sum_to_one_whatever_is_lost(schedule):
    bench = Bench(Consensus, weight=0.7, readings=[5.0] * 4)
    for pattern in schedule:
        bench.step(pattern)
    assert bench.values == pytest.approx([5.0] * 4, abs=1e-9)


def test_live_metropolis_uses_this_rounds_degrees():
    bench = Bench(Consensus, Options(live_degrees=True))
    bench.step(ALL_UP | {(0, 2): (), (2, 0): ()})  # A path, with degrees 1, 2, 2, 1.
    assert bench.values == pytest.approx([3 - 4 / 3, -1 + 4 / 3 + 3, 8 - 3 - 2.5, 0.5 + 2.5])


@given(st.lists(patterns, max_size=12), options)
def test_double_ack_preserves_the_sum_while_links_hold_for_the_round(schedule, options):
    bench = Bench(DoubleAck, options)
    for pattern in schedule:
        bench.step(pattern)
        assert sum(bench.values) == pytest.approx(sum(READINGS), abs=1e-12)


@pytest.mark.parametrize(("repeats", "drift"), [(1, 1.0), (2, 0.0)])
def test_a_lost_acknowledgement_leaves_one_end_acting_alone(repeats, drift):
    bench = Bench(DoubleAck, Options(ack_repeats=repeats))
    bench.step(ALL_UP, ALL_UP | {(1, 0): ()}, ALL_UP)
    assert sum(bench.values) - sum(READINGS) == pytest.approx(drift)


@given(st.lists(st.tuples(st.integers(0, 3), patterns), max_size=12))
def test_broadcast_gossip_stays_within_the_readings(schedule):
    bench = Bench(BroadcastGossip, weight=0.5)
    for node, pattern in schedule:
        before = bench.values
        bench.agents[node].wake(0.0)
        bench.step(pattern)
        heard = [bool(pattern.get((node, id))) for id in range(4)]
        assert bench.values == pytest.approx(np.where(heard, np.add(before, before[node]) / 2, before))
        assert min(READINGS) <= min(bench.values) <= max(bench.values) <= max(READINGS)


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(0, 1, exclude_max=True), patterns), max_size=12))
def test_confirmed_pairwise_gossip_preserves_the_sum(schedule):
    bench = Bench(PairwiseGossip, Options(confirm=True), weight=0.5)
    for node, draw, pattern in schedule:
        bench.agents[node].wake(draw)
        bench.step(pattern)
        assert sum(bench.values) == pytest.approx(sum(READINGS), abs=1e-12)


@given(st.lists(st.tuples(wild_patterns, wild_patterns), max_size=10), st.sampled_from([0, 0.2]))
def test_the_ledger_accounts_for_the_sum_under_any_loss_delay_or_repeat(schedule, momentum):
    bench = Bench(Ledger, Options(momentum=momentum))
    for phases in schedule:
        bench.step(*phases)
        owed = sum(bench.agents[a].totals[b] - bench.agents[b].copies[a] for a, b in PAIRS)
        assert sum(bench.values) - owed == pytest.approx(sum(READINGS), abs=1e-11)
    for _ in range(120):
        bench.step(ALL_UP)
    assert bench.values == pytest.approx([np.mean(READINGS)] * 4, abs=1e-11)


@given(st.lists(wild_patterns, max_size=12))
def test_ratio_accounts_for_the_mass_under_any_loss_delay_or_repeat(schedule):
    bench = Bench(Ratio)
    for pattern in schedule:
        bench.step(pattern)
        sent = sum(sum(bench.agents[src].sent_mass) for src, _ in LINKS)
        arrived = sum(sum(packet.payload[0]) for agent in bench.agents for packet in agent.newest.values())
        assert sum(agent.mass for agent in bench.agents) + sent - arrived == pytest.approx(
            sum(READINGS), abs=1e-11
        )
    for _ in range(120):
        bench.step(ALL_UP)
    assert bench.values == pytest.approx([np.mean(READINGS)] * 4, abs=1e-11)


def test_ratio_stays_accurate_over_a_long_run_and_a_long_silence():
    readings = [0.1, 1 / 3, math.pi, 7.7]
    bench, random = Bench(Ratio, readings=readings), np.random.default_rng(1)
    for _ in range(2000):
        bench.step({})
    for up in (random.random((30_000, len(LINKS))) < 0.7).tolist():
        bench.step(dict.fromkeys(itertools.compress(LINKS, up), (0,)))
    assert bench.values == pytest.approx([np.mean(readings)] * 4, abs=1e-12, rel=0)
