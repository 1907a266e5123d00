import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from populations import ricker, table

from boombust import read_census
from boombust.census.command import command_words
from boombust.cli.fan import fan_as_text
from boombust.plot.forecast import Continued
from boombust.system.files import write_csv

CENSUS = "Sheep\nyear,N,rain\n2001,120,800\n2002,0,950\n2004,310,720\n2005,88,660\nTotal,518,\n"


def test_it_shows_what_was_read_and_then_the_diagnosis(boombust):
    done = boombust("inspect", "-", stdin=CENSUS)
    assert (done.returncode, done.stderr) == (0, "")
    expected = ["2001 to 2005, every year", "4 counts from 0 to 310", "1 gap, 1 zero", "2003",
                "row 1: above the table", "row 7: a total", "Took 'N'", "Verdict",
                "No outlook. "]  # fmt: skip
    places = [done.stdout.index(words) for words in expected]
    assert places == sorted(places)


def test_json_and_the_command_that_remakes_it(boombust, tmp_path):
    path = tmp_path / "my census.csv"
    path.write_text("jar;day;L;A;out\n1;0;1,5;20;\n1;2;3;-1;\n1;4;2;9;4\n2;0;7;7;\n")
    given = {"count": ["L", "A"], "where": {"jar": 1}, "removed": {"A": "out"}, "missing": -1}
    census = read_census(path, **given)
    words = command_words(census.source, census.options)
    done = boombust("inspect", *words, "--watch", "a", "--json")
    found = json.loads(done.stdout)
    assert found["digest"] == census.digest, shlex.join(words)
    assert [(c["name"], c["sum"], c["removed"]) for c in found["columns"]] == [
        ("L", 6.5, 0),
        ("A", 29, 4),
    ]
    assert found["left_out"] == [{"row": 5, "reason": "jar is not 1"}]
    assert found["diagnosis"]["verdict"] == "undecided"
    assert found["outlook"] is None and found["no_outlook"]


def test_the_outlook_follows_the_counts_as_a_table_and_a_picture(boombust, tmp_path):
    table(ricker(25).round()).to_csv(tmp_path / "voles.csv", index=False)
    shown = boombust("inspect", "voles.csv", "--outlook", 2, "--plot", "fan.png").stdout
    rows = shown[shown.index("Outlook") :].splitlines()[2:-1]
    assert [row.count("*") for row in rows] == [1] * 5 + [0] * 2
    assert all(re.search(r" to .*\|.*o", row) for row in rows[5:])
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")
    assert "skipped" in boombust("inspect", "voles.csv", "--outlook", 0).stdout


def test_the_fan_in_a_terminal_is_to_scale():
    ahead = pd.DataFrame({"time": [2003], "estimate": [20.0], "low": [10.0], "high": [36.0]})
    series = Continued("voles", np.array([2001, 2002]), np.array([9.0, np.nan]), ahead)
    _, counted, missed, coming = fan_as_text(series, "year").splitlines()
    assert counted.endswith("|" + " " * 9 + "*") and "missed" in missed
    assert coming.endswith("10 to 36   |" + " " * 10 + "-" * 10 + "o" + "-" * 16)


@pytest.mark.parametrize(
    ("text", "flags", "cause", "cure"),
    [
        (CENSUS, ["--count", "sheep"], "no column 'sheep'", "--count one of 'year', 'N', 'rain'"),
        (CENSUS.replace("310", "-3"), [], "Row 5, column 'N': '-3' is negative", "Correct it"),
        (CENSUS.replace("310", "lots"), [], "Row 5, column 'N': 'lots' is not a", "--missing"),
        (CENSUS, ["--where", "year"], "--where is 'year'", "COLUMN=VALUE"),
        (CENSUS, ["--outlook", "-1"], "--outlook is -1", "100"),
        (CENSUS, ["--plot", "fan.doc"], "fan.doc", ".png"),
        (CENSUS, ["--watch", "rain"], "no column 'rain'", "--watch one of 'N'"),
    ],
)
def test_bad_input_exits_2_with_cause_and_cure(boombust, text, flags, cause, cure):
    done = boombust("inspect", "-", *flags, stdin=text)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and cure in done.stderr


def test_markup_and_formulas_in_names_stay_text(boombust, tmp_path):
    name, site = "[bold]<b>n</b>\x1b[2J", "=1+1"
    path = tmp_path / "names.csv"
    path.write_text(f"site,year,{name}\n{site},2001,5\n{site},2002,7\nB,2001,1\nB,2002,3\n")
    shown = boombust("inspect", path).stdout
    assert "[bold]<b>n</b>\\x1b[2J" in shown and "\x1b" not in shown and site in shown
    saved = write_csv(tmp_path / "out.csv", read_census(path).to_frame())
    assert pd.read_csv(saved)["replicate"][0] == "'=1+1"


def test_detection_allows_for_a_removal_that_exceeds_its_count(boombust, tmp_path):
    (tmp_path / "c.csv").write_text("year,count,removed\n2001,12,20\n2002,40,0\n2003,23,0\n")
    assert "--detection" in boombust("inspect", "c.csv", "--outlook", 0).stderr
    assert boombust("inspect", "c.csv", "--outlook", 0, "--detection", 0.5).returncode == 0
