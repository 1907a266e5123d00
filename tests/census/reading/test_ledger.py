"""Every row and column is accounted for, whatever the columns are called."""

import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import boombust as bb

pytestmark = pytest.mark.filterwarnings("ignore::boombust.BoombustWarning")
CASES = Path(__file__).parents[4] / "shared" / "cases"
WORDS = np.array(["Kestrel", "Moor", "Tarn", "Holt"])


def population(random, length):
    """Booming, trending or seasonal, as a harmless column must allow for."""
    rate, sizes = random.choice([0.3, 1.5, 2.8]), [300.0]
    for _ in range(length - 1):
        sizes.append(sizes[-1] * np.exp(rate * (1 - sizes[-1] / 500) + random.normal(0, 0.25)))
    steps = np.arange(length)
    trend, season = (
        random.normal(0, 1) * steps / length,
        random.choice([0, 0.7]) * np.sin(steps / 2),
    )
    return np.ceil(np.array(sizes) * np.exp(trend + season))


def labels(random, length):
    levels = random.integers(2, 5)
    codes = [
        np.arange(length) % levels,
        np.arange(length) * levels // length,
        random.permutation(np.arange(length) % levels),
    ][random.integers(3)]
    return codes, WORDS[codes] if random.random() < 0.7 else codes + 1


def laid_out(seed, matters):
    """A file with meaningless names, its flags, and the sum of the true counts."""
    random = np.random.default_rng(seed)
    length, layout = int(random.integers(24, 80)), random.choice(["one", "sites", "samples"])
    times = [
        1940 + np.arange(length),
        (np.datetime64("2015-04-06") + 7 * np.arange(length)).astype(str),
        (np.datetime64("2001-01") + np.arange(length)).astype(str),
    ][random.integers(3)]
    parts, flags = [], {"time": "v1", "count": "v2"}
    for site in range(3 if layout == "sites" else 1):
        parts.append(
            pd.DataFrame({"v1": times, "v2": population(random, length), "v4": f"s{site}"})
        )
    table = pd.concat(parts, ignore_index=True)
    total = table.v2.sum()
    if layout == "sites":
        flags["replicate"] = "v4"
    elif layout == "samples":
        table, flags["repeats"] = pd.concat([table] * 2).sort_values("v1", kind="stable"), "mean"
    codes, table["v3"] = labels(random, len(table))
    if matters and layout == "sites":  # within each site, or it would mix nothing
        codes, table["v3"] = (np.tile(each, 3) for each in labels(random, length))
    if matters:
        table["v2"] *= np.where(codes == 1, 25, 1)
    if random.random() < 0.3:
        table = table[::-1]
    text = table[random.permutation(table.columns)].to_csv(
        index=False, sep=random.choice([*",;\t"])
    )
    return io.StringIO(text), flags, total


def outcome(seed, matters):
    file, flags, total = laid_out(seed, matters)
    try:
        census = bb.read_census(file, **flags)
    except bb.InputError as error:
        assert "'v3'" in str(error), seed
        return "asked"
    return "right" if np.nansum(census.counts) == total else "wrong"


def test_a_column_that_matters_is_asked_about_by_name():
    assert [seed for seed in range(200) if outcome(seed, True) != "asked"] == []


def test_a_harmless_column_seldom_raises_a_question():
    found = [outcome(seed, False) for seed in range(200)]
    assert "wrong" not in found and found.count("asked") <= 10


def frame(**columns):
    counts = population(np.random.default_rng(0), 40)
    return pd.DataFrame({"year": 1980 + np.arange(40), "count": counts}).assign(**columns)


def test_what_only_restates_the_count_or_the_season_is_harmless():
    table = frame(count=np.resize([0, 50, 70, 0, 0, 90, 40], 40))
    assert bb.read_census(table.assign(v=np.where(table["count"] > 0, "seen", "none")))
    months = np.datetime64("2001-01") + np.arange(40)
    wet = months.astype(int) % 12 < 5
    table = pd.DataFrame({"date": months.astype(str), "v": np.where(wet, "wet", "dry")})
    assert bb.read_census(table.assign(count=np.where(wet, 900, 30) + np.arange(40)))


