"""Rows of text that do not match their header, whose numbers could land under the wrong names."""

import re
from collections import Counter
from itertools import pairwise

from boombust.census.phrases import quoted
from boombust.census.reading.formats.delimited import SPACES, WIDE_SPACES
from boombust.census.reading.table.cells import Kind, Row, is_value, kind
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.running import RUNNING_CURE
from boombust.census.reading.vocabulary import (
    LABEL_ROLES,
    TIME_ROLES,
    is_remark,
    is_summary,
    role_of,
)
from boombust.errors import InputError


def check_separators(body: list[Row]) -> None:
    """A row that was typed with another separator is still data, and must not pass for a note."""
    for row in body:
        if not any(map(is_value, row.cells)):
            words = re.split(r"[;,| ]+", next(filter(None, row.cells))[:80])
            labels = sum(kind(word) is Kind.TEXT for word in words)
            if sum(map(is_value, words[:3])) > 1 and labels < 3 and not is_summary(words[0]):
                raise InputError(
                    f"Row {row.number}, {quoted(' '.join(row.cells).strip())}, is not parted into "
                    "columns as the other rows are. Correct it, or begin it with # if it is a note."
                )


def spaced_names(names: list[str], body: list[Row], header: Row) -> list[str]:
    """Between spaces, a name of two words would shift every name after it."""
    width = max((len(row.cells) for row in body if not _is_prose(row.cells)), default=len(names))
    if all(map(is_remark, names[width:])):
        return names
    if role_of(names[0]) not in (*TIME_ROLES, *LABEL_ROLES):
        return []  # a title
    if width == 2:
        return [names[0], " ".join(names[1:])]
    raise InputError(
        f"Row {header.number} has {len(names)} names, but the rows below have {width} cells. Put "
        "quotes round a name that holds a space, or give --header 0 and choose columns by number.",
        "header",
    )


def has_row_names(names: list[str], body: list[Row]) -> bool:
    """Whether R wrote the table, with a name for each row but none for their column."""
    if not body or any(len(row.cells) != len(names) + 1 for row in body):
        return False
    if len({row.cells[0] for row in body}) < len(body) or not any(r.cells[-1] for r in body):
        return False
    for at, name in enumerate(names):
        if role_of(name) in TIME_ROLES:
            here, shifted = ([row.cells[at + shift] for row in body] for shift in (0, 1))
            return _timeliness(shifted) >= max(_timeliness(here), 1)
    firsts = [row.cells[0] for row in body]
    return _timeliness(firsts) > 0 or not any(map(is_value, firsts))


def _timeliness(cells: list[str]) -> int:
    """2 for dates or years, 1 for numbers that mostly keep to one step, otherwise 0."""
    numbers = [rough_number(cell) for cell in cells]
    if all(
        kind(cell) is Kind.DATE or 1500 <= (number or 0) <= 2200
        for cell, number in zip(cells, numbers, strict=True)
    ):
        return 2
    steps = Counter(b - a for a, b in pairwise(sorted({n for n in numbers if n is not None})))
    ordered = None not in numbers and numbers == sorted(set(numbers), key=lambda n: n or 0)
    even = len(steps) > 0 and steps.most_common(1)[0][1] > 0.7 * steps.total()
    return int(ordered or even)


def check_widths(names: list[str], body: list[Row], separator: str) -> None:
    """A row with too many or too few cells would put its numbers under the wrong names."""
    if not body:
        return
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = len(names) or usual
    even = [row for row in body if len(row.cells) == width][:200]
    numeric = {at for row in even for at, cell in enumerate(row.cells) if is_value(cell)}
    spaced = separator in (SPACES, WIDE_SPACES)
    for row in body:
        cells = row.cells
        if len(cells) == width or is_summary(cells[0]) or (spaced and _is_prose(cells)):
            continue
        if len(cells) > width:
            moved = [
                at
                for at in range(1, width + 1)
                if is_value(cells[at]) and at not in numeric and (even or at == width)
            ]
            if moved and (cells[moved[0] - 1] or separator == "\t"):
                _refuse_width(row, width, separator)
        elif spaced and 1 < len(cells) <= max(numeric, default=0):
            _refuse_width(row, width, separator, f" {RUNNING_CURE}" if not names else "")


def _is_prose(cells: list[str]) -> bool:
    return sum(kind(cell) is Kind.TEXT for cell in cells) > max(1, len(cells) / 2)


def _refuse_width(row: Row, width: int, separator: str, more: str = "") -> None:
    if separator == ",":
        cure = 'Put quotes round a number or name that holds a comma, as in "1,234"'
    elif separator in (SPACES, WIDE_SPACES):
        cure = "Write NA in empty cells, and put quotes round a name that holds a space"
    else:
        cure = "Give each row one cell for each column"
    raise InputError(
        f"Row {row.number} has {len(row.cells)} cells ({quoted(' | '.join(row.cells))}), but the "
        f"table has {width} columns. {cure}; or give --header or --separator.{more}",
        "header",
    )
