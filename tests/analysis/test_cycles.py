import numpy as np
import pytest
from populations import census

import boombust as bb
from boombust.analysis import turning_points

WAVE = 100 * np.exp(np.sin(2 * np.pi * np.arange(200) / 20))


@pytest.mark.parametrize(("at", "size"), [("minima", 100 / np.e), ("maxima", 100 * np.e)])
def test_counting_error_makes_no_turning_points(at, size):
    counts = WAVE * np.random.default_rng(0).lognormal(0, 0.1, 200)
    assert turning_points(census(counts), at=at).counts[:, 0] == pytest.approx(
        [size] * 10, rel=0.35
    )


def test_a_gap_that_could_hide_one_is_a_missed_census():
    counts = np.where((np.arange(200) > 85) & (np.arange(200) < 105), np.nan, WAVE)
    found = turning_points(census(counts)).counts[:, 0]
    assert len(found) == 10
    assert np.isnan(found).tolist() == [k == 4 for k in range(10)]


def test_samples_of_a_flow_give_its_own_minima():
    chain = bb.models.FoodChain(sigma=0)
    predators = chain.trajectory(np.arange(1500.0))[:, -1]
    found = turning_points(census(predators)).counts[:10, 0]
    assert found == pytest.approx(chain.minima(10).sizes.ravel(), abs=2e-3)


def test_a_census_with_no_cycle_is_refused():
    with pytest.raises(bb.InputError, match="fewer than two minima"):
        turning_points(census(np.arange(1.0, 50)))
