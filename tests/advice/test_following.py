"""The return visit: what was promised beside what happened, and whether the rule stands."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from populations import ricker, table

import boombust as bb
from boombust.plan.record_sheet import Entry, record_sheet

COUNTS = ricker(50).round()
QUICK = {"families": "Ricker"}


def read(counts, removed=()):
    taken = np.r_[np.zeros(len(counts) - len(removed)), removed]
    return bb.read_census(table(counts, removed=taken))


@pytest.fixture(scope="module")
def plan():
    return bb.advise(read(COUNTS), crash_below="p25", allow="remove", **QUICK)


def later(plan, censuses, *, acts=True, effect=1.0):
    counts, removed, random = list(COUNTS), [], np.random.default_rng(1)
    for _ in range(censuses + 1):
        removed.append(-plan.action(counts[-1]) * acts)
        left = counts[-1] - effect * removed[-1]
        counts.append(round(left * math.exp(3 - 3 * left / 500 + random.normal(0, 0.05))))
    return read(np.array(counts[:-1]), removed)


def test_a_rule_that_works_is_kept_with_its_goal(plan):
    again = bb.advise(later(plan, 6), following=plan, **QUICK)
    review = again.review
    assert plan.review is None and again.goal == plan.goal and again.rule == plan.rule
    assert (review.censuses, review.events, review.surprising, review.kept) == (6, 0, False, True)
    assert review.followed and review.carried_out == review.called_for > 0
    assert review.expected.low == 0 <= review.expected.estimate < 1
    assert str(again).startswith("Since:")


def test_a_percentile_does_not_move_with_the_new_counts(plan):
    again = bb.advise(later(plan, 12), crash_below="p25", following=plan, **QUICK)
    assert again.goal.crash_below == plan.goal.crash_below and again.goal.allow == ("remove",)


def test_events_that_go_on_under_the_rule_are_a_surprise(plan):
    review = bb.advise(later(plan, 16, effect=0), following=plan, **QUICK).review
    assert review.events > review.expected.high and review.surprising and review.followed


def test_a_rule_that_was_not_followed_is_not_blamed(plan):
    again = bb.advise(later(plan, 16, acts=False), following=plan, **QUICK)
    assert again.review.surprising and not again.review.followed and again.review.kept
    assert again.review.carried_out == 0 and "not followed" in " ".join(str(again).split())


def test_a_rule_that_can_no_longer_be_carried_out_is_changed_with_a_reason(plan):
    again = bb.advise(later(plan, 6), following=plan, allow="add", **QUICK)
    assert not again.review.kept and plan.rule.describe()[1:] in again.review.change


def test_a_review_is_saved_and_the_plan_may_be_named_by_its_file(plan, tmp_path):
    again = bb.advise(read(COUNTS), following=plan.save(tmp_path / "plan.json"), **QUICK)
    assert (again.review.censuses, again.review.kept) == (0, True)
    assert bb.load_plan(again.save(tmp_path / "again.json")) == again


@pytest.mark.parametrize(
    ("census", "message"),
    [
        (read(ricker(56, seed=5).round()), "another census"),
        (bb.read_census(table(COUNTS).assign(year=2100 + np.arange(50))), "none in common"),
        (read(np.r_[COUNTS[:-1], 123, 400]), "in 1999 was .* and is now 123"),
        (bb.read_census(table(COUNTS), counts_are="index"), "same flags"),
    ],
)
def test_a_census_that_does_not_carry_the_plan_on_is_refused(plan, census, message):
    with pytest.raises(bb.InputError, match=message) as caught:
        bb.advise(census, following=plan)
    assert caught.value.option == "following"


def test_a_harvests_step_is_kept_until_it_has_had_time_and_spawners_stay_spawners():
    runs = ricker(40, r=1.2).round()
    record = table((0.95 * runs).round(), removed=(0.05 * runs).round())
    first = bb.advise(bb.read_census(record, counted_after=True), aim="harvest", **QUICK)
    year = first.census.last.time
    entry = Entry(year + 1, {"count": 500.0}, {"count": first.action(500)})
    sheet = record_sheet(first.census, [entry], counted_after=True)
    assert pd.read_csv(io.StringIO(sheet.text))["count"][:40].tolist() == record["count"].tolist()
    longer = bb.read_census(io.StringIO(sheet.text), **sheet.keywords)
    again = bb.advise(longer, following=first, **QUICK)
    assert again.review.kept and again.review.followed_for == 1 and again.census.counted_after


def test_a_pilot_that_is_kept_ends_when_it_was_to():
    lynx = bb.example("lynx").to_frame()[["time", "pelts"]].assign(added=0.0)
    goal = {"crash_below": 200, "allow": "add", "families": "lagged Gompertz"}
    first = bb.advise(bb.read_census(lynx[:-2], count="pelts"), **goal)
    again = bb.advise(bb.read_census(lynx, count="pelts"), **goal, following=first)
    assert again.review.kept and again.pilot.censuses == first.pilot.censuses - 2


def test_only_a_plan_can_be_followed(plan):
    with pytest.raises(bb.InputError, match="following is a Limiter"):
        bb.advise(read(COUNTS), following=bb.rules.Limiter(high=3))


def test_new_counts_keep_the_plans_effort(tmp_path):
    nights = np.resize([100, 120], 50)
    old = pd.DataFrame({"year": 1950 + np.arange(50), "count": COUNTS, "nights": nights})
    plan = bb.advise(bb.read_census(old, effort="nights"), crash_below=100, **QUICK)
    sheet = record_sheet(plan.census, [Entry(2000.0, {"count": 300}, effort=55)])
    (path := tmp_path / "sheet.csv").write_text(sheet.text)
    assert bb.read_census(path, **sheet.keywords).counts[-1, 0] == 600
    new = pd.concat([old, pd.DataFrame({"year": [2000], "count": [600], "nights": [220]})])
    again = bb.advise(bb.read_census(new, effort="nights"), following=plan, **QUICK)
    assert again.census.records[0].counts[0][-1] == pytest.approx(300)
