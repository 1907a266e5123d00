"""What a manager asks for is what the plan does."""

import msgspec
import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, run_world, table

import boombust as bb
from boombust.advice.candidates import KINDS
from boombust.advice.explanation.side_effects import culls_when_low, steers_into_a_gap
from boombust.aims import aim_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TRUTH = bb.models.Ricker(3, 500, noise=bb.noise.Lognormal(0.05))
COUNTS = range(0, 1500, 7)


def on_the_truth(plan, **goal):
    found = bb.compare(TRUTH, [None, plan.rule], steps=500, start=300, replicates=64, **goal)
    return found.iloc[0], found.iloc[1]


def test_the_plan_works_on_the_true_population_as_promised(plan):
    alone, managed = on_the_truth(plan, crash_below=60)
    assert managed.event_rate < 0.1 * alone.event_rate
    assert managed.effort < 0.04 * alone["mean"]
    promised = plan.forecast
    assert promised.event_rate.low <= managed.event_rate <= promised.event_rate.high
    assert promised.effort.low <= managed.effort <= promised.effort.high


def test_the_rule_deployed_is_the_rule_simulated(plan):
    run = bb.simulate(TRUTH, plan.rule, steps=300, start=300)
    before, after = run.before[0], run.after[0]
    actions = [plan.action(count, last) for count, last in zip(before[1:], after, strict=False)]
    assert any(actions)
    assert after[1:] == pytest.approx(before[1:] + actions)


def test_whole_counts_get_whole_actions_within_the_sizes_seen(plan, counted):
    for count in COUNTS:
        change = plan.action(count, 500)
        assert type(change) is int
        assert not change or counted.counts.min() <= count + change <= counted.counts.max()


def test_every_kind_of_rule_is_accounted_for(plan, counted):
    suited = [kind.name for kind in KINDS if kind.suits(counted) and (kind.usual or kind.elaborate)]
    assert [each.kind for each in plan.comparisons] == suited
    assert [each.verdict.startswith("Chosen") for each in plan.comparisons].count(True) == 1
    assert all(each.rule or "Not tried, because" in each.verdict for each in plan.comparisons)


def test_options_trade_effort_for_risk():
    plan = bb.advise(census(ricker(sd=0.15).round()), crash_below=60, families="Ricker")
    forecasts = [option.forecast for option in plan.options if not option.gradual]
    assert len(forecasts) > 2
    assert np.all(np.diff([each.cost for each in forecasts]) > 0)
    assert np.all(np.diff([each.event_rate.estimate for each in forecasts]) < 0)
    assert not any(plan.with_option(0).action(count) for count in COUNTS)


def test_a_seed_gives_one_plan_on_any_number_of_threads(plan, counted, monkeypatch):
    monkeypatch.setenv("BOOMBUST_THREADS", "3")
    again = bb.advise(counted, crash_below=60)
    assert msgspec.json.encode(again) == msgspec.json.encode(plan)


def test_adding_only(counted, fitted):
    plan = bb.advise(counted, crash_below=60, fit=fitted, allow="add")
    changes = [plan.action(count, last) for count in COUNTS for last in (None, 50, 900)]
    assert min(changes) == 0 < max(changes)
    alone, managed = on_the_truth(plan, crash_below=60)
    assert managed.event_rate < 0.2 * alone.event_rate


def test_both_goals_with_a_limit_on_each_move(counted, fitted):
    goal = {"crash_below": 60, "outbreak_above": 1150}
    plan = bb.advise(counted, **goal, max_move=150, target_cut=0.6, fit=fitted)
    assert 0 < max(abs(plan.action(count, 500)) for count in COUNTS) <= 150
    alone, managed = on_the_truth(plan, **goal)
    assert managed.event_rate < 0.4 * alone.event_rate


def test_dear_removal_is_avoided(counted, fitted):
    dear = bb.advise(counted, crash_below=60, remove_cost=100, fit=fitted).forecast
    assert dear.removed < 0.1 * dear.added


def test_known_counting_error_makes_the_rule_work_harder(plan, counted):
    assert (
        bb.advise(counted, crash_below=60, count_error=0.15, families="Ricker").forecast.cost
        > plan.forecast.cost
    )


