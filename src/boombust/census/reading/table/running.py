"""One series printed several values to a line, as in old data archives."""

from itertools import pairwise

from boombust.census.phrases import quoted
from boombust.census.reading.formats.delimited import SPACES, WIDE_SPACES
from boombust.census.reading.table.cells import Kind, Row, kind
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.table import EMPTY, Table
from boombust.errors import InputError

EVERY_NUMBER = "every-number"  # as the --count
RUNNING_CURE = f"If this is one series, with several values to a line, give --count {EVERY_NUMBER}."


def running_table(rows: list[Row], separator: str | None) -> Table:
    """The numbers in reading order, between any title and any notes."""
    live = [row for row in rows if not row.comment and any(row.cells)]
    data = [row for row in live if _all_numbers(row)]
    if not data:
        raise InputError(
            "No line holds only numbers. Give --separator, or name the --count.", "separator"
        )
    left_out = {row.number: "a comment" if row.comment else EMPTY for row in rows}
    for row in live:
        if _all_numbers(row):
            del left_out[row.number]
        elif data[0].number < row.number < data[-1].number or _mostly_numbers(row):
            raise InputError(
                f"Row {row.number}, {quoted(' '.join(row.cells))}, is not all numbers. Correct it, "
                "write NA where there is no count, or begin it with # if it is a note."
            )
        else:
            left_out[row.number] = "above the table" if row.number < data[0].number else "a note"
    lines = [_without_trailing_blanks(row.cells) for row in data]
    if separator not in (SPACES, WIDE_SPACES):  # an empty cell at the end of a line is a gap
        width = max(map(len, lines))
        lines[:-1] = [row.cells[:width] for row in data[:-1]]
    columns: dict[str, list[str]] = {}
    notes = ["The numbers were read line by line, as one series of counts."]
    if (start := _first_time(lines)) is not None:
        lines = [cells[1:] for cells in lines]
        columns["time"] = [str(start + at) for at in range(sum(map(len, lines)))]
        notes.append("The first number of each line was taken for the time of the next.")
    columns["count"] = [cell for cells in lines for cell in cells]
    places = [row.number for row, cells in zip(data, lines, strict=True) for _ in cells]
    return Table(columns, places, separator, count="count", notes=notes, left_out=left_out)


def _all_numbers(row: Row) -> bool:
    kinds = set(map(kind, row.cells))
    ruled = all(len(cell) > 2 and not cell.strip("-_*.") for cell in row.cells)
    return kinds <= {Kind.NUMBER, Kind.MISSING} and not ruled


def _mostly_numbers(row: Row) -> bool:
    return sum(kind(cell) is Kind.NUMBER for cell in row.cells) > len(row.cells) / 2


def _without_trailing_blanks(cells: list[str]) -> list[str]:
    return cells[: max(at for at, cell in enumerate(cells) if cell) + 1]


def _first_time(lines: list[list[str]]) -> int | None:
    """Lines begin with their times if each is later than the last by the counts between them."""
    starts = [rough_number(cells[0]) or 0.0 for cells in lines]
    steps = [later - earlier for earlier, later in pairwise(starts)]
    timed = bool(steps) and steps == [len(cells) - 1 for cells in lines[:-1]] and min(steps) > 0
    return int(starts[0]) if timed else None
