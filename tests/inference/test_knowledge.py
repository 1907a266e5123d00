"""What a manager knows of the place changes the models, and the counts can contradict it."""

import numpy as np
import pytest
from populations import census, ricker, run_world, table

import boombust as bb

FLAT = run_world(lambda x, t, rng: 1000 * rng.lognormal(0, 0.4), 1000.0, 30)


def test_in_a_closed_population_no_family_breeds_from_nothing():
    assert bb.fit(census(FLAT)).side(rival=True).next_size(0) > 500
    fitted = bb.fit(census(FLAT), closed=True)
    for name, family in fitted.families.items():
        if not family.lag:  # young that are already on their way would still arrive
            assert not bb.simulate(fitted.model(name), None, 4, 0, 256).before.any(), name
    low, high = fitted.side(rival=True).next_size([500, 1000])
    assert low > 0.9 * high


def test_a_return_from_nothing_contradicts_closed():
    frame = table(FLAT, removed=FLAT * (np.arange(30) == 12))
    emptied = bb.read_census(frame, count="count", removed="removed")
    with pytest.warns(bb.BoombustWarning, match="contradict --closed"):
        bb.fit(emptied, families="Ricker", closed=True)


def test_a_constant_environment_has_no_runs_of_weather():
    fitted = bb.fit(census(ricker()), constant_environment=True)
    assert {family.weather for family in fitted.families.values()} == {"fresh"}
    assert fitted.warnings == ()


def test_seasons_contradict_a_constant_environment():
    season = np.exp(np.sign(np.cos(np.arange(96) * np.pi / 6 + 0.1)))
    counts = 100 * season * np.random.default_rng(0).lognormal(0, 0.2, 96)
    monthly = bb.read_census(table(counts), time="row", count="count", seasons=12)
    with pytest.warns(bb.BoombustWarning, match="contradict --constant-environment"):
        assert not bb.fit(monthly, families="Ricker", constant_environment=True).drivers.seasonal


def test_a_plan_keeps_what_it_was_told_and_a_fit_cannot_be_told_later():
    counted, goal = census(ricker()), {"crash_below": 60}
    plan = bb.advise(counted, **goal, families="Ricker", closed=True)
    assert (plan.goal.closed, plan.goal.constant_environment) == (True, False)
    with pytest.raises(bb.InputError, match="closed=True"):
        bb.advise(counted, **goal, fit=bb.fit(counted, families="Ricker"), closed=True)
