"""R's files, spelt out here in its ASCII serialisation, and as the library writes them."""

import gzip
from datetime import datetime

import pandas as pd
import pytest
import rdata

from boombust.census.reading import limits

FRAME = pd.DataFrame({"year": [2001.0, 2002, 2003], "site": "Forêt", "n": [120, None, 310.0]})
FRAME = FRAME.astype({"site": object})  # the library cannot write pyarrow's strings


def vector(values, kind=None, **attributes):
    """R's type 13 is integer, 14 real, 16 text and 19 a list."""
    kind = kind or (16 if isinstance(values[0], str) else 14)
    flags = kind + 512 * bool(attributes) + 256 * ("class" in attributes)
    items = [f"262153\n{len(v)}\n{v}" if kind == 16 else str(v) for v in values]
    pairs = [f"1026\n1\n262153\n{len(key)}\n{key}\n{v}" for key, v in attributes.items()]
    return "\n".join([str(flags), str(len(values)), *items, *pairs, *(["254"] if pairs else [])])


def rds(text):
    return f"A\n2\n262658\n131840\n{text}\n".encode()


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_a_data_frame(read, counts, tmp_path, compression):
    rdata.write_rds(path := tmp_path / "a.rds", FRAME, compression=compression)
    assert counts(path.read_bytes(), where="site=Forêt") == [120, None, 310]
    assert read(path.read_bytes()).interval == "year"


def test_a_workspace_has_objects_as_a_workbook_has_sheets(counts, refusal, tmp_path):
    path = tmp_path / "a.rda"
    rdata.write_rda(path, {"note": "by the ranger", "voles": FRAME})
    assert counts(path.read_bytes()) == [120, None, 310]
    rdata.write_rda(path, {"voles": FRAME, "mice": FRAME.assign(n=[7.0, 2, 9])})
    assert "'voles', 'mice'" in refusal(path.read_bytes())
    assert counts(path.read_bytes(), sheet="mice") == [7, 2, 9]


def test_a_time_series_keeps_its_times(read):
    monthly = {"tsp": vector([1950.25, 1950.5, 12]), "class": vector(["ts"])}
    census = read(rds(vector([5, "NA", 9, 4], 13, **monthly)))
    assert census.to_frame().fillna(-1)["count"].tolist() == [5, -1, 9, 4]
    assert census.calendar.name(census.calendar.season_of(census.times[0])) == "April"
    two = {
        "dim": vector([3, 2], 13),
        "dimnames": vector(["254", vector(["hare", "lynx"])], 19),
        "tsp": vector([1900, 1902, 1]),
        "class": vector(["mts", "ts", "matrix"]),
    }
    census = read(rds(vector([5, 9, 4, 50, "NA", 40], 13, **two)), count=["hare", "lynx"])
    assert census.to_frame().fillna(-1).iloc[1, 1:].tolist() == [1901, 9, -1]


def test_a_tibble_with_dates_and_factors(read):
    columns = [
        vector([11323, 11330, 11337], **{"class": vector(["Date"])}),
        vector([2, 2, 2], 13, levels=vector(["a", "b"]), **{"class": vector(["factor"])}),
        vector([5, 9, 4], 13),
    ]
    attributes = {
        "names": vector(["when", "plot", "n"]),
        "row.names": vector(["NA", -3], 13),
        "class": vector(["tbl_df", "tbl", "data.frame"]),
    }
    census = read(rds(vector(columns, 19, **attributes)), where="plot=b")
    assert (str(census.times[0]), census.interval) == ("2001-01-01", "week")
    assert census.counts[:, 0].tolist() == [5, 9, 4]


def test_files_that_hold_no_census(refusal, monkeypatch):
    assert "holds no table" in refusal(rds(vector(["print"])))
    assert "cannot read this R file" in refusal(rds(vector([5, 9, 4]))[:-6])
    assert "damaged" in refusal(gzip.compress(rds(vector([5, 9, 4])))[:-12])
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert "limit" in refusal(gzip.compress(b"1\n" * 1000))


def frame(**columns):
    rows = {"row.names": vector([1, 2, 3], 13), "class": vector(["data.frame"])}
    return rds(vector(list(columns.values()), 19, names=vector(list(columns)), **rows))


@pytest.mark.parametrize("offset", [1, -5, 0, 5.5, 13])
def test_midnights_in_the_writers_own_zone(read, offset):
    firsts = pd.date_range("2020-01-01", periods=3, freq="MS")
    seconds = [day.timestamp() - 3600 * offset for day in firsts]
    local = {"class": vector(["POSIXct", "POSIXt"]), "tzone": vector([""])}
    census = read(frame(date=vector(seconds, **local), n=vector([1, 2, 3])))
    assert (census.times == firsts.to_numpy()).all()
    written = datetime.fromtimestamp(seconds[0])
    assert ("as the next day" in " ".join(census.notes)) == (written < firsts[0])


def test_integers_of_64_bits(counts):
    big = vector([120 * 5e-324, "-0.0", 7 * 5e-324], 14, **{"class": vector(["integer64"])})
    assert counts(frame(year=vector([2001, 2002, 2003]), n=big)) == [120, None, 7]


def test_a_zoo_series_keeps_its_times(read):
    index = vector([18262, 18269, 18283], **{"class": vector(["Date"])})
    census = read(rds(vector([5, 9, 4], index=index, **{"class": vector(["zoo"])})))
    assert (str(census.times[0]), census.interval, len(census.times)) == ("2020-01-01", "week", 4)


def test_an_unknown_class_is_refused_by_name(counts, refusal):
    odd = vector([5, 9, 4], **{"class": vector(["roman"])})
    assert "roman" in refusal(rds(odd))
    assert "roman" in refusal(frame(year=vector([2001, 2002, 2003]), n=odd))
    assert counts(frame(year=vector([2001, 2002, 2003]), n=vector([1, 2, 3]), x=odd)) == [1, 2, 3]
