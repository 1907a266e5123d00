"""Advice from a short census, followed on a true population that the adviser never sees."""

import numpy as np
import pytest
from populations import run_world

import boombust as bb
from benchmarks.advice_accuracy import advise_blind, manage, observe
from benchmarks.advice_worlds import WORLDS

NAMED = {world.name: world for world in WORLDS}


@pytest.mark.parametrize("name", ["few-animals", pytest.param("corner", marks=pytest.mark.slow)])
def test_a_strongly_nonlinear_census_gets_its_rule_at_once(name):
    _, result = advise_blind(NAMED[name], seed=0)
    assert result.ruled
    assert result.cut > 0.8
    assert result.covered


def test_a_rule_reads_a_covariate_that_is_known_at_the_census():
    world = NAMED["rain-fed"]
    plan, result = advise_blind(world, seed=0)
    assert result.cut > 0.7
    assert plan.action(1000, covariates={"rain": 90}) < plan.action(1000, covariates={"rain": 15})
    for covariates in (None, {"snow": 3}, {"rain": float("nan")}):
        with pytest.raises(bb.InputError, match="rain"):
            plan.action(1000, covariates=covariates)


def test_no_rule_reads_a_covariate_that_is_known_only_later():
    world = NAMED["rain-fed"]
    plan = bb.advise(
        observe(world, 0).census(), **world.goal, known_later="rain", families="Hassell"
    )
    rules = [plan.with_option(n).rule for n in range(len(plan.options))]
    assert not any(rule.needs() for rule in [*rules, plan.pilot and plan.pilot.rule] if rule)
    assert any("rain" in finding for finding in plan.findings)


def test_a_seasonal_rule_follows_the_calendar():
    def step(x, t, rng):
        return x * np.exp(0.4 + np.sin(np.pi * t / 6) - x / 900 + rng.normal(0, 0.1))

    census = bb.read_census(run_world(step, 100.0, 96).round(), seasons=12)
    plan = bb.advise(census, outbreak_above="p90", allow="remove", families="Ricker")
    assert len({plan.action(300, time=month) for month in range(12)}) > 1
    rng, size, sizes = np.random.default_rng(1), 100.0, []
    for t in range(600):
        sizes.append(size)
        size = step(size + plan.action(size, time=census.times[0] + t), t, rng)
    assert plan.goal.is_event(np.array(sizes)).mean() < 0.03
    with pytest.raises(bb.InputError, match="--time"):
        plan.action(800)


def test_only_the_named_patches_are_touched():
    world = NAMED["ring-of-5"]
    census = observe(world, 0).census()
    plan = bb.advise(census, **world.goal, patches=["pond 1", "pond 2"], families="Hassell")
    changes = [plan.action(dict(zip(census.columns, row, strict=True))) for row in census.counts]
    assert {name for each in changes for name in each if each[name]} <= {"pond 1", "pond 2"}
    assert any(any(each.values()) for each in changes)
    with pytest.raises(bb.InputError, match="--patches is 'lake'"):
        bb.advise(census, **world.goal, patches="lake")


@pytest.mark.slow
@pytest.mark.parametrize("world", WORLDS, ids=NAMED)
def test_advice_helps_where_it_can_and_abstains_where_it_cannot(world):
    target = world.goal.get("target_cut", 0.9)
    last = [manage(world, seed)[-1] for seed in range(100, 106)]
    assert min(result.cut for result in last) > -0.1
    if world.controllable:
        assert np.median([result.cut for result in last]) > min(0.7, 0.8 * target)
    else:
        assert sum(result.ruled for result in last) <= 1


@pytest.mark.slow
def test_advice_that_reviews_the_last_plan_holds_where_every_family_is_wrong():
    last = [manage(NAMED["grazer"], seed, reviews=True)[-1] for seed in range(100, 112)]
    assert np.median([result.cut for result in last]) > 0.7


def test_rates_are_of_the_visits_that_are_made_and_no_rule_waits_for_winter():
    def step(x, t, rng):
        return x * np.exp(0.4 + np.sin(np.pi * t / 6) - x / 900 + rng.normal(0, 0.1))

    counts = run_world(step, 100.0, 144).round()
    counts[np.arange(144) % 12 >= 7] = np.nan
    census = bb.read_census(counts, seasons=12)
    plan = bb.advise(census, outbreak_above="p70", allow="remove", families="Ricker")
    assert plan.unmanaged.event_rate.estimate == pytest.approx(0.3, abs=0.06)
    assert all(when.high < 7 for rule in plan.rule.members() for when in rule.when)