def test_a_measurement_that_began_late_is_harmless():
    late = np.r_[np.full(30, np.nan), 27.6, 41.1, 36.0, 36.4, 31.0, 27.6, 44.2, 44.2, 31.0, 36.0]
    table = frame(v=late)
    table["count"] *= np.where(np.isnan(late), 1, 25)
    assert bb.read_census(table, count="count").ledger.columns["v"] == "harmless"


@pytest.mark.parametrize("name", ["survey", "period", "traps", "number"])
def test_words_that_matter_are_asked_about_under_a_name_that_promises_numbers(name):
    table = frame(**{name: np.resize(["aerial", "ground", "ground"], 40)})
    table["count"] *= np.where(table[name] == "aerial", 25, 1)
    with pytest.raises(bb.InputError, match=f"'{name}'"):
        bb.read_census(table, count="count")


def test_two_places_of_one_size_are_known_by_their_schedules():
    days = np.datetime64("2020-01-06") + (7 * np.arange(20)[:, None] + [0, 2]).ravel()
    table = (
        frame(v=np.resize(["Tarn", "Moor"], 40))
        .drop(columns="year")
        .assign(date=days, count=100 + np.arange(40) % 7)
    )
    with pytest.raises(bb.InputError, match=r"'v'.* a schedule of its own"):
        bb.read_census(table)
    assert len(bb.read_census(table, where="v=*").replicates) == 1


def test_every_column_has_a_role_and_every_row_a_fate():
    table = frame(
        pool=np.resize(["a", "a", "a", "b"], 40), rain=np.arange(40) % 7, removed=1, who="me"
    )
    census = bb.read_census(table, count="count", where="year>=1990", covariate="rain")
    assert census.ledger.columns == {
        "year": "time", "count": "count", "pool": "harmless", "rain": "covariate",
        "removed": "removed", "who": "harmless",
    }  # fmt: skip
    assert (census.ledger.used, census.ledger.combined, len(census.left_out)) == (30, 0, 10)
    assert "harmless: pool, who" in str(census)


def test_a_zero_is_filled_in_only_where_that_place_was_surveyed():
    rows = [("Tarn", year, kind, 5) for year in range(2000, 2010) for kind in ("frog", "newt")]
    rows += [("Moor", year, "frog", 5) for year in range(1990, 2000)]
    table = pd.DataFrame(rows, columns=["v", "year", "species", "count"]).drop(index=7)
    with pytest.raises(bb.InputError, match="'v' is 'Tarn'"):
        bb.read_census(table, where="species=newt", absent="zero")
    census = bb.read_census(table, where=["species=newt", "v=Tarn"], absent="zero")
    assert census.counts[:, 0].tolist() == [5, 5, 5, 0, 5, 5, 5, 5, 5, 5]


def test_rows_with_no_count_set_no_step_and_wipe_out_no_sum():
    days = pd.DataFrame({"day": range(70), "count": [9 if n % 7 == 0 else None for n in range(70)]})
    assert bb.read_census(days).counts[:, 0].tolist() == [9] * 10
    weeks = pd.DataFrame({"date": np.datetime64("2001-01-03") + 7 * np.arange(156), "count": 1.0})
    weeks.loc[60, "count"] = np.nan
    census = bb.read_census(weeks, step="year", repeats="sum")
    assert census.counts[:, 0].tolist() == [52, 51, 52] and "short" in " ".join(census.notes)


