"""The designs of admm and tally: each link's patience, and weights by descent on simulated paths."""

import math
from dataclasses import replace

import numpy as np

from emulator.base import progress
from emulator.base.arrays import ByteArray, FloatArray, IntArray
from emulator.base.errors import InputError
from emulator.base.randomness import normal, uniform
from emulator.design.hazards import own_recording, packets_behind
from emulator.design.rehearsal import DAMPING, DAMPINGS, damped_name, horizon, rehearse
from emulator.world.channel import Channel
from emulator.world.deployment import Candidate, Deployment, Design
from emulator.world.faults import TIMING_KEYS
from emulator.world.healing import arrivals, healing_links
from optimizer.healing import DYNAMICS, Tuning, descend, longest_silences, patience_for, scaled

__all__ = ["PROBE_ROUNDS", "check_penalties", "healing_design", "is_tuned", "patience", "probe_paths"]

PATHS = 16
STEPS = 100
FEWEST_STEPS = 20
EFFORT = 600_000_000
"""Links × rounds × paths × steps: a few seconds."""
PROBE_ROUNDS = 120
PROBE_CELLS = 60_000_000
"""Links × rounds × paths. A large network gets fewer paths, as each is already a mean over many nodes."""
SHORTEST, LONGEST = 5, 100
"""The rounds after which the error is lowered."""
SHARE = 0.7
"""Of the rounds that the first guess needs: about those that the tuned weights will."""
SILENCE_ROUNDS = 5000
"""How much of a recording is searched for silences."""


def patience(deployment: Deployment) -> IntArray:
    """For each link of the network: as given, or from its silences in the model and in its own recording."""
    channel = deployment.channel
    if given := deployment.settings.protocol.patience:
        return np.full(len(channel.state), given)
    both_awake = deployment.settings.faults.duty_cycle**2
    chance = channel.delivery * (1 - channel.persistence) * both_awake
    recording = own_recording(deployment, "patience")
    if recording is None or recording.replay is None:
        measured = channel.replay or packets_behind(deployment) is not None
        return patience_for(chance, np.zeros(len(chance), np.intp) if measured else None)
    # Twice through, for the silence that spans the recording's end and its start.
    rounds = min(2 * int(recording.replay.length.max()), SILENCE_ROUNDS)
    silences = longest_silences(up[:, 0] for _, up in recording.blocks(range(4), rounds))
    return patience_for(chance, silences[channel.rows])


def is_tuned(deployment: Deployment) -> bool:
    """Whether `healing_design` gives the weights, and not a file or a design for mixing."""
    settings = deployment.settings.weights
    open_ended = settings.design in ("auto", "robust") or (settings.design == "equal" and not settings.weight)
    return open_ended and not settings.file and deployment.contract.dynamics != "mixing"