def test_only_the_named_stage_is_touched_and_side_effects_are_told():
    plan = bb.advise(
        bb.example("beetles"), outbreak_above=100, watch="adults", stages="adults", families="LPA"
    )
    change = plan.action({"larvae": 2, "pupae": 180, "adults": 0})
    assert change["larvae"] == change["pupae"] == 0 < change["adults"]
    assert any("the mean count falls" in each for each in plan.options[plan.chosen].side_effects)
    with pytest.raises(bb.InputError, match="larvae, pupae and adults"):
        plan.action(5)


def test_removing_from_a_small_population_is_flagged(plan, fitted):
    assert not culls_when_low(bb.rules.Limiter(high=1000), fitted, aim_of(plan.goal))
    assert (
        "as low as 100" in culls_when_low(bb.rules.Limiter(high=100), fitted, aim_of(plan.goal))[0]
    )


def test_steering_to_sizes_never_seen_is_flagged():
    two_cycle = bb.fit(census(ricker(r=2.4, sd=0.01)), families="Ricker")
    assert not steers_into_a_gap(bb.rules.Limiter(high=820), two_cycle)
    assert "never left that many" in steers_into_a_gap(bb.rules.Limiter(high=500), two_cycle)[0]


def test_replanning_from_a_managed_census():
    rng, counts, culled = np.random.default_rng(0), list(ricker(12).round()), [0.0] * 11
    for _ in range(30):
        culled.append(max(counts[-1] - 900, 0))
        left = counts[-1] - culled[-1]
        counts.append(round(left * np.exp(3 * (1 - left / 500) + rng.normal(0, 0.05))))
    managed = bb.read_census(table(counts[:-1], culled=culled), count="count", removed="culled")
    plan = bb.advise(managed, crash_below=60, families="Ricker")
    assert [check.passed for check in plan.checks] == [True] * 4
    assert "overcompensated" in plan.details()
    alone, under_plan = on_the_truth(plan, crash_below=60)
    assert plan.unmanaged.event_rate.estimate == pytest.approx(alone.event_rate, rel=0.25)
    assert under_plan.event_rate < 0.2 * alone.event_rate


def test_the_unit_of_size_does_not_matter():
    plan = bb.advise(census(ricker() * 1e-7), crash_below=60e-7, families="Ricker")
    assert plan.forecast.cut.estimate > 0.9
    assert 0 < plan.forecast.effort.estimate < 0.04 * 500e-7


def test_a_count_outside_the_census_is_flagged(plan):
    assert not plan.cautions(500, 500)
    assert "outside the range" in plan.cautions(9000, 500)[0]


def test_counts_that_tie_at_a_percentile_are_its_events():
    goal = bb.advise(census([1, 9, 4, 1, 9, 6] * 2), crash_below="p10", outbreak_above="p90").goal
    assert (goal.crash_below, goal.outbreak_above) == (4, 6)


def test_no_goal_is_refused_with_thresholds_from_the_data(counted):
    low = f"{np.percentile(counted.counts, 10):.4g}"
    with pytest.raises(bb.InputError, match=f"--crash-below {low}"):
        bb.advise(counted)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"crash_below": -1}, "above zero"),
        ({"crash_below": "p100"}, "percentile"),
        ({"outbreak_above": 50}, "Move them apart"),
        ({"allow": "cull"}, "add, remove"),
        ({"watch": "sheep"}, "Choose from: count"),
        ({"target_cut": 90}, "0.9 is 90%"),
        ({"max_move": 0}, "above 0"),
        ({"max_add": "a fifth"}, "--max-add .* such as 20%"),
        ({"max_remove": -3}, "--max-remove .* above 0"),
        ({"seed": -1}, "whole number"),
        ({"patches": "left"}, "this census has none"),
        ({"known_later": "rain"}, "no covariate was read"),
        ({"survival": 80}, "--survival .* at most 1"),
        ({"fit": "Ricker"}, "fit is a str"),
        ({"rules": [3]}, "rule is 3"),
        ({"rules": bb.rules.Limiter(1, when=bb.rules.When("rain", 1))}, "reads 'rain'"),
    ],
)
def test_a_bad_goal_names_the_cure(counted, options, words):
    with pytest.raises(bb.InputError, match=words):
        bb.advise(counted, **{"crash_below": 60} | options)


