"""What went wrong in a run, and what reruns showed about it."""

from dataclasses import dataclass
from enum import Enum, auto

from emulator.results.run import Run

__all__ = ["Cause", "Diagnosis", "Remedy", "Suspect", "Symptom", "symptom_of"]

VISIBLE_DRIFT = 1e-9


class Symptom(Enum):
    DIVERGED = auto()
    BIASED = auto()
    LOST = auto()
    """The target was met, but not at the end."""
    MISSED = auto()


class Suspect(Enum):
    """Something that a rerun can do without. A fault's value is its key in `[faults]`."""

    MOMENTUM = "momentum"
    PATIENCE = "patience"
    ONE_WAY = "one-way"
    PER_PACKET = "per-packet"
    BURSTS = "bursts"
    CORRELATION = "correlation"
    REPLAY = "replay"
    CUTS = "cuts"
    CRASH = "crash"
    SLEEP = "duty_cycle"
    QUANTUM = "quantum"
    DELAY = "delay_ms"
    JITTER = "jitter_ms"
    DUPLICATION = "duplication"
    REORDERING = "reordering"
    CLOCK_OFFSET = "clock_offset_ms"
    CLOCK_DRIFT = "clock_drift_ppm"


@dataclass(frozen=True)
class Cause:
    """A rerun without all of these suspects did materially better."""

    suspects: tuple[Suspect, ...]
    left: float
    """Its last drift if the symptom is a bias, and else its last error."""


@dataclass(frozen=True)
class Remedy:
    """A rerun with these scenario keys ended at this error."""

    settings: dict[str, str | float]
    error: float


@dataclass(frozen=True)
class Diagnosis:
    symptom: Symptom
    before: float | None = None
    """What `Cause.left` is held against. None if no rerun with everything in place showed the symptom."""
    cleared: tuple[Suspect, ...] = ()
    """Those whose removal alone did not help."""
    causes: tuple[Cause, ...] = ()
    remedy: Remedy | None = None
    enough_rounds: int | None = None
    """So many rounds took a longer rerun to the target, with some to spare."""


def symptom_of(run: Run) -> Symptom | None:
    """The worst thing that a finished run shows."""
    if run.diverged:
        return Symptom.DIVERGED
    if _is_biased(run):
        return Symptom.BIASED
    if run.record.track or run.error[-1] <= max(run.deployment.settings.target, run.floor):
        return None
    return Symptom.LOST if run.error.min() <= run.deployment.settings.target else Symptom.MISSED


def _is_biased(run: Run) -> bool:
    if run.tracking and run.deployment.contract.heals:
        return False  # Its mean lags behind each new sample, and nothing of that lasts.
    return bool(run.drift[-1] > max(VISIBLE_DRIFT, 100 * run.floor, 2 * run.disagreement[-1]))
