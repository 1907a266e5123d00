import json
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

from boombust import BoombustWarning, InputError, read_census
from boombust.census.command import command_words
from boombust.census.read import read_each


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


YEARS, SHEEP, OTHER = range(2001, 2006), [120, 45, 310, 88, 60], [800, 950, 720, 660, 905]


@pytest.mark.parametrize(
    "other", ["rainfall", "Temp (°C)", "NAO_djfm", "snowDepth", "ID", "trap nights", "lat", "% ice"]
)
def test_climate_and_identities_are_never_the_count(read, refusal, other):
    census = read(table(f"year,{other},sheep", YEARS, OTHER, SHEEP))
    assert census.columns == ("sheep",)
    assert "Took 'sheep' for the counts" in " ".join(census.notes)
    alone = table(f"year,{other}", YEARS, OTHER)
    assert "--count" in refusal(alone)
    assert "its name suggests not" in read(alone, count=other).notes[0]


def test_two_possible_counts_are_asked_about(refusal):
    message = refusal(table("year,hare,lynx", YEARS, SHEEP, OTHER))
    assert "'hare', 'lynx'" in message and "--count" in message and "--wide" in message


def test_a_spoilt_count_does_not_give_way_to_its_neighbour(refusal):
    assert "holds no counts" in refusal(table("year,count,other", YEARS, [""] * 5, OTHER))
    spoilt = table("year,sheep,other", YEARS, [f"{n} head" for n in SHEEP], OTHER)
    assert "Several columns" in refusal(spoilt)


def test_a_name_with_count_in_it_does_not_win_by_that_alone(read, refusal):
    assert read(table("year,elk,N sites", YEARS, SHEEP, OTHER)).columns == ("elk",)
    assert "Several columns" in refusal(table("year,wolves,moose count", YEARS, SHEEP, OTHER))
    assert "Several columns" in refusal(table("year,n,mean", YEARS, SHEEP, OTHER))


def test_a_row_number_is_not_a_count(read):
    assert read(table("no,year,sheep", range(1, 6), YEARS, SHEEP)).columns == ("sheep",)


def test_a_guess_warns_only_when_there_was_a_choice():
    frame = pd.DataFrame({"year": YEARS, "N": SHEEP, "rain": OTHER})
    with pytest.warns(BoombustWarning, match="Took 'N'"):
        read_census(frame)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read_census(frame[["year", "N"]]).columns == read_census(frame, count="N").columns


def test_names_are_found_in_any_case_and_unknown_ones_are_explained(read, refusal):
    text = table("Année,Great Tits ", YEARS, SHEEP)
    assert read(text, time="annee", count="great_tits").columns == ("Great Tits",)
    message = refusal(text, count="great tit")
    assert "no column 'great tit'" in message and "Did you mean 'Great Tits'" in message


def test_where(counts, refusal):
    text = "year,species,n\n2001,Hare,5\n2001,Lynx,1\n2002,hare,9\n2002,Lynx,2\n"
    assert counts(text, where={"Species": "HARE"}) == [5, 9]
    assert counts(text, where={"species": "Lynx", "year": [2002.0]}) == [2]
    assert "'Hare', 'Lynx'" in refusal(text, where={"species": "fox"})
    assert "--where species=Hare" in refusal(text)


def test_actions(read, refusal):
    text = "year,n,in,out\n2001,10,5,\n2002,40,,12\n2003,8,0,0\n"
    changes = read(text, added="in", removed="out").replicates[0].changes
    assert changes[:, 0].tolist() == [5, -12, 0]
    assert "Row 3, column 'out': 41 were removed" in refusal(
        text.replace("12", "41"), removed="out"
    )
    plain = read(text.replace("in,out", "Added,Removed"))
    assert plain.replicates[0].changes.tolist() == changes.tolist()
    assert any("'Added'" in note for note in plain.notes)
    unsure = read(text.replace("in,out", "released,harvest"))
    assert not unsure.replicates[0].changes.any()
    assert any("'harvest' was not used" in note for note in unsure.notes)


def test_actions_on_several_counts(read, refusal):
    text = "week,L,A,x,y\n0,10,20,1,2\n2,30,40,3,4\n"
    both = read(text, count=["L", "A"], added=["x", "y"]).replicates[0].changes
    assert both.tolist() == [[1, 2], [3, 4]]
    for removed in ({"A": "y"}, "A=y"):
        one = read(text, count=["L", "A"], removed=removed).replicates[0].changes
        assert one.tolist() == [[0, -2], [0, -4]]
    assert "A=COLUMN" in refusal(text, count=["L", "A"], added="x")


