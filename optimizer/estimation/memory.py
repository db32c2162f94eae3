"""Bursts and a slow component: the autocorrelation (1 − w) ρᵏ + w σᵏ at lag k, fitted to all links."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from optimizer.estimation.bursts import MAX_PERSISTENCE, SIGNIFICANCE, is_positive, variance_of_mean
from optimizer.estimation.lags import Correlogram
from optimizer.estimation.outcomes import Outcomes
from optimizer.statistics import FloatArray, IntArray

__all__ = ["MAX_SLOW_SHARE", "Memory", "fit_about_means", "fit_slow_component", "has_slow_component"]

MAX_SLOW_SHARE = 0.99
_WINDOWS = (1, 4, 16, 64, 256)
_TESTED_CELLS = 2**22


@dataclass(frozen=True, eq=False)
class Memory:
    burst_persistence: FloatArray
    """Each link's ρ."""
    slow_share: FloatArray
    """Each link's w: the share of its variance that changes slowly."""
    slow_persistence: float
    """σ, which is no less than any ρ."""

    @classmethod
    def alike(cls, links: int, burst: float, share: float = 0.0, slow: float = MAX_PERSISTENCE) -> "Memory":
        return cls(np.full(links, burst), np.full(links, share), slow)

    def autocorrelation(self, lags: IntArray) -> FloatArray:
        """[lag, link]"""
        bursts = self.burst_persistence ** lags[:, None]
        return np.asarray(bursts + self.slow_share * (self.slow_persistence ** lags[:, None] - bursts))

    def variance_of_mean(self, samples: FloatArray) -> FloatArray:
        """As a share of p(1 − p)."""
        bursts = variance_of_mean(samples, self.burst_persistence)
        slow = variance_of_mean(samples, self.slow_persistence)
        return np.asarray(bursts + self.slow_share * (slow - bursts))

    def as_measured(self, lags: IntArray, samples: FloatArray) -> FloatArray:
        """[lag, link]: what a log would show. Subtracting its mean takes 1/n_eff from every covariance."""
        lost = self.variance_of_mean(np.maximum(samples, 2))
        return np.asarray((self.autocorrelation(lags) - lost) / (1 - lost))


def has_slow_component(outcomes: Outcomes, ratio: FloatArray, autocorrelation: FloatArray) -> bool:
    """Whether earlier packets foretell a link's next one, beyond what its last one does.

    They do not on a Markov link. Each link is given its own lag-one `autocorrelation`, so that a mix of short
    and long bursts does not pass for a slow component.
    """
    varying = np.flatnonzero(np.isfinite(autocorrelation))
    links = varying[:: len(varying) * len(outcomes) // _TESTED_CELLS + 1]
    tested = outcomes[:_TESTED_CELLS, links]
    sent = tested >= 0
    centred = np.where(sent, tested - ratio[links], 0)
    both = sent[1:] & sent[:-1]
    surprise = both * (centred[1:] - autocorrelation[links] * centred[:-1])
    total = np.cumsum(centred, axis=0)
    for window in _WINDOWS:
        earlier = total.copy()
        earlier[window:] -= total[:-window]
        foretold = (surprise[1:] * earlier[:-2]).sum(axis=1)
        if is_positive(foretold[both[1:].any(axis=1)], SIGNIFICANCE / len(_WINDOWS)):
            return True
    return False


def fit_slow_component(correlogram: Correlogram, samples: FloatArray) -> Memory:
    """The memory of the links themselves, which their log understates."""
    return _fit(correlogram, samples, lambda memory, lengths: memory.as_measured(correlogram.lags, lengths))


def fit_about_means(correlogram: Correlogram, samples: FloatArray, true: Memory) -> Memory:
    """The memory of the links about their measured means, if their own is `true`.

    A short log's mean has absorbed most of the slow changes. So each link gets the slow share that is nearest
    to what a log of its length shows, over the lags that the slow component spans.
    """
    lags = correlogram.lags
    fitted = _fit(correlogram, samples, lambda memory, _: memory.autocorrelation(lags))
    bursts = fitted.burst_persistence[0] ** lags
    slow_part = fitted.slow_persistence**lags - bursts
    say = slow_part * np.gradient(lags) * (lags <= 1 / (1 - fitted.slow_persistence))
    share = say @ (true.as_measured(lags, samples) - bursts[:, None]) / max(say @ slow_part, 1e-12)
    return replace(fitted, slow_share=share.clip(0, MAX_SLOW_SHARE))


def _fit(
    correlogram: Correlogram, samples: FloatArray, shown: Callable[[Memory, FloatArray], FloatArray]
) -> Memory:
    """Least squares for one memory of all links, which logs of some lengths show as [lag, length].

    A log cannot tell a component that outlasts it from the mean, so 1 / (1 − σ) is at most the longest lag.
    """
    lags = correlogram.lags
    lengths, kind = np.unique(samples, return_inverse=True)
    weight = np.array([np.bincount(kind, row) for row in correlogram.weight])
    measured = correlogram.pooled(correlogram.measured)
    # Each octave of lags has the same say, as far as it has as many packets.
    say = np.sqrt(weight.sum(axis=1) / weight.sum() * np.gradient(lags) / lags)

    def memory(point: FloatArray, links: int) -> Memory:
        slow = 1 - float(np.exp(-point[2]))
        return Memory.alike(links, point[0] * slow, point[1], slow)

    def misfit(point: FloatArray) -> FloatArray:
        expected = shown(memory(point, len(lengths)), lengths)
        return np.asarray(say * (np.average(expected, axis=1, weights=weight) - measured))

    longest = np.log(lags[-1])
    bounds = [0, 0, 0], [1, MAX_SLOW_SHARE, longest]
    starts = ([0.4, 0.2, part * longest] for part in (0.4, 0.7, 0.95))
    fits = [optimize.least_squares(misfit, start, bounds=bounds) for start in starts]
    return memory(min(fits, key=lambda fit: fit.cost).x.round(4), len(samples))
