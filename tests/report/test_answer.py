import shlex
from datetime import date

import plans_by_hand as made
import pytest
from msgspec.structs import replace

import boombust as bb
from boombust import answer
from boombust.answer.first_action import age
from boombust.cli.recipes import written_rule
from boombust.plan import phrases
from boombust.plan.stored_rules import store
from boombust.values.estimate import Estimate


@pytest.mark.parametrize(
    ("rate", "interval", "words"),
    [
        (1 / 9, "year", "about 1 year in 9"),
        (0.005, "month", "about 1 month in 200"),
        (0.41, "2 days", "about 4 censuses in 10"),
        (0.0, "year", "less than 1 year in 1,000"),
        (1.0, "week", "almost every week"),
    ],
)
def test_how_often(refusal, rate, interval, words):
    assert phrases.how_often(rate, replace(refusal.census, interval=interval)) == words


def test_a_range_is_given_unless_its_ends_read_the_same():
    assert phrases.likely_range(Estimate(0.1, 0, 0.2)) == "likely from 0% to 20%"
    assert phrases.likely_range(Estimate(0.1, 0.099, 0.101)) == ""


def test_a_rule_that_misses_the_goal_says_so(saved):
    weak = replace(saved.options[1], meets_goal=False)
    plan = replace(saved, options=[saved.options[0], weak], chosen=1)
    assert (
        "cannot be relied on for the goal of 90% fewer crashes"
        in dict(answer.details(plan))["Trust"]
    )
    assert "simulated, not field-tested" in dict(answer.details(plan))["Trust"]


def test_a_plan_wraps_to_the_terminal(saved, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert max(map(len, repr(saved).splitlines())) <= 60
    assert dict(answer.details(saved))["Trust"] in " ".join(saved.details().split())


def test_the_first_screen_has_the_short_form_whole_or_else_the_full_one(saved):
    short = "In the models, more T. castaneum larvae now means fewer adults later."
    why = f"{short} Take the counts at which the rule adds."
    for given, shown in ((short, short), ("", why)):
        option = replace(saved.options[1], why=why, short_why=given)
        plan = replace(saved, options=[saved.options[0], option], chosen=1)
        assert {each.heading: each.short for each in answer.first_screen(plan)}["Why"] == shown
        assert dict(answer.details(plan))["Why"] == why


def test_a_name_cannot_drive_the_terminal(saved):
    assert r"red\x1b[31m" in repr(replace(saved, warnings=["red\x1b[31m"]))


@pytest.mark.parametrize(
    ("time", "unit", "step", "expected"),
    [
        (2019, "year", 1, ("7 years old", True)),
        (2025, "year", 1, ("from last year", False)),
        (2026, "year", 1, ("", False)),
        (2024, "year", 2, ("2 years old", False)),
        ("2026-05-28", "week", 1, ("4 days old", False)),
        ("2026-04-20", "week", 1, ("6 weeks old", True)),
        (720, "day", 2, ("", False)),
    ],
)
def test_the_age_of_the_last_count(saved, time, unit, step, expected):
    assert age(replace(saved.census, unit=unit, step=step), time, date(2026, 6, 1)) == expected


def test_an_old_count_calls_for_a_new_one_and_not_for_an_action(in_year):
    for year, start in ((2019, "Remove 1,380"), (2026, "Count again first")):
        in_year(year)
        assert answer.first_screen(made.cull())[0].lead.startswith(start)


def test_the_command_of_a_plan_has_its_own_rules(saved):
    floor, cap = bb.rules.Limiter(low=5, stage="young"), bb.rules.Limiter(high=900)
    own = {"floor": floor, "both": bb.rules.Together((floor, cap))}
    plan = replace(saved, rules={name: store(rule) for name, rule in own.items()})
    words = shlex.split(answer.command(plan))
    written = [written_rule(words[at + 1]) for at, word in enumerate(words) if word == "--rules"]
    assert written == list(own.values())


def test_a_token_cull_does_not_cancel_the_advice(in_year):
    in_year(2019)
    plan = made.cull()
    record = replace(plan.census.records[0], changes=[[0.0] * 29 + [-5.0]])
    assert "remove 1,375" in str(replace(plan, census=replace(plan.census, records=[record])))
