import numpy as np
import pytest
from scipy.stats import rankdata

from boombust.diagnosis.cycle import measure_period
from boombust.diagnosis.trend import _ranks, measure_trend, red_noise


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def wave(period, length, rng):
    phase = 2 * np.pi * (np.arange(length) / period + rng.uniform())
    return 3 + np.sin(phase) + 0.15 * rng.standard_normal(length)


@pytest.mark.parametrize(("period", "length"), [(2.7, 50), (9.6, 60), (12, 100), (150, 5000)])
def test_the_period_survives_gaps_and_a_trend(period, length, rng):
    counts = wave(period, length, rng) + np.linspace(0, 1, length)
    counts[rng.uniform(size=length) < 0.15] = np.nan
    assert measure_period([counts], rng) == pytest.approx(period, rel=0.03)


def test_replicates_need_not_be_in_phase(rng):
    runs = [wave(6, 20, rng) for _ in range(6)]
    assert measure_period(runs, rng) == pytest.approx(6, rel=0.05)


def test_counts_at_every_other_step_give_no_alias(rng):
    counts = wave(11, 120, rng)
    counts[::2] = np.nan
    assert measure_period([counts], rng) == pytest.approx(11, rel=0.03)


def test_a_four_step_cycle_is_not_called_a_two_step_one(rng):
    counts = np.tile([0.38, 0.83, 0.5, 0.87], 15) + 0.02 * rng.standard_normal(60)
    assert measure_period([counts], rng) == 4


@pytest.mark.parametrize("memory", [0, 0.6, 0.9])
def test_red_noise_seldom_has_a_cycle_or_a_trend(memory, rng):
    runs = np.exp(0.3 * red_noise(np.arange(40), memory, 200, rng).T)
    trends = [measure_trend([run], rng) for run in runs]
    assert np.mean([measure_period([run], rng) is not None for run in runs]) <= 0.09
    assert np.mean([trending for _, trending in trends]) <= 0.02
    assert np.mean([slope.low < 0 < slope.high for slope, _ in trends]) >= 0.8


@pytest.mark.parametrize("rate", [0.1, -0.05])
def test_exponential_change_gives_its_rate_across_gaps_and_replicates(rate, rng):
    counts = np.exp(rate * np.arange(30))
    counts[[3, 4, 17]] = np.nan
    slope, trending = measure_trend([counts, 1000 * counts[:20]], rng)
    assert trending
    assert slope.estimate == pytest.approx(rate)


def test_a_slight_trend_under_a_cycle_does_not_dominate(rng):
    slope, trending = measure_trend([wave(5, 200, rng) * np.exp(0.002 * np.arange(200))], rng)
    assert 0 < slope.low < 0.002 < slope.high
    assert not trending


def test_tied_counts_share_their_rank(rng):
    counts = rng.poisson(1.0, 60).astype(float)
    np.testing.assert_array_equal(_ranks(counts), rankdata(counts))
