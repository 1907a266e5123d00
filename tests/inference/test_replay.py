"""Replicates that meet the same years, and the census over again under another rule."""

import numpy as np
import pandas as pd
import pytest

import boombust as bb

YEARS = np.random.default_rng(1).normal(0, 0.35, 11)


def sizes(sites, cap=np.inf):
    rng, found = np.random.default_rng(0), [np.full(sites, 100.0)]
    for year in YEARS:
        left = np.minimum(found[-1], cap)
        found.append(left * np.exp(0.8 * (1 - left / 300) + year + rng.normal(0, 0.1, sites)))
    return np.transpose(found)


@pytest.fixture(scope="module")
def fitted():
    frame = pd.DataFrame(sizes(15)).rename_axis("site").reset_index()
    frame = frame.melt("site", var_name="year", value_name="count")
    counted = bb.read_census(frame, time="year", count="count", replicate="site")
    return bb.fit(counted, families="Ricker")


def test_the_share_of_the_weather_that_is_shared_is_learnt(fitted):
    assert fitted.parameters().estimate["synchrony"] == pytest.approx(0.9, abs=0.1)


@pytest.mark.parametrize("cap", [np.inf, 150])
def test_the_same_years_are_met_under_another_rule(fitted, cap):
    run = fitted.side(rival=False).replay(bb.rules.Limiter(high=cap) if cap < np.inf else None)
    truth = sizes(1000, cap)
    assert np.median(run.before, axis=0) == pytest.approx(np.median(truth, axis=0), rel=0.15)
    # By quantiles, since one rare shock in a thousand runs can double a standard deviation.
    low, high = np.log(np.quantile(run.before, [0.16, 0.84], axis=0))[:, 1:]
    assert (high - low) / 2 == pytest.approx(0.12, abs=0.04)


def test_a_rival_meets_them_too(fitted):
    run = fitted.side(rival=True).replay()
    assert np.median(run.before, axis=0) == pytest.approx(np.median(sizes(1000), axis=0), rel=0.15)


def test_the_future_has_years_of_its_own(fitted):
    run = bb.simulate(fitted.model(), start=300, steps=2, replicates=256)
    assert np.log(run.before[:, 1]).std() > 0.25
