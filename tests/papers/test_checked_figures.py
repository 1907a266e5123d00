"""Figures for the four map papers from an independent NumPy implementation."""

import math

import numpy as np
import pytest

import boombust as bb
from boombust.papers import alert_zones, fly_experiments, hot_regions
from boombust.rules import AdaptiveLimiter, Limiter

pytestmark = pytest.mark.filterwarnings("ignore:A (cap|floor)")
SIZES = [60, pytest.param(400, marks=pytest.mark.slow)]
LOGISTIC, SCALED = bb.models.Logistic(r=4), bb.models.ScaledRicker(r=3.5)
RICKER = bb.models.Ricker(r=3.1, K=60)
STRENGTHS = [0, 0.1, 0.25, 0.4, 0.8]


def long_run(model, rules, start=None, **options):
    start = np.linspace(0.11, 0.43, 256) if start is None else start
    return bb.compare(model, rules, 6100, start, discard=100, detailed=True, **options)


def assert_mean(values, checked, rounding):
    """Within the last digit, and three standard errors of the difference from a mean of 400."""
    error = np.std(values, ddof=1) * math.sqrt(1 / np.size(values) + 1 / 400)
    assert np.mean(values) == pytest.approx(checked, abs=3 * error + rounding)


@pytest.mark.parametrize(("sd", "rate"), [(0, 0.089), (0.05, 0.103), (0.1, 0.145)])
def test_unmanaged_crash_rates(sd, rate):
    table = long_run(alert_zones.noisy_ricker(sd), [None], crash_below=0.05)
    assert table.event_rate[0] == pytest.approx(rate, abs=0.0015)


def test_a_cull_above_and_below_the_critical_size():
    learnt = bb.alert_zones(bb.simulate(alert_zones.RICKER, steps=10_000), crash_below=0.05)
    rules = [learnt.rule(0.25), learnt.rule(0.14)]
    rates = long_run(alert_zones.RICKER, rules, crash_below=0.05).event_rate
    assert rates.tolist() == pytest.approx([0.0001, 0.2], abs=0.001)


@pytest.mark.parametrize("series", SIZES)
@pytest.mark.parametrize(
    ("sd", "size", "rates"),
    [
        (0, 0.2, [0.060, 0.035, 0.018, 0.002]),
        (0.05, 0.5, [0.073, 0.044, 0.026, 0.010]),
        (0.1, 0.5, [0.107, 0.083, 0.066, 0.051]),
    ],
)
def test_crash_rates_by_the_length_of_the_series(sd, size, rates, series):
    model = alert_zones.noisy_ricker(sd)
    for counts, rate, spread in zip(alert_zones.LENGTHS, rates, (26, 20, 12, 2), strict=True):
        found = alert_zones.event_rates(model, counts, [size], series, allow="remove")
        # All series are tested on one stretch of weather, whose error they share.
        assert_mean(found, rate, 0.0005 + 2 * math.sqrt(rate * (1 - rate) / 10_000) * (sd > 0))
        if not sd:
            assert 1000 * found.std() == pytest.approx(spread, rel=0.3, abs=1)


@pytest.mark.parametrize("series", SIZES)
@pytest.mark.parametrize("sd", [0.05, 0.1])
@pytest.mark.parametrize("counts", alert_zones.LENGTHS)
def test_noisy_zones_help_and_never_cull_a_small_population(sd, counts, series):
    model, rules = alert_zones.noisy_ricker(sd), [None]
    for past in bb.simulate(model, steps=counts, replicates=series, seed=counts).before:
        if past[1:].min() < 0.05:
            rules.append(bb.alert_zones(past, crash_below=0.05).rule(0.5))
            assert all(zone.action == "add" or zone.low[0] > 1 for zone in rules[-1].zones)
    table = bb.compare(model, rules, replicates=8, crash_below=0.05)
    assert table.event_rate[1:].mean() < 0.8 * table.event_rate[0]
    assert table["mean"].min() > 0.9 * table["mean"][0]


@pytest.mark.parametrize("series", SIZES)
def test_beetle_outbreak_rates(series):
    for model, rate in ((alert_zones.BEETLES, 0.121), (bb.models.LPA(), 0.056)):
        table = long_run(model, [None], alert_zones.CULTURE, **alert_zones.OUTBREAK)
        assert table.event_rate[0] == pytest.approx(rate, abs=0.002)
    for counts, rate in zip(alert_zones.LENGTHS, (0.099, 0.071, 0.046, 0.019), strict=True):
        found = alert_zones.event_rates(alert_zones.BEETLES, counts, [2], series)
        assert_mean(found, rate, 0.0005 + 2 * math.sqrt(rate * (1 - rate) / 10_000))


