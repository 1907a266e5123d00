"""The compiled filters against plain-Python twins and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, table
from scipy import stats

import boombust as bb
from boombust.inference.likelihood import HIDDEN_STATE, NOTHING, WEATHER, Likelihood
from boombust.inference.observations import Observations
from boombust.models.statistical import LogLinear, Unregulated

LOGNORMAL = 1e-9  # a crossover so low that the noise is lognormal


def score(model, counted, *, sd, follows=NOTHING, stage=0, lead=1, **levels):
    names = {"crossover": LOGNORMAL, "persistence": 0, "arrivals": 0, "count_error": 0} | levels
    noise = np.array([sd, *names.values()], dtype=float)[:, None]
    return Likelihood(Observations.of(counted), stage, lead, follows)(model, noise)[0]


def grown(size):
    return size * np.exp(3 * (1 - size / 500))


def test_exact_counts_have_the_lognormal_density():
    counts = ricker(30)
    expected = stats.lognorm.logpdf(counts[1:], 0.1, scale=grown(counts[:-1])).sum()
    assert score(bb.models.Ricker(3, 500), census(counts), sd=0.1) == pytest.approx(expected, 1e-4)


def test_growth_starts_from_the_size_after_action():
    counts, added = ricker(30), np.resize([0.0, 40.0, 5.0], 30)
    managed = bb.read_census(table(counts, added=added), count="count", added="added")
    expected = stats.lognorm.logpdf(counts[1:], 0.5, scale=grown(counts + added)[:-1]).sum()
    assert score(bb.models.Ricker(3, 500), managed, sd=0.5) == pytest.approx(expected, 1e-4)


def test_no_step_crosses_a_gap_or_a_replicate():
    counts, model = ricker(41), bb.models.Ricker(3, 500)
    apart = sum(score(model, census(part), sd=0.1) for part in (counts[:20], counts[21:]))
    with_gap = np.where(np.arange(41) == 20, np.nan, counts)
    sites = table(counts, site=["a"] * 20 + ["b"] * 21).drop(20)
    assert score(model, census(with_gap), sd=0.1) == pytest.approx(apart)
    pooled = bb.read_census(sites, count="count", replicate="site")
    assert score(model, pooled, sd=0.1) == pytest.approx(apart)


def kalman(counts, transition, shock, error, variance):
    """The textbook filter on log counts, whose first value is the one seen."""
    logs, total = np.log(counts), 0.0
    mean, covariance = np.array([logs[0], 0.0]), np.diag([error**2, variance])
    for seen in logs[1:]:
        mean, covariance = transition @ mean, transition @ covariance @ transition.T + shock
        spread = covariance[0, 0] + error**2
        total += stats.norm.logpdf(seen, mean[0], math.sqrt(spread)) - seen
        gain = covariance[:, 0] / spread
        mean, covariance = (
            mean + gain * (seen - mean[0]),
            covariance - np.outer(gain, gain) * spread,
        )
    return total


def gompertz(now, last=0.0):
    return LogLinear({"scale": 1.0, "offset": 0.0, "intercept": 0.0, "last": last, "effect": now})


COUNTS = np.random.default_rng(1).lognormal(0, 0.5, 40)


def test_counting_error_is_filtered_as_by_kalman():
    expected = kalman(COUNTS, np.diag([-0.6, 0]), np.diag([0.3**2, 0]), 0.2, 0)
    found = score(gompertz(-0.6), census(COUNTS), sd=0.3, count_error=0.2)
    assert found == pytest.approx(expected, 1e-4)


def test_lingering_weather_is_filtered_as_by_kalman():
    transition, shock = np.array([[-0.4, 0.7], [0, 0.7]]), np.full((2, 2), 0.3**2)
    expected = kalman(COUNTS, transition, shock, 0.1, 0.3**2 / (1 - 0.7**2))
    found = score(
        gompertz(-0.4), census(COUNTS), sd=0.3, follows=WEATHER, persistence=0.7, count_error=0.1
    )
    assert found == pytest.approx(expected, 1e-4)


def test_a_hidden_state_is_filtered_as_by_kalman():
    counts = COUNTS / np.median(COUNTS)
    low, high = np.log(np.quantile(counts, [0.16, 0.84]))
    transition = np.array([[0.9, -0.6], [1, 0]])
    expected = kalman(counts, transition, np.diag([0.3**2, 0]), 0.1, ((high - low) / 2) ** 2)
    found = score(
        gompertz(0.9, -0.6), census(counts), sd=0.3, follows=HIDDEN_STATE, count_error=0.1
    )
    assert found == pytest.approx(expected, 1e-3)


def test_a_zero_is_a_count_below_the_detection_limit():
    level = Unregulated({"level": 0.3, "factor": 0.0})
    without, with_zero = census([0.9, 0.2, 0.7]), census([0.9, 0.2, 0.7, 0])
    chance = math.exp(score(level, with_zero, sd=1.0) - score(level, without, sd=1.0))
    assert chance == pytest.approx(stats.lognorm.cdf(0.1, 1.0, scale=0.3), 1e-4)


@pytest.mark.parametrize("stage", range(3))
def test_stages_are_predicted_from_the_last_counts(stage):
    sizes = np.random.default_rng(2).uniform(20, 200, (15, 3))
    counted = bb.read_census(pd.DataFrame(sizes, columns=list("LPA")), count=list("LPA"))
    model = bb.models.LPA()
    expected = stats.lognorm.logpdf(sizes[1:, stage], 2.0, scale=model.grow(sizes[:-1])[:, stage])
    found = score(model, counted, sd=2.0, stage=stage, crossover=1e-40)
    assert found == pytest.approx(expected.sum(), 1e-4)
