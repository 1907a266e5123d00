"""Totals, species, sites with awkward names, and guards that one flag must not disarm."""

import numpy as np
import pytest

from boombust.census.read import read_each

YEARS = range(2001, 2009)
A, B, C, D = np.random.default_rng(3).integers(20, 900, (4, 8))


def wide(**columns):
    rows = [("year", *columns), *zip(YEARS, *columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def long(label="site", **series):
    rows = (
        f"{name},{y},{n}\n" for name in series for y, n in zip(YEARS, series[name], strict=True)
    )
    return f"{label},year,count\n" + "".join(rows)


def names(census):
    return [replicate.name for replicate in census.replicates]


@pytest.mark.parametrize(
    "site",
    ["Long Point", "snow_lake", "Key Islet", "Area 1", "Price Creek", "Harvest Bay", "Day Creek",
     "Log Pond", "Max Patch", "SD", "Mean", "Total Creek", "Stage Harbor"],
)  # fmt: skip
def test_a_site_is_not_lost_for_its_name(read, site):
    sites = {"North": A, site: B, "South": C}
    assert names(read(wide(**sites), wide=True)) == list(sites)
    assert names(read(long(**sites))) == list(sites)


@pytest.mark.parametrize(
    "summaries",
    [
        {"Total_Deer": A + B + C},
        {"statewide": A + B + C},
        {"East": B + C, "Whole": A + B + C},
        {"regional": ((A + B + C) / 3).round(1)},
        {
            "Sum": A + B + C,
            "Mean": ((A + B + C) / 3).round(),
            "SD": np.std([A, B, C], 0, ddof=1).round(2),
        },
        {"Total": A + B + C + 100 * (np.arange(8) == 2)},
    ],
)
def test_a_summary_is_known_by_its_numbers(read, counts, summaries):
    sites = {"a": A, "b": B, "c": C}
    for census in (read(wide(**sites, **summaries), wide=True), read(long(**sites, **summaries))):
        assert names(census) == list(sites)
        assert all(any(name in note for note in census.notes) for name in summaries)
    assert counts(long(**sites, **summaries), replicate="none", repeats="sum") == list(A + B + C)
    assert read(long(**sites, **summaries), patch="site").columns == tuple(sites)


def test_a_total_that_is_not_the_sum_is_asked_about(read, refusal):
    sites = {"a": A, "b": B, "Total": A + B + C}
    assert '--where "site!=Total"' in refusal(long(**sites))
    assert names(read(long(**sites), where="site=*")) == list(sites)
    assert '--count "*"' in refusal(wide(**sites), wide=True)
    assert names(read(wide(**sites), wide=True, count="*")) == list(sites)


def test_what_was_named_is_kept(read, tmp_path):
    sites = {"a": A, "b": B, "Total": A + B}
    assert names(read(wide(**sites), wide=True, count=list(sites))) == list(sites)
    assert names(read(long(**sites), where={"site": list(sites)})) == list(sites)
    (path := tmp_path / "states.csv").write_text(long(SD=C, **sites | {"Total": A + B + C}))
    assert list(read_each(path, each="site")) == ["SD", "a", "b"]


def test_a_measurement_beside_sites(read, refusal):
    assert names(read(wide(a=A, b=B, temperature=C / 70, nao=D - 450), wide=True)) == ["a", "b"]
    text = wide(a=A, b=B, rainfall=C)
    assert "'rainfall' may not be" in refusal(text, wide=True)
    assert names(read(text, wide=True, covariate="rainfall")) == ["a", "b"]


@pytest.mark.parametrize(
    ("column", "kinds"),
    [
        ("species", ("vole", "weasel")),
        ("scientificName", ("x", "y")),
        ("SPECIES_CODE", ("4740", "4610")),
        ("what", ("Microtus agrestis", "Mustela nivalis")),
    ],
)
def test_species_are_never_added_or_pooled_unasked(counts, refusal, column, kinds):
    text = long(column, **dict(zip(kinds, (A, B), strict=True)))
    header, *rows = text.splitlines()
    numbered = "\n".join([f"id,{header}", *(f"{at // 8},{row}" for at, row in enumerate(rows))])
    for options in ({}, {"repeats": "sum"}, {"repeats": "mean"}, {"replicate": "id"}):
        assert f"differ in '{column}'" in refusal(numbered, **options)
    assert counts(numbered, where={column: kinds[0]}) == list(A)
    assert counts(text, where={column: "*"}, repeats="sum") == list(A + B)
    assert counts(text, replicate=column) == [*A, *B]


def test_other_labels_are_asked_about_or_noted(read, refusal):
    assert "may be different species" in refusal(long("animal", vole=A, weasel=B), repeats="sum")
    sexes = read(long("sex", male=A, female=B), repeats="sum")
    assert any("differ in 'sex' were combined" in note for note in sexes.notes)
    assert "'species'" in refusal(long("species", vole=A, weasel=B), time="row", count="count")


def test_numbered_series_with_unknown_labels_are_asked_about(read, refusal):
    rows = (
        f"{at},{kind},{y},{n},{n % 2 + 4}\n"
        for at, kind in enumerate(("vole", "weasel"))
        for y, n in zip(YEARS, A, strict=True)
    )
    text = "id,animal,year,count,species\n" + "".join(rows)  # the last is a number of species
    assert "differ in 'animal'" in refusal(text)
    assert names(read(text, replicate="id")) == ["0", "1"]


def test_one_code_does_not_excuse_another(counts, refusal):
    text = wide(count=[12, 9999, -1, 30, "NA", 18, 25, 7])
    for code in (-1, "x", "NA", 0):
        assert "9999 looks like a code" in refusal(text, missing=[-1, code])
    assert counts(text, missing=[-1, "none"])[1] == 9999
    assert counts(text, missing=[-1, 9999])[1:3] == [None, None]


def test_a_step_does_not_excuse_a_wrong_year(refusal):
    assert "'20004'" in refusal(wide(count=A).replace("2004,", "20004,"), step="year")


@pytest.mark.parametrize(
    "name",
    ["count (log10)", "N [ln]", "abundance (sqrt)", "density (anomaly)", "logcount", "N (SE)"],
)
def test_transformed_counts_are_not_guessed(refusal, name):
    message = refusal(wide(**{name: np.log10(A).round(3)}))
    assert message.startswith("No column")
    assert ("logarithms" in message) == ("log" in name or "ln" in name)


def test_a_guess_by_elimination_asks_if_the_name_may_be_an_animal(refusal):
    for name in ("Snow Goose", "ring_ouzel", "Long-tailed duck"):
        assert f"'{name}', 'observer'" in refusal(wide(**{name: A}, observer=B % 3 + 1))


def test_a_treatment_is_not_the_count(refusal):
    rows = (f"{t},{jar},{n},{dose}\n" for jar, dose in ("a5", "b9") for t, n in enumerate(A))
    assert "'N', 'larvae'" in refusal("week,jar,larvae,N\n" + "".join(rows))


def test_columns_of_ages_are_not_labels(read):
    assert read(wide(age0=A % 2, age1=B), count="age1").notes == ()


def test_any_column_goes_by_its_number(counts):
    text = wide(mean=A, other=B).replace("other", "mean")
    assert [counts(text, count=number) for number in (2, "3")] == [list(A), list(B)]