@pytest.mark.parametrize(
    ("model", "rule", "figures", "period", "tolerance"),
    [
        (LOGISTIC, None, (0.5, 0.125, 0), 0, 1e-3),
        (LOGISTIC, Limiter(high=0.9), (0.63, 0.0729, 0.0108), 2, 5e-5),
        (LOGISTIC, Limiter(high=0.85), (0.68, 0.0289, 0.0748), 2, 5e-5),
        (LOGISTIC, Limiter(high=0.75), (0.75, 0, 0), 1, 5e-5),
        (LOGISTIC, Limiter(high=0.375), (0.375, 0, 0.5625), 1, 5e-5),
        (LOGISTIC, Limiter(low=0.01), (0.34333, 0.13992, 0.00118), 5, 1e-5),
        (SCALED, None, (0.2873, 0.105, 0), 0, 1e-3),
        (SCALED, Limiter(high=0.4), (0.25067, 0.02230, 0.28822), 2, 1e-5),
        (SCALED, Limiter(low=0.08), (0.53984, 0.21145, 0.03991), 2, 1e-5),
    ],
    ids=str,
)
def test_limiters(model, rule, figures, period, tolerance):
    row = long_run(model, [rule], 0.1 if rule else None).iloc[0]
    assert (row.mean_after, row.variance_after, row.effort) == pytest.approx(figures, abs=tolerance)
    assert bb.analysis.period(bb.simulate(model, rule)) == period


def test_a_window_of_128_steps_biases_the_five_cycle():
    # The cycle from a floor of 0.01 has a mean of 0.34333, but 128 steps hold 25.6 turns of it.
    options = {"steps": 229, "discard": 101, "replicates": 1, "detailed": True}
    row = bb.compare(LOGISTIC, [Limiter(low=0.01)], **options).iloc[0]
    assert (row.mean_after, row.variance_after) == pytest.approx((0.347, 0.141), abs=5e-4)
    assert row.effort == pytest.approx(0.0012, abs=5e-5)


def test_the_cap_that_gives_the_papers_misprinted_mean():
    mean = long_run(LOGISTIC, [Limiter(high=0.95)], 0.1).mean_after[0]
    assert mean == pytest.approx(0.613, abs=1e-3)


def test_the_beetles_exponents():
    options = {"start": hot_regions.CULTURE, "steps": 50_000}
    states, exponents, _ = bb.analysis.local_exponents(bb.models.LPA(), **options)
    assert (exponents.min(), exponents.max()) == pytest.approx((-1.03, 3.95), abs=0.01)
    hot = states[exponents > 3]
    assert len(hot) / len(states) == pytest.approx(0.20, abs=0.01)
    assert ((hot[:, 0] <= 150) & (hot[:, 2] <= 3)).mean() == pytest.approx(0.93, abs=0.01)
    exponent = bb.analysis.lyapunov_exponent(bb.models.LPA(), **options)
    assert exponent == pytest.approx(0.096, abs=0.004)


@pytest.mark.parametrize(
    ("options", "treatment", "changes"),
    [
        ({}, "in-box", [-0.80, -0.47]),
        ({"whole_numbers": True}, "in-box", [-0.85, -0.52]),
        ({}, "out-box", [0.33]),
        ({"whole_numbers": True}, "out-box", [0.09]),
        ({"c_pa": 0.5}, "in-box", [-0.91]),
    ],
)
def test_the_box_rules_in_the_long_run(options, treatment, changes):
    model, rule = hot_regions.beetles(**options), hot_regions.treatment(treatment)
    found = hot_regions.long_run_changes(model, rule)
    assert found[: len(changes)] == pytest.approx(changes, abs=0.01)


def test_adults_added_in_the_experiment():
    runs = hot_regions.experiment(repeats=1000)
    inside, outside = (runs[n].change.reshape(1000, -1).sum(axis=1) for n in ("in-box", "out-box"))
    assert_mean(inside, 144, 0.5)
    assert_mean(outside, 234, 0.5)
    assert np.quantile(inside, [0.025, 0.975]) == pytest.approx([123, 165], abs=3)


def test_the_noiseless_adaptive_limiter():
    rules = [AdaptiveLimiter(c) for c in STRENGTHS]
    rules += [AdaptiveLimiter(0.6), AdaptiveLimiter(0.6, "before")]
    table = long_run(RICKER, rules, np.linspace(19.99, 20.01, 256))
    after, before = [1.56, 1.636, 1.2, 0.84, 0.2, 0.43, 1.05], [1.56, 1.97, 1.909, 1.49, 0.42]
    assert table.fluctuation_after.tolist() == pytest.approx(after, abs=0.007)
    assert table.fluctuation[:5].tolist() == pytest.approx(before, abs=0.007)
    efforts = [0, 0.084, 0.181, 0.187, 0.1]
    assert table.scaled_effort[:5].tolist() == pytest.approx(efforts, abs=0.001)


