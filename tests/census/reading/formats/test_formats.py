import io
import re
import sys
import zipfile
from datetime import date

import pandas as pd
import pytest

from boombust import InputError, read_census
from boombust.census.read import list_columns
from boombust.census.reading import limits

TEXT = "année;site;effectif\n2001;Forêt;120\n2002;Forêt;45\n2003;Forêt;310\n"
ROWS = [["year", "count"], [2001, 120], [2002, 1.234], [2003, 310]]
SHEET = "xl/worksheets/sheet1.xml"
NOTES = [["About these counts"], ["Version", 2], ["Updated", 2024]]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "mac_roman",
        "cp850",
    ],
)
def test_encodings_and_line_ends(read, encoding, end):
    census = read(TEXT.replace("\n", end).encode(encoding), where={"site": "Forêt"})
    assert (census.time_name, census.counts[:, 0].tolist()) == ("année", [120, 45, 310])


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("cp1251", "год,численность"), ("gbk", "年份,数量"), ("cp932", "年度,個体数"),
     ("cp949", "연도,개체수"), ("cp1250", "rok,liczebność"), ("mac_roman", "année,lièvres"),
     ("cp1252", "år,bæltedyr")],
)  # fmt: skip
def test_code_pages_are_recognised_and_reported(read, encoding, header):
    census = read(f"{header}\n2001,5\n2002,7\n".encode(encoding))
    assert f"{census.time_name},{census.columns[0]}" == header
    assert "--encoding" in census.notes[0]


def test_an_encoding_can_be_given(read, refusal):
    data = "year,λαγοί\n2001,5\n2002,7\n".encode("iso8859_7")
    assert read(data, encoding="iso8859_7").columns == ("λαγοί",)
    assert "not valid utf-8" in refusal(data, encoding="utf-8")
    assert "unknown" in refusal(data, encoding="greeek")


def test_one_stray_byte_does_not_spoil_the_rest(read):
    assert read(TEXT.encode().replace("ê".encode(), b"\xea", 1)).time_name == "année"


def xlsx(sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                style = xlwt.easyxf(num_format_str="D-MMM-YY" if isinstance(value, date) else "0")
                sheet.write(down, across, value, style)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(sheets):
    import pandas as pd

    with pd.ExcelWriter(stream := io.BytesIO(), engine="odf") as writer:
        for name, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
            frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return stream.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_workbooks(read, counts, refusal, save):
    book = save({"Read me": NOTES, "Counts": [["Sheep"], [], *ROWS, ["Total", 431.234]]})
    assert counts(book) == [120, 1.234, 310]
    assert "Read the sheet 'Counts'" in read(book).notes[0]
    assert [row for row, _ in read(book).left_out] == [1, 2, 7]
    two = save({"North": ROWS, "South": [*ROWS[:3], [2003, 9]]})
    assert "--sheet" in refusal(two)
    assert counts(two, sheet="south") == counts(two, sheet=2) == [120, 1.234, 9]
    assert "'North', 'South'" in refusal(two, sheet="East")
    dated = [["date", "n"], *([date(2001, month, 2), month] for month in (1, 2, 4))]
    assert counts(save({"a": dated})) == [1, 2, None, 4]


def test_a_fault_in_the_data_does_not_send_the_reader_to_the_notes(refusal):
    book = xlsx({"Read me": NOTES, "Counts": [*ROWS, [2004, "lost"]]})
    assert "Row 5, column 'count'" in refusal(book)


def test_lines_pasted_into_one_column(counts):
    assert counts(xlsx({"a": [["year;count"], ["2001;5"], ["2002;7,5"]]})) == [5, 7.5]


def edited(book, member, change):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return stream.getvalue()


def test_a_small_workbook_that_describes_a_huge_sheet(refusal):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    book = edited(xlsx({"a": ROWS}), SHEET, lambda xml: xml.replace(b"</sheetData>", far))
    assert "limit is 5,000,000 cells" in refusal(book)
    assert "65,536 rows" in refusal(xls({"a": [[1], *[[]] * 65_534, [2] * 256]}))
    many = b'<table:table-row table:number-rows-repeated="900000000"'
    book = edited(ods({"a": ROWS}), "content.xml", lambda x: x.replace(b"<table:table-row", many))
    assert "limit" in refusal(book)


def test_limits_of_size(refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    assert "unpacks" in refusal(edited(xlsx({"a": ROWS}), SHEET, lambda xml: xml + b" " * 100_000))
    assert "cells" in refusal("1,2\n" * 3000 + "," * 3000 + "1\n")
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert "limit" in refusal("1,2\n" * 300)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"%PDF-1.4", "a PDF"), (b"<html><table>", "web page"), (bytes(range(256)), "neither text"),
     (b"PK\x03\x04 cut short", "damaged"), (b"\xd0\xcf\x11\xe0 cut short", "damaged")],
)  # fmt: skip
def test_files_that_are_no_tables(refusal, data, cause):
    assert cause in refusal(data)


