"""`auto`: of the designs that survive all that is known about the links, the best for the user's run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from emulator.base import progress
from emulator.design.classic import classic_design, rated, uninterrupted
from emulator.design.effective import EffectiveLinks, effective_links
from emulator.design.hazards import Hazards, hazards, own_recording
from emulator.design.holdout import held_out, resamples
from emulator.design.prospect import Prospect
from emulator.design.rehearsal import DAMPING, DAMPINGS, Rehearsal, damped_name, horizon, rehearse
from emulator.design.robust import LARGEST_DESCENT, robust_design
from emulator.engines import fastest_engine
from emulator.world.deployment import Candidate, Design
from optimizer import LinkStatistics
from optimizer.decay import DecayModel

__all__ = ["automatic_design"]

CAUTIOUS = ("safe", "fixed-metropolis")
"""Without momentum or late packets, no pattern of losses can upset these, or a fraction of them."""
TRIALS = {"batch": 256, "simpy": 32}
"""At most so many decide the ranking where there is a bias, which differs much from trial to trial."""
LONG_BURSTS = 0.8
MANY_LINKS = 1000
WORTHWHILE = 0.98
"""Weights are shrunk further while that takes the rounds or the error below this share."""


@dataclass
class Entrant:
    base: str
    dampings: int
    design: Design
    rehearsal: Rehearsal
    """On the channel that the run is most like."""
    prospect: Prospect
    resampled_rate: float | None
    failed: str | None = None
    """The check that it did not survive."""

    def beats(self, other: "Entrant") -> bool:
        misses, score = self.prospect.merit
        return (misses, score / WORTHWHILE) < other.prospect.merit


def automatic_design(links: EffectiveLinks, statistics: LinkStatistics) -> Design:
    if found := hazards(links.deployment):
        return Contest(links, statistics, found).winner()
    design = classic_design("pbw", links, statistics)
    if "weights.margin" in links.deployment.scenario.given:
        design.remarks.note("weights.margin does not apply, as no safe weights were needed.")
    return replace(design, reason="auto chose pbw, which is optimal on known, memoryless links.")


class Contest:
    """Every entrant is rehearsed once. The dearer checks go from the best one down, until one passes."""

    def __init__(self, links: EffectiveLinks, statistics: LinkStatistics, found: Hazards) -> None:
        self.links = links
        self.statistics = statistics
        self.found = found
        self.deployment = deployment = links.deployment
        self.design = _designer(links, statistics, found)
        self.names = _names(links, found)
        self.rounds = horizon(deployment, self.design("safe" if "safe" in self.names else "pbw").rate)
        self.model = deployment.channel.model("rehearsal")
        self.recording = own_recording(deployment, "rehearsal")
        self.stage = self.recording if self.recording and found.replay else self.model
        self.redrawn = [DecayModel.of(resample) for resample in resamples(links)] if links.predictive else []
        self.early = cache(self._early)
        self.entrants: list[Entrant] = []

    def winner(self) -> Design:
        self.entrants = [self._entered(name) for name in self.names]
        if self.found.bias or self.found.momentum or self.deployment.contract.late_packets:
            self._shrink(min(self.entrants, key=self._order))
        chosen = (
            next(filter(self._passes, sorted(self.entrants, key=self._order)), None) or self._last_resort()
        )
        design = chosen.design
        if chosen.failed:
            design.remarks.warn(f"No weights passed every check; the best of them failed on {chosen.failed}.")
        some_agree = any(each.rehearsal.rounds < self.deployment.rounds for each in self.entrants)
        if self.found.bias and some_agree and chosen.prospect.rounds is None:
            design.remarks.warn(
                f"With these weights the nodes end about {100 * chosen.prospect.error:.2g} % off the true "
                "average, as the two ends of a link can act apart. The protocols admm and tally are exact."
            )
        candidates = tuple(
            Candidate(
                each.design.name,
                each.design.rate,
                each.prospect.rounds,
                each.resampled_rate,
                each.failed,
                each.prospect.error,
            )
            for each in self.entrants
        )
        return replace(design, reason=self._reason(chosen), candidates=candidates)

    def _entered(self, base: str, dampings: int = 0) -> Entrant:
        design = self.design(base, dampings)
        progress.report("Testing weights", detail=design.name)
        trials = TRIALS[fastest_engine(self.deployment)] if self.found.bias else None
        rehearsal = rehearse(self.deployment, design, self.stage, self.rounds, trials)
        rates = [1 - resample.slowest_mode(self.links.weights_of(design))[0] for resample in self.redrawn]
        prospect = Prospect.of(rehearsal.error, self.deployment)
        entrant = Entrant(
            base, dampings, design, rehearsal, prospect, float(np.mean(rates)) if rates else None
        )
        if not max(rates, default=0) < 1 + 1e-9:
            entrant.failed = "resampled statistics"
        elif not rehearsal.survived:
            entrant.failed = "the recording" if self.stage is self.recording else self._model_check
        return entrant

    @property
    def _model_check(self) -> str:
        return "bursts" if self.found.remembers else "simulation"

    def _order(self, entrant: Entrant) -> tuple[bool, bool, float]:
        """Without memory or bias the rate is a guarantee, and decides. Otherwise a simulation must."""
        if self.found.only_estimates and entrant.resampled_rate is not None:
            return False, False, entrant.resampled_rate
        return not entrant.rehearsal.bounded, *entrant.prospect.merit

    def _shrink(self, last: Entrant) -> None:
        """Smaller weights drift less, and bear more momentum or delay. Try them for as long as that helps."""
        while last.dampings < DAMPINGS:
            smaller = self._entered(last.base, last.dampings + (1 if last.rehearsal.bounded else 2))
            self.entrants.append(smaller)
            if last.rehearsal.bounded and not smaller.beats(last):
                return
            last = smaller

    def _passes(self, entrant: Entrant) -> bool:
        entrant.failed = entrant.failed or self._first_failure(entrant)
        return not entrant.failed

    def _first_failure(self, entrant: Entrant) -> str | None:
        checks = {
            self._model_check: self.model,
            "longer bursts": self.model.with_longer_bursts() if self.found.remembers else None,
            "the recording": self.recording,
        }
        for check, channel in checks.items():
            if channel is None or channel is self.stage:
                continue
            if not rehearse(self.deployment, entrant.design, channel, self.rounds).survived:
                return check
        if entrant.base in CAUTIOUS:
            return None
        if self.found.replay and not self.recording:
            return (
                "an unknown recording"  # One that the design may not look at could hold any pattern at all.
            )
        if (survives := self.early()) and not survives(entrant):
            return "held-out rounds"
        return None

    def _early(self) -> Callable[[Entrant], bool] | None:
        """The dearest check: design anew from the recording's first part, and run on its last."""
        if not (parts := held_out(self.deployment)):
            return None
        early, late = parts
        links = effective_links(early)
        design = _designer(links, links.statistics(), self.found)
        return lambda each: rehearse(early, design(each.base, each.dampings), late, self.rounds).survived

    def _last_resort(self) -> Entrant:
        """All have failed. Shrink cautious weights until they pass, or else take the best of them."""
        base = next(name for name in CAUTIOUS if name in self.names)
        tried = max(entrant.dampings for entrant in self.entrants if entrant.base == base)
        for dampings in range(tried + 2, DAMPINGS + 1, 2):
            self.entrants.append(self._entered(base, dampings))
            if self._passes(self.entrants[-1]):
                return self.entrants[-1]
        return min((each for each in self.entrants if each.base in CAUTIOUS), key=self._order)

    def _reason(self, chosen: Entrant) -> str:
        merit = "the fastest" if chosen.prospect.rounds is not None else "the one with the least error"
        standing = "though none passed" if chosen.failed else "to pass"
        rejected = [
            each for each in self.entrants if each.failed and each is not chosen and not each.dampings
        ]
        failures = [f"{each.design.name} failed on {each.failed}" for each in rejected]
        lead = f"auto chose {chosen.design.name}, {merit} {standing} the checks for {self.found}"
        return "; ".join([lead, *failures]) + "."


