"""Covariates, linked patches, seasons, and counts made after the actions."""

import pickle
import subprocess
import sys
from datetime import date, datetime

import msgspec
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from boombust import InputError, read_census
from boombust.census.census import Replicate
from boombust.census.command import command_words
from boombust.census.seasons import Calendar
from boombust.errors import Ambiguous

NAN = np.nan
WEATHER = "year,n,nao\n2001,5,-1.5\n2002,,2\n2003,7,\n2005,9,-999\n2006,4,-1\n"
PATCHES = (
    "year,site,n,removed,rain\n2001,B,10,1,4\n2001,A,20,0,6\n2002,B,11,0,7\n2002,A,21,2,7\n"
    "2003,A,22,0,1\n"
)


def timed(times, **options):
    frame = pd.DataFrame({"when": times, "n": np.arange(len(times)) % 7})
    return read_census(frame, time="when", count="n", **options)


def test_a_gap_in_a_covariate_is_a_gap_and_a_gap_in_the_counts_keeps_it(read):
    census = read(WEATHER, covariate="nao", missing=-1)
    assert (census.columns, census.covariates) == (("n",), ("nao",))
    assert_array_equal(census.to_frame()["nao"], [-1.5, 2, NAN, NAN, NAN, -1])
    assert census.digest != read(WEATHER, count="n").digest
    assert census.digest != read(WEATHER.replace("7,", "7,-1"), covariate="nao").digest


def test_a_replicate_needs_no_covariates():
    replicate = Replicate("1", np.arange(3), np.ones((3, 1)), np.zeros((3, 1)))
    assert replicate.covariates.shape == (3, 0)


@pytest.mark.parametrize(
    ("cells", "cause"), [("wet dry wet", "text"), ("3 3 NA", "constant"), ("NA NA NA", "empty")]
)
def test_a_covariate_that_says_nothing_is_refused(refusal, cells, cause):
    rows = "".join(f"{2001 + at},{5 + at},{cell}\n" for at, cell in enumerate(cells.split()))
    assert cause in refusal("year,n,x\n" + rows, count="n", covariate="x")


def test_patches_are_columns_in_the_order_of_the_file(read):
    census = read(PATCHES, patch="site", covariate="rain")
    (replicate,) = census.replicates
    assert (census.patch, census.columns) == ("site", ("B", "A"))
    assert_array_equal(replicate.counts, [[10, 20], [11, 21], [NAN, 22]])
    assert_array_equal(replicate.changes, [[-1, 0], [0, -2], [0, 0]])
    assert_array_equal(replicate.covariates[:, 0], [5, 7, 1])
    assert any("averaged" in note for note in census.notes)


@pytest.mark.parametrize(
    ("text", "wide"),
    [
        ("year,B,A\n2001,10,20\n2002,11,21\n2003,,22\n", True),
        ("site,2001,2002,2003\nB,10,11,\nA,20,21,22\n", False),
    ],
)
def test_patches_may_be_laid_out_either_way(read, text, wide):
    census = read(text, patch="site", wide=wide)
    assert (census.patch, census.columns) == ("site", ("B", "A"))
    assert_array_equal(census.counts, [[10, 20], [11, 21], [NAN, 22]])


def test_replicates_must_have_the_same_patches(read, refusal):
    rows = [f"{c},{p},{t},{t * 7 % 5}\n" for c in "xy" for p in "AB" for t in (1, 2, 3)]
    text = "cage,site,week,n\n" + "".join(rows)
    census = read(text, patch="site", replicate="cage")
    assert [each.counts.shape for each in census.replicates] == [(3, 2), (3, 2)]
    assert "no patch" in refusal(text.replace("y,B", "y,C"), patch="site", replicate="cage")


def test_patches_counted_on_different_days_need_a_step(read, refusal):
    rows = [f"2001-0{m}-{d},{p},{m * d}\n" for m in range(1, 7) for p, d in (("A", 13), ("B", 16))]
    text = "date,site,n\n" + "".join(rows)
    assert "different times" in refusal(text, patch="site")
    assert read(text, patch="site", step="month").counts[-1].tolist() == [78, 96]


def test_patches_that_cannot_be_linked_are_refused(refusal):
    assert "only one patch" in refusal(PATCHES, patch="site", where={"site": "A"})
    assert "one column of counts" in refusal(PATCHES, patch="site", count=["n", "rain"])
    assert "sum of all" in refusal(PATCHES.replace("B", "Total"), patch="site")


