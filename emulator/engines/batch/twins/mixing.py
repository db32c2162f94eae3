"""What the twins of consensus and gossip share: nodes move towards the neighbours that they hear."""

from typing import NamedTuple

import numpy as np

from emulator.base.arrays import ByteArray, FloatArray, IntArray
from emulator.base.jit import kernel
from emulator.engines.batch.twins.twin import Twin
from emulator.engines.seating import Seating
from emulator.world.deployment import Deployment
from emulator.world.usage import both_ends_agree, essential_needs, links_used
from protocols.agent import Need

NO_DEGREES = np.empty((0, 0, 0))
"""In place of None, for which Numba would compile the kernel a second time."""


class Links(NamedTuple):
    """In the order of the nodes' seating, so that the values at their ends are still in the cache."""

    rows: IntArray
    """Each one's place among the twin's `links`."""
    src: IntArray
    dst: IntArray
    weight: FloatArray


class Mixing(Twin):
    """A protocol that is linear in the nodes' values, and keeps no other state than their last ones."""

    def __init__(self, deployment: Deployment, trials: range) -> None:
        super().__init__(deployment, trials)
        self.previous = self.x.copy()
        # Where both ends always act alike, one direction stands for both and halves the work.
        self.symmetric = deployment.contract.turns == "all" and both_ends_agree(deployment)
        listed = self.network.src < self.network.dst if self.symmetric else True
        self.links = np.flatnonzero(deployment.usable & listed)
        self.src, self.dst = self.network.src[self.links], self.network.dst[self.links]
        order = np.argsort(Seating.of(self.network).places[self.src], kind="stable")
        self.seated = Links(order, self.src[order], self.dst[order], self.weights[self.links[order]])

    def sense(self, readings: FloatArray) -> None:
        change = readings - self.readings
        self.x += change
        self.previous += change
        super().sense(readings)

    def _used(self, up: ByteArray, needs: tuple[Need, ...]) -> ByteArray:
        """[round, link, lane]: whether all the packets arrived that the link needs."""
        forth = self.state[self.links]
        back = self.state[self.network.reverse[self.links]]
        return links_used(up, forth, back, essential_needs(self.deployment, needs))

    def _mix(self, used: ByteArray, values: FloatArray, degree: FloatArray = NO_DEGREES) -> None:
        momentum = self.deployment.options.momentum
        used = np.ascontiguousarray(used, np.uint8)
        for x, previous, out in zip(self.x, self.previous, values, strict=True):
            mix(x, previous, momentum, self.seated, degree, used, self.symmetric, out)


@kernel
def mix(
    x: FloatArray,
    previous: FloatArray,
    momentum: float,
    links: Links,
    degree: FloatArray,
    used: ByteArray,
    symmetric: bool,
    out: FloatArray,
) -> None:
    """Over each used link `dst` moves towards `src`, and if `symmetric`, `src` towards `dst`.

    If `degree[round, node, lane]` is not empty, Metropolis's rule replaces `weight`.
    """
    nodes, lanes = x.shape
    rows, src, dst, weight = links
    flow = np.empty(lanes)
    for round in range(len(used)):
        new = out[round]
        for node in range(nodes):
            if momentum:
                for lane in range(lanes):
                    new[node, lane] = x[node, lane] + momentum * (x[node, lane] - previous[node, lane])
                    previous[node, lane] = x[node, lane]
            else:  # On a large network, each array that is spared saves a pass through memory.
                for lane in range(lanes):
                    new[node, lane] = x[node, lane]
        for link in range(len(src)):
            i, j = np.uintp(dst[link]), np.uintp(src[link])
            w = weight[link]
            row = np.uintp(rows[link])
            if len(degree):
                for lane in range(lanes):
                    live = used[round, row, lane] / (1 + max(degree[round, i, lane], degree[round, j, lane]))
                    flow[lane] = live * (x[j, lane] - x[i, lane])
                    new[i, lane] += flow[lane]
            else:
                for lane in range(lanes):
                    flow[lane] = w * used[round, row, lane] * (x[j, lane] - x[i, lane])
                    new[i, lane] += flow[lane]
            if symmetric:
                for lane in range(lanes):
                    new[j, lane] -= flow[lane]
        for node in range(nodes):
            for lane in range(lanes):
                x[node, lane] = new[node, lane]


@kernel
def count_at(ends: IntArray, rows: IntArray, flags: ByteArray, nodes: int) -> FloatArray:
    """[round, node, lane]: how many of the links that end at a node have their row of `flags` set."""
    counts = np.zeros((len(flags), nodes, flags.shape[2]))
    for round in range(len(flags)):
        for link in range(len(ends)):
            node = np.uintp(ends[link])
            row = np.uintp(rows[link])
            for lane in range(flags.shape[2]):
                counts[round, node, lane] += flags[round, row, lane]
    return counts
