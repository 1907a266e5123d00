import pytest

COUNTS = [120, 45, 310, 88]
BODY = "2001,120\n2002,45\n2003,310\n2004,88\n"
CLEAN = "year,count\n" + BODY
SITES = "site,year,count\nA,2001,5\nA,2002,9\nA,2003,4\nB,2001,50\nB,2002,90\nB,2003,40\n"

SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "year   count\n2001     120\n2002      45\n2003     310\n2004      88\n",
    "aligned, long names": "Census year   Sheep count\n" + BODY.replace(",", "          "),
    "aligned with tabs": "year\tcount\n2001\t\t120\n2002\t45\n2003\t\t310\n2004\t88\n",
    "tabs and spaces": "year count\n2001\t120\n2002 45\n2003\t310\n2004 88\n",
    "space after comma": CLEAN.replace(",", ", "),
    "markdown": "```\n| year | count |\n|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split())
    + "```\n",
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator on data": "year,count\n" + BODY.replace("\n", ",\n"),
    "title": "Sheep on the island, 2001-2004\n\n" + CLEAN,
    "padded title": "Sheep count 2001,\n,\n" + CLEAN,
    "title with spaces": "Annual count of sheep by year\n" + CLEAN.replace(",", " "),
    "export details": "Exported,2024-05-01\nRows,4\nLatitude,57.8\nYear,2024\n\n" + CLEAN,
    "comments": '# Counted in "August\n# year 2000 lost\n' + CLEAN + "# end\n",
    "comment after a count": CLEAN.replace("45", "45 # fog"),
    "commented header": "# by numpy\n# year count\n" + BODY.replace(",", " "),
    "group row": "Time,Sheep\n" + CLEAN,
    "units row": "year,count\n(yr),(individuals)\n" + BODY,
    "plain units row": "year,sheep\nyyyy,individuals\n" + BODY,
    "header over two rows": "year,Sheep\n,count\n" + BODY,
    "no header": BODY,
    "spaced title and no header": "Sheep counted on the island\n" + BODY.replace(",", " "),
    "spaced name of two words": "Year Sheep count\n" + BODY.replace(",", " "),
    "title and no header": "Sheep\n" + BODY,
    "R row names": '"year" "count"\n"1" 2001 120\n"2" 2002 45\n"3" 2003 310\n"4" 2004 88\n',
    "R years as row names": "count\n" + BODY.replace(",", "\t"),
    "R write.csv": '"","year","count"\n"1",2001,120\n"2",2002,45\n"3",2003,310\n"4",2004,88\n',
    "empty rows and columns": ",,,\n,year,,count\n,2001,,120\n\n,2002,,45\n,,,\n,2003,,310\n"
    ",2004,,88\n,,,\n",
    "notes beside": "year,count,,\n2001,120,,Source\n2002,45,,1987\n2003,310,,\n2004,88,,ok\n",
    "ragged notes": "year,count\n2001,120\n2002,45,fog, rain\n2003,310\n2004,88,,see 2003\n",
    "notes on two lines": 'year,count,notes\n2001,120,"fog,\nrain"\n2002,45,\n2003,310,\n2004,88,',
    "spaced notes": "year count notes\n2001 120\n2002 45 thick fog all day\n2003 310 ok\n2004 88\n",
    "total": CLEAN + "Total,563\nMean,140.75\n",
    "total in French": CLEAN + "\nTotal 2001-2004,563\nMoyenne,140.75\n",
    "unlabelled total": CLEAN + ",563\n",
    "footnotes": CLEAN + "\nSource: island ranger (2005)\n* provisional, see text\n",
    "spaced footnote": CLEAN.replace(",", " ") + "Counted each August since 1952 by the ranger\n",
    "note amid": CLEAN.replace("2003", "new observer from here\n2003"),
    "header again": CLEAN.replace("2003", "year,count\n2003"),
    "case and spaces": " YEAR , Count \n" + BODY,
    "German": "Jahr;Anzahl\n" + BODY.replace(",", ";"),
    "unknown language": "blwyddyn,nifer\n" + BODY,
    "count first": "count,year\n120,2001\n45,2002\n310,2003\n88,2004\n",
    "newest first": "year,count\n2004,88\n2003,310\n2002,45\n2001,120\n",
    "unsorted": "year,count\n2003,310\n2001,120\n2004,88\n2002,45\n",
    "years across": "site,2001,2002,2003,2004\nA,120,45,310,88\n",
    "years across, R": "site,X2001,X2002,X2003,X2004,Total\nA,120,45,310,88,563\n",
    "on its side": "year,2001,2002,2003,2004\ncount,120,45,310,88\nrainfall,800,900,700,650\n",
    "two bare rows": "2001,2002,2003,2004\n120,45,310,88\n",
}


