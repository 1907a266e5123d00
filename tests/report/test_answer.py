import pytest
from msgspec.structs import replace

from boombust.plan import answer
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
    assert answer.how_often(rate, replace(refusal.census, interval=interval)) == words


def test_a_range_is_given_unless_its_ends_read_the_same():
    assert answer.likely_range(Estimate(0.1, 0, 0.2)) == "it could be from 1 in 5 to almost never"
    assert answer.likely_range(Estimate(0.1, 0.099, 0.101)) == ""


def test_a_rule_that_misses_the_goal_says_so(saved):
    weak = replace(saved.options[1], meets_goal=False)
    plan = replace(saved, options=[saved.options[0], weak], chosen=1)
    assert "cannot be relied on for the goal of 90% fewer crashes" in answer.trust(plan)
    assert "simulated, not field-tested" in answer.trust(plan)


def test_a_plan_wraps_to_the_terminal(saved, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert max(map(len, repr(saved).splitlines())) <= 60
    assert answer.trust(saved) in " ".join(repr(saved).split())


def test_a_name_cannot_drive_the_terminal(saved):
    assert r"Warning: red\x1b[31m" in repr(replace(saved, warnings=["red\x1b[31m"]))
