"""The design that a scenario asks for."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from emulator.base.errors import InputError
from emulator.design.automatic import automatic_design
from emulator.design.classic import classic_design, rated, uninterrupted
from emulator.design.effective import effective_links
from emulator.design.footprint import check_design_room
from emulator.design.healing import check_penalties, healing_design, is_tuned, patience
from emulator.design.momentum import with_tuned_momentum
from emulator.design.phase import expected_metropolis, with_best_phase
from emulator.design.robust import robust_design
from emulator.design.stored import stored_design, with_stored_phase
from emulator.world.deployment import Deployment, Design
from optimizer import OptimizerError

__all__ = ["designed"]


def designed(deployment: Deployment, interruptible: bool = False) -> Deployment:
    """The deployment with its weights and momentum.

    If `interruptible`, Ctrl-C ends just the solver, whose best weights are then used.
    """
    check_design_room(deployment)
    start = time.perf_counter()
    settings = deployment.settings
    if deployment.access.kind == "csma" and settings.weights.file and not settings.mac.phase_ms:
        deployment = with_stored_phase(deployment, Path(settings.weights.file))
    try:
        if (
            deployment.access.kind == "csma"
            and deployment.access.lossy
            and not deployment.settings.mac.phase_ms
        ):
            deployment = with_best_phase(deployment, _rough)
        design = _healing(deployment) if deployment.contract.heals else _weights(deployment)
    except OptimizerError as error:
        raise InputError(f"weights: {error}") from error
    if not interruptible:
        design = uninterrupted(design)
    momentum = deployment.settings.protocol.momentum
    if momentum == "auto":
        design = with_tuned_momentum(deployment, design)
    else:
        design = replace(design, momentum=momentum)
    return deployment.with_design(replace(design, seconds=time.perf_counter() - start))


def _rough(deployment: Deployment) -> Design:
    """A quick stand-in for the design, which is about as fast."""
    if deployment.contract.heals:
        return _healing(deployment, rough=True)
    solved = deployment.scenario.resolved().get("weights.design") in ("auto", "robust", "pbw", "safe")
    design = expected_metropolis(deployment) if solved else uninterrupted(_weights(deployment))
    momentum = deployment.settings.protocol.momentum
    return replace(design, momentum=0.0 if momentum == "auto" else momentum)


def _healing(deployment: Deployment, rough: bool = False) -> Design:
    waits = patience(deployment)
    if is_tuned(deployment):
        return healing_design(deployment, waits, rough)
    design = _weights(deployment)
    if design.weights is not None:
        check_penalties(deployment, design)
    if design.patience is not None and not deployment.settings.protocol.patience:
        waits = np.where(design.patience > 0, design.patience, waits)
    return replace(design, patience=waits)


def _weights(deployment: Deployment) -> Design:
    settings = deployment.settings.weights
    if not deployment.contract.weighted:
        return Design()
    if deployment.options.live_degrees:
        return Design("metropolis")
    if deployment.paired and not settings.unbiased:
        raise InputError("weights.unbiased = false would have no effect; it needs channel.reciprocal = false")
    links = effective_links(deployment)
    statistics = links.statistics()
    if settings.file:
        stored = stored_design(deployment, Path(settings.file))
        checked = rated("stored", links, statistics, links.weights_of(stored))
        return replace(stored, weights=checked.weights, rate=checked.rate)
    if settings.design == "auto":
        return automatic_design(links, statistics)
    if settings.design == "robust":
        return robust_design(links, statistics)
    if settings.design == "metropolis":
        design = classic_design("fixed-metropolis", links, statistics)
        design.remarks.note("This protocol exchanges no degrees, so its Metropolis weights are fixed ones.")
        return design
    return classic_design(settings.design, links, statistics)
