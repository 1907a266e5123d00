"""Separators, and tables that do not have a row for each census."""

import pytest

from boombust.census.read import read_each

COUNTS = [120, 45, 310, 88]


@pytest.mark.parametrize("mark", ["\t", ";", ",", "|"])
@pytest.mark.parametrize("site", ["Plot 7", "7 Mile Creek", "Block 12 plot 3"])
def test_the_separator_gives_a_regular_table(counts, mark, site):
    rows = [
        ("year", "site", "count", "notes"),
        *((2001 + t, site, n, "") for t, n in enumerate(COUNTS)),
    ]
    assert counts("\n".join(mark.join(map(str, row)) for row in rows)) == COUNTS


def test_a_decimal_comma_does_not_make_a_regular_table(counts):
    assert counts("Sheep, island, north\n2001 12,5\n2002 4,5\n2003 31,0\n") == [12.5, 4.5, 31]


@pytest.mark.parametrize("form", ["{} ± 12", "{}±1.5", "{} +/- 12", "{} (± 10%)"])
def test_a_margin_of_error_is_not_the_count(read, form):
    census = read(
        "year,count\n" + "".join(f"{2001 + t},{form.format(n)}\n" for t, n in enumerate(COUNTS))
    )
    assert census.counts[:, 0].tolist() == COUNTS
    assert "±" in census.notes[0]


INDEX = (
    "ID,Binomial,Common_name,Class1,Location,Latitude,Units,2001,2002,2003,2004,2005,2006\n"
    "4,Lynx_lynx,Lynx,Mammalia,Jura,46.5,individuals,NULL,5,9,4,7,3\n"
    "5,Lynx_lynx,Eurasian lynx,Mammalia,Jura,46.9,individuals,50,90,40,70,NULL,20\n"
    "9,Lepus_timidus,Hare,Mammalia,Alps,46.1,individuals,1,3,2,8,6,5\n"
)


def test_a_row_for_each_population(read, refusal, tmp_path):
    assert "Binomial" in refusal(INDEX)
    lynx = read(INDEX, where="Binomial=Lynx lynx")
    assert [each.name for each in lynx.replicates] == ["4", "5"]
    assert lynx.to_frame()["count"].sum() == 28 + 270
    (path := tmp_path / "index.csv").write_text(INDEX)
    assert list(read_each(path, each="ID")) == ["4", "5", "9"]
    assert read_each(path, each="row")["row 4"].counts[:, 0].tolist() == [1, 3, 2, 8, 6, 5]


def test_rows_with_the_same_labels_are_told_apart_by_their_place(read, counts, refusal):
    text = "name,land,2001,2002,2003\nvole,Aland,5,9,4\nvole,Aland,50,90,40\n"
    assert [each.name for each in read(text).replicates] == ["row 2", "row 3"]
    assert counts(text, repeats="sum") == [55, 99, 44]
    assert "'sex'" in refusal("sex,2001,2002,2003\nM,5,9,4\nF,50,90,40\n")


@pytest.mark.parametrize("measure", ["weight", "hindfoot"])
def test_a_row_for_each_animal(counts, refusal, measure):
    years = [2001] * 3 + [2002] * 5 + [2004] * 2
    text = f"year,species,{measure}\n" + "".join(
        f"{y},vole,{20 + t * 7 % 11}\n" for t, y in enumerate(years)
    )
    assert "--count rows" in refusal(text)
    assert counts(text, count="rows") == [3, 5, None, 2]
    assert "'species'" in refusal(text + "2004,shrew,9\n", count="rows")


def test_animals_are_tallied_on_a_step(counts):
    days = ["2001-03-14", "2001-03-14", "2001-09-30", "2002-01-20", "2003-05-19", "2003-05-21"]
    assert counts(
        "date,ring\n" + "".join(f"{d},A{t}\n" for t, d in enumerate(days)),
        count="rows",
        step="year",
    ) == [3, 1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Voles in 2 meadows\n  93.  8.  55.\n  67.  NA  13.\n  95.\nFrom the ranger\n",
        "93,8,55\n67,,13\n95,,\n",
        "1821 93 8 55\n1824 67 NA 13\n1827 95\n",
    ],
)
def test_several_values_to_a_line(counts, refusal, text):
    assert "--count every-number" in refusal(text)
    assert counts(text, count="every-number") == [93, 8, 55, 67, None, 13, 95]
    assert "is not all numbers" in refusal(text.replace("13", "l3"), count="every-number")
