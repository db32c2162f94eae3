"""What may be to blame in a deployment, and the same deployment without it."""

from dataclasses import replace

import numpy as np

from emulator.base.remarks import Remarks
from emulator.design.healing import patience
from emulator.results.diagnosis import Suspect
from emulator.scenario.schema import FaultSettings
from emulator.world.channel.correlation import build_field
from emulator.world.channel.outages import Cut
from emulator.world.deployment import Deployment
from emulator.world.usage import both_ends_agree

__all__ = ["suspects_in", "with_values", "without"]


def suspects_in(deployment: Deployment) -> tuple[Suspect, ...]:
    channel = deployment.channel
    contract = deployment.contract
    modelled = channel.replay is None
    present = {
        Suspect.MOMENTUM: deployment.design.momentum,
        Suspect.PATIENCE: contract.heals and deployment.settings.protocol.patience,
        Suspect.ONE_WAY: contract.weighted and not channel.reciprocal and not both_ends_agree(deployment),
        Suspect.PER_PACKET: channel.per_packet and contract.phases > 1,
        Suspect.BURSTS: modelled and channel.remembers,
        Suspect.CORRELATION: modelled and not channel.field.independent,
        Suspect.REPLAY: not modelled,
        Suspect.CUTS: channel.cuts,
    }
    return tuple(
        suspect
        for suspect in Suspect
        if (present[suspect] if suspect in present else deployment.faults.among(suspect.value))
    )


def without(deployment: Deployment, suspects: tuple[Suspect, ...]) -> Deployment:
    """Weights, readings and draws stay as they are, as far as the removal allows."""
    # One-way links go last, as they leave a cut that is no suspect.
    for suspect in sorted(suspects, key=lambda suspect: suspect is Suspect.ONE_WAY):
        deployment = _without(deployment, suspect)
    return deployment


def with_values(deployment: Deployment, **values: object) -> Deployment:
    """With other top-level settings. The protocol is the loaded class, so its file is not read again."""
    settings = deployment.settings.model_copy(update=values)
    scenario = replace(deployment.scenario, settings=settings, agent=deployment.protocol)
    return replace(deployment, scenario=scenario)


def _without(deployment: Deployment, suspect: Suspect) -> Deployment:
    channel = deployment.channel
    match suspect:
        case Suspect.MOMENTUM:
            return deployment.with_design(replace(deployment.design, momentum=0.0))
        case Suspect.PATIENCE:
            return _patient(deployment)
        case Suspect.ONE_WAY:
            return _mutual(deployment)
        case Suspect.PER_PACKET:
            channel = replace(channel, per_packet=False)
        case Suspect.BURSTS:
            channel = replace(channel, persistence=0.0, memory=None)
        case Suspect.CORRELATION:
            independent = deployment.settings.channel.model_copy(update={"correlation": "none"})
            channel = replace(channel, field=build_field(channel.field.links, independent, None, Remarks()))
        case Suspect.REPLAY:
            channel = replace(channel, replay=None)
        case Suspect.CUTS:
            channel = replace(channel, cuts=())
        case _:
            return _without_fault(deployment, suspect)
    return replace(deployment, channel=channel)


def _without_fault(deployment: Deployment, suspect: Suspect) -> Deployment:
    key = suspect.value
    settings = deployment.faults.settings.model_copy(update={key: getattr(FaultSettings(), key)})
    downtimes = () if suspect is Suspect.CRASH else deployment.faults.downtimes
    faults = replace(deployment.faults, settings=settings, downtimes=downtimes)
    return replace(with_values(deployment, faults=settings), faults=faults)


def _patient(deployment: Deployment) -> Deployment:
    unset = with_values(
        deployment, protocol=deployment.settings.protocol.model_copy(update={"patience": None})
    )
    return unset.with_design(replace(deployment.design, patience=patience(unset)))


def _mutual(deployment: Deployment) -> Deployment:
    """Both directions of a link share one state and their mean weight. A link with no way back is down."""
    channel = deployment.channel
    reverse = deployment.network.reverse
    links = np.arange(len(reverse))
    partner = np.where(reverse >= 0, reverse, links)
    lone = np.isin(np.arange(len(channel.field.cluster)), channel.state[reverse < 0])
    cuts = (*channel.cuts, Cut(range(deployment.rounds), lone))
    channel = replace(channel, state=channel.state[np.minimum(links, partner)], cuts=cuts)
    design = deployment.design
    if design.weights is not None:
        design = replace(design, weights=(design.weights + design.weights[partner]) / 2)
    return replace(deployment, channel=channel, design=design)