@pytest.mark.parametrize(
    ("frequency", "seasons", "time", "name"),
    [
        ("MS", 12, "2031-05-31", "May"),
        ("ME", 12, "2031-05", "May"),
        ("QS", 4, "2031-05-01", "April"),
        ("QE", 4, "1890-12-31", "December"),
        ("6MS", 2, "2031-06-28", "July"),
        ("7D", 52, "2031-03-20", "week 12"),
        ("7D", 52, "2032-12-31", "week 52"),
        ("14D", 26, "2031-01-15", "fortnight 2"),
        ("SMS", 24, "2031-03-15", "late March"),
        ("D", 365, "2031-02-01", "day 32"),
    ],
)
def test_dates_give_the_seasons(frequency, seasons, time, name):
    calendar = timed(pd.date_range("2001-01-01", periods=60, freq=frequency)).calendar
    calendar = msgspec.json.decode(msgspec.json.encode(calendar), type=Calendar)
    assert (calendar.seasons, calendar.name(calendar.season_of(time))) == (seasons, name)


def test_visits_around_the_turn_of_the_month_keep_their_order():
    firsts = pd.date_range("2001-01-01", periods=36, freq="MS")
    census = timed(firsts + pd.to_timedelta(np.tile([1, -2, 0, 2], 9), unit="D"))
    seasons = [census.calendar.season_of(time) for time in census.times]
    assert seasons == list(range(12)) * 3


def test_any_kind_of_date_has_a_season():
    calendar = Calendar(12, "months")
    day = "2031-05-09"
    kinds = (date(2031, 5, 9), datetime(2031, 5, 9, 8), np.datetime64(day, "ns"), pd.Timestamp(day))
    assert [calendar.season_of(time) for time in kinds] == [4] * 4
    for time in ("soon", 2031, "2031-13", None, NAN, pd.NaT):
        with pytest.raises(InputError, match="--time"):
            calendar.season_of(time)


def test_fractional_years_and_given_seasons():
    census = timed((1950 + np.arange(2, 40) / 12).round(3))
    assert [census.calendar.season_of(time) for time in census.times[:3]] == [2, 3, 4]
    assert census.calendar.name(2) == "March"
    steps = np.arange(5, 45)
    assert timed(steps).calendar is None
    given = timed(steps, seasons=4)
    assert [given.calendar.season_of(time) for time in (5, "6", 48, 1)] == [0, 1, 3, 0]
    assert given.digest != timed(steps).digest


def test_seasons_can_be_turned_off_but_not_contradicted():
    months = pd.date_range("2001-01-01", periods=30, freq="MS")
    assert timed(months, seasons=1).calendar is None
    assert timed(np.arange(1990, 2020)).calendar is None
    with pytest.raises(InputError, match="12 censuses a year"):
        timed(months, seasons=4)


def test_the_calendar_imports_nothing_heavy():
    code = "import sys, boombust.census.seasons; assert not {'pandas', 'numba'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("frequency", ["MS", "ME", "YS", "QE", "14D", "6h"])
def test_the_times_to_come_follow_the_calendar(frequency):
    times = pd.date_range("2001-01-01", periods=17, freq=frequency)
    census = timed(times[:14])
    assert_array_equal(census.times_after(census.replicates[0], 3), times[14:].to_numpy())


def test_the_years_to_come_are_whole():
    census = timed([2001, 2003, 2005, 2007])
    assert census.times_after(census.replicates[0], 2).tolist() == [2009, 2011]


def test_counts_made_after_a_harvest(read, refusal):
    text = "year,spawn,harvest\n2001,10,30\n2002,20,5\n2003,15,0\n"
    assert "--counted-after" in refusal(text, count="spawn", removed="harvest")
    census = read(text, count="spawn", removed="harvest", counted_after=True)
    assert census.counts[:, 0].tolist() == [40, 25, 15]
    assert census.replicates[0].changes[:, 0].tolist() == [-30, -5, 0]
    assert "--counted-after" in command_words("", census.options)
    assert "--removed" in refusal(text, count="spawn", counted_after=True)


def test_a_question_carries_its_option_and_choices(read):
    with pytest.raises(Ambiguous) as caught:
        read("year,hare,lynx\n2001,5,9\n2002,3,8\n2003,7,1\n")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.option, copy.choices) == (str(caught.value), "count", ("hare", "lynx"))
