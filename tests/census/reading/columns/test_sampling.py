"""Effort, and zeros that nobody wrote down."""

import io

import pytest

from boombust import read_each

TRAPS = "year,trap nights,n\n2001,100,10\n2002,200,10\n2003,0,0\n2004,100,0\n2005,50,10\n"
CAUGHT = "year,site,species,n\n" + "".join(
    f"{2001 + t},{site},{species},{t + 1}\n"
    for site in ("bog", "wood")
    for t in range(6)
    for species in ("shrew", "vole")
    if species == "shrew" or (site == "bog" and t not in (2, 3, 5))
)
HARVEST = "year,n,catch\n2001,9,10\n2002,8,NA\n2003,7,12\n2004,6,11\n"


def test_counts_are_scaled_to_the_usual_effort_and_no_effort_is_a_gap(counts):
    assert counts(TRAPS, effort="trap nights") == [10, 5, None, 0, 20]
    assert counts(TRAPS) == [10, 10, None, 0, 10]


def test_rows_that_share_a_step_pool_their_effort(counts):
    pooled = counts(TRAPS + "2005,150,30\n2001,100,NA\n", effort="trap nights", repeats="mean")
    assert pooled == [15, 7.5, None, 0, 30]  # the usual effort is now 150


def test_a_survey_with_no_row_is_asked_about(counts, refusal):
    assert "--absent zero" in refusal(CAUGHT, where="species=vole")
    assert counts(CAUGHT, where="species=vole", absent="zero") == [1, 2, 0, 0, 5, 0]
    assert counts(CAUGHT, where="species=vole", absent="gap") == [1, 2, None, None, 5]
    assert counts(CAUGHT, count="vole", absent="zero") == [1, 2, 0, 0, 5, 0]
    each = read_each(io.StringIO(CAUGHT), each="species", absent="zero")
    assert each["vole"].counts[:, 0].tolist() == [1, 2, 0, 0, 5, 0]


def test_in_a_file_that_writes_its_zeros_it_is_only_noted(read):
    census = read(CAUGHT.replace("vole,1\n", "vole,0\n"), where="species=vole")
    assert any("--absent zero" in note for note in census.notes)


def test_an_unknown_catch_among_large_ones(counts, refusal):
    given = {"count": "n", "removed": "catch", "counted_after": True}
    assert "--absent gap" in refusal(HARVEST, **given)
    assert counts(HARVEST, **given, absent="zero") == [19, 8, 19, 17]
    assert counts(HARVEST, **given, absent="gap") == [19, None, 19, 17]


@pytest.mark.parametrize("header", ["year,index,se,n", "Year,Active Hunters,se,Total Harvest"])
def test_two_columns_that_could_be_the_count(refusal, header):
    assert "--count" in refusal(f"{header}\n2001,340,34,6\n2002,159,15,9\n2003,132,13,8\n")
