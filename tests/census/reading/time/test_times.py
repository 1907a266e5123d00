from datetime import date, timedelta

import numpy as np
import pytest


def table(times, name="time"):
    return "\n".join([f"{name};count", *(f"{time};{10 + at}" for at, time in enumerate(times))])


WEEKS = [date(2003, 12, 8) + timedelta(weeks=n) for n in (0, 1, 2, 4, 5)]


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%y", "%m/%d/%y",
     "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %dth %Y", "%Y%m%d", "%d%b%Y", "%Y-%m-%d 09:%d",
     "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM", "%Y年%m月%d日", "%G-W%V"],
)  # fmt: skip
def test_spellings_of_dates(read, spelling):
    census = read(table([day.strftime(spelling) for day in WEEKS], "date"))
    assert census.interval == "week"
    assert census.replicates[0].times.tolist() == [WEEKS[0] + timedelta(weeks=n) for n in range(6)]
    np.testing.assert_array_equal(census.counts[:, 0], [10, 11, 12, np.nan, 13, 14])


@pytest.mark.parametrize(
    ("name", "times", "interval", "first"),
    [
        ("season", ["1998-99", "1999-00", "2000-01*", "2002/2003"], "year", 1998),
        ("winter", ["2001-02", "2002-03", "2003-04", "2005-06"], "year", 2001),
        ("season", ["2010-11-01", "2011-12-01", "2012-13", "2014-15"], "year", 2010),
        ("season", ["98/99", "99/00", "00/01", "02/03"], "year", 1998),
        ("year", ["98", "99", "00", "02"], "year", 1998),
        ("year", ["1,998", "1,999", "2,000", "2,002"], "year", 1998),
        ("year", ["1998.0", "1999*", "2000 (est.)", "2002"], "year", 1998),
        ("year", [1990, 1995, 2000, 2010], "5 years", 1990),
        ("year", ["2001,5", "2002", "2002,5", "2003,5"], "6 months", 2001.5),
        ("time", [2001.0, 2001.083, 2001.167, 2001.333], "month", 2001),
        ("time", [0, 0.125, 0.25, 0.5], "0.125 steps", 0),
        ("time (days)", [0, 2, 4, 8], "2 days", 0),
        ("when", ["week 1", "week 2", "week 3", "week 5"], "week", 1),
        ("gen", [-2, -1, 0, 2], "generation", -2),
        ("month", ["Nov", "Dec", "Jan", "Mar"], "month", 11),
        ("month", ["2001-01", "2001-02", "2001-03", "2001-05"], "month", "2001-01-01"),
        ("month", ["11/2001", "12/2001", "1/2002", "3/2002"], "month", "2001-11-01"),
        ("month", ["11.2001", "12.2001", "01.2002", "03.2002"], "month", "2001-11-01"),
        ("month", ["Nov-99", "Dec-99", "Jan-00", "Mar-00"], "month", "1999-11-01"),
        ("mois", ["janv. 2001", "février 2001", "mars 2001", "mai 2001"], "month", "2001-01-01"),
        ("month", [200111, 200112, 200201, 200203], "month", "2001-11-01"),
        ("time", [2001.11, 2001.12, 2002.01, 2002.03], "month", "2001-11-01"),
        ("date", ["2001-01-31", "2001-02-28", "2001-03-31", "2001-05-31"], "month", "2001-01-31"),
        ("date", ["2001-01-15", "2001-02-12", "2001-03-17", "2001-05-14"], "month", "2001-01-15"),
        ("date", ["2001-01-01", "2001-01-29", "2001-02-26", "2001-04-23"], "4 weeks", "2001-01-01"),
        ("date", ["2001-12-28", "2003-01-04", "2003-12-20", "2006-01-02"], "year", "2001-12-28"),
        ("date", [37000, 37007, 37014, 37028], "week", "2001-04-19"),
        ("quarter", ["2001 Q3", "2001 Q4", "2002 Q1", "2002 Q3"], "3 months", "2001-07-01"),
        ("when", ["Spring 2001", "Fall 2001", "Spring 2002", "Spring 2003"], "6 months",
         "2001-04-01"),
    ],
)  # fmt: skip
def test_kinds_of_time_with_a_skipped_census(read, name, times, interval, first):
    census = read(table(times, name))
    assert census.interval == interval
    assert str(census.replicates[0].times[0]).removesuffix(".0") == str(first)
    np.testing.assert_array_equal(census.counts[:, 0], [10, 11, 12, np.nan, 13])


def test_counts_within_a_day(read):
    census = read(table([f"2001-05-01 {hour}:00" for hour in (0, 6, 12, 18)]))
    assert census.interval == "6 hours"


def test_day_and_month_are_asked_about(read, refusal):
    text = table(["01/02/2001", "01/03/2001", "01/04/2001"], "date")
    assert "1 February 2001 or 2 January 2001. Give --dates dmy" in refusal(text)
    assert read(text, dates="dmy").interval == "month"
    assert read(text, dates="mdy").interval == "day"
    assert read(text.replace("/", ".")).interval == "month"
    assert "--dates ymd" in refusal(table(["13-06-15", "14-06-15", "15-06-15"], "date"))


