"""`advise` and `next`, in this process, with made-up plans standing in for the advice."""

import json
import shlex
from datetime import date
from importlib import import_module

import plans_by_hand as made
import pytest
from msgspec.structs import replace
from typer.testing import CliRunner

import boombust as bb
from boombust.advice.batch.ranking import rank, summary_row
from boombust.cli.main import app
from boombust.plan.contents import NOT_NEEDED
from boombust.plan.record_sheet import record_sheet

YEAR = date.today().year


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, shlex.split(line), catch_exceptions=False).stdout


@pytest.fixture
def advised(run, tmp_path, monkeypatch):
    """Run `advise` on a plan's own census, and get that plan. `calls` has what was asked."""

    def advised(plan, flags=""):
        def advise(census, **goal):
            advised.calls.append((census, goal))
            return plan

        monkeypatch.setattr(import_module("boombust.advice.advise"), "advise", advise)
        sheet = record_sheet(plan.census)
        (tmp_path / "census.csv").write_text(sheet.text)
        return run(f"advise {shlex.join(sheet.arguments('census.csv'))} --crash-below 60 {flags}")

    advised.calls = []
    return advised


def test_each_flag_reaches_the_keyword_of_its_name(advised):
    shares = "--survival 0.8 --detection 0.5 --release-survival 0.6"
    names = "--watch Total --patches 'ISLAND 2' --patches 'island 4' --families Ricker"
    advised(made.islands(4), f"{shares} {names} --rules limiter:high=400,stage=1")
    advised(made.weather(), "--known-later Rain --max-add 20% --max-remove 50")
    (_, goal), (_, later) = advised.calls
    assert [goal[name] for name in ("survival", "detection", "release_survival")] == [0.8, 0.5, 0.6]
    assert (goal["watch"], goal["patches"]) == ("total", ["island 2", "island 4"])
    assert list(goal["families"]) == ["Ricker"]
    assert goal["rules"] == {"limiter:high=400,stage=1": bb.rules.Limiter(high=400, stage=1)}
    assert (later["known_later"], later["max_add"], later["max_remove"]) == (["rain"], "20%", "50")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--patches atlantis", "--patches one of 'island 1'"),
        ("--rules cull", "limiter"),
        ("--rules alert-zones", "learnt from a model"),
    ],
)
def test_a_bad_goal_flag_is_named(advised, flags, words):
    with pytest.raises(bb.InputError, match=words):
        advised(made.islands(4), flags)


def test_json_has_the_first_action_and_all_that_follows(advised):
    found = json.loads(advised(made.cull(), "--json"))
    assert (found["first_action"], found["pilot"]) == (-1380, None)
    assert (found["dangers"], found["findings"]) == ([made.DANGER], made.cull().findings)
    assert found["near_term"]["events"]["high"] == 2
    assert found["outlook"]["times"][0] == 2020
    assert found["learnt"]["still_missing"]["estimate"] == 0.7


def test_a_pilots_sheet_is_read_back_by_its_command_and_never_lost(advised, run, tmp_path):
    command = advised(replace(made.pilot(), families=("Ricker",)), "--out out").splitlines()[-1]
    sheet = tmp_path / "out" / "pilot.csv"
    filled = sheet.read_text().replace(f"{YEAR},,,", f"{YEAR},500,,200")
    sheet.write_text(filled)
    assert "pilot-2.csv" in run(command.removeprefix("boombust"))
    assert sheet.read_text() == filled
    census, goal = advised.calls[-1]
    assert (census.times[-1], census.replicates[0].changes[-1, 0]) == (YEAR, -200)
    assert goal["following"].pilot is not None
    run("advise out/pilot.csv --out other")  # the sheet alone finds its plan, and its flags
    assert advised.calls[-1][0].digest == census.digest and advised.calls[-1][1]["following"]
    assert (goal["crash_below"], list(goal["families"])) == ("60", ["Ricker"])
    assert list(goal["allow"]) == ["add", "remove"]  # though only a removal is now recorded


def test_a_blank_sheet_gives_way_to_the_next_plans(advised, tmp_path):
    plan = made.pilot()
    advised(plan, "--out out")
    advised(replace(plan, pilot=replace(plan.pilot, times=[2020.0, 2021.0])), "--out out")
    assert [path.name for path in (tmp_path / "out").glob("*.csv")] == ["pilot.csv"]
    assert (tmp_path / "out" / "pilot.csv").read_text().count("to fill in") == 2


@pytest.mark.parametrize(
    ("plan", "words", "said"),
    [
        (made.pilot(), "500", ["Do nothing. No rule is proven yet", "add --pilot"]),
        (
            made.pilot(),
            "500 --pilot",
            ["Remove 200 (40% of the count), leaving 300.", f"after the count of year {YEAR + 12}"],
        ),
        (
            made.cull(),
            "700",
            ["Remove 20 (3% of the count), leaving 680.", "made on 2026-01-05", made.DANGER],
        ),
        (
            made.half_seen(),
            "40",
            ["Add 200 real animals (2.5 times those present)", "count to 100."],
        ),
        (
            made.half_seen(),
            "750",
            ["Remove 100 real animals (7% of those present)", "count to 700"],
        ),
        (made.weather(), "100 --time 2031-12-03", ["Remove 60 (60% of the count), leaving 40."]),
        (made.weather(), "100 --time 2031-06", ["Do nothing at this census."]),
        (made.weather().with_option(2), "400 --covariate rain=-0.2", ["Remove 100"]),
        (made.weather().with_option(2), "400 --covariates Rain=-1", ["Do nothing"]),
        (
            made.islands(3).with_option(2),
            "'island 3=1' 'island 2=11' 'Island 1=310'",
            [
                "Remove 10 from island 1 (3% of the count), leaving 300; add 40 to island 2",
                "leaving 51.",
            ],
        ),
    ],
)
def test_next_says(run, plan, words, said):
    plan.save("plan.json")
    shown = run(f"next plan.json {words}")
    assert [each for each in said if each not in shown] == []


@pytest.mark.parametrize(
    ("plan", "words", "cause"),
    [
        (made.cull(), "700 --pilot", "has no pilot"),
        (made.cull(), "700 --covariate rain=1", "has none"),
        (made.weather(), "100", "--time"),
        (made.weather(), "100 --time soon", "Give a date"),
        (made.weather().with_option(2), "100", "--covariate rain=VALUE"),
        (made.weather().with_option(2), "100 --covariate snow=1", "for: rain"),
        (made.weather().with_option(2), "100 --covariate rain=wet", "Give a number"),
        (made.weather().with_option(2), "100 --covariate rain=1 --covariate rain=2", "once each"),
        (made.islands(3), "a=1 b=2 c=3", '"island 1=N" "island 2=N"'),
    ],
)
def test_next_names_bad_input(run, plan, words, cause):
    plan.save("plan.json")
    with pytest.raises(bb.InputError, match=cause):
        run(f"next plan.json {words}")


def test_a_batch_tells_pilots_and_safe_populations_from_dead_ends():
    refused = made.refused(made.cull())
    safe = replace(refused, refusal=replace(refused.refusal, code=NOT_NEEDED))
    plans = {"refused": refused, "safe": safe, "pilot": made.pilot(), "rule": made.cull()}
    table = rank([summary_row(name, plan) for name, plan in plans.items()])
    assert table.population.tolist() == ["rule", "pilot", "safe", "refused"]
    assert table.outcome.tolist()[1:] == ["pilot", "no rule needed", "no rule"]
    assert made.DANGER in table.answer[0]
