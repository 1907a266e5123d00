"""A floor under a crash, and a pattern that no family captures, are no victory for the rivals."""

import numpy as np
import pytest
from populations import census, ricker, run_world

import boombust as bb
from boombust.models import LPA, Extinction, Ricker

VIAL = Ricker(
    3.1, 60, noise=bb.noise.Uniform(0.2, on="r"), whole_numbers=True, extinction=Extinction(reset=8)
)


def test_a_vial_that_is_restocked_gets_a_rule_that_works():
    counts = bb.simulate(VIAL, steps=50, start=20, seed=3).before[0]
    plan = bb.advise(census(counts), crash_below="p10")
    alone, managed = (bb.simulate(VIAL, rule, 200, 20, 20).before for rule in (None, plan.rule))
    assert plan.goal.is_event(managed).mean() < 0.2 * plan.goal.is_event(alone).mean()


@pytest.mark.parametrize(("refuge", "arrivals"), [(60, 0), (0, 40)])
def test_an_unrecorded_floor_is_found(refuge, arrivals):
    def grow(x):
        x = np.maximum(x, refuge)
        return x * np.exp(3.8 * (1 - x / 500)) + arrivals

    counts = run_world(lambda x, t, rng: grow(x) * rng.lognormal(0, 0.1), 300.0, 60)
    ends = np.array([counts.min(), counts.max()])
    assert bb.fit(census(counts), families="Ricker").next_size(ends) == pytest.approx(
        grow(ends), rel=0.3
    )


def test_adults_counted_alone_are_not_put_down_to_an_outside_cycle():
    beetles = LPA(c_pa=0.05, noise=bb.noise.Demographic((0.6, 0.3, 0.1)), whole_numbers=True)
    adults = bb.simulate(beetles, steps=80, start=(250, 5, 100), discard=20).before[0, :, 2]
    assert bb.advise(census(adults), outbreak_above="p90").refusal.code == "models miss the pattern"


@pytest.mark.parametrize("sd", [0, 0.2])
def test_the_true_family_is_no_misfit(sd):
    assert not bb.fit(census(ricker(sd=sd)), families="Ricker").misfits
