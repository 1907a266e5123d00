"""Visits as they really happen. The true slot of each is known."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boombust as bb
from boombust.plan.record_sheet import record_sheet

MONDAY = np.datetime64("2018-01-01")


def visits(days, **columns):
    return pd.DataFrame({"date": MONDAY + np.asarray(days), "count": 100} | columns)


def slots(census):
    return np.flatnonzero(~np.isnan(census.counts[:, 0])).tolist()


@pytest.mark.parametrize("seed", range(10))
def test_weekly_give_or_take_two_days_with_no_visits_in_winter(seed):
    random = np.random.default_rng(seed)
    weeks = np.concatenate([52 * year + np.arange(17, 40) for year in range(4)])
    table = visits(7 * weeks + random.integers(-2, 3, len(weeks)))
    census = bb.read_census(table)
    assert (census.interval, census.calendar.seasons) == ("week", 52)
    assert slots(census) == (weeks - 17).tolist()
    assert (census.times[slots(census)] == table.date.to_numpy()).all()
    assert any("at most" in note for note in census.notes)


@pytest.mark.parametrize("flags", [{}, {"step": "week"}, {"step": "week", "repeats": "sum"}])
def test_an_early_visit_keeps_its_own_slot(flags):
    days = 7 * np.arange(12) - np.isin(np.arange(12), (3, 9)) - 3 * (np.arange(12) == 6)
    assert bb.read_census(visits(days), **flags).counts[:, 0].tolist() == [100] * 12


def test_a_visit_moves_to_a_free_slot_rather_than_share_one():
    assert slots(bb.read_census(visits([0, 7, 14, 21, 23, 35, 42, 49]))) == list(range(8))


@pytest.mark.parametrize(("name", "shared"), [("count", 100), ("catch", 200)])
def test_an_extra_visit_is_a_second_look_unless_it_is_a_catch(name, shared):
    table = visits([0, 7, 14, 15, 21, 28, 35, 42]).rename(columns={"count": name})
    assert bb.read_census(table).counts[:, 0].tolist() == [100, 100, shared, 100, 100, 100, 100]


def test_a_second_count_in_one_summer_is_not_moved_to_the_next_year():
    census = bb.read_census(visits([150, 515, 880, 900, 1611, 1976, 2341, 2706]))
    assert slots(census) == [0, 1, 2, 4, 5, 6, 7]


def test_each_site_keeps_its_own_day():
    days = np.r_[7 * np.arange(10), 7 * np.arange(10) + 3 + np.arange(10) % 2]
    census = bb.read_census(visits(days, site=np.repeat(["a", "b"], 10)))
    assert (census.interval, len(census.replicates), len(slots(census))) == ("week", 2, 20)


def test_monday_wednesday_and_friday():
    days = (7 * np.arange(9)[:, None] + [0, 2, 4]).ravel()
    census = bb.read_census(visits(np.delete(days[:23], 7)))
    assert (census.times == MONDAY + days[:23]).all()
    assert (census.times_after(census.replicates[0], 4) == MONDAY + days[23:]).all()


def test_may_and_september():
    dates = pd.to_datetime([f"{y}-{m}-15" for y in range(2001, 2015) for m in ("05", "09")])
    counts = np.random.default_rng(0).integers(50, 400, 25)
    census = bb.read_census(pd.DataFrame({"date": dates[:25], "n": counts}).drop(index=9))
    calendar = census.calendar
    assert [calendar.name(calendar.season_of(time)) for time in census.times[:12]] == 6 * [
        "May",
        "September",
    ]
    assert (census.times_after(census.replicates[0], 3) == dates[25:].to_numpy()).all()
    sheet = record_sheet(bb.advise(census, crash_below=1).census, [])
    assert bb.read_census(io.StringIO(sheet.text), **sheet.keywords).digest == census.digest


def test_visits_with_no_schedule_are_asked_about():
    with pytest.raises(bb.InputError, match="no schedule") as caught:
        bb.read_census(visits([0, 2, 9, 10, 27, 31, 44, 45, 50, 71, 73, 84, 99, 102, 121]))
    assert "--time row (15 counts, each of 100)" in str(caught.value)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 30), min_size=3, max_size=25))
def test_any_visits_keep_their_order_and_their_total(intervals):
    days = np.cumsum(intervals)
    try:
        census = bb.read_census(visits(days), repeats="sum")
    except bb.InputError as error:
        assert "no schedule" in str(error)
    else:
        assert np.nansum(census.counts) == 100 * len(days)
        assert (np.diff(census.times).astype(int) >= 0).all()


@pytest.mark.parametrize(
    ("text", "first", "steps"),
    [
        ("year,week,n\n2020,52,1\n2020,53,2\n2021,1,3\n2021,2,4\n", "2020-12-21", 4),
        ("year,week,n\n2014,52,1\n2014,53,2\n2015,1,3\n2015,2,4\n", "2014-12-21", 4),
        ("week,n\n2021-11,1\n2021-12,2\n2021-13,3\n2021-14,4\n", "2021-03-15", 4),
        ("Year,Ordinal_date,n\n2018,140,1\n2018,147,2\n2018,154,3\n2019,139,4\n",
         "2018-05-20", 53),
        ("year,day,n\n2018,9-Jul,1\n2018,10-Jul,2\n2019,9-Jul,3\n2019,10-Jul,4\n",
         "2018-07-09", 367),
        ("year,Date,n\n2018,4 May,1\n2018,11 May,2\n2018,18 May,3\n2019,10 May,4\n",
         "2018-05-04", 54),
        ("year,date,n\n2018,2024-07-01,1\n2018,2024-07-08,2\n2018,2024-07-15,3\n"
         "2019,2024-07-07,4\n", "2018-07-01", 54),
        ("date,n\n2019-10-01,1\n14/02/2019,2\n2019-11-03,3\n15/04/2019,4\n", "2019-01-10", 4),
    ],
)  # fmt: skip
def test_ordinary_ways_to_write_a_time(read, text, first, steps):
    census = read(text)
    assert (str(census.times[0]), len(census.times)) == (first, steps)
    assert census.counts[slots(census), 0].tolist() == [1, 2, 3, 4]


def test_a_sheet_for_each_year_and_months_that_start_again_at_each_site(tmp_path):
    months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
    counts = np.random.default_rng(0).integers(50, 400, (2, 24))
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for year, half in zip((2018, 2019), np.hsplit(counts, 2), strict=True):
            table = pd.DataFrame(half, pd.Index(["Bay", "Hill"], name="site"), months)
            table.to_excel(book, sheet_name=f"Counts {year}")
    assert (bb.read_census(path, patch="site").counts == counts.T).all()
    assert (bb.read_census(path, sheet=1, patch="site").counts == counts.T[:12]).all()


@pytest.mark.parametrize("years", [("2021", "2022"), ("2021/22", "2022/23")])
def test_a_winter_that_bears_the_year_in_which_it_began(counts, years):
    weeks = enumerate((year, week) for year in years for week in (50, 51, 52, 1, 2))
    rows = [f"{year},{week},{n + 10}" for n, (year, week) in weeks]
    header = "year,week,count" if years[0].isdecimal() else "season,week,count"
    assert list(filter(None, counts("\n".join([header, *rows])))) == list(range(10, 20))


def test_trapping_sessions_are_asked_about():
    days = (365 * np.arange(4)[:, None] + [130, 131, 132, 250, 251, 252]).ravel()
    with pytest.raises(
        bb.InputError, match=r"--step 6months --repeats sum \(8 counts, each of 300\)"
    ):
        bb.read_census(visits(days))


def test_sites_side_by_side_keep_their_own_days(read):
    rows = [f"{MONDAY + 7 * n},{n + 5},\n{MONDAY + 7 * n + 3},,{n * n}" for n in range(8)]
    census = read("\n".join(["date,North,South", *rows]), wide=True)
    assert (census.interval, [each.name for each in census.replicates]) == (
        "week",
        ["North", "South"],
    )
    assert census.counts[:, 0].tolist() == [*range(5, 13), *np.arange(8) ** 2]
