"""A workbook's errors and uncalculated formulas, which its reader shows as empty or as zero."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from boombust.census.reading.formats.measure import cell_place
from boombust.census.reading.vocabulary import UNCALCULATED, is_spreadsheet_error

Cells = dict[tuple[int, int], str]  # by row and column, from 1
_SOME_ERROR = "#ERROR!"


def unknown_cells(data: bytes, sheets: list[str]) -> dict[str, Cells]:
    if not data.startswith(b"PK"):
        return _in_xls(data, sheets)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "xl/workbook.xml" in members:
            return _in_xlsx(archive, members, sheets)
        return _in_ods(archive, members["content.xml"])


def _elements(archive: zipfile.ZipFile, member: str, *tags: str) -> Iterator[Element]:
    """Each element with one of these tags once it is whole, with the namespaces taken off."""
    with archive.open(member) as stream:
        for _, element in iterparse(stream):
            element.tag = element.tag.rpartition("}")[2]
            if element.tag in tags:
                yield element
                element.clear()


def _values(element: Element, name: str) -> list[str]:
    return [value for key, value in element.items() if key.rpartition("}")[2] == name]


def _value(element: Element, name: str, default: str = "") -> str:
    return next(iter(_values(element, name)), default)


def _error(text: str) -> str:
    return text if is_spreadsheet_error(text) else _SOME_ERROR


def _in_xlsx(
    archive: zipfile.ZipFile, members: dict[str, str], sheets: list[str]
) -> dict[str, Cells]:
    links = _elements(archive, members["xl/_rels/workbook.xml.rels"], "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths, calculated = {}, False
    for element in _elements(archive, members["xl/workbook.xml"], "sheet", "calcPr"):
        if element.tag == "calcPr":
            calculated = element.get("fullCalcOnLoad") not in ("1", "true")
        elif (name := element.get("name", "")) in sheets:
            target = targets[_value(element, "id")].lower().removeprefix("xl/")
            paths[name] = members[posixpath.normpath(posixpath.join("/xl", target))[1:]]
    return {name: _in_sheet(archive, path, calculated) for name, path in paths.items()}


def _in_sheet(archive: zipfile.ZipFile, member: str, calculated: bool) -> Cells:
    """A program that writes formulas, but cannot work them out, saves nothing or 0 for each."""
    found: Cells = {}
    zeros, row = [], 0
    for line in _elements(archive, member, "row"):
        row, column = int(line.get("r", row + 1)), 0
        for cell in line:
            row, column = cell_place(cell.get("r", "")) or (row, column + 1)
            value = cell.findtext("v") or ""
            if cell.get("t") == "e":
                found[row, column] = _error(value)
            elif cell.find("f") is None or cell.get("t", "n") != "n":
                continue
            elif not value:
                found[row, column] = UNCALCULATED
            elif value == "0":
                zeros.append((row, column))
            else:
                calculated = True
    return found if calculated else found | dict.fromkeys(zeros, UNCALCULATED)


def _in_ods(archive: zipfile.ZipFile, member: str) -> dict[str, Cells]:
    sheets: dict[str, Cells] = {}
    found: Cells = {}
    row = 1
    for element in _elements(archive, member, "table", "table-row"):
        if element.tag == "table":
            sheets[_value(element, "name")], found, row = found, {}, 1
            continue
        rows = range(row, row + int(_value(element, "number-rows-repeated", "1")))
        row, column = rows.stop, 1
        for cell in element:
            columns = range(column, column + int(_value(cell, "number-columns-repeated", "1")))
            column, kinds = columns.stop, _values(cell, "value-type")
            if "error" in kinds or (_value(cell, "formula") and not kinds and not len(cell)):
                mark = _error("".join(cell.itertext())) if kinds else UNCALCULATED
                found |= {(down, across): mark for down in rows for across in columns}
    return sheets


def _in_xls(data: bytes, sheets: list[str]) -> dict[str, Cells]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True
    )
    return {
        name: {
            (row, column): xlrd.error_text_from_code.get(cell.value, _SOME_ERROR)
            for row, cells in enumerate(book.sheet_by_name(name).get_rows(), 1)
            for column, cell in enumerate(cells, 1)
            if cell.ctype == xlrd.XL_CELL_ERROR
        }
        for name in sheets
    }
