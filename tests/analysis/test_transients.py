import numpy as np
import pytest

import boombust as bb
from boombust.models import FoodChain


def test_the_crisis():
    crisis = bb.boundary_crisis(FoodChain(), parameter="sigma", between=(0, 0.07))
    assert crisis == pytest.approx(0.0416605, abs=1e-6)


@pytest.mark.slow
def test_orbits_agree_with_a_crisis_in_another_parameter():
    crisis = bb.boundary_crisis(FoodChain(sigma=0), parameter="K", between=(0.99, 1.01))
    for shift, crashes in ((-2e-5, False), (2e-5, True)):
        flow = FoodChain(K=crisis + shift, sigma=0)
        lives = bb.transient_lifetimes(flow, replicates=3, spread=0.01, steps=2000)
        assert (lives.crashed == crashes).all()


@pytest.mark.parametrize(
    ("sigma", "steps", "crashes"),
    [(0.0416, 1000, 0), pytest.param(0.0416, 10_000, 0, marks=pytest.mark.slow), (0.0417, 5000, 6)],
)
def test_either_side_of_the_crisis(sigma, steps, crashes):
    lives = bb.transient_lifetimes(FoodChain(sigma=sigma), replicates=6, spread=0.01, steps=steps)
    assert lives.crashed.sum() == crashes
    assert (lives.minima[~lives.crashed] == steps).all()


def test_mean_lifetime():
    lives = bb.transient_lifetimes(FoodChain(), replicates=6000)
    assert lives.crashed.all()
    assert (lives.times.mean(), lives.times.std()) == pytest.approx((287, 198), abs=10)
    assert (lives.minima.mean(), lives.minima.std()) == pytest.approx((6.07, 5.1), abs=0.3)


def test_one_lifetime_is_that_of_its_orbit():
    lives = bb.transient_lifetimes(FoodChain(start=(0.6, 0.3, 0.7)), replicates=1, spread=0)
    assert (lives.minima[0], lives.times[0]) == pytest.approx((18, 737.5), abs=0.5)


def test_extinction_ends_a_lifetime_too():
    lives = bb.transient_lifetimes(FoodChain(), replicates=1, spread=0, crash_below=0)
    assert lives.crashed[0] and np.isclose(lives.times[0], 790, atol=25)


def test_a_range_without_a_crisis_is_refused():
    with pytest.raises(bb.InputError, match="P persists at both"):
        bb.boundary_crisis(FoodChain(), parameter="sigma", between=(0, 0.02))
