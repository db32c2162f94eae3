"""From a deployment's links to the weights that its nodes store."""

import time
from dataclasses import replace
from pathlib import Path

from emulator.deployment import Deployment, Design
from emulator.design.classic import classic_design, rated
from emulator.design.effective import effective_links
from emulator.design.stored import stored_weights
from emulator.errors import InputError
from emulator.remarks import Remarks
from optimizer import OptimizerError

__all__ = ["designed"]


def designed(deployment: Deployment) -> Deployment:
    """The deployment with its weights and momentum."""
    start = time.perf_counter()
    try:
        design = _weights(deployment)
    except OptimizerError as error:
        raise InputError(f"weights: {error}") from error
    momentum = deployment.settings.protocol.momentum
    design = replace(design, momentum=0.0 if momentum == "auto" else momentum)
    return deployment.with_design(replace(design, seconds=time.perf_counter() - start))


def _weights(deployment: Deployment) -> Design:
    settings = deployment.settings.weights
    if not deployment.contract.weighted:
        return Design()
    if deployment.options.live_degrees:
        return Design("metropolis")
    if deployment.paired and not settings.unbiased:
        raise InputError("weights.unbiased = false would have no effect; it needs channel.reciprocal = false")
    links = effective_links(deployment)
    if settings.file:
        weights = stored_weights(deployment, Path(settings.file), remarks := Remarks())
        return replace(rated("file", links, links.statistics(), weights[links.links]), remarks=remarks)
    if settings.design == "metropolis":
        design = classic_design("fixed-metropolis", links, links.statistics())
        design.remarks.note("This protocol exchanges no degrees, so its Metropolis weights are fixed ones.")
        return design
    return classic_design("pbw" if settings.design == "auto" else settings.design, links, links.statistics())
