"""The compiled filter against closed forms, statsmodels, and a plain particle filter."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, table
from scipy import special, stats
from scipy.linalg import solve_discrete_lyapunov
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import boombust as bb
from boombust.inference.family import Family, Recipe
from boombust.inference.likelihood import Filter, series_of
from boombust.inference.observations import Observations
from boombust.inference.specification import Specification
from boombust.models.statistical import LogLinear, Unregulated

RANDOM = np.random.default_rng(1)
COUNTS = RANDOM.lognormal(0, 0.5, (40, 3))
GAPPY = np.where(RANDOM.random(COUNTS.shape) < 0.15, np.nan, COUNTS)
GAPPY[[0, -1]] = COUNTS[[0, -1]]
RICKER = bb.models.Ricker(3, 500)


def score(family, counted, **given):
    """The log likelihood at these values, with lognormal noise and no shocks unless they say so."""
    observed = Observations.of(counted)
    specification = Specification(family, observed, ())
    values = {"crossover": 1e-12, "shock_chance": 0, "shock_size": 0} | given
    for stage in counted.columns:
        values |= {f"{stage}: {name}": values[name] for name in ("noise", "crossover")}
    if "site spread" in specification.priors:
        values.setdefault("site spread", 0)
    if "refuge" in specification.priors:
        values.setdefault("refuge", 0)
    values = {name: np.array([value], dtype=float) for name, value in values.items()}
    return Filter(specification)(series_of(observed), values).scores[0, 0]


def fixed(model, **traits):
    return Family(Recipe(lambda scales: model), {}, "fixed", **traits)


def grown(size):
    return size * np.exp(3 * (1 - size / 500))


def columns(counts, **options):
    frame = pd.DataFrame(counts, columns=list("abc")[: counts.shape[1]])
    names = list(frame)
    frame["year"] = 1900 + frame.index
    if options.pop("linked", False):
        frame = frame.melt("year", var_name="site", value_name="count")
        return bb.read_census(frame, time="year", count="count", patch="site")
    return bb.read_census(frame, time="year", count=names)


def test_exact_counts_have_the_lognormal_density():
    counts = ricker(30)
    expected = stats.lognorm.logpdf(counts[1:], 0.1, scale=grown(counts[:-1])).sum()
    assert score(fixed(RICKER), census(counts), noise=0.1) == pytest.approx(expected, 1e-4)


def test_exact_counts_with_die_offs_have_the_density_of_a_mixture():
    counts = ricker(30)
    expected, typical = grown(counts[:-1]), counts.mean()
    chance = special.expit(1.702 * 3 * (expected / (1.2 * typical) - 1))
    spared, struck = (
        stats.lognorm.pdf(counts[1:], 0.2, scale=expected * np.exp(-fall)) for fall in (0, 0.5)
    )
    values = {"noise": 0.2, "die_off": 0.5, "tipping": 1.2, "sharpness": 3, "persistence": 0}
    found = score(fixed(RICKER, weather="die-offs"), census(counts), **values)
    assert found == pytest.approx(np.log((1 - chance) * spared + chance * struck).sum(), 1e-3)


def test_growth_starts_from_the_size_after_the_part_of_an_action_that_takes():
    counts, added = ricker(30), np.resize([0.0, 40.0, 5.0], 30)
    managed = bb.read_census(table(counts, added=added), count="count", added="added")
    expected = stats.lognorm.logpdf(counts[1:], 0.5, scale=grown(counts + 0.4 * added)[:-1]).sum()
    found = score(fixed(RICKER), managed, noise=0.5, release_survival=0.4)
    assert found == pytest.approx(expected, 1e-4)


def test_no_step_crosses_a_replicate_or_a_long_gap():
    counts = ricker(47)
    apart = sum(
        score(fixed(RICKER), census(part), noise=0.1) for part in (counts[:20], counts[27:])
    )
    counts[20:27] = np.nan
    sites = table(counts, site=["a"] * 20 + ["b"] * 27).dropna()
    assert score(fixed(RICKER), census(counts), noise=0.1) == pytest.approx(apart)
    pooled = bb.read_census(sites, count="count", replicate="site")
    assert score(fixed(RICKER), pooled, noise=0.1) == pytest.approx(apart)


def statsmodels(counts, transition, shock, error, mean, covariance):
    """The log density of all but the first counts, whose logs are the first values of the state."""
    logs, size = np.log(counts), len(transition)
    model = KalmanFilter(k_endog=logs.shape[1], k_states=size, tolerance=0)
    model.bind(np.ascontiguousarray(logs))
    model["design"], model["obs_cov"] = (
        np.eye(logs.shape[1], size),
        error**2 * np.eye(logs.shape[1]),
    )
    model["transition"], model["selection"], model["state_cov"] = transition, np.eye(size), shock
    model.initialize_known(np.array(mean, float), np.array(covariance, float))
    return model.loglikeobs()[1:].sum() - np.nansum(logs[1:])


def log_linear(matrix, last=0.0):
    names = tuple("abc"[: len(matrix)])
    rows = [(1.0, 0.0, 0.0, last, *row) for row in matrix]
    return LogLinear({str(n): value for n, value in enumerate(np.ravel(rows))}, names)


def test_stages_with_gaps_counting_error_and_shared_weather_match_statsmodels():
    matrix = np.array([[0.5, -0.4, 0.1], [0.6, 0.3, 0], [-0.2, 0.2, -0.5]])
    shock = 0.3**2 * (0.6 * np.eye(3) + 0.4)
    expected = statsmodels(GAPPY, matrix, shock, 0.2, np.log(GAPPY[0]), 1e4 * np.eye(3))
    found = score(fixed(log_linear(matrix)), columns(GAPPY), noise=0.3, count_error=0.2, shared=0.4)
    assert found == pytest.approx(expected, 1e-4)


def test_a_lag_crosses_a_gap_as_in_statsmodels():
    counts = GAPPY[:, :1]
    filled = pd.Series(counts[:, 0]).interpolate()
    low, middle, high = np.log(np.quantile(filled, [0.16, 0.5, 0.84]))
    start = [math.log(counts[0, 0]), middle], np.diag([1e4, ((high - low) / 2) ** 2])
    expected = statsmodels(counts, np.array([[0.9, -0.6], [1, 0]]), np.diag([0.09, 0]), 0.1, *start)
    family = fixed(log_linear([[0.9]], -0.6), lag=1, hidden=1)
    assert score(family, columns(counts), noise=0.3, count_error=0.1) == pytest.approx(
        expected, 1e-4
    )


def test_lingering_weather_matches_statsmodels():
    counts, transition = GAPPY[:, :1], np.array([[-0.4, 0.7], [0, 0.7]])
    start = [math.log(counts[0, 0]), 0], np.diag([1e4, 0.09 / (1 - 0.7**2)])
    expected = statsmodels(counts, transition, np.full((2, 2), 0.09), 0.1, *start)
    family = fixed(log_linear([[-0.4]]), weather="lingering")
    found = score(family, columns(counts), noise=0.3, persistence=0.7, count_error=0.1)
    assert found == pytest.approx(expected, 1e-4)


def test_an_outside_cycle_is_a_stationary_ar2_as_in_statsmodels():
    counts, shock = GAPPY[:, :1], np.diag([0.09, 0])
    transition = np.array([[2 * 0.8 * math.cos(2 * math.pi / 7), -0.64], [1, 0]])
    start = [0, 0], solve_discrete_lyapunov(transition, shock)
    expected = statsmodels(counts, transition, shock, 0.1, *start)
    family = fixed(Unregulated({"level": 1.0, "factor": 0.0}), weather="cycling", rival=True)
    found = score(family, columns(counts), noise=0.3, period=7, damping=0.8, count_error=0.1)
    assert found == pytest.approx(expected, 1e-4)


def test_patches_that_share_their_weather_are_jointly_lognormal():
    counts = COUNTS / COUNTS.mean(axis=0)
    covariance = 0.4**2 * (0.3 * np.eye(3) + 0.7)
    logs = np.log(counts)
    residuals = logs[1:] - 0.5 * logs[:-1]
    expected = stats.multivariate_normal.logpdf(residuals, cov=covariance).sum() - logs[1:].sum()
    found = score(fixed(log_linear([[0.5]])), columns(counts, linked=True), noise=0.4, shared=0.7)
    assert found == pytest.approx(expected, 1e-4)


def sites(counts):
    frame = pd.DataFrame(counts).rename_axis("year").reset_index()
    frame = frame.melt("year", var_name="site", value_name="count")
    return bb.read_census(frame, time="year", count="count", replicate="site")


def test_replicates_that_share_their_years_are_jointly_lognormal():
    logs = np.log(COUNTS)
    covariance = 0.4**2 * (0.3 * np.eye(3) + 0.7)
    residuals = logs[1:] - 0.5 * logs[:-1]
    expected = stats.multivariate_normal.logpdf(residuals, cov=covariance).sum() - logs[1:].sum()
    found = score(fixed(log_linear([[0.5]])), sites(COUNTS), noise=0.4, synchrony=0.7)
    assert found == pytest.approx(expected, 1e-4)


def test_the_stages_of_replicates_share_their_years_too():
    counts = RANDOM.lognormal(0, 0.5, (2, 20, 2))
    frame = pd.DataFrame(counts.reshape(40, 2), columns=["a", "b"])
    frame = frame.assign(year=np.tile(np.arange(20), 2), site=np.repeat(["x", "y"], 20))
    counted = bb.read_census(frame, time="year", count=["a", "b"], replicate="site")
    within = 0.4 * np.eye(2) + 0.6
    covariance = 0.4**2 * np.block([[within, np.full((2, 2), 0.3)], [np.full((2, 2), 0.3), within]])
    logs = np.log(np.hstack(counts))[1:]
    expected = stats.multivariate_normal.logpdf(logs, cov=covariance).sum() - logs.sum()
    found = score(
        fixed(log_linear(np.zeros((2, 2)))), counted, noise=0.4, shared=0.6, synchrony=0.5
    )
    assert found == pytest.approx(expected, 1e-4)


def test_a_lasting_difference_is_a_random_effect_on_growth():
    logs = np.log(COUNTS)
    covariance = 0.4**2 * np.eye(39) + 0.3**2
    residuals = (logs[1:] - 0.5 * logs[:-1]).T
    expected = stats.multivariate_normal.logpdf(residuals, cov=covariance).sum() - logs[1:].sum()
    found = score(fixed(log_linear([[0.5]])), sites(COUNTS), noise=0.4, **{"site spread": 0.3})
    assert found == pytest.approx(expected, 1e-4)


def test_a_small_population_dies_out_with_fellers_chance():
    level = fixed(Unregulated({"level": 3.0, "factor": 0.0}))
    without, with_zero = (census([3, 0, 3, 3, *last]) for last in ([], [0]))
    scores = [score(level, each, noise=0.05, die_out=4) for each in (without, with_zero)]
    assert math.exp(scores[1] - scores[0]) == pytest.approx(math.exp(-3 / (4 * 0.5)), 1e-4)


def test_a_zero_is_a_count_below_the_detection_limit():
    level = fixed(Unregulated({"level": 0.3, "factor": 0.0}))
    without, with_zero = census([0.9, 0.2, 0.7]), census([0.9, 0.2, 0.7, 0])
    chance = math.exp(score(level, with_zero, noise=1.0) - score(level, without, noise=1.0))
    assert chance == pytest.approx(stats.lognorm.cdf(0.1, 1.0, scale=0.3), 1e-4)


def particle_filter(counts, grow, sd, error, chance=0.0, shock=0.0):
    """The bootstrap filter. `grow` maps sizes [value, particle] to the next, before noise."""
    rng, particles, total = np.random.default_rng(0), 40_000, 0.0
    sizes = counts[0][:, None] * rng.lognormal(0, error, (counts.shape[1], particles))
    for count in counts[1:]:
        struck = rng.random(sizes.shape) < chance
        sizes = grow(sizes) * rng.lognormal(0, np.hypot(sd, shock * struck))
        seen = ~np.isnan(count)
        usual, wide = (
            stats.lognorm.pdf(count[seen, None], spread, scale=sizes[seen])
            for spread in (error, math.hypot(error, shock))
        )
        weights = ((1 - chance) * usual + chance * wide).prod(axis=0)
        total += math.log(weights.mean())
        sizes = sizes[:, rng.choice(particles, particles, p=weights / weights.sum())]
    return total


def simulated(grow, start, sd, error, steps=40):
    rng, sizes = np.random.default_rng(3), [np.array(start, float)]
    for _ in range(steps - 1):
        sizes.append(grow(sizes[-1][:, None])[:, 0] * rng.lognormal(0, sd, len(start)))
    counts = np.array(sizes) * rng.lognormal(0, error, (steps, len(start)))
    counts[[9, 22], 0] = np.nan
    return counts


def mild_ricker(x):
    return x * np.exp(2.2 * (1 - x / 500))


def beetles(x):
    return bb.models.LPA(b=7, c_pa=0.005, mu_a=0.5).grow(x.T).T


def two_ponds(x):
    return np.array([[0.8, 0.2], [0.2, 0.8]]) @ mild_ricker(x)


def test_a_ricker_census_with_gaps_matches_a_particle_filter():
    counts = simulated(mild_ricker, [300], 0.1, 0.1)
    found = score(fixed(bb.models.Ricker(2.2, 500)), columns(counts), noise=0.1, count_error=0.1)
    assert found == pytest.approx(particle_filter(counts, mild_ricker, 0.1, 0.1), abs=0.6)


def test_miscounted_stages_match_a_particle_filter():
    counts = simulated(beetles, [80, 60, 90], 0.08, 0.1)
    model = bb.models.LPA(b=7, c_pa=0.005, mu_a=0.5)
    found = score(fixed(model), columns(counts), noise=0.08, count_error=0.1)
    assert found == pytest.approx(particle_filter(counts, beetles, 0.08, 0.1), abs=1.5)


def test_a_catastrophe_and_a_bad_count_match_a_particle_filter():
    def recovery(x):
        return x * np.exp(0.6 * (1 - x / 500))

    counts = simulated(recovery, [400], 0.1, 0.1)
    counts[15] *= 2.5
    counts[28:32, 0] *= [0.35, 0.52, 0.7, 0.85]
    heavy = {"shock_chance": 0.03, "shock_size": 0.8}
    family, counted = fixed(bb.models.Ricker(0.6, 500)), columns(counts)
    found = score(family, counted, noise=0.1, count_error=0.1, **heavy)
    expected = particle_filter(counts, recovery, 0.1, 0.1, 0.03, math.hypot(0.3, 0.8))
    assert found == pytest.approx(expected, abs=1.5)
    assert found > score(family, counted, noise=0.1, count_error=0.1) + 15


def test_linked_patches_are_near_a_particle_filter():
    """The filter keeps no covariance between patches, so it is only near."""
    counts = simulated(two_ponds, [300, 600], 0.1, 0.05)
    counted = columns(counts, linked=True)
    means = np.nanmean(counts, axis=0)
    even = {
        f"capacity of {name}": (means.mean() / mean) ** 1.2
        for name, mean in zip("ab", means, strict=True)
    }
    found = score(
        fixed(replace(RICKER, r=2.2)), counted, noise=0.1, count_error=0.05, migration=0.2, **even
    )
    assert found == pytest.approx(particle_filter(counts, two_ponds, 0.1, 0.05), abs=3)


def test_zeros_update_the_weather_as_a_particle_filter_does():
    rng, weather = np.random.default_rng(2), [0.0]
    for shock in rng.normal(0, 0.6, 59):
        weather.append(0.8 * weather[-1] + shock)
    counts = np.exp(weather) * (np.array(weather) > -0.5)
    limit = math.log(counts[counts > 0].min() / 2)
    particles, expected = np.zeros(40_000), 0.0
    for count in counts[1:]:
        if count:
            density = stats.lognorm.pdf(count, 0.6, scale=np.exp(0.8 * particles)).mean()
            particles[:] = math.log(count)
        else:
            particles = 0.8 * particles + rng.normal(0, 0.6, len(particles))
            density = np.mean(particles < limit)
            particles = rng.choice(particles[particles < limit], len(particles))
        expected += math.log(density)
    family = fixed(Unregulated({"level": 1.0, "factor": 0.0}), weather="lingering", rival=True)
    assert not counts.all()
    found = score(family, census(counts), noise=0.6, persistence=0.8)
    assert found == pytest.approx(expected, abs=0.4)
