"""Whatever `read_census` is given, to one table whose times run down it."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from boombust.census.phrases import listed, quoted
from boombust.census.reading import limits
from boombust.census.reading.conditions import ALL
from boombust.census.reading.formats.decoding import decode
from boombust.census.reading.formats.delimited import split_text
from boombust.census.reading.formats.packed import unpacked
from boombust.census.reading.options import Options, storable
from boombust.census.reading.table.cells import Kind, Row, is_value
from boombust.census.reading.table.layout import find_table
from boombust.census.reading.table.rows import drop_totals
from boombust.census.reading.table.running import EVERY_NUMBER, running_table
from boombust.census.reading.table.table import Table
from boombust.census.reading.table.wide import lengthen
from boombust.census.reading.vocabulary import TIME_ROLES, role_of
from boombust.errors import Ambiguous, InputError
from boombust.system.files import user_path

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_YEAR = re.compile(r"(?<!\d)(?:18|19|20)\d\d(?!\d)")
_R_DATA = re.compile(
    rb"RD[XAB][23]\r?\n|X\n\0\0\0|B\n[\2\3]\0|A\r?\n[23]\r?\n\d{6}\r?\n1\d{5}\r?\n"
)


def source_name(source: Any) -> str:
    return storable(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else ""


class Sheet(NamedTuple):
    """A sheet's table, or why it has none."""

    table: Table | None
    error: InputError | None = None
    numbers: int = 0  # how many of its rows hold any


def load_table(source: Any, options: Options) -> Table:
    sheets = load_sheets(source, options)
    if not sheets:
        raise InputError("The workbook has no visible sheet. Name one with --sheet.", "sheet")
    best, plausible = list(sheets), True
    if len(sheets) > 1:
        merits = {name: _merit(sheet, options) for name, sheet in sheets.items()}
        best = [name for name in merits if merits[name] == max(merits.values())]
        plausible = any(merits[best[0]])
    yearly = len(best) > 1 and all(_YEAR.search(name) for name in best)
    if options.sheet == ALL or (yearly and len({tuple(_names(sheets[n])) for n in best}) == 1):
        return _joined({name: drop_totals(_table(name, sheets[name])) for name in best})
    if len(best) > 1 and plausible:
        raise Ambiguous(
            f"Several sheets hold tables: {listed(best)}. Choose one with --sheet.", "sheet", best
        )
    table = _table(best[0], sheets[best[0]])
    if others := [name for name in sheets if name != best[0]]:
        table.notes.insert(
            0, f"Read the sheet {quoted(best[0])}, not {listed(others)}. For another, give --sheet."
        )
    if options.sheet is not None and not best[0]:
        table.note("--sheet was not used, for this is not a workbook.")
    return table


def _table(name: str, sheet: Sheet) -> Table:
    if sheet.table is None:
        assert sheet.error is not None
        sheet.error.args = (f"Sheet {quoted(name)}: {sheet.error}",)
        raise sheet.error
    return sheet.table


def _names(sheet: Sheet) -> list[str]:
    return sorted(map(str.casefold, sheet.table.names)) if sheet.table else []


def _joined(tables: dict[str, Table]) -> Table:
    """One under another, with a column that says which year, or which sheet, each row is from."""
    years = [_YEAR.findall(name) for name in tables]
    yearly = all(map(len, years)) and len({found[0] for found in years}) == len(tables)
    first = next(iter(tables.values()))
    names = {name.casefold(): name for table in tables.values() for name in table.names}
    label = "year" if yearly and "year" not in map(role_of, names) else "sheet"
    whole = replace(
        first, columns={name: [] for name in (label, *names.values())}, rows=[], notes=[],
        left_out={}, headings=[] if all(t.headings for t in tables.values()) else None,
    )  # fmt: skip
    starts, before = [], 0
    for (sheet, table), found in zip(tables.items(), years, strict=True):
        own = {name.casefold(): cells for name, cells in table.columns.items()}
        own.setdefault(label, [found[0] if label == "year" else sheet] * len(table))
        for name, cells in whole.columns.items():
            cells += own.get(name.casefold(), [""] * len(table))
        whole.rows += [before + row for row in table.rows]
        whole.left_out |= {before + row: why for row, why in table.left_out.items()}
        whole.notes += [note for note in table.notes if note not in whole.notes]
        if whole.headings is not None:
            whole.headings += table.headings or []
        starts.append(f"{quoted(sheet)} from {before + 1:,}")
        before += max([*table.rows, *table.left_out], default=0)
    whole.note(f"Joined the sheets, and numbered their rows straight on: {', '.join(starts)}.")
    return whole


