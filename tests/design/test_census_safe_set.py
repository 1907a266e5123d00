import numpy as np
import pandas as pd
import pytest

import boombust as bb

TRUTH = bb.models.Ricker(r=3, K=500, noise=bb.noise.Lognormal(0.05))
REGION = (60, 1200)


@pytest.fixture(scope="module")
def census():
    return bb.read_census(bb.simulate(TRUTH, None, steps=80, start=100).before[0])


@pytest.mark.parametrize(("coverage", "breaches"), [(1.0, 0.03), (0.9, 0.10)])
def test_it_holds_the_true_population_about_as_often_as_it_says(census, coverage, breaches):
    safe = bb.safe_set_from_census(census, region=REGION, coverage=coverage, points=500)
    assert f"in about {breaches:.0%} of steps" in str(safe)
    options = {"start": safe.intervals[0, 0], "replicates": 50}
    run = bb.simulate(TRUTH, safe.rule(max_move=None), **options)
    assert 0 < np.mean(np.abs(run.change) > safe.control + 1e-6) < 2 * breaches
    crashes = np.mean(bb.simulate(TRUTH, safe.rule(), **options).after < REGION[0])
    assert crashes < 0.1 * np.mean(bb.simulate(TRUTH, None, **options).after < REGION[0])


def test_a_known_bound_gives_nearly_the_true_maps_control(census):
    options = {"region": REGION, "disturbance": 0.2, "relative": True, "points": 500}
    fitted = bb.safe_set_from_census(census, allow="add", **options)
    true = bb.safe_set(TRUTH.grow, allow="add", **options)
    assert fitted.min_control == pytest.approx(true.min_control, rel=0.1)
    assert "0.8 to 1.2 times" in fitted.rests_on[0]


def test_residuals_start_from_the_size_after_a_recorded_action():
    cull = bb.rules.Limiter(high=0, share=0.2, action_error=0.5)
    run = bb.simulate(TRUTH, cull, steps=80, start=100)
    counted = bb.read_census(run.before[0])
    counted.replicates[0].changes[:, 0] = run.change[0]
    safe = bb.safe_set_from_census(counted, region=(100, 900), relative=False, points=500)
    # The weather alone: between one and three standard deviations of the largest counts.
    assert 0.05 * 1200 < safe.disturbance < 0.15 * 1200


def test_it_warns_of_a_delay():
    lagged = bb.models.LaggedRicker(r=1.3, K=500, noise=bb.noise.Lognormal(0.05))
    counted = bb.read_census(bb.simulate(lagged, None, steps=60, start=300).before[0])
    with pytest.warns(bb.BoombustWarning, match="earlier counts"):
        bb.safe_set_from_census(counted, region=(100, 900), points=200)


def test_it_warns_of_sizes_that_were_never_counted(census):
    with pytest.warns(bb.BoombustWarning, match="well beyond"):
        safe = bb.safe_set_from_census(census, region=(0, 3000), control=500, points=200)
    assert "beyond the sizes counted" in safe.rests_on[-1]


def test_bad_input_is_explained(census):
    with pytest.raises(bb.InputError, match="Only 0 count"):
        bb.safe_set_from_census(census, region=(5000, 6000))
    with pytest.raises(bb.InputError, match="coverage is 95"):
        bb.safe_set_from_census(census, region=REGION, coverage=95)
    with pytest.raises(bb.InputError, match="read_census"):
        bb.safe_set_from_census([1, 2, 3], region=REGION)
    stages = pd.DataFrame({"young": census.counts[:, 0], "old": census.counts[::-1, 0]})
    with pytest.raises(bb.InputError, match="needs one"):
        bb.safe_set_from_census(bb.read_census(stages, count=["young", "old"]), region=REGION)


def test_a_bound_that_the_census_breaks_is_refused_and_a_rival_is_never_the_map():
    minima = bb.simulate_flow(bb.models.FoodChain(sigma=0), disturbance=0.0114, steps=31).before
    counted, given = bb.read_census(minima[0][~np.isnan(minima[0])]), {"relative": False}
    region = counted.counts.min(), counted.counts.max()
    with pytest.raises(bb.InputError, match="breaks the bound"):
        bb.safe_set_from_census(counted, region=region, disturbance=0.001, **given)
    noise = bb.read_census(np.random.default_rng(0).lognormal(4, 0.1, 150))
    with pytest.warns(bb.BoombustWarning, match="an action does nothing"):
        bb.safe_set_from_census(noise, region=(43, 63), points=200)
