"""Everything that a packet log says about its links."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optimizer.errors import OptimizerError
from optimizer.estimation.bursts import effective_samples, measure_bursts, wilson_interval
from optimizer.estimation.certainty import cautious_samples
from optimizer.estimation.covariance import estimate_covariance
from optimizer.estimation.lags import Correlogram, measure_lags
from optimizer.estimation.memory import Memory, fit_about_means, fit_slow_component, has_slow_component
from optimizer.estimation.outcomes import Outcomes
from optimizer.estimation.own_memory import own_memory
from optimizer.statistics import FloatArray, IntArray

__all__ = ["LinkEstimate", "estimate_links"]

_FEWEST_LAGS = 6
"""A log with fewer is too short for more than one persistence."""


@dataclass(frozen=True, eq=False)
class LinkEstimate:
    """The estimated moments of some links, and how far they can be trusted."""

    delivery_ratio: FloatArray
    interval: FloatArray
    """Rows of (low, high): 95 % confidence, allowing for bursts and a slow component."""
    samples: FloatArray
    effective_samples: FloatArray
    """The independent packets that the samples are worth."""
    covariance: sparse.csr_array
    """Semidefinite, within the Fréchet bounds, with the diagonal p(1 − p); 0 between groups."""
    strength: float
    """The c of the uniform structure c · p_min (1 − p_max) that fits best."""
    shrinkage: float
    """From 0, the sample covariance, to 1, the uniform structure."""
    autocorrelation: FloatArray
    """Of each link at lag one; NaN for a link that never changed."""
    persistence: float
    """The lag-one autocorrelation of all links, corrected for bias; 0 unless significantly positive."""
    together: sparse.csr_array
    """The number of packets in which both links of a pair were observed. No entry means never."""
    correlogram: Correlogram | None = None
    pooled_memory: Memory | None = None
    """One fit to all links. None if `persistence` says all that the log does."""
    memory: Memory | None = None
    """Each link's own, where the log supports it. None likewise."""

    @property
    def unobserved_pairs(self) -> int:
        return (len(self.samples) ** 2 - int(self.together.nnz)) // 2


def estimate_links(
    outcomes: Outcomes, group: IntArray, ends: tuple[IntArray, IntArray] | None = None
) -> LinkEstimate:
    """Estimate from packets by links (1 received, 0 lost, −1 not sent).

    A row is one moment for the links with the same `group` label: their sender, or 0 under a shared clock.
    Given the links' `ends` (src, dst), pairs with one sender, with one receiver, in a row, opposite and apart
    each get a strength of their own, so that a few correlated pairs are not lost among many independent ones.

    >>> found = estimate_links(np.array([[1, 1], [0, 0], [1, 1], [1, 1]], dtype=np.int8), np.array([0, 0]))
    >>> found.delivery_ratio.tolist(), found.covariance.toarray().tolist()
    ([0.75, 0.75], [[0.1875, 0.1875], [0.1875, 0.1875]])
    """
    outcomes, group = np.asarray(outcomes, dtype=np.int8), np.asarray(group)
    if outcomes.ndim != 2 or outcomes.size == 0 or group.shape != outcomes.shape[1:]:
        raise OptimizerError("outcomes must be packets by links, with one group label for each link")
    samples = np.count_nonzero(outcomes >= 0, axis=0).astype(np.float64)
    if not samples.all() or outcomes.min() < -1 or outcomes.max() > 1:
        raise OptimizerError("every outcome must be 1, 0 or −1, and every link needs a packet that was sent")
    ratio = np.count_nonzero(outcomes == 1, axis=0) / samples
    bursts = measure_bursts(outcomes, ratio, samples)
    covariance = estimate_covariance(outcomes, ratio, group, ends, bursts.persistence)
    # A link that is plainly burstier than the rest gets a wider interval than the rest.
    own = bursts.autocorrelation - 2 * np.sqrt((1 - bursts.autocorrelation**2) / samples)
    effective = effective_samples(samples, np.fmax(own, bursts.persistence))
    correlogram = measure_lags(outcomes, ratio, samples)
    sender = np.arange(len(ratio)) if ends is None else ends[0]

    def individual(pooled: Memory, lengths: FloatArray) -> Memory:
        return own_memory(pooled, correlogram, ratio, lengths, covariance.matrix, sender)

    pooled = memory = None
    long_enough = len(correlogram.lags) >= _FEWEST_LAGS and correlogram.lags[0] == 1
    if long_enough and has_slow_component(outcomes, ratio, bursts.autocorrelation):
        # The log's means have absorbed a part of the slow changes. The intervals must add that part back.
        # A simulation starts from those means and must not.
        true = fit_slow_component(correlogram, samples)
        unbiased = individual(true, samples)
        effective = np.minimum(effective, cautious_samples(outcomes, unbiased.variance_of_mean(samples)))
        pooled = fit_about_means(correlogram, samples, true)
        memory = individual(pooled, np.full_like(samples, np.inf))
    elif long_enough and bursts.persistence:
        alike = Memory.alike(len(ratio), bursts.persistence)
        uneven = individual(alike, samples)
        if np.any(uneven.burst_persistence != bursts.persistence):
            pooled, memory = alike, uneven
            effective = np.minimum(effective, effective_samples(samples, uneven.burst_persistence))
    return LinkEstimate(
        delivery_ratio=ratio,
        interval=wilson_interval(ratio, effective),
        samples=samples,
        effective_samples=effective,
        covariance=covariance.matrix,
        strength=covariance.strength,
        shrinkage=covariance.shrinkage,
        autocorrelation=bursts.autocorrelation,
        persistence=bursts.persistence,
        together=covariance.together,
        correlogram=correlogram,
        pooled_memory=pooled,
        memory=memory,
    )