def _favours_descent(links: EffectiveLinks, found: Hazards) -> bool:
    """In long bursts PBW lose to `robust`, which descends as far from rough safe weights as from the best.

    On many links, neither of those two is worth seconds of a solver.
    """
    return found.persistence >= LONG_BURSTS and links.symmetric and len(links.links) > MANY_LINKS


def _names(links: EffectiveLinks, found: Hazards) -> list[str]:
    names = ["pbw", "robust", "safe", "fixed-metropolis"]
    if not (found.packets or found.remembers or found.replay or found.recording):
        names.remove("robust")
    if _favours_descent(links, found):
        names.remove("pbw")
    if not links.deployment.paired and links.deployment.scenario.given.get("weights.unbiased"):
        names.remove("fixed-metropolis")  # It does not keep the average in expectation, as was asked for.
    elif not links.symmetric and len(links.links) > LARGEST_DESCENT:
        names.remove("safe")  # On so many one-way links it would take many minutes.
    return names


def _designer(links: EffectiveLinks, statistics: LinkStatistics, found: Hazards) -> Callable[..., Design]:
    """Designs by their name and dampings, with the scenario's momentum. Each is made at most once."""

    @cache
    def whole(name: str) -> Design:
        if name == "robust":
            return robust_design(links, statistics, lambda: whole("safe"), recorded=not found.only_estimates)
        return uninterrupted(classic_design(name, links, statistics, rough=_favours_descent(links, found)))

    def design(name: str, dampings: int = 0) -> Design:
        made = whole(name)
        if dampings:
            weights = links.weights_of(made) * DAMPING**dampings
            made = rated(damped_name(name, dampings), links, statistics, weights)
        return replace(made, momentum=found.momentum)

    return design
