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


def managed(name, plan, rounds=4):
    """The last plan, once there is no pilot left to follow."""
    field = observe(NAMED[name], 0)
    for _ in range(rounds):
        if plan.pilot:
            for _ in range(plan.pilot.censuses):
                field.step(plan.pilot)
            plan = bb.advise(field.census(), **GOAL)
    return plan


def test_a_cycle_that_could_come_from_outside_gets_a_small_pilot(first, tmp_path):
    plan = bb.load_plan(first.save(tmp_path / "plan.json"))
    pilot, (low,), (high,) = plan.pilot, plan.census.lowest, plan.census.highest
    assert plan.rule is None
    assert plan.first_action == plan.action(50) == 0
    assert 0 < pilot.moved.estimate / pilot.censuses < 0.3 * plan.census.mean_total
    for count in range(20, 300, 10):
        change = pilot.action(count)
        assert not change or low <= count + change <= high


def test_the_stakes_are_those_of_the_two_worlds(first):
    stakes = first.pilot.stakes
    assert stakes.chance == pytest.approx(1 - first.pilot.doubt, abs=0.05)
    assert stakes.stop_if_it_works <= 0.1 < stakes.stop_if_not
    field, events = observe(NAMED["own-cycle"], 0), []
    for _ in range(1000):
        events.append(field.step(first.pilot)[0].item() < 60)
    promised = stakes.forecast.event_rate
    assert promised.low <= sum(events) / 1000 <= promised.high


def test_the_pilot_becomes_a_rule_where_the_population_answers(first):
    plan = managed("own-cycle", first)
    assert plan.rule
    effects = [each for each in (plan.learnt.still_missing, plan.learnt.still_extra) if each]
    assert min(effect.estimate for effect in effects) > 0.6


def test_the_pilot_stops_where_it_does_not(first):
    plan = managed("climate-cycle", first)
    assert (plan.rule, plan.pilot) == (None, None)
    effects = [each for each in (plan.learnt.still_missing, plan.learnt.still_extra) if each]
    assert max(abs(effect.estimate) for effect in effects) < 0.1


def test_a_pilot_keeps_to_the_limits():
    census = observe(NAMED["own-cycle"], 0).census()
    pilot = bb.advise(census, **GOAL, allow="add", max_add=70).pilot
    changes = [pilot.action(count) for count in range(0, 300, 10)]
    assert min(changes) == 0 < max(changes) <= 70


def test_no_pilot_is_offered_where_no_rule_could_follow():
    plan = bb.advise(observe(NAMED["own-cycle"], 0).census(), **GOAL, max_move=0.1)
    assert plan.refusal
    assert plan.pilot is None