def test_a_chart_is_not_a_sheet(counts):
    chart = b'<c:chart xmlns:c="c"><c:row r="x"/><c:c r="B2" t="s"><c:v>1.5</c:v></c:c></c:chart>'
    with zipfile.ZipFile(stream := io.BytesIO(xlsx({"a": ROWS})), "a") as book:
        book.writestr("xl/charts/chart1.xml", chart)
    assert counts(stream.getvalue()) == [120, 1.234, 310]


def test_a_formula_that_was_never_calculated_is_not_zero(read, counts):
    book = xlsx({"a": [*ROWS, [2004, "=B2-120"], [2005, 0]]})
    zero = edited(book, SHEET, lambda xml: re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", xml))
    for unsaved in (book, zero):
        assert counts(unsaved)[3:] == [None, 0]
        assert "never calculated" in read(unsaved).notes[0]
    saved = edited(zero, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert counts(saved)[3:] == [0, 0]


def with_an_error(save):
    rows = [["year", "count", "removed"], [2001, 120, 5], [2002, 45, "#REF!"], [2003, 310, 0]]
    if save is xlsx:
        return xlsx({"a": rows})
    if save is ods:
        error = b'<table:table-cell table:formula="of:=A9" xmlns:x="x" x:value-type="error">'
        cell = rb"<table:table-cell[^>]*>(?=<text:p>#REF)"
        return edited(ods({"a": rows}), "content.xml", lambda xml: re.sub(cell, error, xml))
    import xlwt

    sheet = (book := xlwt.Workbook()).add_sheet("a", cell_overwrite_ok=True)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.write(down, across, value)
    sheet.row(2).set_cell_error(2, "#REF!")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_an_error_is_not_an_empty_cell(counts, refusal, save):
    message = refusal(with_an_error(save))
    assert "Row 3, column 'removed'" in message and "#REF!" in message
    assert counts(with_an_error(save), count="removed") == [5, None, 0]


def test_sheets_and_columns_are_listed():
    book = xlsx({"Empty": [], "Counts": [["Sheep"], [], *ROWS]})
    assert list_columns(io.BytesIO(book)) == {"Empty": [], "Counts": ["year", "count"]}
    assert list_columns(io.StringIO(TEXT)) == {"": ["année", "site", "effectif"]}


def test_parquet(counts, refusal, monkeypatch):
    with monkeypatch.context() as without:
        without.setitem(sys.modules, "pyarrow.parquet", None)
        assert "pip install pyarrow" in refusal(b"PAR1....PAR1")
    pytest.importorskip("pyarrow")
    assert counts(pd.DataFrame({"year": [2001, 2003, 2004], "n": 5}).to_parquet()) == [
        5,
        None,
        5,
        5,
    ]
    assert "damaged" in refusal(b"PAR1....PAR1")


def test_a_corrupt_workbook_is_not_told_to_set_a_separator(tmp_path):
    (path := tmp_path / "counts.xlsx").write_text("This download has expired, sorry")
    with pytest.raises(InputError, match="damaged"):
        read_census(path)
