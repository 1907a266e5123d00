import numpy as np
import pytest

import boombust as bb
from boombust.inference.process_noise import ProcessNoise
from boombust.models.statistical import Unregulated


def logs(level=100.0, **levels):
    values = {"a": level, "a factor": 0, "b": level, "b factor": 0}
    model = Unregulated(values, ("a", "b"), noise=ProcessNoise(**{"sd": 0.1} | levels))
    sizes = bb.simulate(model, steps=250, start=100, replicates=200, discard=50).before
    with np.errstate(divide="ignore"):
        return np.log(sizes / 100) if level else sizes


def test_a_cycle_has_the_yule_walker_correlations():
    x = logs(persistence=1.1, second_lag=-0.7)[..., 0]
    first = 1.1 / 1.7
    found = [np.mean(x[:, lag:] * x[:, :-lag]) / x.var() for lag in (1, 2)]
    assert found == pytest.approx([first, 1.1 * first - 0.7], abs=0.02)


def test_shared_weather_is_the_correlation_between_columns():
    assert np.corrcoef(logs(shared=0.6).reshape(-1, 2).T)[0, 1] == pytest.approx(0.6, abs=0.02)


def test_a_crowd_dies_off_with_the_normal_chance_and_a_bias_lasts():
    x = logs(sd=0.01, die_off=0.7, per_animal=0.03, sharpness=2.0, bias=0.1)
    died = x < -0.3
    assert died.mean() == pytest.approx(0.8413, abs=0.01)  # 0.03 x 100 - 2 is one deviation
    assert (x[died].mean(), x[~died].mean()) == pytest.approx((-0.6, 0.1), abs=0.005)


def test_shocks_add_their_variance():
    assert logs(shock_chance=0.05, shock_size=1.0).var() == pytest.approx(
        0.01 + 0.05 * 1.09, rel=0.08
    )


def test_a_final_zero_stays():
    assert logs(0.0, crossover=50).any()
    assert not logs(0.0, crossover=50, restarts=False).any()


def test_a_small_population_dies_out_with_fellers_chance():
    assert np.mean(np.isinf(logs(die_out=50.0))) == pytest.approx(np.exp(-2), abs=0.005)
