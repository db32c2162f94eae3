"""Link statistics from a record of which packets arrived."""

from optimizer.estimation.bursts import effective_samples, wilson_interval
from optimizer.estimation.links import LinkEstimate, estimate_links

__all__ = ["LinkEstimate", "effective_samples", "estimate_links", "wilson_interval"]
