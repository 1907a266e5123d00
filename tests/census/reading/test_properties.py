"""A census in any dialect reads back the same; any bytes give a census or an `InputError`."""

import contextlib
import csv
import io
import json
import warnings
from datetime import date, timedelta

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from boombust import BoombustWarning, InputError, read_census
from boombust.census.census import summarise

CLOCKS = {
    "year": lambda n: str(1985 + n),
    "saison": lambda n: f"{1995 + n}-{(1996 + n) % 100:02}",
    "Day": lambda n: str(2 * n),
    "date": lambda n: (date(2003, 12, 15) + timedelta(weeks=n)).isoformat(),
    "Datum": lambda n: (date(2003, 12, 15) + timedelta(weeks=n)).strftime("%d.%m.%Y"),
    "DATE": lambda n: (date(2003, 12, 15) + timedelta(days=n)).strftime("%m/%d/%Y"),
    "month": lambda n: date(2001 + n // 12, n % 12 + 1, 1).strftime("%b %Y"),
}
NUMBERS = {
    "plain": lambda x: f"{x:.12g}",
    "exponent": lambda x: f"{x:.9E}",
    "comma": lambda x: f"{x:.12g}".replace(".", ","),
    "grouped": lambda x: f"{x:,.2f}",
    "grouped with points": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    "grouped with spaces": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\u00a0,")),
}
sizes = st.one_of(st.integers(0, 900), st.integers(0, 10**8).map(lambda n: n / 4))
series = st.tuples(
    sizes, sizes, sizes, st.lists(st.one_of(sizes, sizes, st.none()), max_size=9), sizes
)
dialects = st.fixed_dictionaries(
    {
        "clock": st.sampled_from(list(CLOCKS)),
        "numbers": st.sampled_from(list(NUMBERS)),
        "separator": st.sampled_from(",;\t| "),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "gap": st.sampled_from(["NA", "", "-", "-9999", "n/a", None]),
        "above": st.sampled_from([[], [["Lièvres, 1985 to 2020"], []], [["Version", "3"], []]]),
        "below": st.sampled_from([[], [[], ["Source: the ranger"]], [["Total", "12345"]]]),
        "order": st.permutations(range(3)),
        "newest first": st.booleans(),
    }
)


def written(sites, dialect):
    rows = [["site", dialect["clock"], "Count"]]
    for name, counts in sites.items():
        steps = list(enumerate(counts))[:: -1 if dialect["newest first"] else 1]
        for step, count in steps:
            cell = dialect["gap"] if count is None else NUMBERS[dialect["numbers"]](count)
            if cell is not None:
                rows.append([name, CLOCKS[dialect["clock"]](step), cell])
    order = [at for at in dialect["order"] if at or len(sites) > 1]
    rows = [[row[at] for at in order] for row in rows]
    if dialect["separator"] == " ":
        rows = [[cell or "NA" for cell in row] for row in rows]
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=dialect["separator"],
        quoting=dialect["quoting"],
        lineterminator=dialect["end"],
    )
    below = dialect["below"]
    if below[-1:] == [["Total", "12345"]]:  # the sum under the counts, and its label beside it
        label = next(at for at in order if at != 2)
        below = [["12345" if at == 2 else "Total" if at == label else "-" for at in order]]
    writer.writerows(dialect["above"] + rows + below)
    return text.getvalue().encode(dialect["encoding"])


def read(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", BoombustWarning)
        return read_census(io.BytesIO(data), **options)


@settings(max_examples=400)
@given(st.lists(series, min_size=1, max_size=3), dialects)
def test_any_dialect_reads_back_the_same(drawn, dialect):
    names = ["Forêt", "B", "Plot 3"]
    sites = {name: [*each[:3], *each[3], each[4]] for name, each in zip(names, drawn, strict=False)}
    census = read(written(sites, dialect))
    counted = [
        np.resize(np.nan_to_num(np.array([*x, *[0] * 40], float)), 40) for x in sites.values()
    ]
    # By chance, one site can be the total of the others, and is then rightly left out.
    assume(len(sites) < 3 or not any(np.allclose(2 * x, sum(counted)) for x in counted))
    assert len(census.replicates) == len(sites)
    for replicate, counts in zip(census.replicates, sites.values(), strict=True):
        np.testing.assert_allclose(replicate.counts[:, 0], np.array(counts, float), rtol=1e-9)


PIECES = [
    *(",", ",", ";", "\t", " ", "\n", "\n", "\n", '"', "#", "-", ".", "/", "e", "\x00", "\u0663"),
    *("0", "1", "2", "12", "2001", "2002", "2003", "1e308", "1e-320", "9999", "NA", "Total"),
    *("year", "month", "day", "week", "date", "site", "count", "removed", "Jan", "2001-02-03"),
]
OPTIONS = [
    *({}, {}, {"count": "count"}, {"time": "year"}, {"wide": True}, {"header": 0}, {"header": 2}),
    *({"step": "month"}, {"step": 2, "repeats": "mean"}, {"repeats": "sum"}, {"dates": "mdy"}),
    *({"replicate": "site"}, {"where": {"site": 1}}, {"decimal": ","}, {"time": "year+month"}),
]
cells = st.lists(st.sampled_from(PIECES[10:]), max_size=2).map("".join)
tables = st.lists(st.lists(cells, min_size=2, max_size=4).map(",".join), max_size=7).map("\n".join)
scraps = st.lists(st.sampled_from(PIECES), max_size=60).map("".join)


@settings(max_examples=600)
@given(st.binary() | (scraps | tables).map(str.encode), st.sampled_from(OPTIONS))
def test_any_bytes_give_a_census_or_an_input_error(data, options):
    with contextlib.suppress(InputError):
        census = read(data, **options)
        counted = census.counts[~np.isnan(census.counts)]
        assert counted.size and np.all(np.isfinite(counted) & (counted >= 0))
        assert census.step > 0 and str(census)
        json.dumps(summarise(census), allow_nan=False)
