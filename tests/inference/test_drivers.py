"""Covariates, seasons and replicates: which are kept, and how their futures are drawn."""

import numpy as np
import pandas as pd
import pytest
from populations import ricker, run_world, table

import boombust as bb
from boombust.inference.observations import Observations
from boombust.inference.screening import screen, seem_linked

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def screened(counted):
    return screen(counted, Observations.of(counted))


def rained_on(lag, length=50, seed=0, on_capacity=False):
    rng = np.random.default_rng(seed)
    rain, sizes = rng.standard_normal(length + 2), [500.0]
    for t in range(1, length):
        push = 0.4 * rain[t - lag]
        capacity, push = (500 * np.exp(push), 0) if on_capacity else (500, push)
        sizes.append(
            sizes[-1] * np.exp(1.2 * (1 - sizes[-1] / capacity) + push + rng.normal(0, 0.08))
        )
    return table(sizes, rain=40 + 10 * rain[1:-1], wind=rng.standard_normal(length))


def read(frame, covariate=("rain", "wind")):
    return bb.read_census(frame, time="year", count="count", covariate=list(covariate))


@pytest.mark.parametrize("lag", [-1, 0, 1])
def test_the_lag_is_found_and_noise_is_dropped_with_a_reason(lag):
    drivers = screened(read(rained_on(lag)))
    assert (drivers.terms[0].covariate, drivers.terms[0].lag) == ("rain", lag)
    assert "no clear effect" in dict(drivers.dropped)["wind"]
    assert drivers.foretells("rain") == (lag == 0)


def test_pure_noise_is_kept_at_most_one_time_in_ten():
    kept = [screened(read(rained_on(0, 35, seed), ["wind"])).kept for seed in range(200)]
    assert sum(map(bool, kept)) <= 20


def test_an_effect_on_capacity_is_told_from_one_on_growth():
    found = bb.fit(read(rained_on(0, on_capacity=True)), families="Ricker").parameters().estimate
    assert found["rain at this census on capacity"] == pytest.approx(0.4, abs=0.1)
    assert found["rain at this census on growth"] == pytest.approx(0, abs=0.08)


def test_a_gap_in_a_covariate_is_not_a_zero():
    frame = rained_on(0)
    frame.loc[[5, 17, 18, 30, 41], "rain"] = np.nan
    found = bb.fit(read(frame), families="Ricker").parameters().estimate
    assert found["noise sd"] < 0.11
    assert found["rain at this census on growth"] == pytest.approx(0.4, abs=0.1)
    frame.loc[10:, "rain"] = np.nan
    assert "recorded at only" in dict(screened(read(frame)).dropped)["rain"]


def test_future_covariates_keep_their_persistence_and_correlation():
    def step(x, t, rng):
        shared, own = rng.standard_normal(2)
        return 0.7 * x[0] + shared, 0.8 * shared + 0.6 * own

    rain, wind = run_world(step, (0, 0), 400).T
    drivers = screened(read(table(ricker(400), rain=50 + 5 * rain, wind=wind)))
    future = drivers.future(np.full(200, 399), 100, np.random.default_rng(0))
    assert future["rain"][:, 0] == pytest.approx(50 + 5 * rain[-1])

    def figures(rain, wind):
        pairs = (rain[..., 1:], rain[..., :-1]), (rain, wind)
        return [np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs]

    assert figures(future["rain"], future["wind"]) == pytest.approx(figures(rain, wind), abs=0.08)
    assert future["rain"].std() == pytest.approx(5 * rain.std(), rel=0.1)


def test_seasons_are_found_from_dates_and_forecast():
    months = pd.date_range("2010-01-01", periods=72, freq="MS")
    usual = 200 * np.exp(np.sin(np.arange(75) * np.pi / 6))
    counts = usual[:72] * np.random.default_rng(0).lognormal(0, 0.1, 72)
    found = bb.fit(bb.read_census(pd.Series(counts, months)), families="no memory").outlook(3)
    assert found.time.tolist() == list(pd.date_range("2016-01-01", periods=3, freq="MS"))
    assert found.estimate.tolist() == pytest.approx(usual[72:], rel=0.08)


def ponds(migration, capacities=(500, 500, 500), length=30):
    def step(x, t, rng):
        grown = x * np.exp(2.8 * (1 - x / np.array(capacities))) * rng.lognormal(0, 0.1, 3)
        return grown + migration * ((grown.sum() - grown) / 2 - grown)

    sizes = run_world(step, np.array([200.0, 400, 600]), length)
    return pd.concat([table(x, pond=name) for name, x in zip("abc", sizes.T, strict=True)])


@pytest.mark.parametrize("migration", [0, 0.15])
def test_replicates_that_trade_animals_seem_linked(migration):
    counted = bb.read_census(ponds(migration), replicate="pond")
    assert seem_linked(screened(counted), Observations.of(counted)) == bool(migration)


def test_migration_and_each_capacity_are_recovered():
    counted = bb.read_census(ponds(0.2, (800, 400, 300)), patch="pond")
    found = bb.fit(counted, families="Ricker").parameters().estimate
    assert found["migration after growth"] == pytest.approx(0.2, abs=0.04)
    capacities = [found["K"] * found[f"capacity of {name}"] for name in "abc"]
    assert capacities == pytest.approx([800, 400, 300], rel=0.08)


def test_too_many_patches_are_refused_at_once():
    many = pd.concat([table(ricker(12, seed=n), pond=f"p{n}") for n in range(31)])
    with pytest.raises(bb.InputError, match="31 patches, and at most 30"):
        bb.fit(bb.read_census(many, patch="pond"))


def test_a_skewed_covariate_is_taken_on_a_log_scale_and_is_never_simulated_below_zero():
    def step(state, t, rng):
        size, rain = state
        grown = size * np.exp(1 - size / (3 * rain) + rng.normal(0, 0.08))
        return grown + 1, rng.lognormal(5, 0.7)

    sizes, rain = run_world(step, (400, 150), 60).T
    fitted = bb.fit(bb.read_census(table(sizes, rain=rain), count="count", covariate="rain"))
    future = np.log(fitted.covariates(50)["rain"])
    assert (future.mean(), future.std()) == pytest.approx((5, 0.7), abs=0.15)


def test_a_covariate_that_kills_only_in_a_crowd_spares_a_sparse_population():
    def step(state, t, rng):
        size, frost = state
        deaths = max(frost, 0) * (size > 1200)
        return size * np.exp(0.35 * (1 - size / 2500) - deaths + rng.normal(0, 0.05)), rng.normal()

    sizes, frost = run_world(step, (900, 0), 60).T
    counted = bb.read_census(table(sizes, frost=frost), count="count", covariate="frost")
    fitted = bb.fit(counted, families="Ricker")
    (name,) = fitted.drivers.names
    mild, hard = (
        np.median(fitted.next_sizes(np.array([[600], [1700]]), 100, {name: [u, u]}), axis=0)[:, 0]
        for u in (-1.5, 1.5)
    )
    assert hard / mild == pytest.approx([1, np.exp(-1.5)], abs=0.15)