@pytest.mark.parametrize("name", SAME)
def test_layout_reads_as_the_clean_file(read, name):
    census = read(SAME[name])
    assert census.counts.tolist() == [[n] for n in COUNTS]
    assert census.replicates[0].times.tolist() == [2001, 2002, 2003, 2004]
    assert (census.step, census.unit) == (1, "year")


@pytest.mark.parametrize(
    "text", ["120\n45\n310\n88", "sheep\n120\n45\n310\n88\n", "count\n120\n45\n310\n88\nTotal\n"]
)
def test_one_column(counts, text):
    assert counts(text) == COUNTS


def test_a_blank_in_one_column_is_a_gap_unless_all_is_double_spaced(counts):
    assert counts("count\n120\n45\n\n88\n") == [120, 45, None, 88]
    assert counts("count\n120\nNA\n310\n") == [120, None, 310]
    assert counts("count\n\n120\n\n45\n\n310\n\n88\n") == COUNTS


def test_every_row_left_out_has_its_reason(read):
    census = read(
        "Sheep\n# note\n" + CLEAN.replace("2003", "\n2003") + "Total,563\nBy the ranger\n"
    )
    assert dict(census.left_out) == {
        1: "above the table",
        2: "a comment",
        6: "empty",
        9: "a total or other summary",
        10: "a note",
    }


def test_an_empty_cell_among_aligned_columns_keeps_its_place(counts):
    text = "year    N   nao\n2001  120   0.5\n2002        1.5\n2003  310  -0.2\n"
    assert counts(text) == [120, None, 310]
    assert counts("year N nao\n2001 120 0.5\n2002  1.5\n2003 310 -0.2\n") == [120, None, 310]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year N nao\n2001 120 0.5\n2002 1.5\n2003 310 -0.2\n", "Row 3 has 2 cells"),
        (CLEAN.replace("310", "1,310"), "Row 4 has 3 cells"),
        ("year,count\n2001,1,120\n2002,2,045\n2003,3,310\n", "Row 2 has 3 cells"),
        ("year,count,notes\n2001,120,\n2002,1,045,fog\n2003,310,ok\n", "Row 3 has 4 cells"),
        ("year,count,notes\n2001,120,\n2002,1,045,\n2003,310,\n", "Row 3 has 4 cells"),
        ('year,count,notes\n2001,120,"fog\n2002,45,\n2003,310,\n', "Row 2 opens a quotation"),
        (CLEAN + "\nyear,rainfall\n2005,800\n2006,900\n", "Row 7 starts a second table"),
        (CLEAN + "\nyear,foxes\n2005,3\n2006,4\n", "Row 7 starts a second table"),
        (CLEAN.replace("2002", ""), "Row 3, column 'year': the time is empty"),
        (CLEAN.replace("2004", "2OO4"), "Row 5, column 'year': '2OO4' is not a time"),
        (CLEAN.replace("2002,", "2002;"), "Row 3"),
        (CLEAN.replace("2004,", "2004 "), "Row 5"),
        ("count\n120\nlost\n310\n", "Row 3, column 'count': 'lost' is not a number"),
        ("year sheep count rain\n2001 120 800\n2002 45 950\n", "Row 1 has 4 names"),
        ("year,n,year,n\n2001,5,2003,8\n2002,6,2004,1\n", "Several columns are called 'year'"),
        ("year,count\n", "no rows of numbers"),
        ("", "no table"),
    ],
)
def test_what_would_be_misread_is_refused(refusal, text, cause):
    assert cause in refusal(text)


def test_header_and_separator_can_be_given(read, counts):
    assert counts("a:b\n1:7\n2:9\n", separator=":", count="b") == [7, 9]
    assert read("1,2\n2001,5\n2002,7\n", header=1, count="2").columns == ("2",)
    assert counts(CLEAN + "\nyear,n\n2005,8\n2006,9\n", header=7) == [8, 9]


