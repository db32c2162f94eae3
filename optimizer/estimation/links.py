"""Everything that a packet log says about its links."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optimizer.errors import OptimizerError
from optimizer.estimation.bursts import effective_samples, measure_bursts, wilson_interval
from optimizer.estimation.covariance import estimate_covariance
from optimizer.estimation.outcomes import Outcomes
from optimizer.statistics import FloatArray, IntArray

__all__ = ["LinkEstimate", "estimate_links"]


@dataclass(frozen=True, eq=False)
class LinkEstimate:
    """The estimated moments of some links, and how far they can be trusted."""

    delivery_ratio: FloatArray
    interval: FloatArray
    """Rows of (low, high): 95 % confidence, allowing for bursts."""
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
    )
