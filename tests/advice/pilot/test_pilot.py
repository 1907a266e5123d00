"""Two worlds with the very same counts, of which only one answers to an action."""

import pytest

import boombust as bb
from benchmarks.advice_accuracy import observe
from benchmarks.advice_worlds import WORLDS

NAMED = {world.name: world for world in WORLDS}
GOAL = {"crash_below": 60, "target_cut": 0.8, "families": "lagged Gompertz"}


@pytest.fixture(scope="module")
def first():
    return bb.advise(observe(NAMED["own-cycle"], 0).census(), **GOAL)


def after_pilot(name, pilot):
    field = observe(NAMED[name], 0)
    for _ in range(pilot.censuses):
        field.step(pilot)
    field.step()
    return bb.advise(field.census(), **GOAL)


def test_a_cycle_that_could_come_from_outside_gets_a_pilot_and_no_action(first, tmp_path):
    plan = bb.load_plan(first.save(tmp_path / "plan.json"))
    pilot, (low,), (high,) = plan.pilot, plan.census.lowest, plan.census.highest
    assert str(plan).split()[1:4] == ["No", "rule", "yet,"]
    assert plan.first_action == plan.action(50) == 0
    assert pilot.censuses <= 12
    assert pilot.chance > 0.7
    assert any(pilot.action(count) for count in range(20, 300, 10))
    for count in range(20, 300, 10):
        change = pilot.action(count)
        assert not change or low <= count + change <= high


def test_the_pilot_finds_that_a_population_answers(first):
    plan = after_pilot("own-cycle", first.pilot)
    assert plan.rule
    effects = [each for each in (plan.learnt.still_missing, plan.learnt.still_extra) if each]
    assert min(effect.estimate for effect in effects) > 0.6


def test_the_pilot_finds_that_a_climate_does_not(first):
    plan = after_pilot("climate-cycle", first.pilot)
    assert (plan.refusal.code, plan.pilot) == ("actions do nothing", None)
    effects = [each for each in (plan.learnt.still_missing, plan.learnt.still_extra) if each]
    assert max(abs(effect.estimate) for effect in effects) < 0.1


def test_a_pilot_keeps_to_the_limits():
    census = observe(NAMED["own-cycle"], 0).census()
    pilot = bb.advise(census, **GOAL, allow="add", max_move=70).pilot
    changes = [pilot.action(count) for count in range(0, 300, 10)]
    assert min(changes) == 0 < max(changes) <= 70


def test_no_pilot_is_offered_where_no_rule_could_follow():
    plan = bb.advise(observe(NAMED["own-cycle"], 0).census(), **GOAL, max_move=0.1)
    assert plan.refusal
    assert plan.pilot is None
