"""Only what a manager could carry out, and could defend."""

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace
from populations import census, ricker, run_world, table

import boombust as bb
from boombust.advice.decision.scoring import Entry as Candidate
from boombust.advice.decision.scoring import scored
from boombust.advice.goal_setting import usual_actions
from boombust.advice.trial import Trial
from boombust.answer import command
from boombust.plan.record_sheet import Entry, record_sheet


def violation(fitted, goal, rule):
    trial = Trial(fitted, goal, 0, draws=64, deciding=True)
    return scored([Candidate("", rule, 1)], trial.score([rule]), trial)[0].violation


def test_each_limit_is_measured_against_the_census(fitted, plan, counted):
    record, usual = counted.counts.max(), counted.counts.mean()
    deep = violation(fitted, plan.goal, bb.rules.Limiter(high=400))
    # A catch is no effort, so only the depth of a cull is left.
    taken = violation(fitted, replace(plan.goal, aim="harvest"), bb.rules.Limiter(high=400))
    assert taken.size == pytest.approx((1 - 400 / record) / 0.9)
    assert deep.is_safe() and not deep.is_small()
    steady = violation(fitted, plan.goal, bb.rules.ConstantFeedback(0.5 * usual))
    assert steady.size == pytest.approx(2, rel=0.02)
    assert not violation(fitted, plan.goal, bb.rules.Limiter(high=5)).is_safe()


@pytest.fixture(scope="module")
def violent():
    """It recovers so slowly that only large releases would keep it high."""

    def step(x, t, rng):
        return 500 * (x / 500) ** 0.7 * np.exp(rng.normal(0, 0.3))

    counted = census(run_world(step, 500.0, 60).round())
    fitted = bb.fit(counted, families="Gompertz", survival=0.5)
    return lambda **goal: bb.advise(counted, crash_below="p60", allow="add", fit=fitted, **goal)


def test_a_large_rule_is_only_an_option_unless_a_limit_allows_it(violent):
    plan = violent()
    most, strongest = plan.census.mean_total / 4, plan.with_option(len(plan.options) - 1)
    assert plan.forecast.effort.estimate <= most < strongest.forecast.effort.estimate
    assert strongest.refusal is None and strongest.options[-1].dangers
    assert violent(max_add=5000).forecast.effort.estimate > most


@pytest.mark.parametrize(("most", "bound"), [(90, lambda n: 90), ("15%", lambda n: 0.15 * n)])
def test_every_option_keeps_to_a_limit(counted, fitted, most, bound, tmp_path):
    plan = bb.advise(counted, crash_below=60, allow="remove", max_remove=most, fit=fitted)
    plan = bb.load_plan(plan.save(tmp_path / "plan.json"))
    assert plan.rule and "--max-remove" in command(plan)
    for option in range(len(plan.options)):
        for count in range(0, 3000, 37):
            assert -bound(count) <= plan.with_option(option).action(count, 500) <= 0


@pytest.mark.parametrize(
    ("goal", "sign"), [({"crash_below": 60}, 1), ({"outbreak_above": 1100}, -1)]
)
def test_no_option_eases_off_at_a_record(counted, fitted, goal, sign):
    plan = bb.advise(counted, **goal, fit=fitted)
    counts = np.arange(counted.counts.min(), counted.counts.max() + 1)[::sign]
    assert plan.rule
    for option in map(plan.with_option, range(len(plan.options))):
        rescues = np.array([max(sign * option.action(count, 500), 0) for count in counts])
        assert rescues[0] == rescues.max()


def test_a_crash_rule_never_takes_most_of_a_count(plan, counted):
    assert all(-plan.action(count, 500) <= count / 2 for count in counted.counts[:, 0])


def culled(detection=1.0):
    rng, counts, culls = np.random.default_rng(0), [300.0], []
    for _ in range(40):
        culls.append(float(round(max(counts[-1] - 700, 0))))
        left = counts[-1] - detection * culls[-1]
        counts.append(round(left * np.exp(3 * (1 - left / 500) + rng.normal(0, 0.05))))
    return bb.read_census(table(counts[:-1], removed=culls), count="count", removed="removed")