def test_contents_outweigh_names():
    jars = pd.DataFrame(
        {"number": [1, 2, 3] * 8, "day": np.arange(24) // 3, "x": np.arange(24) ** 2}
    )
    with pytest.raises(bb.InputError, match="--replicate number"):
        bb.read_census(jars)
    with pytest.raises(bb.InputError, match="'Occupied'"):
        bb.read_census(frame(N=np.resize([60, 61, 59], 40)).rename(columns={"count": "Occupied"}))
    tagged = pd.DataFrame({"year": np.arange(24) // 3 + 2000, "animal_id": [*"abc"] * 8})
    assert bb.read_census(tagged, count="rows").counts[:, 0].tolist() == [3] * 8


def test_a_site_that_equals_the_others_by_chance_is_kept():
    few = {"a": [0, 1, 0, 2, 1, 3], "b": [1, 0, 0, 1, 1, 1], "c": [1, 1, 0, 3, 2, 4]}
    for scale, kept in ((1, 3), (37, 2)):
        table = (pd.DataFrame(few) * scale).assign(year=range(2000, 2006))
        assert len(bb.read_census(table.melt("year", var_name="site")).replicates) == kept


def test_a_cure_that_leaves_no_series_is_not_offered():
    samples = pd.DataFrame({"v": [f"s{n}" for n in range(24)], "year": 2000 + np.arange(24) // 3})
    with pytest.raises(bb.InputError, match=r"--repeats mean \(8 counts, from 1 to 22") as caught:
        bb.read_census(samples.assign(count=range(24)))
    assert "--replicate" not in str(caught.value) and "--where" not in str(caught.value)


def test_a_session_is_never_cut_at_the_end_of_a_month():
    days = np.datetime64("2017-01-30") + (31 * np.arange(8)[:, None] + [0, 1, 2]).ravel()
    census = bb.read_census(pd.DataFrame({"date": days, "count": 5}), step="month", repeats="sum")
    assert census.counts[:, 0].tolist() == [15] * 8


def test_cross_tables():
    cells = np.arange(12).reshape(3, 4) ** 2
    weeks = pd.DataFrame(cells, columns=["22", "23", "24", "25"]).assign(year=[2010, 2011, 2012])
    weeks = weeks[["year", "22", "23", "24", "25"]]
    with pytest.raises(bb.InputError, match=r"--time year\+week"):
        bb.read_census(weeks)
    counts = bb.read_census(weeks, time="year+week").counts
    assert counts[~np.isnan(counts)].tolist() == cells.ravel().tolist()
    months = pd.DataFrame(np.arange(36).reshape(3, 12).T ** 2, columns=["2014", "2015", "2016"])
    months.insert(0, "v", pd.date_range("2001", periods=12, freq="MS").month_name())
    assert bb.read_census(months).counts[:, 0].tolist() == (np.arange(36) ** 2).tolist()


def test_times_and_numbers_that_the_file_states_plainly():
    weeks = pd.DataFrame({"year": [2018] * 4 + [2019] * 2, "week": [50, 51, 52, 1, 2, 3]})
    assert bb.read_census(weeks.assign(count=[1, 5, 2, 8, 3, 9])).counts[:, 0].tolist() == [
        1,
        5,
        2,
        8,
        3,
        9,
    ]
    months = pd.DataFrame({"month": ["2018M01", "2018M02", "2018M03", "2018M05"], "count": 7})
    assert np.isnan(bb.read_census(months).counts[:, 0]).tolist() == [0, 0, 0, 1, 0]
    exact = frame(count=[Decimal("3.859")] * 40)
    assert bb.read_census(exact).counts[0, 0] == 3.859


def read(text, **flags):
    return bb.read_census(io.StringIO(text), **flags)


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("year,1-May,8-May,15-May,22-May", range(2010, 2014), "2010-05-01"),
        ("year,Spring,Summer,Autumn,Winter", range(2010, 2014), "2010-04-01"),
        ("winter,Nov,Dec,Jan,Feb", range(2010, 2014), "2010-11-01"),
        ("month,2010/11,2011/12,2012/13,2013/14", ["Nov", "Dec", "Jan", "Feb"], "2010-11-01"),
    ],
)
def test_cross_tables_whose_parts_have_names(header, labels, first):
    rows = [f"{label},{at + 11},{at + 25},{at + 31},{at + 48}" for at, label in enumerate(labels)]
    census = read("\n".join([header, *rows]))
    assert (len(census.replicates), str(census.times[0])) == (1, first)
    assert np.nansum(census.counts) == 4 * 115 + 4 * 6


def test_rows_numbered_to_twelve_may_be_months():
    text = "m,2014,2015,2016\n" + "".join(f"{m},{m + 40},{m + 7},90\n" for m in range(1, 13))
    with pytest.raises(bb.InputError, match="'m' hold months"):
        read(text)
    assert read(text, time="year+month").counts.shape == (36, 1)
    assert len(read(text, replicate="m").replicates) == 12


def test_a_site_that_joins_a_tally_is_asked_about_and_a_new_observer_is_not():
    years = np.repeat(np.arange(2005, 2017), 10)
    late = pd.DataFrame(
        {"year": years, "v": np.where((years > 2010) & (np.arange(120) % 2), "Tarn", "Moor")}
    )
    with pytest.raises(bb.InputError, match=r"'v'.* only part of the time"):
        bb.read_census(late, count="rows")
    assert bb.read_census(late.assign(v=np.where(years > 2010, "Tarn", "Moor")), count="rows")


def test_places_whose_trends_cross_are_asked_about():
    steps, place = np.arange(40), np.resize([1, -1], 40)
    table = frame(
        v=np.where(place > 0, "Tarn", "Moor"), count=200 * np.exp(place * (steps - 20) / 8)
    )
    with pytest.raises(bb.InputError, match="'v'"):
        bb.read_census(table)


def test_one_odd_sample_is_not_averaged_in():
    days = np.datetime64("2020-01-06") + np.r_[7 * np.arange(20), 36]
    table = pd.DataFrame(
        {"date": days, "v": ["net"] * 20 + ["jar"], "count": [*range(200, 220), 3]}
    )
    with pytest.raises(bb.InputError, match="--where v=net"):
        bb.read_census(table)


def test_labels_that_count_round_and_measures_are_no_populations():
    table = frame(number=np.resize([1, 2, 3, 4], 40)).rename(columns={"count": "x"})
    assert bb.read_census(table).columns == ("x",)
    rows = [f"{site},{what},5,8,6,9" for site in "AB" for what in ("count", "huntdays")]
    with pytest.raises(bb.InputError, match=r"'v'.* different measures"):
        read("\n".join(["site,v,2010,2011,2012,2013", *rows]))


def test_times_in_an_unknown_code_are_not_taken_for_steps():
    codes = [f"{year}-{part}" for year in (2018, 2019) for part in ("I", "II", "IV", "V")]
    with pytest.raises(bb.InputError, match="'v' seems to hold times"):
        bb.read_census(pd.DataFrame({"v": codes, "count": [5, 9, 2, 7] * 2}))


@pytest.mark.skipif(not CASES.is_dir(), reason="the files are not here")
@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("two-waters-in-turn.csv", {}, "waterbody"),
        ("other-gear-averaged.csv", {}, "gear"),
        ("other-gear-averaged.csv", {"where": "gear=net"}, (24, 5351)),
        (
            "zeros-from-other-site.csv",
            {"where": ["species=newt", "pool=Alder"], "absent": "zero"},
            (16, 792),
        ),
        ("daily-weather-weekly-count.csv", {}, (16, 694)),
        ("one-blank-week.csv", {"step": "year", "repeats": "sum"}, (12, 3487)),
        ("number-is-a-label.csv", {}, "number"),
        ("n-is-nests-checked.csv", {}, "Occupied"),
        ("tagged-animals.csv", {"count": "rows"}, (12, 127)),
        ("site-like-a-total.csv", {}, (30, 29)),
        ("catch-split-in-tubes.csv", {"repeats": "sum"}, (18, 1513)),
        ("three-night-sessions.csv", {"step": "month", "repeats": "sum"}, (14, 806)),
        ("sample-labels.csv", {"repeats": "mean"}, (12, 1335)),
        ("year-by-week.csv", {"time": "year+week"}, (80, 8581)),
        ("month-by-year.csv", {}, (60, 7080)),
        ("years-then-effort.csv", {}, (48, 25790)),
        ("calendar-year-iso-week.csv", {}, (70, 31150)),
        ("year-m-month.csv", {}, (21, 1852)),
        ("noon-no-zone.rds", {}, (12, 770)),
        ("decimal-column.parquet", {}, (15, 63.945)),
    ],
)
def test_files_that_were_once_misread(name, flags, right):
    if isinstance(right, str):
        with pytest.raises(bb.InputError, match=f"'{right}'"):
            bb.read_census(CASES / name, **flags)
    else:
        counts = bb.read_census(CASES / name, **flags).counts
        assert (np.sum(~np.isnan(counts)), np.nansum(counts)) == pytest.approx(right)