@pytest.mark.parametrize(
    ("index", "figures"),
    [
        (fly_experiments.TOTAL, [1.53, 1.63, 1.21, 0.78, 0.19]),
        (fly_experiments.ZERO, [0.094, 0.26, 0.14, 0.037, 0.015]),
    ],
)
def test_the_realistic_adaptive_limiter(index, figures):
    for c, figure in zip(STRENGTHS, figures, strict=True):
        digit = 0.001 if figure < 0.1 else 0.01
        assert_mean(
            fly_experiments.measure(fly_experiments.culture(c, 50, 2000))[index], figure, digit / 2
        )


def two_patches(c, migration, whole_migrants, replicates=2000):
    """The total's index in plain NumPy, rounding either the migrants or the sizes they leave."""
    random, totals = np.random.default_rng(0), []
    sizes, previous = np.full((replicates, 2), 20.0), 0
    for _ in range(50):
        migrants = np.rint(migration * sizes) if whole_migrants else migration * sizes
        sizes = np.rint(sizes - migrants + migrants[:, ::-1])
        sizes[:, 0] = np.maximum(sizes[:, 0], np.rint(c * previous))
        sizes[sizes.sum(axis=1) == 0] = 8
        previous = sizes[:, 0]
        totals.append(sizes.sum(axis=1))
        sizes = np.rint(sizes * np.exp(random.uniform(2.9, 3.3, sizes.shape) * (1 - sizes / 60)))
        sizes[(sizes < 4) & (random.random(sizes.shape) < 0.5)] = 0
    return np.abs(np.diff(totals, axis=0)).mean(axis=0) / np.mean(totals, axis=0)


@pytest.mark.parametrize(
    ("migration", "figures"),
    [(0.3, [1.56, 1.39, 1.13, 1.08, 0.75]), (0.1, [0.47, 0.20, 0.28, 0.60, 0.81])],
)
def test_two_patches(migration, figures):
    # The figures are met when sizes are rounded after migration. The engine moves whole animals,
    # as the experiment did, which shifts them by up to 0.02. NumPy does both, to link the two.
    for c, figure in zip(STRENGTHS, figures, strict=True):
        assert_mean(two_patches(c, migration, whole_migrants=False), figure, 0.005)
        run = fly_experiments.culture(c, 50, 2000, migration)
        ours, twin = (
            fly_experiments.measure(run)[fly_experiments.TOTAL],
            two_patches(c, migration, True),
        )
        assert ours.mean() == pytest.approx(twin.mean(), abs=4 * twin.std() * math.sqrt(2 / 2000))
        assert_mean(ours, figure, 0.02)


@pytest.mark.parametrize(
    ("steps", "start", "backfires"), [(17, 20, False), (50, 20, True), (17, (20, 100), True)]
)
def test_at_low_migration_the_limiter_helps_only_while_patches_are_in_step(steps, start, backfires):
    runs = (fly_experiments.culture(c, steps, 500, 0.1, start=start) for c in (0, 0.8))
    free, managed = map(fly_experiments.measure, runs)
    assert (managed[fly_experiments.TOTAL].mean() > free[fly_experiments.TOTAL].mean()) == backfires
    assert (free["synchrony"].mean() < 0) == backfires


@pytest.mark.parametrize("c", np.linspace(0.05, 0.95, 10))
def test_the_adaptive_limiter_traps_the_orbit(c):
    threshold = 60 * (1 - math.log(c) / 3.1)
    low, high = c * threshold, float(RICKER.grow(max(c * threshold, 60 / 3.1)))
    after = bb.simulate(RICKER, AdaptiveLimiter(c), 3000, 20, discard=1000).after
    assert low - 1e-9 <= after.min() <= after.max() <= high + 1e-9


@pytest.mark.parametrize("r", [2.5, 3, 4])
def test_target_oriented_control_is_stable_above_its_critical_strength(r):
    critical = (r - 2) / (r - 1)
    rules = [bb.rules.TargetOriented(1, critical + shift) for shift in (-0.02, 0.02)]
    table = bb.compare(bb.models.Ricker(r=r), rules, start=0.9, discard=1000, detailed=True)
    assert table.fluctuation[0] > 0.01 > 1e-9 > table.fluctuation[1]