@pytest.mark.parametrize("count", [-1, float("nan"), float("inf"), "12", None, [1, 2]])
def test_a_bad_count_is_refused(plan, count):
    with pytest.raises(bb.InputError, match="count is"):
        plan.action(count)


def test_the_plan_leads_with_the_action_for_the_last_count(plan, counted):
    before, last = counted.counts[-2:, 0]
    assert plan.first_action == plan.action(last, before)
    assert str(plan).startswith("Now:")
    soon, alone = plan.options[plan.chosen].near_term, plan.options[0].near_term
    assert soon.fan.times == list(range(2000, 2010))
    assert soon.events.estimate < alone.events.estimate
    assert alone.moved.high == 0


def test_a_large_first_action_is_told_and_can_be_phased_in(in_year):
    def step(x, t, rng):
        return x * np.exp(0.5 * (1 - x / 1000) + rng.normal(0, 0.12)) if t < 61 else 1.45 * x

    counted = census(run_world(step, 1000.0, 40).round())
    known = {"survival": 0.7, "constant_environment": True}
    plan = bb.advise(counted, outbreak_above=1200, allow="remove", families="Ricker", **known)
    (gradual,) = [n for n, option in enumerate(plan.options) if option.gradual]
    assert plan.first_action < 2 * plan.with_option(gradual).first_action < 0
    in_year(1989)
    words = " ".join(str(plan).split())
    assert f"Remove {-plan.first_action:,}" in words
    assert f"Option {gradual} spreads it out" in words


def test_your_own_rules_are_shown_beside_the_others(counted, fitted, tmp_path):
    def tithe(count):
        return -0.1 * count

    own = {"today": bb.rules.Limiter(high=900), "a tithe": tithe}
    plan = bb.advise(counted, crash_below=60, fit=fitted, rules=own)
    today, tithed = [each for each in plan.comparisons if each.own]
    truth = bb.compare(TRUTH, [None, *own.values()], steps=500, start=300, crash_below=60)
    assert [today.event_rate, tithed.event_rate] == pytest.approx(truth.event_rate[1:], abs=0.02)
    assert "a tithe" in plan.write_report(tmp_path / "report.html").read_text("utf-8")


def test_counts_are_as_counted_and_actions_are_real_animals():
    seen = census((0.5 * ricker()).round())
    known = {"detection": 0.5, "release_survival": 0.6}
    plan = bb.advise(seen, crash_below=30, allow="add", families="Ricker", **known)
    rng, size, previous, counts, added = np.random.default_rng(0), 300.0, None, [], []
    for _ in range(1500):
        counts.append(0.5 * size)
        added.append(plan.action(counts[-1], previous))
        size += 0.6 * added[-1]
        previous, size = 0.5 * size, size * np.exp(3 * (1 - size / 500) + rng.normal(0, 0.05))
    assert np.mean(np.array(counts) < 30) < 0.03
    assert np.mean(added) == pytest.approx(plan.forecast.added, rel=0.2)


def test_the_lynx_get_a_tuned_alert_zone_rule_to_compare():
    lynx = bb.example("lynx")
    fitted = bb.fit(lynx, families="flexible surface").among(lambda family: not family.rival)
    plan = bb.advise(lynx, crash_below=200, fit=fitted)
    zones = next(each for each in plan.comparisons if each.kind == "alert zones")
    assert zones.rule.startswith("If the count is")
    assert zones.cut > 0


def test_a_pilot_waits_for_the_visits_to_start_again(monkeypatch):
    monkeypatch.setattr("boombust.advice.decision.judging.SUPPORT", 2)  # so it is only a pilot
    months = pd.date_range("2001-01-01", "2008-09-01", freq="MS")
    counts = pd.DataFrame({"date": months, "n": ricker(len(months))})[
        months.month.isin(range(4, 10))
    ]
    pilot = bb.advise(bb.read_census(counts), crash_below=60, families="Ricker").pilot
    assert pilot.times[0] == "2009-04-01"
    assert {int(time[5:7]) for time in pilot.times} == set(range(4, 10))