def load_sheets(source: Any, options: Options) -> dict[str, Sheet]:
    """The sheet that was asked for, or else all. Text or a frame is one sheet, with no name."""
    if not isinstance(source, str | os.PathLike) and not hasattr(type(source), "read"):
        return {"": _from_frame(source, options)}
    data = unpacked(_read_bytes(source))
    if options.sheet == ALL:
        options = replace(options, sheet=None)
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        from boombust.census.reading.formats.frames import parquet_frame

        return {"": _from_frame(parquet_frame(data), options)}
    if data.startswith(_WORKBOOKS):
        from boombust.census.reading.formats.workbook import read_sheets

        sheets = read_sheets(data, options.sheet)
        return {name: _from_sheet(rows, options) for name, rows in sheets.items()}
    notes: list[str] = []
    if _R_DATA.match(data):
        from boombust.census.reading.formats.r_data import read_objects
        from boombust.census.reading.formats.workbook import find_sheet

        frames = read_objects(data, notes)
        names = frames if options.sheet is None else [find_sheet(list(frames), options.sheet)]
        return {name: _from_frame(frames[name], options, notes) for name in names}
    try:
        table = _from_text(decode(data, options, notes), options)
    except InputError as error:
        name = source_name(source) or str(getattr(source, "name", ""))
        if name.lower().endswith((".xlsx", ".xls", ".ods")) and not isinstance(error, Ambiguous):
            raise InputError(limits.DAMAGED_WORKBOOK) from None
        raise
    table.notes[:0] = notes
    return {"": Sheet(lengthen(table, options))}


def _from_frame(source: Any, options: Options, notes: Sequence[str] = ()) -> Sheet:
    from boombust.census.reading.formats.frames import frame_table

    table = frame_table(source)
    table.notes += dict.fromkeys(notes)
    return Sheet(lengthen(table, options), numbers=len(table))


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
    limits.check_bytes(len(data))
    return data.encode(errors="replace") if isinstance(data, str) else data


def _from_text(text: str, options: Options) -> Table:
    rows, separator = split_text(text, options)
    if _packed(rows) and not options.separator:
        rows, separator = split_text(_lines(rows), options)
    return _tabulate(rows, separator, options)


def _tabulate(rows: list[Row], separator: str | None, options: Options) -> Table:
    if options.count == (EVERY_NUMBER,):
        return running_table(rows, separator)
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


def _from_sheet(rows: list[Row], options: Options) -> Sheet:
    numbers = sum(any(map(is_value, row.cells)) for row in rows[:1000])
    for row in rows:
        if row.cells and row.cells[0].startswith("# ") and not any(row.cells[1:]):
            rows[row.number - 1] = Row(row.number, [], comment=True)
    try:
        table = (
            _from_text(_lines(rows), options) if _packed(rows) else _tabulate(rows, None, options)
        )
        return Sheet(lengthen(table, options), numbers=numbers)
    except InputError as error:
        return Sheet(None, error, numbers)


def _merit(sheet: Sheet, options: Options) -> tuple[bool, ...]:
    """How like a census a sheet is. One that cannot be read still outranks a page of notes."""
    table, _, numbers = sheet
    if table is None:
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
