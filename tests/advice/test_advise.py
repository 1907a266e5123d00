"""What a manager asks for is what the plan does."""

import msgspec
import numpy as np
import pytest
from boombust.advice.candidates.kinds import KINDS
from populations import census, ricker, table

import boombust as bb
from boombust.advice.checks.side_effects import culls_when_low, steers_into_a_gap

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


def test_every_kind_of_rule_is_accounted_for(plan):
    assert [each.kind for each in plan.comparisons] == list(KINDS)
    assert [each.verdict.startswith("Chosen") for each in plan.comparisons].count(True) == 1
    assert all(each.rule or "Not tried, because" in each.verdict for each in plan.comparisons)


def test_options_trade_effort_for_risk(plan):
    forecasts = [option.forecast for option in plan.options]
    assert len(forecasts) > 2
    assert np.all(np.diff([each.cost for each in forecasts]) > 0)
    assert np.all(np.diff([each.event_rate.estimate for each in forecasts]) < 0)
    assert not any(plan.with_option(0).action(count) for count in COUNTS)


def test_a_seed_gives_one_plan_on_any_number_of_threads(plan, counted, monkeypatch):
    monkeypatch.setenv("BOOMBUST_THREADS", "3")
    again = bb.advise(counted, crash_below=60)
    assert msgspec.json.encode(again) == msgspec.json.encode(plan)


def test_adding_only(counted):
    plan = bb.advise(counted, crash_below=60, allow="add")
    changes = [plan.action(count, last) for count in COUNTS for last in (None, 50, 900)]
    assert min(changes) == 0 < max(changes)
    alone, managed = on_the_truth(plan, crash_below=60)
    assert managed.event_rate < 0.2 * alone.event_rate


def test_both_goals_with_a_limit_on_each_move(counted):
    goal = {"crash_below": 60, "outbreak_above": 1150}
    plan = bb.advise(counted, **goal, max_move=150, target_cut=0.6)
    assert 0 < max(abs(plan.action(count, 500)) for count in COUNTS) <= 150
    alone, managed = on_the_truth(plan, **goal)
    assert managed.event_rate < 0.4 * alone.event_rate


def test_dear_removal_is_avoided(plan, counted):
    dear = bb.advise(counted, crash_below=60, remove_cost=100).forecast
    assert plan.forecast.removed > plan.forecast.added
    assert dear.removed < 0.1 * dear.added


def test_known_counting_error_makes_the_rule_work_harder(plan, counted):
    assert bb.advise(counted, crash_below=60, count_error=0.15).forecast.cost > plan.forecast.cost


def test_only_the_named_stage_is_touched_and_side_effects_are_told():
    plan = bb.advise(bb.example("beetles"), outbreak_above=100, watch="adults", stages="adults")
    change = plan.action({"larvae": 2, "pupae": 180, "adults": 0})
    assert change["larvae"] == change["pupae"] == 0 < change["adults"]
    assert any("the mean count falls" in each for each in plan.options[plan.chosen].side_effects)
    with pytest.raises(bb.InputError, match="larvae, pupae and adults"):
        plan.action(5)


def test_removing_from_a_small_population_is_flagged(plan, counted):
    fitted = bb.fit(counted, families="Ricker")
    assert not culls_when_low(bb.rules.Limiter(high=1000), fitted, plan.goal)
    assert "as low as 100" in culls_when_low(bb.rules.Limiter(high=100), fitted, plan.goal)[0]


def test_steering_to_sizes_never_seen_is_flagged():
    two_cycle = bb.fit(census(ricker(r=2.4, sd=0.01)), families="Ricker")
    assert not steers_into_a_gap(bb.rules.Limiter(high=820), two_cycle)
    assert "there is no count" in steers_into_a_gap(bb.rules.Limiter(high=500), two_cycle)[0]


def test_replanning_from_a_managed_census():
    rng, counts, culled = np.random.default_rng(0), list(ricker(12).round()), [0.0] * 11
    for _ in range(30):
        culled.append(max(counts[-1] - 900, 0))
        left = counts[-1] - culled[-1]
        counts.append(round(left * np.exp(3 * (1 - left / 500) + rng.normal(0, 0.05))))
    managed = bb.read_census(table(counts[:-1], culled=culled), count="count", removed="culled")
    plan = bb.advise(managed, crash_below=60)
    alone, under_plan = on_the_truth(plan, crash_below=60)
    assert plan.unmanaged.event_rate.estimate == pytest.approx(alone.event_rate, rel=0.25)
    assert under_plan.event_rate < 0.2 * alone.event_rate


def test_the_unit_of_size_does_not_matter():
    plan = bb.advise(census(ricker() * 1e-7), crash_below=60e-7)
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
        ({"seed": -1}, "whole number"),
    ],
)
def test_a_bad_goal_names_the_cure(counted, options, words):
    with pytest.raises(bb.InputError, match=words):
        bb.advise(counted, **{"crash_below": 60} | options)


@pytest.mark.parametrize("count", [-1, float("nan"), float("inf"), "12", None, [1, 2]])
def test_a_bad_count_is_refused(plan, count):
    with pytest.raises(bb.InputError, match="count is"):
        plan.action(count)
