"""The memory that a design will take. The bytes for each pair are peaks that tracemalloc measured."""

import numpy as np

from emulator.base import limits, memory
from emulator.design.healing import PROBE_ROUNDS, is_tuned, probe_paths
from emulator.world.deployment import Deployment
from optimizer.designs import AUTO_LINKS, AUTO_NODES, MAX_LINKS, MAX_NODES

__all__ = ["check_design_room"]

TOUCHING_PAIR = 60
CORRELATED_PAIR = 115
DENSE_PAIR = 100
"""Correlated one-way links enter the rate in all their pairs."""
NEWTON_LINK_PAIR = 18
NEWTON_NODE_PAIR = 160
"""The interior point's dense matrices."""
PATH_LINK = 5
PATH_NODE = 24
"""In each round of a path on which admm or tally is tuned."""


def check_design_room(deployment: Deployment) -> None:
    if not deployment.contract.weighted or deployment.options.live_degrees:
        return
    if deployment.contract.heals and is_tuned(deployment):
        _check_room_for_paths(deployment)
    else:
        _check_room_for_pairs(deployment)


def _check_room_for_paths(deployment: Deployment) -> None:
    links = int(deployment.usable.sum())
    size = probe_paths(deployment) * PROBE_ROUNDS * (PATH_LINK * links + PATH_NODE * deployment.network.nodes)
    memory.require(size, f"tuning weights for {links:,} links", "lower network.nodes or mean_degree")


def _check_room_for_pairs(deployment: Deployment) -> None:
    """A design that is past a fixed limit is left to that limit, since no machine would help it."""
    network = deployment.network
    listed = deployment.usable & (network.src < network.dst) if deployment.paired else deployment.usable
    links = int(listed.sum())
    degrees = np.bincount(np.r_[network.src[listed], network.dst[listed]])
    pairs = int(degrees @ degrees)
    if pairs > limits.LINK_PAIRS.most:
        return
    independent = deployment.channel.field.independent
    size = pairs * (TOUCHING_PAIR if independent else CORRELATED_PAIR)
    way_round = limits.LINK_PAIRS.way_round
    one_way = not deployment.paired and deployment.contract.turns == "all"
    if one_way and not independent and links <= limits.CORRELATED_ONE_WAY_LINKS.most:
        size = DENSE_PAIR * links**2
        way_round = limits.CORRELATED_ONE_WAY_LINKS.way_round
    newton = NEWTON_LINK_PAIR * links**2 + NEWTON_NODE_PAIR * network.nodes**2
    if _by_interior_point(deployment, links) and newton > size:
        size = newton
        way_round = 'set weights.design = "pbw" and weights.solver = "matrix-free", or use fewer links'
    memory.require(size, f"designing weights for {links:,} links", way_round)


def _by_interior_point(deployment: Deployment, links: int) -> bool:
    settings = deployment.settings.weights
    nodes = deployment.network.nodes
    solved = settings.design in ("auto", "robust", "pbw", "safe", "sgbw")
    if settings.file or not solved or deployment.contract.dynamics != "mixing":
        return False
    if settings.solver == "auto":
        return links <= AUTO_LINKS and nodes <= AUTO_NODES
    return settings.solver == "interior-point" and links <= MAX_LINKS and nodes <= MAX_NODES
