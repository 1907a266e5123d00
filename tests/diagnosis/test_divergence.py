import numpy as np
import pytest

from benchmarks.known_series import DEVELOPMENT, as_census, miscount
from boombust.diagnosis.divergence import growth_rates
from boombust.diagnosis.embedding import Counts, Embedding, Scale
from boombust.diagnosis.jacobians import Jacobians
from boombust.diagnosis.smooth_map import SmoothMap


def test_constant_slopes_grow_at_the_largest_root():
    # x[t+1] = x[t] + x[t-2] grows by the real root of r^3 = r^2 + 1.
    rates = growth_rates(np.ones((200, 1, 2, 1)), np.array([1, 3]))
    assert np.exp(rates[-1, 0]) == pytest.approx(np.abs(np.roots([1, -1, 0, -1])).max())


def test_growth_matches_a_product_of_full_matrices():
    slopes = np.random.default_rng(0).standard_normal((30, 2, 4, 1))
    vector = np.sqrt(np.arange(1, 5) / 10)
    for slope in slopes:
        vector = np.vstack([slope[:, :, 0], np.eye(2, 4)]) @ vector
    total = growth_rates(slopes, np.array([1, 2])).sum()
    assert total == pytest.approx(np.log(np.linalg.norm(vector)))


def test_the_likelihood_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    x, y, logs = rng.standard_normal((20, 2)), rng.standard_normal(20), rng.normal(-1, 0.5, 4)
    apart = (x.T[:, :, None] - x.T[:, None]) ** 2
    likelihood, gradient, _ = SmoothMap._from_logs(logs).score(apart, y)
    moved = [SmoothMap._from_logs(logs + step).score(apart, y)[0] for step in 1e-6 * np.eye(4)]
    assert gradient == pytest.approx((np.array(moved) - likelihood) / 1e-6, abs=1e-3)


def test_left_out_errors_match_refitting_without_the_point():
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((20, 2)), rng.standard_normal(20)
    fit = SmoothMap.fit(x, y)
    forecast = fit.covariance(x)[0, 1:] @ fit.precision(x[1:]) @ y[1:]
    assert fit.errors(x, y)[0] == pytest.approx(y[0] - forecast)


def test_allowing_for_counting_error_brings_slopes_closer_to_the_truth():
    rng = np.random.default_rng(0)
    sizes = DEVELOPMENT[0].sizes(150, rng)
    series = Counts.join(as_census(miscount(sizes, "shifted", rng)).stretches())
    embedding, rows = Embedding(Scale.of(series.before, 1.0), 1, 1), series.rows(1)
    x, y = embedding.pairs(series, rows)
    fit = SmoothMap.fit(x, y[:, 0])
    plain = fit.slopes(x, x, fit.precision(x) @ y[:, 0])[0]
    allowed = Jacobians(series, rows, embedding, [fit]).draw(100, rng).mean(axis=3).ravel()
    truth = 4 - 8 * sizes[:-1]
    assert np.std(allowed - truth) < 0.8 * np.std(plain - truth)


def test_a_long_series_is_sampled_from_end_to_end():
    rows = Counts.join(as_census(np.arange(5000)).stretches()).rows(2, 120)
    assert (len(set(rows)), rows[0], rows[-1]) == (120, 2, 4999)
