import pytest

from boombust.census.command import command_words
from boombust.census.reading.conditions import parse_conditions

SITES = "site,year,depth,n\n" + "".join(
    f"{site},{2001 + at},{depth},{base + n}\n"
    for site, depth, base in (("North", 2.5, 10), ("South", 12, 50), ("West", "", 90))
    for at, n in enumerate((3, 9, 1, 6))
)
MONTHLY = "date,n\n" + "".join(f"15/{m % 12 + 1}/{2001 + m // 12},{m}\n" for m in range(36))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["site!=North", "site!=west"], [53, 59, 51, 56]),
        ("site!=North", [53, 59, 51, 56, 93, 99, 91, 96]),
        (["site=North", "year>=2003"], [11, 16]),
        (["site=North", "year > 2001", "year<2004"], [19, 11]),
        ({"site": "West", "year<=": 2002}, [93, 99]),
        ("depth>3", [53, 59, 51, 56]),
        ("depth<3", [13, 19, 11, 16]),
    ],
)
def test_comparisons(counts, where, expected):
    assert counts(SITES, where=where, count="n") == expected


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("month(date)=5", [4, 16, 28]),
        ("month=May", [4, 16, 28]),
        (["year(date)=2002", "month<=3"], [12, 13, 14]),
        (["year!=2001", "year!=2003", "month>10"], [22, 23]),
        ("date>=2003-10-15", [33, 34, 35]),
        ("date>2003-10", [34, 35]),
        ("date<=2001", list(range(12))),
    ],
)
def test_parts_of_a_date(counts, where, expected):
    assert counts(MONTHLY, where=where) == expected


@pytest.mark.parametrize(
    "where",
    ["site==North", "site~North", "site~=North", "site<>North", "site=!North", "site=North*",
     "year=>2002", "year=<2002", "year>=2002&site=North", "year=2001-2003", "site>North",
     "site!=Nrth", "year>3000", "month(year)=5", "day(year)=1", "=North", "North"],
)  # fmt: skip
def test_anything_else_is_refused(refusal, where):
    message = refusal(SITES, where=where, count="n")
    assert "--where" in message or "no dates" in message


def test_a_sign_may_be_part_of_a_value(counts):
    text = "year,age,n\n2001,<1,5\n2001,>1,50\n2002,<1,7\n2002,>1,70\n"
    assert counts(text, where="age=<1") == [5, 7]


def test_comparing_leaves_other_guards_armed(counts, refusal):
    text = "year,n\n2001,5\n2002,9\n2003,4\nTotal,18\n"
    assert counts(text, where="year>2001") == [9, 4]
    assert "Row 3" in refusal(text.replace("2002", ""), where="year>2001")


def test_comparing_keeps_labels_that_are_written_once(read):
    text = "site,year,n\nA,2001,5\n,2002,9\n,2003,4\nB,2001,50\n,2002,90\n,2003,40\n"
    census = read(text, where="year>=2002")
    assert {r.name: r.counts.sum() for r in census.replicates} == {"A": 13, "B": 130}


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("season,n\n2001-02,5\n2002-03,9\n2003-04,4\n", "season>=2002-03"),
        ("site,X2001,X2002,X2003\nA,5,9,4\n", "year>=2002"),
        ("year,2001,2002,2003\ncount,5,9,4\nrain,1,2,3\n", "year>=2002"),
        ("years ago,n\n3,5\n2,9\n1,4\n", "years ago<3"),
    ],
)
def test_any_kind_of_time_can_be_compared(counts, text, where):
    assert counts(text, where=where) == [9, 4]


def test_conditions_come_back_as_a_command(read):
    typed = ["site!=North", "year>=2002", "year<2004"]
    words = command_words("", read(SITES, where=parse_conditions(typed), count="n").options)
    assert words[2:] == [word for text in typed for word in ("--where", text)]
