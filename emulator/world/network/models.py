"""Networks made from a rule: distance, or a lattice."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from emulator.base import limits
from emulator.base.arrays import FloatArray
from emulator.base.randomness import uniform
from emulator.scenario.schema import NetworkSettings
from emulator.world.network.graph import Network

__all__ = ["from_positions", "generate"]

MEAN_DEGREE = 15.0
WEAKEST_LINK = 0.05
LAYOUT_ATTEMPTS = 20


def generate(settings: NetworkSettings, seed: int) -> Network:
    nodes = settings.nodes
    limits.NODES.check(nodes)
    names = [str(node) for node in range(nodes)]
    ids = np.arange(nodes)
    if settings.kind in (None, "geometric"):
        # A layout that falls apart is drawn again, as the paper assumes a connected network.
        seed = seed if settings.seed is None else settings.seed
        for attempt in range(LAYOUT_ATTEMPTS):
            network = from_positions(names, uniform(seed, "layout", attempt, ids[:, None], [0, 1]), settings)
            if network.largest_component(two_way=False).all():
                break
        return network
    positions = np.c_[np.cos(2 * np.pi * ids / nodes), np.sin(2 * np.pi * ids / nodes)] / 2 + 0.5
    if settings.kind == "ring":
        src, dst = (ids, (ids + 1) % nodes) if nodes > 2 else (ids[:1], ids[1:])
    elif settings.kind == "complete":
        limits.LINKS.check(nodes * (nodes - 1))
        src, dst = np.triu_indices(nodes, 1)
    else:
        columns = settings.columns or math.ceil(math.sqrt(nodes))
        positions = np.c_[ids % columns, ids // columns].astype(float)
        across = ids[:-1][ids[1:] % columns > 0]
        down = ids[ids + columns < nodes]
        src, dst = np.r_[across, down], np.r_[across + 1, down + columns]
    return Network.of(names, src, dst, 1.0, positions).mirrored()


def from_positions(names: Sequence[str], positions: FloatArray, settings: NetworkSettings) -> Network:
    """Link the nodes that are within range of each other.

    distance:      pdr = 1 − falloff · (d / radius)²
    log-distance:  pdr = Φ((link_budget_db − 10 · path_loss_exponent · log₁₀ d) / shadowing_db)
    """
    tree = KDTree(positions)
    if settings.model == "log-distance":
        weakest = WEAKEST_LINK if settings.min_pdr is None else settings.min_pdr
        spare_db = settings.link_budget_db - settings.shadowing_db * ndtri(weakest)
        radius = 10 ** min(spare_db / (10 * settings.path_loss_exponent), 100)
    else:
        radius = settings.radius or _radius_for(tree, settings.mean_degree or MEAN_DEGREE)
    reach = radius * (1 + 1e-12)  # The farthest pair lies exactly at the radius.
    limits.LINKS.check(int(tree.count_neighbors(tree, reach)) - len(names))
    src, dst = tree.query_pairs(reach, output_type="ndarray").T
    distance = np.linalg.norm(positions[src] - positions[dst], axis=1)
    if settings.model == "log-distance":
        loss_db = 10 * settings.path_loss_exponent * np.log10(np.maximum(distance, 1e-12))
        pdr = ndtr((settings.link_budget_db - loss_db) / settings.shadowing_db)
    else:
        pdr = 1 - settings.falloff * np.minimum(distance / (radius or 1), 1) ** 2
    return Network.of(names, src, dst, pdr if settings.pdr is None else settings.pdr, positions).mirrored()


def _radius_for(tree: KDTree, mean_degree: float) -> float:
    """The least radius that gives this mean degree, or links every pair."""
    nodes = tree.n
    directed = 2 * max(1, round(nodes * min(mean_degree, nodes - 1) / 2))
    limits.LINKS.check(directed)

    def suffices(radius: float) -> bool:
        return bool(tree.count_neighbors(tree, radius) - nodes >= directed)

    # Counting takes long at a wide radius. This guess is a little too large for nodes that fill a square.
    radius = max(float(np.linalg.norm(tree.maxes - tree.mins)) * directed**0.5 / nodes / 2, 1e-100)
    while not suffices(radius):
        radius *= 2
    while radius > 1e-100 and suffices(radius / 2):
        radius /= 2
    src, dst = tree.query_pairs(radius * 1.001, output_type="ndarray").T
    return float(np.sort(np.linalg.norm(tree.data[src] - tree.data[dst], axis=1))[directed // 2 - 1])