def probe_paths(deployment: Deployment) -> int:
    """On so many the best multiple of the first guess is sought."""
    return int(np.clip(PROBE_CELLS // (deployment.usable.sum() * PROBE_ROUNDS), 2, PATHS))


def healing_design(deployment: Deployment, patience: IntArray, rough: bool = False) -> Design:
    """What `auto` and `robust` mean for these protocols. `equal` stops at the best single weight.

    A `rough` design stops at the best multiple of the first guess.
    """
    settings = deployment.settings.weights
    dynamics = DYNAMICS[deployment.contract.dynamics]
    links = healing_links(deployment, patience)
    pdr = np.maximum(deployment.channel.delivery[deployment.usable], 1e-3)
    guess = dynamics.guess(links, np.minimum(pdr, pdr[links.reverse]))
    if settings.design == "equal":
        guess = np.full(len(guess), guess.mean())
    paths = _Paths(deployment)
    progress.report("Designing weights")
    tuning, rounds = scaled(Tuning(dynamics, links, guess), *paths.probe())
    rounds = int(np.clip(SHARE * rounds, SHORTEST, LONGEST))
    steps = min(STEPS, EFFORT // (len(pdr) * rounds * PATHS))
    if settings.design != "equal" and not rough and steps >= FEWEST_STEPS:
        paths.steps = steps
        tuning = descend(tuning, paths.draw, rounds, steps, settings.time_limit)
    weights = np.zeros(len(patience))
    weights[deployment.usable] = tuning.weights
    name = "equal" if settings.design == "equal" else "robust"
    design = Design(name, weights, patience=patience, relaxation=tuning.relaxation)
    if not dynamics.always_stable and not rough:
        design = _damped(deployment, design)
    if settings.design != "auto":
        return design
    return replace(design, reason=_reason(deployment, design))


def check_penalties(deployment: Deployment, design: Design) -> None:
    assert design.weights is not None
    if deployment.contract.dynamics == "admm" and design.weights.min() < -1e-9:
        link = deployment.network.label(int(design.weights.argmin()))
        raise InputError(
            f"{deployment.protocol_name} needs penalties that are not negative, but the {design.name} "
            f'weight of {link} is {design.weights.min():.3g}; use weights.design = "auto"'
        )


class _Paths:
    """Fresh losses and readings for each step. Half replay the network's own recording, if it has one."""

    def __init__(self, deployment: Deployment) -> None:
        self.deployment = deployment
        self.model = deployment.channel.model("paths")
        self.recording = own_recording(deployment, "paths")
        self.steps = 1

    def probe(self) -> tuple[FloatArray, ByteArray]:
        return self._paths(range(probe_paths(self.deployment)), PROBE_ROUNDS)

    def draw(self, step: int, rounds: int) -> tuple[FloatArray, ByteArray]:
        progress.report("Designing weights", step / self.steps)
        return self._paths(range((step + 1) * PATHS, (step + 2) * PATHS), rounds)

    def _paths(self, trials: range, rounds: int) -> tuple[FloatArray, ByteArray]:
        network = self.deployment.network
        if self.recording:
            halves = self._up(self.model, trials[::2], rounds), self._up(self.recording, trials[1::2], rounds)
            up = np.concatenate(halves, axis=2)
        else:
            up = self._up(self.model, trials, rounds)
        if (duty_cycle := self.deployment.settings.faults.duty_cycle) < 1:
            awake = (
                uniform(0, "path sleep", *np.ix_(range(rounds), range(network.nodes), trials)) < duty_cycle
            )
            for end in (network.src, network.dst):
                up &= awake[:, end[self.deployment.usable]]
        return normal(0, "path start", *np.ix_(range(network.nodes), trials)), up

    def _up(self, channel: Channel, trials: range, rounds: int) -> ByteArray:
        _, up = next(channel.blocks(trials, rounds, block=rounds))
        return arrivals(self.deployment, up)


def _damped(deployment: Deployment, design: Design) -> Design:
    """Shrink the weights until they survive the rehearsals, and for as long as that makes them faster."""
    # Whatever the weights, the estimates jump when a link that was let go comes back. That is no instability.
    calm = replace(
        deployment,
        channel=replace(deployment.channel, cuts=()),
        faults=replace(deployment.faults, downtimes=()),
    )
    model = calm.channel.model("rehearsal")
    rounds = horizon(calm, None)
    late = calm.faults.among(*TIMING_KEYS)  # The descent knows nothing of late packets.
    tried: list[tuple[Design, Candidate]] = []
    for damping in range(DAMPINGS):
        assert design.weights is not None
        name = damped_name(design.name, damping)
        progress.report("Testing weights", detail=name)
        damped = replace(design, name=name, weights=DAMPING**damping * design.weights)
        patient = replace(damped, patience=np.full(len(design.weights), rounds))
        stated = rehearse(calm, patient, model, rounds)
        failed = _first_failure(calm, patient, rounds) if stated.survived else "simulation"
        fastest = min((each.rounds or math.inf for _, each in tried if not each.failed), default=math.inf)
        tried.append(
            (damped, Candidate(name, None, stated.rounds, failed=failed, error=float(stated.error[-1])))
        )
        if not failed and not (late and stated.rounds < fastest):
            break
    standing = [entry for entry in tried if not entry[1].failed]
    if not standing:
        design.remarks.warn("Even the smallest weights that were tried did not settle here; try admm.")
    chosen, _ = min(standing, key=lambda entry: entry[1].rounds or math.inf, default=tried[-1])
    return replace(chosen, candidates=tuple(candidate for _, candidate in tried))


def _first_failure(deployment: Deployment, design: Design, rounds: int) -> str | None:
    model = deployment.channel.model("rehearsal")
    # In longer bursts the slowest trial may well stand still. It only must not blow up.
    if model.remembers and not rehearse(deployment, design, model.with_longer_bursts(), rounds).bounded:
        return "longer bursts"
    recording = own_recording(deployment, "rehearsal")
    if recording and not rehearse(deployment, design, recording, rounds).survived:
        return "the recording"
    return None


def _reason(deployment: Deployment, design: Design) -> str:
    what = "a penalty" if deployment.contract.dynamics == "admm" else "a weight"
    where = "simulated and recorded" if own_recording(deployment, "paths") else "simulated"
    failures = [f"{each.design} failed on {each.failed}" for each in design.candidates if each.failed]
    return "; ".join([f"auto tuned {what} for each link on {where} losses", *failures]) + "."