@pytest.mark.parametrize(
    ("text", "interval"),
    [
        ("year,month,n\n2001,11,1\n2001,12,2\n2002,1,3\n2002,3,4\n", "month"),
        ("year,month,n\n2001,Nov,1\n,Dec,2\n2002,Jan,3\n,Mar,4\n", "month"),
        ("year,month,day,n\n2001,12,17,1\n2001,12,24,2\n2001,12,31,3\n2002,1,14,4\n", "week"),
        ("year,week,n\n2001,51,1\n2001,52,2\n2002,1,3\n2002,3,4\n", "week"),
        ("year,season,n\n2001,spring,1\n2001,autumn,2\n2002,spring,3\n2003,spring,4\n", "6 months"),
        ("year,month,n\n2001,5,1\n2002,6,2\n2003,5,3\n2005,4,4\n", "year"),
        ("year,date,n\n2001,2001-05-01,1\n2001,2001-06-01,2\n2001,2001-07-01,3\n"
         "2001,2001-09-01,4\n", "month"),
        ("date,time,n\n2001-05-01,09:00,1\n2001-05-02,10:00,2\n2001-05-03,08:30,3\n"
         "2001-05-05,09:00,4\n", "day"),
    ],
)  # fmt: skip
def test_time_among_several_columns(read, text, interval):
    census = read(text)
    assert census.interval == interval
    np.testing.assert_array_equal(census.counts[:, 0], [1, 2, 3, np.nan, 4])


def test_a_step_can_be_imposed(read, counts):
    assert counts(table([0, 10, 14, 35], "day"), step="week") == [10, 11, 12, None, None, 13]
    dates = table(["2001-01-03", "2001-01-29", "2001-02-27", "2001-04-02"], "date")
    assert counts(dates, step="month", repeats="mean") == [
        10,
        11,
        12,
        13,
    ]  # February's slot is free
    assert counts(dates, step="year", repeats="mean") == [11.5]
    assert read("count\n3\n4\n5\n", step="2 weeks").interval == "2 weeks"


def test_repeated_times(counts, refusal):
    text = table([2001, 2002, 2002, 2003], "year")
    assert "Rows 3 and 4" in refusal(text) and "--repeats" in refusal(text)
    combined = [counts(text, repeats=how)[1] for how in ("sum", "mean", "max")]
    assert combined == [23, 11.5, 12]
    assert counts(text.replace(";12", ";NA"), repeats="sum") == [10, None, 13]


@pytest.mark.parametrize(
    ("name", "times", "cause"),
    [
        ("year", [2001, 2002, 20003, 2004], "'20003' (row 4)"),
        ("step", [1, 2, 3, 4_000_000_000], "limit is 2,000,000 steps"),
        ("week", [50, 51, 52, 1, 2], "start again"),
        ("season", ["2015-16", "2016-18", "2017-18"], "Row 3"),
        ("date", ["2001-02-27", "2001-02-28", "2001-02-29"], "Row 4"),
        ("date", ["13/01/2001", "01/14/2001"], "not a day in the calendar"),
        ("date", ["Jan-08", "Jan-15", "Jan-22", "Feb-05"], "no year"),
    ],
)
def test_wrong_times_are_named(refusal, name, times, cause):
    assert cause in refusal(table(times, name))


def test_a_lag_never_crosses_a_gap_or_a_replicate(read):
    census = read("site,year,n\nA,2001,1\nA,2002,2\nA,2004,3\nB,2005,4\nB,2006,5\nB,2007,6\n")
    assert [run[:, 0].tolist() for run, _ in census.stretches()] == [[1, 2], [3], [4, 5, 6]]


def test_replicates_with_different_steps(refusal):
    rows = [f"{name},{step * at},5" for name, step in (("a", 1), ("b", 2)) for at in range(6)]
    assert "different steps" in refusal("\n".join(["jar,day,n", *rows]))


@pytest.mark.parametrize(
    "name", ["Year BP", "age (cal yr B.P.)", "years_ago", "Age (ka)", "yearBC", "years before 1950"]
)
def test_times_before_the_present_run_backwards(counts, name):
    assert counts(table([0, 10, 20, 40], name)) == [13, None, 12, 11, 10]


def test_an_age_may_run_either_way(counts, refusal):
    text = table([0, 10, 20, 30], "Age")
    assert "--time Age" in refusal(text)
    assert counts(text, time="Age") == [10, 11, 12, 13]


@pytest.mark.parametrize("step", [3.35, 6.6, 10.6])
def test_a_step_is_not_rounded_to_one_that_drifts(read, step):
    census = read(table((step * np.arange(30)).round(1 if step < 5 else 0), "day"))
    assert census.step == pytest.approx(step, rel=0.003)
