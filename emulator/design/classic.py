"""The designs that take the link statistics as known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import optimizer
from emulator.base import progress
from emulator.base.arrays import FloatArray
from emulator.base.errors import InputError
from emulator.design.effective import EffectiveLinks
from emulator.world.deployment import Design
from optimizer import LinkStatistics, Solution

__all__ = ["classic_design", "rated", "uninterrupted"]

HARMLESS_GAP = 1e-4
"""A solver that stalls this near the optimum has met rounding error, and earns no warning."""
ROUGH_GAP = 0.03
RULES: dict[str, Callable[[LinkStatistics], FloatArray]] = {
    "fixed-metropolis": optimizer.fixed_metropolis,
    "max-degree": optimizer.max_degree,
}


def classic_design(
    name: str, links: EffectiveLinks, statistics: LinkStatistics, rough: bool = False
) -> Design:
    """If `rough`, safe weights need only be within ROUGH_GAP of the best."""
    settings = links.deployment.settings.weights
    if name in RULES:
        return rated(name, links, statistics, RULES[name](statistics))
    if name == "equal":
        weight = settings.weight or optimizer.best_equal(statistics)
        return rated(name, links, statistics, np.full(len(links.links), weight))
    if name == "sgbw" and not links.symmetric:
        return rated(name, links, statistics, _static_optimum(links))
    solution = _solve(name, links, statistics, rough)
    design = Design(name, links.spread(solution.weights), solver=solution.solver, status=solution.status)
    harmless = solution.status == "stalled" and (solution.gap or 0) <= HARMLESS_GAP
    if solution.status != "optimal" and not harmless:
        gap = "" if solution.gap is None else f", within {solution.gap:.2%} of the optimal 1 − rate"
        design.remarks.warn(f"The solver stopped early ({solution.status}); these are its best weights{gap}.")
    if links.predictive:
        return replace(design, rate=solution.rate, lower_bound=solution.lower_bound)
    return replace(design, rate=solution.rate) if links.deployment.contract.owned else design


def rated(name: str, links: EffectiveLinks, statistics: LinkStatistics, weights: FloatArray) -> Design:
    """Given weights for the optimizer's links, with their rate."""
    known = links.predictive or links.deployment.contract.owned
    return Design(name, links.spread(weights), rate=optimizer.rate(statistics, weights) if known else None)


def uninterrupted(design: Design) -> Design:
    """Pass on a Ctrl-C that the solver caught, where its design is only one step of a longer job."""
    if design.status == "interrupted":
        raise KeyboardInterrupt
    return design


def _static_optimum(links: EffectiveLinks) -> FloatArray:
    """SGBW for one-way links. Without losses, the pairs that exist both ways are symmetric."""
    network = links.deployment.network
    if not network.largest_component(two_way=True).all():
        raise InputError("sgbw needs two-way links that join all nodes; use pbw or safe")
    listed = np.flatnonzero((network.reverse >= 0) & (network.src < network.dst))
    pairs = replace(links, links=listed, symmetric=True)
    static = LinkStatistics(network.nodes, network.src[listed], network.dst[listed], np.ones(len(listed)))
    return links.weights_of(uninterrupted(classic_design("sgbw", pairs, static)))


def _solve(name: str, links: EffectiveLinks, statistics: LinkStatistics, rough: bool) -> Solution:
    settings = links.deployment.settings.weights
    unbiased = settings.unbiased and not links.deployment.paired

    def report(iteration: int, rate: float, bound: float | None) -> None:
        detail = f"step {iteration}, rate {rate:.6f}" + ("" if bound is None else f", bound {bound:.6f}")
        progress.report(f"Designing {name} weights", detail=detail)

    if name == "sgbw":
        return optimizer.sgbw(statistics, time_limit=settings.time_limit, progress=report)
    if name == "safe":
        return optimizer.safe(
            statistics,
            margin=settings.margin,
            unbiased=unbiased,
            solver="matrix-free" if rough else "auto",
            tolerance=ROUGH_GAP if rough else None,
            time_limit=settings.time_limit,
            progress=report,
        )
    return optimizer.pbw(
        statistics,
        unbiased=unbiased,
        tie=links.tie,
        solver=settings.solver,
        tolerance=settings.tolerance,
        time_limit=settings.time_limit,
        progress=report,
    )
