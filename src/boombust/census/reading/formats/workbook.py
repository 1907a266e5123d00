"""xlsx, xls and ods workbooks to rows of cells, sheet by sheet."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from boombust.census.phrases import listed, quoted
from boombust.census.reading import limits
from boombust.census.reading.formats.measure import check_archive, check_xls
from boombust.census.reading.formats.unknown_cells import unknown_cells
from boombust.census.reading.table.cells import Row, as_cell, clean
from boombust.errors import Ambiguous, InputError


def read_sheets(data: bytes, sheet: str | None) -> dict[str, list[Row]]:
    """The sheet that was asked for, or else every visible one."""
    with _reading():
        if data.startswith(b"PK"):
            check_archive(data)
        else:
            check_xls(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [find_sheet([s.name for s in sheets], sheet)]
        found, cells = {}, 0
        for name in names:
            page = book.get_sheet_by_name(name)
            height, width = (last + 1 for last in page.end or (-1, -1))
            limits.check_cells(height, width)
            cells += height * width
            if cells > limits.CELLS:
                raise InputError(
                    f"The sheets hold over {limits.CELLS:,} cells in all. Choose one with --sheet.",
                    "sheet",
                )
            values = page.to_python(skip_empty_area=False) if height else []
            found[name] = [Row(n, list(map(as_cell, row))) for n, row in enumerate(values, 1)]
        unknown = unknown_cells(data, names)
        for name, rows in found.items():
            for (row, column), mark in unknown.get(name, {}).items():
                _put(rows, row, column, mark)
        return found


def _put(rows: list[Row], row: int, column: int, text: str) -> None:
    limits.check_cells(row, column)
    rows += [Row(number, []) for number in range(len(rows) + 1, row + 1)]
    cells = rows[row - 1].cells
    cells += [""] * (column - len(cells))
    cells[column - 1] = text


def find_sheet(names: list[str], asked: str) -> str:
    for name in sorted(names, key=lambda name: name != asked):
        if clean(name).casefold() == asked.casefold():
            return name
    if asked.isdecimal() and 1 <= float(asked) <= len(names):
        return names[int(asked) - 1]
    raise Ambiguous(
        f"There is no sheet {quoted(asked)}. Give --sheet one of {listed(names)}, or its number "
        "from 1.",
        "sheet",
        names,
    )


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError as error:
        raise InputError("The workbook has a password. Save a copy without one.") from error
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(limits.DAMAGED_WORKBOOK) from error
