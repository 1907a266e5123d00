import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, run_world, table

import boombust as bb

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def grown(size):
    return size * np.exp(3 * (1 - size / 500))


def outlook(counted, steps=3, families="Ricker"):
    return bb.fit(counted, families=families).outlook(steps)


def test_the_next_count_follows_from_the_last_with_the_true_noise():
    counts = ricker(80, sd=0.1)
    found = outlook(census(counts))
    assert list(found) == ["time", "estimate", "low", "high"]
    assert found.time.tolist() == [2030, 2031, 2032]
    expected = grown(counts[-1]) * np.exp([0, -0.1645, 0.1645])
    assert found.loc[0, ["estimate", "low", "high"]].tolist() == pytest.approx(expected, rel=0.08)


def test_a_hidden_cycle_is_carried_on():
    def step(x, t, rng):
        return 1.1 * x[0] - 0.8 * x[1] + rng.normal(0, 0.1), x[0]

    logs = run_world(step, (0, 0), 80)[:, 0]
    first = 1.1 * logs[-1] - 0.8 * logs[-2]
    expected = 200 * np.exp([first, 1.1 * first - 0.8 * logs[-1]])
    found = outlook(census(200 * np.exp(logs)), 2, "outside cycle")
    assert found.estimate.tolist() == pytest.approx(expected, rel=0.06)


def test_an_action_at_the_last_census_counts():
    counts = ricker()
    removed = np.r_[np.zeros(49), counts[-1] - 40]
    found = outlook(bb.read_census(table(counts, removed=removed), count="count"))
    assert found.low[0] < grown(40) < found.high[0] < 3 * grown(40)


def test_a_census_that_ends_in_a_gap_is_forecast_across_it():
    counts = ricker()
    direct, across = outlook(census(counts)), outlook(census([*counts, None]))
    both = direct.merge(across, on="time")
    assert len(both) >= 2
    assert both.estimate_x.tolist() == pytest.approx(both.estimate_y.tolist(), rel=0.1)


def test_a_population_that_has_stayed_at_zero_stays_there_but_one_zero_is_not_final():
    counts = ricker().round()
    assert not outlook(census([*counts, 0, 0, 0, 0])).high.any()
    noisy = np.random.default_rng(0).poisson(3, 40)
    assert outlook(census([*noisy, 0])).high[0] >= 4


def test_a_catastrophe_is_not_forgotten():
    def step(x, t, rng):
        return (
            x * np.exp(0.8 * (1 - x / 500)) * rng.lognormal(0, 0.04) * (0.2 if t % 14 == 0 else 1)
        )

    fitted = bb.fit(census(run_world(step, 500.0, 56)), families="Ricker")
    assert fitted.parameters().estimate["noise sd"] < 0.06
    run = bb.simulate(fitted.model(), steps=100, start=500, replicates=256)
    assert (run.before < 250).mean() > 0.01


def test_several_columns_and_replicates_are_named():
    sites = pd.concat([table(ricker(20, seed=n), site=name) for n, name in enumerate("xy")])
    assert outlook(bb.read_census(sites, replicate="site"), 2).replicate.tolist() == list("xxyy")
    patches = outlook(bb.read_census(sites, patch="site"), 1)
    assert patches.column.tolist() == ["x", "y", "total"]


@pytest.mark.parametrize("steps", [0, -1, 2.5, "3", None, True, 10**6])
def test_bad_steps_are_named(steps, ricker_fit):
    with pytest.raises(bb.InputError, match="steps is"):
        ricker_fit.outlook(steps)


@pytest.fixture(scope="module")
def ricker_fit():
    return bb.fit(census(ricker(20)), families="Ricker")
