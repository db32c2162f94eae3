"""Agents as SimPy processes. This engine honours every setting, and the others are tested against it."""

from collections.abc import Iterator

import numpy as np
import simpy

from emulator.base import progress
from emulator.base.errors import RunError
from emulator.engines.addressed import block_of
from emulator.engines.recorder import Recorder
from emulator.engines.schedule import schedule
from emulator.engines.seating import Seating
from emulator.engines.setups import setups
from emulator.world.deployment import Deployment
from emulator.world.faults import TIMING_KEYS
from nodes.medium import SlottedMedium, TimedMedium
from nodes.mote import AgentError, Mote
from nodes.simpy_host import SimpyHost, collector_paused
from nodes.stretch import Conditions, Outcome
from protocols import Setup

__all__ = ["simulate"]


def simulate(deployment: Deployment, recorder: Recorder) -> None:
    trials = deployment.settings.trials
    seating = Seating.of(deployment.network)
    for trial in range(trials):
        try:
            with np.errstate(all="ignore"):  # A run that diverges overflows, and its result says so.
                for outcome in _live(deployment, seating, trial, recorder):
                    recorder.add(block_of(trial, outcome))
                    progress.report("Simulating", recorder.share_done, f"trial {trial + 1} of {trials}")
        except AgentError as error:
            raise RunError(f"the protocol failed at {error}") from error


def _live(deployment: Deployment, seating: Seating, trial: int, recorder: Recorder) -> Iterator[Outcome]:
    stretches = schedule(deployment, trial, count=recorder.count_losses)
    with collector_paused():
        if deployment.faults.among(*TIMING_KEYS):
            return _on_own_clocks(deployment, trial, stretches)
        return _in_step(deployment, seating, trial, stretches)


def _in_step(
    deployment: Deployment, seating: Seating, trial: int, stretches: Iterator[Conditions]
) -> Iterator[Outcome]:
    env = simpy.Environment()
    network = deployment.network
    motes = _motes(deployment, setups(deployment, trial, seating.ids))
    senders = seating.places[network.src]
    receivers = seating.places[network.dst]
    medium = SlottedMedium(env, network.nodes, senders, receivers, ids=seating.ids.tolist())
    return map(seating.by_id, SimpyHost(env, medium, motes, map(seating.by_place, stretches)))


def _on_own_clocks(deployment: Deployment, trial: int, stretches: Iterator[Conditions]) -> Iterator[Outcome]:
    env = simpy.Environment()
    network = deployment.network
    motes = _motes(deployment, setups(deployment, trial))
    clocks = deployment.faults.clocks(trial)
    medium = TimedMedium(env, network.src, network.dst, clocks, deployment.contract.late_packets)
    return iter(SimpyHost(env, medium, motes, stretches))


def _motes(deployment: Deployment, stored: list[Setup]) -> list[Mote]:
    network = deployment.network
    encoding = deployment.encoding
    return [
        Mote(network.names[setup.id], deployment.protocol, setup, encoding, network.nodes) for setup in stored
    ]
