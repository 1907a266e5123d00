"""Conditions, lists and real animals: their words, and what they refuse."""

import pytest

import boombust as bb
from boombust.rules import (
    AdaptiveLimiter,
    Box,
    ConstantFeedback,
    HotRegion,
    Limiter,
    Line,
    Policy,
    Together,
    Varying,
    When,
)

CULL = "If the count is above 300{}, remove enough to bring it down to 300{}."
WINTER, SUMMER = When("month", 10, 1, 12, "it is winter"), When("month", 5, 7, 12, "it is summer")


@pytest.mark.parametrize(
    ("when", "words"),
    [
        (When("seed", 1), "seed is 1 or more"),
        (When("NAO", 0), "NAO is 0 or more"),
        (When("NAO", high=-1), "NAO is -1 or less"),
        (When("step", 10, 1, 12), "the step is 10 round to 1 in each cycle of 12"),
        ([WINTER, When("seed", 1, 2)], "it is winter and seed is 1 to 2"),
    ],
)
def test_conditions(when, words):
    assert Limiter(high=300, when=when).describe() == CULL.format(f" and {words}", "")


def test_a_negation_does_not_swallow_a_condition():
    rule = HotRegion(Box(1, 2), 3, inside=False, when=WINTER)
    assert rule.describe() == "If it is winter and it is not true that the count is 1 to 2, add 3."


@pytest.mark.parametrize(
    ("ends", "detection", "conversion"),
    [
        ({"high": 300}, 0.5, "remove 2 animals for each one that the count must fall."),
        ({"low": 30}, 0.5, "release 3.33 animals for each one that the count must rise."),
        ({"high": 300}, 1.0, ""),
    ],
)
def test_a_rule_that_goes_one_way_converts_only_that_way(ends, detection, conversion):
    words = Limiter(**ends, detection=detection, release_survival=0.6).describe()
    assert words.partition("counts are as counted: ")[2] == conversion


def test_a_name_does_not_change_how_a_rule_is_worded():
    rule = Limiter(high=300, stage="seen not ringed", when=WINTER)
    assert rule.describe(("seen not ringed", "ringed")).startswith(
        "If the seen not ringed count is above 300 and it is winter"
    )


def test_each_line_knows_its_way():
    either = Policy([Line(5, 50, 20)])
    lines = Together([Limiter(30, 300, max_move=9), either]).describe_lines(("count",))
    assert [line.way for line in lines] == ["add", "remove", ""]


def test_real_animals():
    rule = Limiter(30, 300, detection=0.5, release_survival=0.6, max_move=40)
    closing = (
        "; counts are as counted: release 3.33 animals for each one that the count must rise, "
        "and remove 2 for each one that it must fall; never move more than 40 at one census"
    )
    assert rule.describe().endswith(f"down to 300{closing}.")


def test_a_list_says_that_order_matters_only_when_it_can():
    seasons = Together([ConstantFeedback(2, when=WINTER), ConstantFeedback(-1, when=SUMMER)])
    assert seasons.describe() == "If it is winter, add 2; if it is summer, remove 1."
    left, places = Limiter(high=40, stage="left", max_move=5), ("left", "right")
    assert Together([left, Limiter(9, stage="right")]).describe(places) == (
        "If the left count is above 40, remove enough from left to bring it down to 40 (moving at "
        "most 5); if the right count is below 9, add enough to right to bring it up to 9."
    )
    by_total = Policy([Line(None, 9, 9, None, 50)], context="total", stage="right")
    sentence = Together([left, by_total]).describe(places)
    assert "and the total count is 50 or less" in sentence
    assert "take these in order" in sentence
    assert "in order" in Together([Limiter(1, when=WINTER), Limiter(2, when=WINTER)]).describe()


def test_rules_print_as_calls():
    rule = Together([Limiter(Varying("floor"), count_error=0.1, when=When("seed", 1))])
    member = "Limiter(low=Varying(source='floor'), when=(When(name='seed', low=1),))"
    assert str(rule) == f"Together([{member}], count_error=0.1)"
    assert rule.describe() == f"If seed is 1 or more, change the count as {member} says."


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: When("seed", 2, 1), "Swap them, or give a period"),
        (lambda: When("month", 11, 12, period=12), "Give 0 for it"),
        (lambda: Limiter(1, when="spring"), "Give a rules.When"),
        (lambda: Limiter(1, detection=0), "detection is 0"),
        (lambda: Limiter(1, release_survival=70), "release_survival is 70"),
        (lambda: Varying([1, 2]), "Give the values themselves to the run"),
        (lambda: Line(Varying("floor"), None, 3), "Give a finite number"),
        (lambda: Together([]), "one or more rules"),
        (lambda: Together([Limiter(1, count_error=0.1), Limiter(2)]), "differ in count_error"),
        (lambda: Together([AdaptiveLimiter(0.5), AdaptiveLimiter(0.5, "before")]), "some after"),
        (lambda: Together([Together([Limiter(1)], max_move=1)]), "inside another"),
        (lambda: Together([Limiter(1, patches=0)], patches=1), "none of the patches"),
    ],
)
def test_bad_options_are_refused(make, message):
    with pytest.raises(bb.InputError, match=message):
        make()
