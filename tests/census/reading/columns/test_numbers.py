import pytest


def table(cells, separator=";"):
    rows = [f'{2001 + at}{separator}"{cell}"' for at, cell in enumerate(cells)]
    return "\n".join([f"year{separator}count", *rows])


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["12,5", "3", "1,250"], ";", [12.5, 3, 1.25]),
        (["12,5", "3"], ",", [12.5, 3]),
        (["1.234,5", "2.000"], ";", [1234.5, 2000]),
        (["1,234.5", "2,000"], "\t", [1234.5, 2000]),
        (["1,234", "2,000"], ",", [1234, 2000]),
        (["1.234", "2.500"], ",", [1.234, 2.5]),
        (["1.234", "987", "450"], ";", [1234, 987, 450]),
        (["1,234", "987", "450"], "\t", [1234, 987, 450]),
        (["1.234.567", "2.000"], ";", [1234567, 2000]),
        (["1 234", "12\u00a0345,5", "1\u202f000"], ";", [1234, 12345.5, 1000]),
        (["1'234", "12\u2019345"], ";", [1234, 12345]),
        (["1,23,456", "9"], ",", [123456, 9]),
        (["1.2E+03", "1e16", "2.500e-1"], ",", [1200, 1e16, 0.25]),
        (["1,200E+03", "3"], ";", [1200, 3]),
        (["12.5", "13,5"], ";", [12.5, 13.5]),
        (["\uff11\uff12", "+3", "007", "'8", "9*"], ",", [12, 3, 7, 8, 9]),
        (["0", "0.0", "-0"], ",", [0, 0, 0]),
    ],
)
def test_spellings_of_numbers(counts, cells, separator, expected):
    assert counts(table(cells, separator)) == expected


@pytest.mark.parametrize("cells", [["1,234", "2,500"], ["1.234", "2.500"]])
def test_a_mark_that_may_be_either_is_asked_about(counts, refusal, cells):
    assert "--decimal" in refusal(table(cells))
    readings = [counts(table(cells), decimal=mark) for mark in ("point", "comma")]
    assert sorted(readings) == [[1.234, 2.5], [1234, 2500]]


def test_other_columns_settle_the_mark(counts):
    assert counts("year;count;temp\n2001;1.234;4,5\n2002;2.500;3,1\n") == [1234, 2500]


def test_one_column_with_commas_in_its_numbers(counts):
    assert counts("count\n12,5\n3,1\n40\n") == [12.5, 3.1, 40]
    assert counts("count\n1 200\n950\n2 100\n") == [1200, 950, 2100]
    assert counts("1,5\n2,7\n3,1\n", decimal="comma") == [1.5, 2.7, 3.1]


@pytest.mark.parametrize(
    "code",
    ["", "NA", "n/a", "NaN", "-", "\u2013", ".", "?", "n.d.", "NULL", "N/A yet", "#N/A", "#DIV/0!",
     "not counted", "-9999", "-999.0", "-99"],
)  # fmt: skip
def test_a_missing_value_is_a_gap_and_not_a_zero(counts, code):
    assert counts(table(["12", code, "0"], ",")) == [12, None, 0]


def test_sentinels_are_named(read, counts, refusal):
    assert "-9999" in read(table(["12", "-9999", "7"])).notes[0]
    nines = table(["12", "9999", "7"])
    assert "--missing 9999" in refusal(nines)
    assert counts(nines, missing=9999) == [12, None, 7]
    assert counts(nines, missing="NA") == [12, 9999, 7]
    assert "--missing 999" in read(table(["812", "999", "7"])).notes[0]
    assert counts(table(["12", "-1.0", "x"]), missing=[-1, "X"]) == [12, None, None]


@pytest.mark.parametrize(
    "cell", ["-5", "many", "about 40", "<5", "10-20", "12%", "inf", "1e999", "1,2,3", "12\u00b9"]
)
@pytest.mark.parametrize("at", [0, 1, 3])
def test_a_bad_count_is_placed_and_has_a_cure(refusal, cell, at):
    cells = ["12", "30", "7", "9"]
    cells[at] = cell
    message = refusal(table(cells))
    assert message.startswith(f"Row {at + 2}, column 'count': {cell!r}")
    assert "--missing" in message


def test_marks_that_contradict_each_other_are_refused(refusal):
    assert "Write both one way" in refusal(table(["1,234,567", "1,23"]))
    assert "--decimal comma" in refusal(table(["12,5", "3"]), decimal="point")
