"""The slow component and each link's own memory, on logs whose law is known."""

import numpy as np
import pytest

from optimizer.estimation import estimate_links, wilson_interval

LINKS = 40
SENDER = np.arange(LINKS) // 4
ENDS = SENDER, 10 + np.arange(LINKS) % 4


def markov(rng, pdr, packets, persistence):
    up = rng.random((packets, LINKS)) < pdr
    keeps = rng.random(up.shape) < persistence
    for row in range(1, packets):
        up[row] = np.where(keeps[row], up[row - 1], up[row])
    return up.astype(np.int8)


def fading(rng, pdr, packets, share, slow):
    """Each packet copies a slow chain with the chance √share, so the autocorrelation is share · slowᵏ."""
    copies = rng.random((packets, LINKS)) < np.sqrt(share)
    return np.where(copies, markov(rng, pdr, packets, slow), markov(rng, pdr, packets, 0))


def test_the_correlogram_is_the_sample_autocorrelation_despite_gaps():
    rng = np.random.default_rng(0)
    outcomes = np.where(rng.random((200, LINKS)) < 0.2, -1, markov(rng, 0.6, 200, 0.7))
    found = estimate_links(outcomes, SENDER).correlogram
    masked = np.ma.masked_less(outcomes, 0)
    scores = (masked - masked.mean(axis=0)) / masked.std(axis=0)
    for lag, measured in zip(found.lags, found.measured, strict=True):
        np.testing.assert_allclose(measured, (scores[lag:] * scores[:-lag]).mean(axis=0), atol=1e-12)


@pytest.mark.parametrize("persistence", [0, 0.5, 0.95])
@pytest.mark.parametrize("seed", range(5))
def test_a_markov_log_gets_one_persistence_and_no_more(seed, persistence):
    rng = np.random.default_rng(seed)
    found = estimate_links(markov(rng, rng.uniform(0.05, 0.99, LINKS), 400, persistence), SENDER, ENDS)
    assert found.memory is None
    if not persistence:
        plain = wilson_interval(found.delivery_ratio, found.samples)
        assert np.diff(found.interval).mean() < 1.25 * np.diff(plain).mean()


def test_bursts_of_different_lengths_are_each_links_own_and_no_slow_component():
    persistence = np.where(np.arange(LINKS) % 3, 0.2, 0.9)
    memory = estimate_links(markov(np.random.default_rng(1), 0.6, 4000, persistence), SENDER, ENDS).memory
    assert not memory.slow_share.any()
    np.testing.assert_allclose(memory.burst_persistence, persistence, atol=0.1)


def test_a_slow_component_is_found_on_the_links_that_have_it():
    share = np.where(SENDER < 5, 0.4, 0)
    memory = estimate_links(fading(np.random.default_rng(2), 0.6, 8000, share, 0.97), SENDER, ENDS).memory
    assert memory.slow_persistence == pytest.approx(0.97, abs=0.005)
    np.testing.assert_allclose(memory.slow_share, share, atol=0.1)
    assert memory.burst_persistence.max() < 0.2


def test_intervals_cover_the_truth_of_slow_links():
    covered = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        pdr = rng.uniform(0.2, 0.9, LINKS)
        low, high = estimate_links(fading(rng, pdr, 500, 0.3, 0.98), SENDER, ENDS).interval.T
        covered.append((low <= pdr) & (pdr <= high))
    assert np.mean(covered) >= 0.93


def test_links_with_short_logs_are_given_no_more_memory_than_their_logs_show():
    rng = np.random.default_rng(5)
    outcomes = np.hstack([fading(rng, 0.5, 1000, 0.4, 0.99) for _ in range(15)])
    outcomes[150:, 200:] = -1
    found = estimate_links(outcomes, np.arange(600))
    lags = found.correlogram.lags
    spanned = (lags >= 5) & (lags <= 50)
    modelled = found.memory.autocorrelation(lags)
    for links in (slice(200), slice(200, None)):
        measured = found.correlogram.measured[spanned, links].mean()
        assert modelled[spanned, links].mean() == pytest.approx(measured, abs=0.03)
