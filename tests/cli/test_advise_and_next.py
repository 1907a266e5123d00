import json
import shlex

import plans_by_hand as made
import pytest
from populations import ricker, table

import boombust as bb
from boombust.answer import command

KEPT = made.VERSION_1


def test_from_a_file_to_the_next_action_and_back(boombust, tmp_path):
    table(ricker(30).round()).to_csv(tmp_path / "my voles.csv", index=False)
    done = boombust("advise", "my voles.csv", "--crash-below", "p20", "--allow", "remove", "--json")
    answer = json.loads(done.stdout)
    plan = bb.load_plan(tmp_path / answer["plan"])
    assert (answer["rule"], answer["first_action"]) == (plan.rule.describe(), plan.first_action)
    assert answer["near_term"]["fan"]["times"] == answer["outlook"]["times"] == plan.outlook.times
    assert answer["forecast"]["event_rate"]["high"] == plan.forecast.event_rate.high
    assert "</html>" in (tmp_path / answer["report"]).read_text("utf-8")

    count = min(range(0, 1200, 10), key=lambda count: plan.action(count, 200))
    done = boombust("next", answer["plan"], count, "--previous", 200, "--json")
    assert json.loads(done.stdout)["change"] == plan.action(count, 200) < 0

    boombust(*shlex.split(command(plan))[1:], "--out", "again")
    assert bb.load_plan(tmp_path / "again") == plan


def test_the_lynx_example_answers_in_words_and_gives_credit(boombust):
    done = boombust("advise", "--example", "lynx", "--out", "lynx")
    screen, picture, *_ = done.stdout.split("\n\n")
    assert screen.startswith("Now:") and len(screen.split()) < 155
    assert "* counted" in picture
    assert "report.html" in done.stdout
    assert "Elton & Nicholson" in done.stderr
    assert "index of abundance" in done.stderr


def test_the_examples_are_what_they_say():
    lynx = bb.example("lynx").to_frame()
    assert (len(lynx), lynx.time.min(), lynx.pelts.max()) == (114, 1821, 6991)
    assert "Simulated" in bb.example("beetles").notes[0]


@pytest.mark.parametrize(
    "arguments",
    [
        "SoaySheep.txt --count N --crash-below 350",
        pytest.param("blowflies.csv --where set=4 --outbreak-above 8000", marks=pytest.mark.slow),
        pytest.param("parus.csv --crash-below 130", marks=pytest.mark.slow),
    ],
)
def test_real_files_end_in_a_plan_that_answers(boombust, real_data, tmp_path, arguments):
    name, *flags = arguments.split()
    assert boombust("advise", real_data / name, *flags, "--out", ".").returncode == 0
    assert (tmp_path / "report.html").exists()
    change = json.loads(boombust("next", "plan.json", 300, "--json").stdout)["change"]
    assert change == bb.load_plan(tmp_path).action(300)


@pytest.mark.parametrize(
    ("counts", "flags", "words"),
    [
        (ricker(), "--count deer --crash-below 9", ["'deer'", "count"]),
        ([*ricker(5), -3, *ricker(20)], "--crash-below 9", ["row 7", "'count'", "negative"]),
        ([*ricker(5), "lots", *ricker(20)], "--count count --crash-below 9", ["row 7", "'lots'"]),
        ([7] * 30, "--count count --crash-below 9", ["constant", "--count"]),
        (ricker(5), "--crash-below 9", ["too short", "Add counts"]),
        (ricker(), "", ["No goal", "--crash-below"]),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(boombust, tmp_path, counts, flags, words):
    table(counts).to_csv(tmp_path / "census.csv", index=False)
    done = boombust("advise", "census.csv", *flags.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert [word for word in words if word.lower() not in done.stderr.lower()] == []
    assert [path.name for path in tmp_path.iterdir()] == ["census.csv"]


def test_next_warns_outside_the_census_and_still_answers(boombust):
    done = boombust("next", KEPT / "limiter.json", 99999)
    assert done.stdout.startswith("Remove ")
    assert "outside the range" in done.stderr


def test_next_warns_of_a_previous_size_outside_the_census(boombust):
    done = boombust("next", KEPT / "adaptive-limiter.json", 1, "--previous", 900)
    assert "previous size: 900 is outside the range" in done.stderr


def test_next_takes_stages_by_name(boombust):
    counts = {"adults": 0, "larvae": 2, "pupae": 180}
    words = [f"{name}={count}" for name, count in counts.items()]
    done = boombust("next", KEPT / "hot-region.json", *words, "--json")
    assert json.loads(done.stdout)["change"] == bb.load_plan(KEPT / "hot-region.json").action(
        counts
    )


@pytest.mark.parametrize("count", ["-5", "many", "1,200", "nan"])
def test_next_refuses_a_bad_count(boombust, count):
    done = boombust("next", KEPT / "limiter.json", count)
    assert done.returncode == 2
    assert "zero or more" in done.stderr


def test_next_refuses_a_damaged_plan(boombust, tmp_path):
    (tmp_path / "plan.json").write_text((KEPT / "limiter.json").read_text()[:900])
    done = boombust("next", "plan.json", 5)
    assert done.returncode == 2
    assert "damaged" in done.stderr
    assert "make it again" in done.stderr
