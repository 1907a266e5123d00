"""A flag that a message spells out must work, and must not change the counts in silence."""

import io
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boombust as bb
from boombust.errors import Ambiguous

CASES = sorted((Path(__file__).parents[4] / "shared" / "cases").glob("*-*.*"))
SPELT = re.compile(r"(?i:give) (--[a-z]+ (?:\"[^\"]+\"|[^\s,;]*[^\s,;.])(?: --repeats \w+)?)")


def outcome(data, keywords):
    with warnings.catch_warnings(action="ignore"):
        try:
            return bb.read_census(io.BytesIO(data), **keywords)
        except bb.InputError as error:
            return error


def check_cures(data, keywords, depth=4):
    """Returns how many were tried."""
    error, tried = outcome(data, keywords), 0
    if isinstance(error, bb.Census):
        return 0
    cures = [shlex.split(found) for found in SPELT.findall(str(error))]
    cures = [{k[2:]: v for k, v in zip(c[::2], c[1::2], strict=True)} for c in cures]
    if isinstance(error, Ambiguous) and error.option == "count":  # any may be right, or none
        tried += sum(check_cures(data, keywords | {"count": c}, depth - 1) for c in error.choices)
    for cure in cures:
        after = outcome(data, keywords | cure)
        if isinstance(after, bb.Census):
            if "repeats" in cure and "step" not in cure:
                assert any("combined" in note for note in after.notes), error
        else:  # only another question may follow, whose cures work in their turn
            assert isinstance(after, Ambiguous), (error, cure, after)
            if after.option == "where" and "where" in cure:  # on another column
                assert f"--where {cure['where'].partition('=')[0]}=" not in str(after)
                continue
            assert after.option not in cure, (error, cure, after)
            assert depth and check_cures(data, keywords | cure, depth - 1), (keywords, cure, after)
    return tried + len(cures)


def variants(text):
    header, *rows = text.splitlines()
    yield text
    yield text.replace(",", ";")
    yield "\n".join([header, *rows[::-1]])
    yield "\n".join([header, *rows, rows[len(rows) // 2]])
    yield "\n".join([header, *rows[::3], *rows[1::3]])


@pytest.mark.skipif(not CASES, reason="the files are not here")
def test_every_case_and_variant():
    tried = 0
    for path in CASES:
        texts = variants(path.read_text()) if path.suffix == ".csv" else ()
        for data in [text.encode() for text in texts] or [path.read_bytes()]:
            for flags in ({}, {"step": "month"}, {"time": "row"}, {"repeats": "mean"}):
                tried += check_cures(data, flags)
    assert tried > 100


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(st.integers(0, 40), min_size=4, max_size=12), min_size=1, max_size=3),
    st.sampled_from(["site", "label"]),
)
def test_any_visits_to_any_sites(sites, name):
    days = np.concatenate([np.cumsum(intervals) for intervals in sites])
    table = pd.DataFrame({"date": np.datetime64("2020-01-01") + days, "count": days % 17})
    table[name] = np.repeat(["A1", "B2", "C3"][: len(sites)], list(map(len, sites)))
    data = table.to_csv(index=False).encode()
    assert check_cures(data, {}) or isinstance(outcome(data, {}), bb.Census)


def test_sites_come_before_times(read, refusal):
    rows = [
        f"{s},2015-{m:02}-{d},{n}"
        for s, d, n in (("a", 11, 900), ("b", 12, 12))
        for m in range(1, 9)
    ]
    text = "\n".join(["site,date,n", *rows, "a,2015-09-11,900", "b,2015-09-11,12"])
    census = read(text, step="month", repeats="mean")
    assert [set(each.counts[:, 0]) for each in census.replicates] == [{900}, {12}]
    unknown = "\n".join(["flask,date,n", *rows])
    assert "--replicate flask (16 counts, 2 replicates, from 12 to 900)" in refusal(
        unknown, time="row"
    )
