"""`momentum = "auto"`: tuned on one set of draws, and validated on others."""

from dataclasses import replace

from emulator import progress
from emulator.deployment import Deployment, Design
from emulator.design.hazards import longer_bursts, own_recording
from emulator.design.rehearsal import horizon, rehearse

__all__ = ["with_tuned_momentum"]

COARSE = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
FINE = (-0.05, -0.025, 0.025, 0.05)
HEADROOM = 0.03
"""A momentum counts as validated if this much more also survives."""


def with_tuned_momentum(deployment: Deployment, design: Design) -> Design:
    rounds, tuning = horizon(deployment, design.rate), deployment.channel.model("tuning")
    speed: dict[float, float] = {}

    def tried(momentum: float) -> float:
        progress.report("Tuning momentum", detail=f"{momentum:.3g}")
        speed[momentum] = rehearse(deployment, replace(design, momentum=momentum), tuning, rounds // 2).rounds
        return speed[momentum]

    plain = tried(0.0)
    for momentum in COARSE:
        if tried(momentum) > 1.1 * min(speed.values()):
            break
    best = min(speed, key=speed.__getitem__)
    for step in FINE:
        if best + step > 0:
            tried(round(best + step, 3))

    # The scenario's own channel has a veto, even if it replays what the tuning may not see.
    own = replace(deployment.channel, seed=0, purpose="validation")
    channels = [own, longer_bursts(own) if own.persistence else None, own_recording(deployment, "validation")]
    ceiling = 1.0
    for momentum in sorted((m for m in speed if speed[m] < plain), key=speed.__getitem__):
        if momentum >= ceiling:
            continue
        progress.report("Validating momentum", detail=f"{momentum:.3g}")
        bolder = replace(design, momentum=momentum + HEADROOM)
        if all(rehearse(deployment, bolder, channel, 2 * rounds).survived for channel in channels if channel):
            design.remarks.note(
                f"Momentum {momentum:.3g} was tuned, then validated on separate draws: "
                f"about {speed[momentum]:,.0f} rounds to 0.2 %, against {plain:,.0f} without."
            )
            return replace(design, momentum=momentum)
        ceiling = momentum
    design.remarks.note("No momentum was both faster and stable on separate draws, so none is used.")
    return design
