import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from optimizer.errors import OptimizerError
from optimizer.estimation import effective_samples, estimate_links, outcomes, wilson_interval

RATIO = np.linspace(0.3, 0.95, 40)


def draw(seed, rounds, strength=0.5, persistence=0.0, ratio=RATIO):
    """The uniform structure: a link uses a shared uniform with probability √c. All are redrawn at once."""
    random = np.random.default_rng(seed)
    shared = random.random((rounds, len(ratio))) < np.sqrt(strength)
    fresh = np.where(shared, random.random((rounds, 1)), random.random((rounds, len(ratio)))) < ratio
    redrawn = random.random(rounds) >= persistence
    return fresh[np.maximum.accumulate(np.arange(rounds) * redrawn)].astype(np.int8)


def uniform(strength, ratio=RATIO):
    covariance = strength * np.minimum.outer(ratio, ratio) * (1 - np.maximum.outer(ratio, ratio))
    np.fill_diagonal(covariance, ratio * (1 - ratio))
    return covariance


def one_clock(record, ends=None):
    return estimate_links(record, np.zeros(record.shape[1], dtype=int), ends)


@pytest.mark.parametrize("strength", [0, 0.5])
def test_a_known_model_is_recovered(strength):
    found = one_clock(draw(1, 20_000, strength))
    np.testing.assert_allclose(found.delivery_ratio, RATIO, atol=0.015)
    np.testing.assert_allclose(found.covariance.toarray(), uniform(strength), atol=0.008)
    assert found.strength == pytest.approx(strength, abs=0.02)
    assert (found.persistence, found.unobserved_pairs) == (0, 0)


def test_short_logs_beat_the_sample_covariance_and_keep_the_correlation():
    records = [draw(seed, 30) for seed in range(40)]
    found = [one_clock(record) for record in records]
    error = np.mean([np.linalg.norm(each.covariance.toarray() - uniform(0.5)) for each in found])
    plain = np.mean([np.linalg.norm(np.cov(record.T) - uniform(0.5)) for record in records])
    assert error < 0.7 * plain
    assert np.mean([each.strength for each in found]) == pytest.approx(0.5, abs=0.05)


def test_other_structures_survive_shrinkage():
    record = np.hstack([draw(seed, 5000, 0.8, ratio=RATIO[::8]) for seed in range(4)])
    record[:, 1] = 1 - record[:, 0]
    found = one_clock(record)
    np.testing.assert_allclose(found.covariance.toarray(), np.cov(record.T), atol=0.005)
    assert found.shrinkage < 0.05


def test_a_senders_correlation_is_not_lost_among_independent_pairs():
    src, dst = np.repeat(np.arange(20), 4), 20 + np.arange(80)
    record = np.hstack([draw(seed, 100, 0.4, ratio=np.full(4, 0.6)) for seed in range(20)])
    covariance = one_clock(record, (src, dst)).covariance.toarray()
    kin = np.equal.outer(src, src)
    assert covariance[kin & ~np.eye(80, dtype=bool)].mean() == pytest.approx(0.4 * 0.24, rel=0.15)
    assert abs(covariance[~kin].mean()) < 0.003


def test_identical_links_stay_perfectly_correlated():
    record = draw(2, 30)
    covariance = one_clock(np.hstack([record, record])).covariance.toarray()
    np.testing.assert_array_equal(covariance[:40], covariance[40:])


def test_links_that_agree_by_chance_count_towards_the_strength():
    strengths = [one_clock(draw(seed, 60, 0.5, persistence=0.9)).strength for seed in range(30)]
    assert np.median(strengths) > 0.35


def test_groups_are_never_compared():
    record, group = draw(3, 200), np.arange(40) % 2
    found = estimate_links(record, group)
    same = np.equal.outer(group, group)
    np.testing.assert_array_equal(found.together.toarray(), 200 * same)
    np.testing.assert_array_equal(found.covariance.toarray() > 0, same)
    np.testing.assert_allclose(found.covariance.diagonal(), record.var(axis=0))
    assert found.unobserved_pairs == 400


@given(
    arrays(
        np.int8,
        st.tuples(st.integers(1, 14), st.integers(1, 9)),
        elements=st.integers(-1, 1),
        fill=st.nothing(),
    )
)
def test_any_record_gives_a_valid_model(record):
    record[0, (record < 0).all(axis=0)] = 1
    links = np.arange(record.shape[1])
    found = one_clock(record, (links // 3, links % 3))
    p, covariance = found.delivery_ratio, found.covariance.toarray()
    joint = covariance + np.outer(p, p)
    np.testing.assert_allclose(covariance, covariance.T, atol=1e-15)
    np.testing.assert_array_equal(covariance.diagonal(), p * (1 - p))
    assert np.linalg.eigvalsh(covariance)[0] > -1e-9
    assert np.all(joint <= np.minimum.outer(p, p) + 1e-12)
    assert np.all(joint >= np.maximum(np.add.outer(p, p) - 1, 0) - 1e-12)
    assert np.all((found.interval[:, 0] <= p) & (p <= found.interval[:, 1]))
    assert 0 <= found.persistence < 1


@pytest.mark.parametrize(("rounds", "persistence"), [(30, 0.5), (100, 0.9), (500, 0.98)])
def test_persistence_is_unbiased_in_short_logs(rounds, persistence):
    found = [one_clock(draw(seed, rounds, 0.2, persistence)) for seed in range(60)]
    assert 1 - np.mean([each.persistence for each in found]) == pytest.approx(1 - persistence, rel=0.12)


def test_correlated_memoryless_links_rarely_pass_for_bursty():
    assert sum(one_clock(draw(seed, 30, 0.8)).persistence > 0 for seed in range(200)) <= 4


@pytest.mark.parametrize("persistence", [0, 0.9])
def test_intervals_cover_the_truth(persistence):
    low, high = np.array([one_clock(draw(seed, 1000, 0, persistence)).interval for seed in range(40)]).T
    assert 0.93 < np.mean((low.T <= RATIO) & (high.T >= RATIO)) < 0.97


def test_formulas_against_their_definitions():
    lags = np.abs(np.subtract.outer(np.arange(50), np.arange(50)))
    assert effective_samples(np.array([50.0]), 0.8) == pytest.approx(1 / np.mean(0.8**lags))
    exact = stats.binomtest(7, 20).proportion_ci(method="wilson")
    np.testing.assert_allclose(wilson_interval(np.array([0.35]), np.array([20.0]))[0], exact)


def test_blocks_of_rows_change_nothing(monkeypatch):
    record = draw(4, 300, persistence=0.7)
    whole = one_clock(record)
    monkeypatch.setattr(outcomes, "_BLOCK_CELLS", 40 * 7)
    blocked = one_clock(record)
    assert blocked.persistence == pytest.approx(whole.persistence)
    np.testing.assert_allclose(blocked.covariance.toarray(), whole.covariance.toarray())
    expected = [np.corrcoef(link[1:], link[:-1])[0, 1] for link in record.T]
    np.testing.assert_allclose(blocked.autocorrelation, expected, atol=0.06)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (np.ones((2, 3001)), "limit is 4,500,000"),
        (-np.ones((2, 2)), "was sent"),
        (np.ones((0, 2)), "packets by links"),
    ],
)
def test_refusals(record, cause):
    with pytest.raises(OptimizerError, match=cause):
        one_clock(record)
