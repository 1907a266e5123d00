"""The table of options, what is made from it, and an aim that nothing else has heard of."""

import inspect
import pickle
import re
import subprocess
import sys
from importlib import import_module
from io import BytesIO
from types import MappingProxyType

import pytest
from msgspec.structs import asdict
from populations import census, ricker
from typer.testing import CliRunner
from werkzeug.datastructures import MultiDict

import boombust as bb
from boombust.advice.goal_setting import check_goal_options, make_goal
from boombust.aims import AIMS, Aim
from boombust.app import controls
from boombust.app.routes import create_app
from boombust.cli.main import app
from boombust.plan.goal import Goal
from boombust.values.knowledge import Knowledge
from boombust.values.options import OPTIONS, Switch, as_flags

COUNTED = census(ricker(30).round())
EVERYTHING = {
    "crash_below": 150.5,
    "outbreak_above": 4000,
    "watch": "pelts",
    "allow": ["add", "remove"],
    "stages": ["pelts"],
    "target_cut": 0.7,
    "max_move": 300,
    "max_add": "12.5%",
    "max_remove": 200,
    "add_cost": 3,
    "remove_cost": 0.25,
    "count_error": 0,
    "survival": 0.071,
    "detection": 0.8,
    "release_survival": 0.5,
    **{name: True for name, option in OPTIONS.items() if isinstance(option, Switch)},
}


def defaults(function):
    arguments = inspect.signature(function).parameters
    return {name: each.default for name, each in arguments.items() if name not in ("census", "fit")}


def test_the_table_is_the_signature_of_advise():
    table = {name: option.default for name, option in OPTIONS.items()}
    assert defaults(bb.advise) == table | {"following": None}
    assert [name for name in OPTIONS if not re.search(rf"\b{name}\b", bb.advise.__doc__)] == []


def test_fit_takes_what_is_known_as_advise_does():
    assert defaults(bb.fit).keys() == {*Knowledge._fields, "families", "seed"}
    assert Knowledge._field_defaults.items() <= defaults(bb.fit).items()
    assert defaults(bb.fit).items() <= defaults(bb.advise).items()


def test_every_option_is_kept_in_the_plan():
    kept = {*Goal.__struct_fields__, *bb.Plan.__struct_fields__}
    assert OPTIONS.keys() - kept == {"patches"}  # which are the goal's stages


def test_the_commands_start_without_numpy():
    script = "import sys, boombust.cli.main; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


class Asked(Exception):
    """Holds the goal, so that nothing need be fitted."""


@pytest.fixture
def goal_from_flags(monkeypatch):
    def make_plan(*arguments):
        raise Asked(next(each for each in arguments if isinstance(each, Goal)))

    def goal_from_flags(words):
        with pytest.raises(Asked) as asked:
            CliRunner().invoke(app, ["advise", "--example", "lynx", *words], catch_exceptions=False)
        return asked.value.args[0]

    monkeypatch.setattr(import_module("boombust.advice.advise"), "make_plan", make_plan)
    return goal_from_flags


def test_a_goal_comes_back_from_its_flags_and_from_its_controls(goal_from_flags):
    lynx = bb.example("lynx")
    goal = make_goal(lynx, EVERYTHING)
    assert (goal.max_add, goal.count_error, goal.closed) == ("12.5%", 0, True)
    answers = controls.answers_for(asdict(goal))
    assert make_goal(lynx, controls.goal_keywords(answers, linked=False)) == goal
    assert goal_from_flags(as_flags(asdict(goal))) == goal


def test_a_default_needs_no_flag():
    assert as_flags({name: option.default for name, option in OPTIONS.items()}) == []


@pytest.mark.parametrize(
    ("options", "at_fault"),
    [
        ({"crash_below": "p100"}, "crash_below"),
        ({"crash_below": None}, "crash_below"),
        ({"outbreak_above": "high"}, "outbreak_above"),
        ({"allow": "cull"}, "allow"),
        ({"allow": []}, "allow"),
        ({"watch": "sheep"}, "watch"),
        ({"stages": "eggs"}, "stages"),
        ({"patches": "left"}, "patches"),
        ({"known_later": "rain"}, "known_later"),
        ({"max_move": 0.5}, "max_move"),
        ({"max_add": "5%%"}, "max_add"),
        ({"add_cost": None}, "add_cost"),
        ({"survival": 1}, "survival"),
        ({"detection": 0}, "detection"),
        ({"beyond_census": "no"}, "beyond_census"),
        ({"seed": 1.5}, "seed"),
        ({"families": "Rickr"}, "families"),
        ({"fit": "Ricker"}, "fit"),
        ({"aim": "more"}, "aim"),
        ({"aim": "steady"}, "crash_below"),
        ({"aim": "harvest", "allow": "add"}, "allow"),
        ({"aim": "harvest", "max_add": 5}, "max_add"),
    ],
)
def test_an_error_carries_the_option_at_fault(options, at_fault):
    with pytest.raises(bb.InputError) as caught:
        bb.advise(COUNTED, **{"crash_below": 60} | options)
    copy = pickle.loads(pickle.dumps(caught.value))  # as from another process
    assert (copy.option, str(copy)) == (at_fault, str(caught.value))


@pytest.fixture
def restock():
    class Restock(Aim):
        name = "restock"
        summary = "a larger population"
        usual_cut = 0.6
        ways = ("add",)
        conflicts = MappingProxyType({"outbreak_above": "it wants high counts"})

    yield Restock
    del AIMS["restock"]


def test_a_new_aim_sets_its_own_goal(restock):
    goal = make_goal(COUNTED, {"aim": "restock"})
    assert (goal.aim, goal.allow, goal.target_cut) == ("restock", ("add",), 0.6)
    assert not goal.allow_from_record
    check_goal_options({"aim": "restock"})
    for name, value in (("outbreak_above", 900), ("allow", "remove")):
        with pytest.raises(bb.InputError, match="conflicts") as caught:
            check_goal_options({"aim": "restock", name: value})
        assert caught.value.option == name


def test_a_new_aim_is_on_the_command_line(restock, goal_from_flags):
    assert goal_from_flags(["--aim", "restock"]).aim == "restock"
    assert "|restock" in CliRunner().invoke(app, ["advise", "--help"]).stdout


def test_a_new_aim_is_in_the_app_with_the_controls_that_it_can_use(restock):
    server = create_app(worker=None, port=5111)  # nothing listens
    server.config.update(TESTING=True, SERVER_NAME="127.0.0.1:5111")
    rows = "year,count\n" + "".join(f"{2000 + n},{40 + n * 7 % 11}\n" for n in range(12))
    sent = {"aim": "restock", "census": (BytesIO(rows.encode()), "counts.csv")}
    page = server.test_client().post("/questions", data=sent).text
    assert '<option value="restock" selected>A larger population' in page
    shown = set(re.findall(r'data-control="(\w+)"(?![^>]* hidden)', page))
    assert shown >= {"crash_below", "max_add"}
    assert not shown & {"outbreak_above", "allow", "max_remove"}

    answers = {"aim": "restock", "prevent": "outbreak_above", "outbreak_above": "9"}
    answers |= {"allow": "remove", "max_add": "5", "max_remove": "5", "stages": "count"}
    goal = make_goal(COUNTED, controls.goal_keywords(MultiDict(answers), linked=False))
    assert (goal.allow, goal.max_add, goal.max_remove) == (("add",), 5, None)
