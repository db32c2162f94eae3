"""Weights for links with memory, by stochastic descent on simulated paths.

With bursts, the second moment of one round no longer bounds the error. The exact criterion is the growth
rate of a Markov jump system with a mode for each pattern of links. This module lowers an estimate of it,

    log mean over paths of ‖Π 𝒲(T) ⋯ 𝒲(1) x‖²,

whose gradient takes one pass forwards and one backwards. A path that blows up dominates the mean, so the
descent backs away from weights that a burst can upset.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from optimizer.adam import Adam, schedule
from optimizer.kernels import compiled
from optimizer.statistics import FloatArray, IntArray, LinkStatistics

__all__ = ["Paths", "descend", "path_loss"]

Used = NDArray[np.uint8]
Paths = tuple[FloatArray, Used]
"""The starting values [node, path], and which links are used [round, link, path]."""


def path_loss(links: LinkStatistics, weights: FloatArray, paths: Paths) -> tuple[float, FloatArray]:
    """The logarithm of the final mean square disagreement, and its gradient in the weights."""
    start, used = paths
    values = np.empty((len(used) + 1, *start.shape))
    values[0] = start
    _forwards(values, used, links.src, links.dst, weights, links.symmetric)
    final = values[-1] - values[-1].mean(axis=0)
    total = float((final**2).sum()) + 1e-300
    gradient = _backwards(values, used, links.src, links.dst, weights, links.symmetric, 2 * final / total)
    return float(np.log(total / start.shape[1])), gradient


def descend(
    links: LinkStatistics,
    weights: FloatArray,
    draw: Callable[[int], Paths],
    *,
    tie: IntArray | None = None,
    steps: int = 300,
    time_limit: float | None = None,
) -> FloatArray:
    """Improve `weights` by Adam on the fresh paths `draw(step)`. Links of one `tie` label move together.

    The steps shrink to nothing as they, or the seconds of `time_limit`, run out.
    """
    tie = np.arange(len(weights)) if tie is None else tie
    pace = 0.05 * float(np.abs(weights).mean())
    adam = Adam()
    paths = draw(0)
    with ThreadPoolExecutor(1) as helper:
        for step, left in schedule(steps, time_limit):
            loss = helper.submit(path_loss, links, weights, paths)
            paths = draw(step + 1)  # On another core meanwhile.
            _, untied = loss.result()
            gradient = np.bincount(tie, untied).astype(np.float64)[tie]
            if np.isfinite(gradient).all():
                weights = weights - pace * left * adam.direction(gradient)
            else:
                weights = 0.9 * weights
    return weights


@compiled(nogil=True)
def _forwards(
    values: FloatArray, used: Used, src: IntArray, dst: IntArray, weights: FloatArray, symmetric: bool
) -> None:
    """Fill in values[round, node, path]. Unsigned indices and plain loops over paths let it vectorise."""
    flow = np.empty(values.shape[2])
    for round in range(len(used)):
        old, new = values[round], values[round + 1]
        for node in range(len(old)):
            for path in range(len(flow)):
                new[node, path] = old[node, path]
        for link in range(len(src)):
            sender, receiver = np.uintp(src[link]), np.uintp(dst[link])
            weight = weights[link]
            for path in range(len(flow)):
                flow[path] = weight * used[round, link, path] * (old[sender, path] - old[receiver, path])
                new[receiver, path] += flow[path]
            if symmetric:
                for path in range(len(flow)):
                    new[sender, path] -= flow[path]


@compiled(nogil=True, fastmath={"reassoc"})
def _backwards(
    values: FloatArray,
    used: Used,
    src: IntArray,
    dst: IntArray,
    weights: FloatArray,
    symmetric: bool,
    adjoint: FloatArray,
) -> FloatArray:
    """The gradient in the weights, from the `adjoint`: that in the final values."""
    gradient = np.zeros(len(src))
    pull = np.empty(values.shape[2])
    for round in range(len(used) - 1, -1, -1):
        old = values[round]
        earlier = adjoint.copy()
        for link in range(len(src)):
            sender, receiver = np.uintp(src[link]), np.uintp(dst[link])
            weight = weights[link]
            slope = 0.0
            for path in range(len(pull)):
                pull[path] = used[round, link, path] * (
                    adjoint[receiver, path] - symmetric * adjoint[sender, path]
                )
                slope += pull[path] * (old[sender, path] - old[receiver, path])
            # One row to a loop: the compiler cannot tell that the two never overlap.
            for path in range(len(pull)):
                earlier[sender, path] += weight * pull[path]
            for path in range(len(pull)):
                earlier[receiver, path] -= weight * pull[path]
            gradient[link] += slope
        adjoint = earlier
    return gradient
