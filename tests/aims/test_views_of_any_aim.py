"""Every view of a plan whose aim the views have never heard of."""

import plans_by_hand as made
import pytest
from msgspec.structs import replace
from report.test_page import words

import boombust as bb
from boombust.advice.batch.ranking import describe_summary, rank, summary_row
from boombust.aims import AIMS, Aim
from boombust.report.page import render_card, render_report
from boombust.values.estimate import Estimate


@pytest.fixture
def on_target():
    class OnTarget(Aim):
        name = "target"
        summary = "counts near a target"
        purpose = "keep the count near 500"
        trouble = "drift from the target"

    yield
    del AIMS["target"]


def aimed(plan):
    goal = replace(plan.goal, aim="target", crash_below=None, outbreak_above=None, low_count=90.0)
    options = [
        replace(each, forecast=replace(each.forecast, cut=Estimate(0.6, 0.4, 0.8)))
        for each in plan.options[1:]
    ]
    return replace(plan, goal=goal, options=[plan.options[0], *options], warnings=[])


def views(plan):
    found = [repr(plan), plan.details(), words(plan._repr_html_()), words(render_report(plan))]
    return [*found, words(render_card(plan))] if plan.rule or plan.pilot else found


def test_two_phrases_give_every_view(on_target):
    plan = aimed(made.half_seen())
    for view in views(plan):
        assert "The rule prevents about 60% of drift from the target." in " ".join(view.split())
    report = words(render_report(plan))
    assert "How to keep the count near 500" in report
    assert "Backfires: 25% more drift from the target" in report
    assert "To keep the count near 500" in words(render_card(plan))
    assert "60% less drift" in describe_summary(rank([summary_row("quail", plan)]))


@pytest.mark.parametrize(
    "make", [made.pilot, lambda: made.refused(made.cull()), lambda: made.cull().with_option(0)]
)
def test_no_answer_borrows_the_words_of_another_aim(on_target, make):
    plan = replace(aimed(make()), comparisons=[], checks=[])
    for view in views(plan):
        assert not any(word in view.lower() for word in ("crash", "outbreak", "catch"))


def test_a_saved_plan_whose_aim_is_not_defined_still_gives_its_actions(tmp_path):
    plan = bb.load_plan(aimed(made.half_seen()).save(tmp_path / "plan.json"))
    assert plan.action(40) == made.half_seen().action(40) > 0
    assert all("about 60% of" in " ".join(view.split()) for view in views(plan))
