"""An index, an index with a catch, a catch alone, and treatments."""

import numpy as np
import pytest
from populations import ricker, table

import boombust as bb
from benchmarks import pests
from benchmarks.fisheries import fished
from boombust.advice.practice import practice
from boombust.plan.record_sheet import record_sheet
from boombust.plan.units import units_of
from boombust.report.page import render_card

COUNTS = ricker(40).round()


def fishery(scale, seed=0):
    """A Schaefer stock whose greatest yield is 100, fished down and then spared."""
    random, stock, rows = np.random.default_rng(seed), 1000.0, []
    for rate in np.r_[np.linspace(0.03, 0.4, 18), np.linspace(0.3, 0.1, 12)]:
        rows.append((scale * stock * random.lognormal(0, 0.08), rate * stock))
        stock += 0.4 * stock * (1 - stock / 1000) - rate * stock
    index, catch = np.transpose(rows)
    return bb.read_census(table(index, catch=catch), removed="catch", counts_are="index")


def test_a_quota_is_in_the_units_of_the_catch_whatever_those_of_the_index():
    quotas = []
    for scale in (0.002, 50):
        plan = bb.advise(fishery(scale), aim="harvest", closed=True)
        catch = plan.forecast.effort
        assert plan.goal.scale == pytest.approx(scale, rel=0.5)
        assert catch.low < 100 < catch.high and catch.estimate == pytest.approx(100, rel=0.25)
        quotas.append(-plan.action(600 * scale))
    assert quotas == pytest.approx([130, 130], rel=0.4)


def test_the_albacore_are_told_to_take_less_now_and_about_their_yield_later(real_data):
    census = bb.read_census(
        real_data / "albacore.csv", count="index", removed="catch", counts_are="index"
    )
    plan = bb.advise(census, aim="harvest")
    assert plan.forecast.effort.estimate == pytest.approx(19.5, rel=0.2)
    assert 0 <= -plan.first_action < 25


@pytest.mark.parametrize("history", ["depleted", "full"])
def test_a_flat_index_allows_no_quota_far_beyond_the_record(history):
    stock, census = fished(history, 3)
    plan = bb.advise(census, aim="harvest")
    assert -plan.action(10 * census.counts.max()) < -1.3 * census.changes.min()
    assert plan.action(0.6 * census.counts[-5:].mean()) == 0
    assert plan.rule or "of late" in plan.refusal.meanwhile
    assert stock.future(lambda index: -np.array(list(map(plan.action, index))))[1] > 0.25


def test_a_collapsed_fishery_is_told_to_stop():
    plan = bb.advise(fished("collapse", 3)[1], aim="harvest")
    assert plan.first_action == 0 and (plan.rule or plan.refusal.meanwhile.startswith("Stop"))


def test_an_index_alone_is_told_in_shares():
    census = bb.read_census(table(COUNTS), counts_are="index")
    plan = bb.advise(census, crash_below=100, allow="remove", families="Ricker")
    change = plan.action(1000)
    said = units_of(plan).instruction(plan.rule, 1000, change)
    assert said.startswith(f"Remove {-change / 1000:.0%} of the population")
    assert "% of the population" in render_card(plan)
    assert not any(each.rule for each in plan.comparisons if each.kind == "alert zones")
    assert bb.advise(census, aim="harvest", families="Ricker").refusal.code == "no catch recorded"


@pytest.mark.parametrize(("lately", "advice"), [(1.0, "Take no more"), (0.2, "Take less")])
def test_a_catch_alone_gets_no_rule_but_a_direction(lately, advice):
    census = bb.read_census(table(np.r_[COUNTS, lately * COUNTS[:5]]), counts_are="catch")
    plan = bb.advise(census, crash_below=100, families="Ricker")
    assert plan.rule is plan.pilot is None and plan.refusal.meanwhile.startswith(advice)
    assert "--effort" in plan.refusal.remedy


def test_a_catch_with_its_effort_is_an_index_and_a_removal():
    days = np.resize([10, 20, 40], 40)
    census = bb.read_census(table(COUNTS, days=days), counts_are="catch", effort="days")
    assert census.counts_are == "index"
    assert census.counts[:, 0] == pytest.approx(COUNTS * 20 / days)
    assert census.changes[:, 0] == pytest.approx(-COUNTS)


def sprayed(**options):
    _, trapped, treated = pests.run(pests.PESTS["slow"], lambda x, t: x > 25, 1, 60, 0)[..., 0]
    frame = table(trapped, spray=np.where(treated, "Bt", ""))
    return bb.read_census(frame, counts_are="index", **options)


def test_past_treatments_teach_the_fit_and_the_rule_is_to_treat_or_not(tmp_path):
    census = sprayed(treated="spray")
    fitted = bb.fit(census, treatment=0.7)
    assert fitted.rivals_weight < 0.05 and practice(fitted).above == pytest.approx(25, abs=8)
    plan = bb.advise(census, outbreak_above=30, fit=fitted)
    rule = plan.followed_rule
    assert plan.action(100) == pytest.approx(-70) and plan.action(rule.above) == 0
    assert plan.forecast.cost == plan.forecast.effort.estimate == plan.forecast.action_rate
    sheet = record_sheet(plan.census)
    (path := tmp_path / "sheet.csv").write_text(sheet.text)
    assert bb.read_census(path, **sheet.keywords).digest == census.digest


@pytest.mark.parametrize(
    ("heading", "flag"),
    [("cpue", "--counts-are index"), ("moths per trap", "--counts-are index"),
     ("landings", "--counts-are catch")],
)  # fmt: skip
def test_a_heading_prompts_a_question_and_changes_nothing(heading, flag):
    frame = table(COUNTS).rename(columns={"count": heading})
    census = bb.read_census(frame)
    assert census.counts_are == "animals" and flag in census.questions[0]
    assert not bb.read_census(frame, counts_are="animals").questions


def test_actions_that_were_not_used_are_asked_about_on_the_first_screen():
    assert "--treated spray" in sprayed().questions[0]
    census = bb.read_census(table(COUNTS, harvest=COUNTS // 9), count="count")
    assert "--removed harvest" in " ".join(str(bb.advise(census, 100, families="Ricker")).split())


def test_as_now_is_the_last_few_catches_where_they_all_differ():
    shares = np.r_[np.full(35, 0.3), np.full(5, 0.06)]
    census = bb.read_census(table(COUNTS, removed=(shares * COUNTS).round()))
    assert practice(bb.fit(census, families="Ricker")).share == pytest.approx(-0.06, abs=0.005)


@pytest.mark.parametrize(
    ("census", "options", "message"),
    [
        (lambda: sprayed(treated="spray"), {}, "Give --treatment"),
        (sprayed, {"treatment": 70}, "0.9 is 90%"),
        (sprayed, {"treatment": 0.7, "allow": "add"}, "no animals are added"),
        (sprayed, {"treatment": 0.7, "max_remove": 5}, "always removes its share"),
        (lambda: fishery(1), {"treatment": 0.7}, "records animals added or removed"),
        (lambda: bb.read_census(table(COUNTS, removed=1), counts_are="catch"), {}, "the index to"),
        (lambda: bb.read_census(table(COUNTS), counts_are="trap"), {}, "animals, index, catch"),
        (lambda: bb.read_census(table(COUNTS, x="?"), treated="x"), {}, "Write yes or no"),
    ],
)
def test_bad_input_names_its_cure(census, options, message):
    with pytest.raises(bb.InputError, match=message):
        bb.advise(census(), outbreak_above=30, **options)