@pytest.mark.parametrize(
    ("source", "interval"),
    [
        ([3, None, 0.125, 1e16], "step"),
        (np.array([3, np.nan, 0.125, 1e16]), "step"),
        (np.ma.masked_equal([3, 7, 0.125, 1e16], 7), "step"),
        (pd.Series([3, pd.NA, 0.125, 1e16], dtype="Float64", name="rain"), "step"),
        (pd.Series([3, 0.125, 1e16], index=[2001, 2003, 2004]), "year"),
        (pd.Series([3, np.nan, 0.125, 1e16]).dropna(), "step"),
        ({2001: 3, 2003: 0.125, 2004: 1e16}, "year"),
        (pd.Series([3, None, 0.125, 1e16], pd.period_range("2001-01", "2001-04", freq="M")),
         "month"),
        (pd.Series([3, None, 0.125, 1e16], pd.date_range("2001-03-20", periods=4, freq="W",
                                                        tz="Europe/Oslo")), "week"),
        (pd.DataFrame({"year": [2004, 2001, 2003], "n": [1e16, 3, 0.125]}, index=[7, 2, 4]),
         "year"),
        (pd.DataFrame({"year": [2001, 2003, 2004], "n": [3, 0.125, 1e16]}).set_index("year"),
         "year"),
        ([(2001, 3), (2003, 0.125), (2004, 1e16)], "year"),
    ],
)  # fmt: skip
def test_data_in_memory(source, interval):
    census = read_census(source)
    np.testing.assert_array_equal(census.counts[:, 0], [3, np.nan, 0.125, 1e16])
    assert census.interval == interval


@pytest.mark.parametrize("values", [[5], [5, 5, 5, 5], [1, 2, 3, 4, 5], [2001, 2002, 2003, 2004]])
def test_short_and_constant_series_are_still_read(values):
    assert read_census(values).counts[:, 0].tolist() == values


@pytest.mark.parametrize(
    "source", [[], 5, None, [1, -2], [1, np.inf], np.ones((2, 2, 2)), "no.csv"]
)
def test_bad_sources(source):
    with pytest.raises(InputError):
        read_census(source)


def test_a_census_goes_round_through_its_frame(read):
    census = read("jar,week,L,A\na,0,1,2\na,2,3,\na,6,5,6\nb,0,7,8\nb,2,9,1\n", count=["L", "A"])
    assert list(census.to_frame()) == ["replicate", "time", "L", "A"]
    assert read_census(census.to_frame(), count=["L", "A"]).digest == census.digest
    assert repr(census) == "<Census of 'L', 'A': 5 censuses in 2 replicates, every 2 weeks>"


def test_options_are_kept_and_become_a_command(read):
    text = "set,day,L,A,x\n4,0,1,2,1\n4,2,3,-1,\n"
    given = {"count": ("L", "A"), "where": {"set": np.int64(4)}, "added": {"A": "x"}, "missing": -1}
    options = json.loads(json.dumps(read(text, **given).options))
    assert shlex.join(command_words("my file.csv", options)) == (
        "'my file.csv' --count L --count A --where set=4 --added A=x --missing=-1"
    )
    assert read(text, count="L", header=1).options == {"count": "L", "header": 1}


def test_each_value_of_a_column(tmp_path):
    path = tmp_path / "many.csv"
    path.write_text("id,year,n\n9,2001,1\n9,2002,2\n3,2001,5\n3,2001,6\n7,2001,8\n7,2003,9\n")
    found = read_each(path, each="ID")
    assert list(found) == ["9", "3", "7"]
    assert "Rows 4 and 5" in str(found["3"]) and isinstance(found["3"], InputError)
    assert read_census(path, **found["7"].options).digest == found["7"].digest
    with pytest.raises(InputError, match="no column 'm'"):
        read_each(path, each="id", count="m")


@pytest.mark.parametrize(
    "text",
    [
        "year,North,South\n2001,1,5\n2002,4,x\n2003,3,7\n",
        "site,2001,2002,2003\nNorth,1,4,3\nSouth,5,x,7",
    ],
)
def test_each_site_of_a_wide_table(tmp_path, text):
    path = tmp_path / "wide.csv"
    path.write_text(text)
    found = read_each(path, each="site")
    assert found["North"].counts[:, 0].tolist() == [1, 4, 3]
    assert "'x' is not a number" in str(found["South"])
    assert read_census(path, **found["North"].options).digest == found["North"].digest
