import subprocess
import sys
from datetime import date, datetime

import msgspec
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from boombust import InputError, read_census
from boombust.census.seasons import Calendar


def timed(times, **options):
    frame = pd.DataFrame({"when": times, "n": np.arange(len(times)) % 7})
    return read_census(frame, time="when", count="n", **options)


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
    for time in ("soon", 2031, "2031-13", None, np.nan, pd.NaT):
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
