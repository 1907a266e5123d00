"""A census that is written as a sheet reads back as it was."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import boombust as bb
from boombust.advice.explanation.pictures import summarise_census
from boombust.plan.goal import Goal
from boombust.plan.record_sheet import Entry, record_sheet

N = 26
COUNTS = np.random.default_rng(0).integers(20, 900, (N, 3)).astype(float)
COUNTS[[4, N - 1], 0] = np.nan
A, B, C = COUNTS.T
YEARS, MONTHS = np.arange(1990, 1990 + N), pd.date_range("2019-01-01", periods=N, freq="MS")
CULL = np.where(np.arange(N) % 3, 0, 7)
RAIN = np.where(np.arange(N) == 2, np.nan, np.linspace(-2.125, 3, N))
SITES = {"year": [*YEARS, *YEARS], "site": ["=1+1"] * N + ["Île, nord"] * N, "n": [*A, *B]}
WANDERING = [f"{year}-{2 + 7 * (year % 2):02}-15" for year in YEARS]
CASES = {
    "one column": ({"year": YEARS, "voles": A}, {}),
    "no times": ({"voles": B / 8}, {}),
    "stages": (
        {"week": 2 * np.arange(N), "young": A, "@old": B, "cull": CULL},
        {"count": ["young", "@old"], "removed": {"@old": "cull"}},
    ),
    "replicates": (SITES, {"replicate": "site"}),
    "patches": (SITES | {"rain": [*RAIN, *RAIN]}, {"patch": "site", "covariate": "rain"}),
    "wide patches": ({"year": YEARS, "1": A, "2": B}, {"wide": True, "patch": "cage"}),
    "dates": ({"date": MONTHS, "n": A, "rain": RAIN}, {"count": "n", "covariate": "rain"}),
    "date in parts": ({"year": MONTHS.year, "month": MONTHS.month, "n": B}, {}),
    "no seasons": ({"date": MONTHS, "n": A}, {"seasons": 1}),
    "seasons": ({"t": np.arange(1, N + 1), "n": A}, {"time": "t", "seasons": 4}),
    "fractional years": ({"year": 1990 + np.arange(N) / 4, "n": A}, {}),
    "imposed step": ({"date": WANDERING, "n": B}, {"step": "year"}),
    "counted after": (
        {"year": YEARS, "n": B, "catch": CULL},
        {"count": "n", "removed": "catch", "counted_after": True},
    ),
    "our own names": (
        {"year": YEARS, "added": A, "note": RAIN},
        {"count": "added", "covariate": "note"},
    ),
}


def read(name):
    columns, keywords = CASES[name]
    census = bb.read_census(pd.DataFrame(columns), **keywords)
    goal = Goal(
        crash_below=50, outbreak_above=None, watch=census.columns[0], allow=("add",),
        stages=census.columns, target_cut=0.9, max_move=None, add_cost=1, remove_cost=1,
        count_error=None, beyond_census=False,
    )  # fmt: skip
    return census, summarise_census(census, goal)


def read_back(sheet, folder, **keywords):
    (folder / "sheet.csv").write_bytes(sheet.text.encode())
    return bb.read_census(folder / "sheet.csv", **keywords)


def assert_same(one, other):
    for name in ("columns", "covariates", "patch", "calendar", "step", "unit"):
        assert getattr(one, name) == getattr(other, name)
    for ours, theirs in zip(one.replicates, other.replicates, strict=True):
        for name in ("name", "times", "counts", "changes", "covariates"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("blank_rows", [0, 5])
def test_it_reads_back_the_same_and_blank_rows_are_not_gaps(name, blank_rows, tmp_path):
    census, summary = read(name)
    times = census.times_after(census.replicates[-1], blank_rows)
    later = times.astype(str if times.dtype.kind == "M" else float).tolist()
    sheet = record_sheet(summary, map(Entry, later))
    assert sheet.text.count("to fill in") >= blank_rows
    assert_same(read_back(sheet, tmp_path, **sheet.keywords), census)


@pytest.mark.parametrize("name", ["one column", "counted after", "date in parts", "replicates"])
def test_a_simple_sheet_needs_no_flags(name, tmp_path):
    census, summary = read(name)
    assert_same(read_back(record_sheet(summary), tmp_path), census)


def test_a_sheet_that_is_partly_filled_in(tmp_path):
    sheet = record_sheet(read("one column")[1], map(Entry, [2016, 2017, 2018, 2019]))
    text = sheet.text.replace("2016,,,", "2016,80,,30").replace("2018,,,", "2018,40,5,")
    (record,) = read_back(sheet._replace(text=text), tmp_path, **sheet.keywords).replicates
    assert record.times[-1] == 2018
    np.testing.assert_array_equal(record.counts[-3:, 0], [80, np.nan, 40])
    assert record.changes[-3:, 0].tolist() == [-30, 0, 5]


def test_entries_add_rows_and_complete_old_ones(tmp_path):
    entries = [
        Entry(2015, changes={"Île, nord": -3}),
        Entry(2016, {"=1+1": 9, "Île, nord": 11}, {"=1+1": 4}, {"rain": -0.5}),
    ]
    sheet = record_sheet(read("patches")[1], entries)
    (record,) = read_back(sheet, tmp_path, **sheet.keywords).replicates
    np.testing.assert_array_equal(record.counts[-2:], [[np.nan, B[-1]], [9, 11]])
    assert record.changes[-2:].tolist() == [[0, -3], [4, 0]]
    assert record.covariates[-2:, 0].tolist() == [3, -0.5]


@pytest.mark.parametrize("name", ["stages", "patches", "replicates"])
def test_no_cell_is_a_formula(name):
    rows = csv.reader(io.StringIO(record_sheet(read(name)[1]).text))
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (Entry("2016-05-01"), "as the census does"),
        (Entry(2016, {"mice": 3}), "voles"),
        (Entry(2016, {"voles": -3}), "count 'voles'"),
        (Entry(2016, replicate="north"), "north"),
    ],
)
def test_a_bad_entry_is_named(entry, words):
    with pytest.raises(bb.InputError, match=words):
        record_sheet(read("one column")[1], [entry])
