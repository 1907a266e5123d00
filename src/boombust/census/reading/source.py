"""Whatever `read_census` is given, to one table whose times run down it."""

import os
import sys
from typing import Any

from boombust.census.phrases import listed, quoted
from boombust.census.reading import limits
from boombust.census.reading.formats.decoding import decode
from boombust.census.reading.formats.delimited import split_text
from boombust.census.reading.options import Options, storable
from boombust.census.reading.table.cells import Kind, Row, is_value
from boombust.census.reading.table.layout import find_table
from boombust.census.reading.table.table import Table
from boombust.census.reading.table.wide import lengthen
from boombust.census.reading.vocabulary import TIME_ROLES, role_of
from boombust.errors import InputError
from boombust.files import user_path

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def source_name(source: Any) -> str:
    return storable(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else ""


def load_table(source: Any, options: Options) -> Table:
    if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
        data = _read_bytes(source)
        if data.startswith(_WORKBOOKS):
            return _from_workbook(data, options)
        notes: list[str] = []
        table = _from_text(decode(data, options, notes), options)
        table.notes[:0] = notes
    else:
        from boombust.census.reading.formats.frames import frame_table

        table = frame_table(source)
    if options.sheet is not None:
        table.note("--sheet was not used, for this is not a workbook.")
    return lengthen(table, options)


def _read_bytes(source: Any) -> bytes:
    name = source_name(source)
    try:
        if isinstance(source, str) and source == "-":
            data = getattr(sys.stdin, "buffer", sys.stdin).read(limits.FILE_BYTES + 1)
        elif hasattr(source, "read"):
            data = source.read(limits.FILE_BYTES + 1)
        else:
            with user_path(os.fsdecode(source)).open("rb") as stream:
                data = stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read {name or 'the file'}: {cause}. Give the path of a census file that you "
            "can open."
        ) from error
    if len(data) > limits.FILE_BYTES:
        raise InputError(
            f"The file is over {limits.FILE_BYTES // 10**6} MB, which is the limit. Save only the "
            "rows and columns of the census."
        )
    return data.encode(errors="replace") if isinstance(data, str) else data


def _from_text(text: str, options: Options) -> Table:
    rows, separator = split_text(text, options)
    if _packed(rows) and not options.separator:
        rows, separator = split_text(_lines(rows), options)
    return find_table(rows, separator, options)


def _packed(rows: list[Row]) -> bool:
    """Whether whole lines sit in single cells, as when a spreadsheet misjudged the separator."""
    filled = [row.cells for row in rows[:200] if any(row.cells) and not row.comment]
    if not filled or any(any(cells[1:]) for cells in filled):
        return False
    parted = sum("," in cells[0] or ";" in cells[0] for cells in filled) > 0.8 * len(filled)
    return parted and not all(is_value(cells[0]) for cells in filled[:1] + filled[-1:])


def _lines(rows: list[Row]) -> str:
    lines = [""] * rows[-1].number
    for row in rows:
        lines[row.number - 1] = "# " * row.comment + "".join(row.cells[:1])
    return "\n".join(lines)


def _from_workbook(data: bytes, options: Options) -> Table:
    from boombust.census.reading.formats.workbook import read_sheets

    sheets = read_sheets(data, options.sheet)
    found: dict[str, Table | InputError] = {}
    for name, rows in sheets.items():
        try:
            found[name] = lengthen(_from_sheet(rows, options), options)
        except InputError as error:
            found[name] = error
    if not found:
        raise InputError("The workbook has no visible sheet. Name one with --sheet.")
    merits = {name: _merit(found[name], sheets[name], options) for name in found}
    best = [name for name in merits if merits[name] == max(merits.values())]
    if len(best) > 1 and any(merits[best[0]]):
        raise InputError(f"Several sheets hold tables: {listed(best)}. Choose one with --sheet.")
    table = found[best[0]]
    if isinstance(table, InputError):
        raise InputError(f"Sheet {quoted(best[0])}: {table}") from table
    if len(found) > 1:
        others = listed(name for name in found if name != best[0])
        table.notes.insert(0, f"Read the sheet {quoted(best[0])}, not {others}: see --sheet.")
    return table


def _from_sheet(rows: list[Row], options: Options) -> Table:
    if _packed(rows):
        return _from_text(_lines(rows), options)
    for row in rows:
        if row.cells and row.cells[0].startswith("# ") and not any(row.cells[1:]):
            rows[row.number - 1] = Row(row.number, [], comment=True)
    return find_table(rows, None, options)


def _merit(table: Table | InputError, rows: list[Row], options: Options) -> tuple[bool, ...]:
    """How like a census a sheet is. One that cannot be read still outranks a page of notes."""
    numbers = sum(any(map(is_value, row.cells)) for row in rows[:1000])
    if isinstance(table, InputError):
        return numbers >= 5, numbers >= 5, numbers > 0
    timed = any(
        table.share(name, Kind.DATE) > 0.8
        or (role_of(name) in TIME_ROLES and table.share(name, Kind.NUMBER, Kind.DATE) > 0.5)
        for name in table.names
    )
    numeric = sum(table.share(name, Kind.NUMBER) > 0.8 for name in table.names)
    census = len(table) >= 3 and numeric > 0 and (timed or len(table) >= 10)
    named = all(table.match(name) for name in options.count)
    return census and named, census, numbers > 0
