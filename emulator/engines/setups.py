"""What is stored on each node before a trial begins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import IntArray
from emulator.base.errors import InputError
from emulator.base.randomness import keys
from emulator.world.deployment import Deployment
from protocols import Setup

__all__ = ["check_knowledge", "setups"]

KNOWABLE = frozenset({"neighbours", "position"})


def check_knowledge(deployment: Deployment) -> None:
    """Refuse a contract that asks for what the nodes cannot be told."""
    name = deployment.protocol.__name__
    knows = deployment.contract.knows
    if not isinstance(knows, (frozenset, set, tuple, list)) or not KNOWABLE.issuperset(knows):
        raise InputError(
            f'{name}: its contract\'s `knows` must be a set of "neighbours" and "position", not {knows!r}'
        )
    if "position" in knows:
        deployment.network.placed(f"the protocol {name}")


def setups(deployment: Deployment, trial: int, order: IntArray | None = None) -> list[Setup]:
    """Each node gets its reading, and its own links' part of the design alone.

    `order` lists the ids in the order in which their setups are wanted, if that is not their own.
    """
    network = deployment.network
    order = np.arange(network.nodes) if order is None else order
    ids = order.tolist()
    weights = _tables(deployment, deployment.design.weights, ids)
    patience = _tables(deployment, deployment.design.patience, ids)
    readings = deployment.readings.draw(range(trial, trial + 1))[order, :, 0]
    values = readings[:, 0].tolist() if readings.shape[1] == 1 else list(readings)
    listeners = np.bincount(network.src, minlength=network.nodes)[order].tolist()
    channel = deployment.channel
    seeds = keys(channel.seed, f"{channel.purpose} agent", trial, ids).tolist()
    neighbours = _neighbours(deployment, ids)
    positions = _positions(deployment, ids)
    return [
        Setup(
            id,
            reading=values[place],
            weights=weights[place],
            listeners=listeners[place],
            options=deployment.options,
            patience=patience[place],
            seed=seeds[place],
            neighbours=neighbours[place],
            position=positions[place],
        )
        for place, id in enumerate(ids)
    ]


def _neighbours(deployment: Deployment, ids: list[int]) -> list[tuple[int, ...]]:
    """For each of these nodes, the ids that it would have weights for."""
    by_link = deployment.usable if "neighbours" in deployment.contract.knows else None
    return [tuple(table) for table in _tables(deployment, by_link, ids)]


def _positions(deployment: Deployment, ids: list[int]) -> list[tuple[float, ...] | None]:
    if "position" not in deployment.contract.knows:
        return [None] * len(ids)
    positions = deployment.network.placed(f"the protocol {deployment.protocol.__name__}")
    return [tuple(position) for position in positions[ids].tolist()]


def _tables(deployment: Deployment, by_link: NDArray[Any] | None, ids: list[int]) -> list[dict[int, Any]]:
    """For each of these nodes, from a neighbour to its link's entry.

    Agents look up an entry for every packet. That is quickest if equal ids and equal entries are one object
    everywhere, and if a node's entries are made together, so that they lie together in memory.
    """
    network = deployment.network
    tables: list[dict[int, Any]] = [{} for _ in ids]
    if by_link is not None:
        places = np.argsort(ids)
        senders = places[network.src]
        receivers = places[network.dst]
        links = np.flatnonzero(deployment.usable)[np.argsort(receivers[deployment.usable], kind="stable")]
        columns = (column[links].tolist() for column in (senders, receivers, by_link))
        shared: dict[Any, Any] = {}
        for sender, receiver, entry in zip(*columns, strict=True):
            tables[receiver][ids[sender]] = shared.setdefault(entry, entry)
    return tables