def test_only_the_recorded_kind_of_action_is_allowed_unless_the_user_says():
    def allowed(**options):
        return bb.advise(culled(), crash_below=1, **options).goal.allow

    assert allowed() == ("remove",)
    assert allowed(allow="add") == ("add",)
    assert allowed(max_add=10) == allowed(allow=["add", "remove"]) == ("add", "remove")


def test_whatever_is_advised_can_be_recorded_and_read_back(tmp_path):
    # These culls do less than their numbers say, which once led to culls larger than the count.
    plan = bb.advise(culled(detection=0.4), crash_below=100, families="Ricker")
    assert any("--allow" in warning for warning in plan.warnings)
    counts = [50.0, 300.0, 1200.0, 9000.0]
    for option in map(plan.with_option, range(1, len(plan.options))):
        changes = [option.action(count, 500) for count in counts]
        entries = [
            Entry(1990.0 + n, {"count": count}, {"count": change})
            for n, (count, change) in enumerate(zip(counts, changes, strict=True))
        ]
        sheet = record_sheet(plan.census, entries)
        (tmp_path / "sheet.csv").write_text(sheet.text, "utf-8")
        (read,) = bb.read_census(tmp_path / "sheet.csv", **sheet.keywords).replicates
        assert read.changes[-4:, 0].tolist() == changes
    assert len(plan.options) > 1


@pytest.mark.parametrize("allow", ["add", "remove"])
def test_another_seed_or_one_more_count_gives_much_the_same_advice(allow):
    counts = ricker(51, sd=0.15, seed=2).round()
    goal = {"crash_below": 60, "families": "Ricker", "allow": allow}
    plans = [bb.advise(census(counts[:n]), **goal, seed=s) for n, s in ((50, 0), (50, 1), (51, 0))]
    actions = np.array([[plan.action(n, 500) for n in counts] for plan in plans])
    assert np.ptp(actions, axis=0).max() < 0.2 * np.abs(actions).max()


def test_now_gives_an_action_for_each_site_that_is_still_counted(in_year):
    in_year(1974)
    parts = [table(ricker(25, seed=n).round(), site=f"plot {n}") for n in range(4)]
    for part, last in zip(parts, (1300, 500, 1250), strict=False):
        part.loc[24, "count"] = last
    parts[3] = parts[3][:20]
    sites = bb.read_census(pd.concat(parts), count="count", replicate="site")
    plan = bb.advise(sites, crash_below=60, allow="remove", families="Ricker")
    actions = plan.first_actions
    assert list(actions) == ["plot 0", "plot 1", "plot 2"]
    assert actions["plot 0"] < actions["plot 2"] == plan.first_action < 0
    words = " ".join(str(plan).split())
    assert all(f"site {site}, remove {-actions[site]:,}" in words for site in ("plot 0", "plot 2"))


def test_now_and_the_outlook_start_from_one_site_in_a_shortened_census(monkeypatch):
    monkeypatch.setattr("boombust.inference.shortening.MOST_COUNTS", 50)
    parts = [table(ricker(25 + n, seed=n).round(), site=f"plot {n}") for n in range(4)]
    sites = bb.read_census(pd.concat(parts), count="count", replicate="site")
    plan = bb.advise(sites, crash_below=60, families="Ricker")
    assert plan.census.last.record.name == "plot 3"
    assert plan.outlook.times[0] == plan.census.last.time + 1


@pytest.mark.parametrize(
    ("culled_at", "allowed"),
    [([3], ("remove",)), ([16, 17, 18], ("remove",)), ([17, 18], ("add", "remove"))],
)
def test_the_first_moves_under_a_rule_do_not_narrow_the_next_advice(culled_at, allowed):
    culls = np.isin(np.arange(20), culled_at).astype(int)
    assert (
        usual_actions(bb.read_census(table(100 + np.arange(20) % 7, removed=culls), count="count"))
        == allowed
    )