def test_shared_names_are_told_apart(counts, refusal):
    assert counts(",Wolves,Moose\nyear,n,n\n2001,5,50\n2002,7,70\n", count="moose n") == [50, 70]
    assert "'n (column 3)'" in refusal("year,n,n\n2001,5,50\n2002,7,70\n", count="n")


REPLICATED = {
    "long": (SITES, {}),
    "by year": ("year,site,n\n2001,A,5\n2001,B,50\n2002,A,9\n2002,B,90\n2003,A,4\n2003,B,40", {}),
    "site written once": (SITES.replace("A,2002", ",2002").replace("A,2003", ",2003")
                          .replace("B,2002", ",2002").replace("B,2003", ",2003"), {}),
    "year written once": ("year,site,n\n2001,A,5\n,B,50\n2002,A,9\n,B,90\n2003,A,4\n,B,40", {}),
    "careless case": (SITES.replace("A,2002", "a ,2002"), {}),
    "total": (SITES + "Total,,198\n", {}),
    "yearly totals": (SITES + "Total,2001,55\nTotal,2002,99\nTotal,2003,44\n", {}),
    "a column a site": ("year,A,B,Total\n2001,5,50,55\n2002,9,90,99\n2003,4,40,44\n",
                        {"wide": True}),
    "a column a year": ("Sheep\nisland,2001,2002,2003\nA,5,9,4\nB,50,90,40\nTotal,55,99,44\n", {}),
    "a column a season": (",2001/02,2002/03,2003/04\nA,5,9,4\nB,50,90,40\n", {}),
    "years across, named": ("plot,2001,2002,2003\nA,5,9,4\nB,50,90,40\n",
                            {"time": "year", "count": "sheep", "replicate": "plot"}),
}  # fmt: skip


@pytest.mark.parametrize("name", REPLICATED)
def test_replicated_layouts(read, name):
    text, options = REPLICATED[name]
    census = read(text, **options)
    found = {each.name: each.counts[:, 0].tolist() for each in census.replicates}
    assert found == {"A": [5, 9, 4], "B": [50, 90, 40]}
    assert census.replicates[1].times.tolist() == [2001, 2002, 2003]


def test_sites_that_are_numbered(read):
    for header in ("year,Site 1,Site 2", "year,plot_a,plot_b"):
        assert len(read(f"{header}\n2001,5,50\n2002,9,90\n2003,4,40\n").replicates) == 2
    census = read("year,1,2,3,4\n2001,5,50,6,7\n2002,9,90,1,1\n2003,4,40,2,8\n", wide=True)
    assert [each.name for each in census.replicates] == ["1", "2", "3", "4"]
    assert len(read(SITES.replace("A,", "#1,").replace("B,", "#2,")).replicates) == 2


def test_uneven_headings_and_a_single_row(counts):
    assert counts("site,1990,1995,2005 (est.)\nA,5,9,4\n") == [5, 9, None, 4]
    assert counts("jar,0,2,4,8\n1,5,9,4,3\n") == [5, 9, 4, None, 3]
    assert counts("5,9,14,3,8\n") == [5, 9, 14, 3, 8]


def test_months_across_and_years_down(read):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    rows = [",".join(map(str, [2001 + y, *range(12 * y, 12 * y + 12)])) for y in range(2)]
    census = read("\n".join([f"Year,{months}", *rows]))
    assert census.counts[:, 0].tolist() == list(range(24))
    assert census.interval == "month"


def test_stages_in_a_long_layout_become_columns(read):
    text = "week,stage,n\n0,larvae,70\n0,adults,64\n2,adults,78\n2,larvae,263\n4,larvae,75\n"
    frame = read(text, count=["larvae", "adults"]).to_frame().fillna(-1)
    assert frame[["larvae", "adults"]].to_numpy().tolist() == [[70, 64], [263, 78], [75, -1]]


def test_a_fault_in_a_wide_table_is_placed_in_the_file(refusal):
    assert "Row 3, column '2002'" in refusal("site,2001,2002,2003\nA,5,9,4\nB,50,many,40\n")
