"""Which rows belong to the census, and to which replicate. Each row left out gets its reason."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from boombust.census.phrases import listed, quoted
from boombust.census.reading.table.cells import (
    Kind,
    has_digit,
    is_value,
    kind,
    label_key,
)
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.times import is_time
from boombust.census.reading.vocabulary import TIME_ROLES, is_only_summary, is_summary, role_of
from boombust.errors import InputError

SUMMARY = "a total or other summary"
TO_FILL_IN = "to fill in"  # marks a row of a record sheet whose census is still to come
_FOOT = 8  # how many rows at the foot of a table may be summaries


def differ_by_case(table: Table, name: str, spellings: set[str]) -> bool:
    """Whether `a` and `A` are two populations: they are, if they were counted at the same times."""
    clocks = [table.columns[other] for other in table.names if role_of(other) in TIME_ROLES]
    if not clocks:
        return False
    seen = {row for row in zip(table.columns[name], *clocks, strict=True) if row[0] in spellings}
    return len({(label_key(row[0]), *row[1:]) for row in seen}) < len(seen)


def labels(table: Table, name: str) -> list[str]:
    """The column, with each label in the spelling that it has first."""
    spellings: dict[str, list[str]] = {}
    for cell in dict.fromkeys(table.columns[name]):
        spellings.setdefault(label_key(cell), []).append(cell)
    doubtful = [same for same in spellings.values() if len(same) > 1]
    if not doubtful or differ_by_case(table, name, {cell for same in doubtful for cell in same}):
        return table.columns[name]
    table.note(f"In {quoted(name)}, spellings such as {listed(doubtful[0])} were taken as one.")
    usual = {cell: same[0] for same in doubtful for cell in same}
    return [usual.get(cell, cell) for cell in table.columns[name]]


def fill_down(table: Table, name: str) -> Table:
    """A label that is written once, at the top of its block or in a merged cell, holds below."""
    cells = table.columns[name]
    written = [cell for cell in cells if cell not in ("", '"')]
    once = len(set(written)) == len(written) if table.headings is None else False
    if not cells or not cells[0] or not once or len(written) > 0.6 * len(cells):
        return table
    filled = [cells[0]]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell in ("", '"') else cell)
    table.note(f"Empty cells in {quoted(name)} were filled from the one above.")
    return replace(table, columns=table.columns | {name: filled})


def filled_down(table: Table, names: Iterable[str]) -> Table:
    """To try out: what is noted of it stays out of the table's own account."""
    return reduce(fill_down, names, replace(table, notes=[]))


def drop_totals(table: Table) -> Table:
    """Rows at the foot that begin with a word such as Total, and are not like the rest."""
    reasons = {}
    for at in range(len(table) - 1, max(len(table) - _FOOT, 0), -1):
        cells = next((cells for cells in table.columns.values() if cells[at]), None)
        if cells and is_summary(cells[at]) and cells.count(cells[at]) == 1:
            labelled = kind(cells[0]) is Kind.TEXT
            if not labelled or (is_only_summary(cells[at]) and not _is_a_census(table, at)):
                reasons[at] = SUMMARY
    return table.without(reasons)


def _is_a_census(table: Table, at: int) -> bool:
    """Whether a row has a time, and no number that adds up those above: a site may be `SD`."""
    clocks = [cells for name, cells in table.columns.items() if role_of(name) in TIME_ROLES]
    timed = bool(clocks) and all(is_value(cells[at]) for cells in clocks)
    columns = table.columns.values()
    return timed and not any(_sums_up(cells[:at], rough_number(cells[at])) for cells in columns)


def drop_unfilled(table: Table, values: tuple[str, ...]) -> Table:
    """Rows that are marked to be filled in, and have none of `values` yet. They were not missed."""
    marked = [cells for cells in table.columns.values() if TO_FILL_IN in cells]
    rows = {at for cells in marked for at, cell in enumerate(cells) if cell == TO_FILL_IN}
    blank = [at for at in sorted(rows) if not any(table.columns[name][at] for name in values)]
    return table.without(dict.fromkeys(blank, "not filled in yet"))


def drop_timeless(table: Table, times: tuple[str, ...], counts: tuple[str, ...]) -> Table:
    """Leave out rows without a time that are notes or totals; refuse one that is a census."""
    clocks = [table.columns[name] for name in times]
    bad = {cell for cells in clocks for cell in set(cells) if not _is_census_time(cell)}
    timeless = [at for at in range(len(table)) if any(cells[at] in bad for cells in clocks)]
    last = max(set(range(len(table))) - set(timeless), default=len(table))
    reasons = {}
    for at in timeless:
        name = next(name for name in times if table.columns[name][at] in bad)
        cell, row = table.columns[name][at], [cells[at] for cells in table.columns.values()]
        numbers = [rough_number(table.columns[count][at]) for count in counts]
        if not any(has_digit(table.columns[count][at]) for count in counts):
            reasons[at] = "no time and no count"
        elif is_summary(cell) or (any(map(is_only_summary, row)) and not has_digit(cell)):
            reasons[at] = SUMMARY
        elif at > last and kind(cell) is Kind.TEXT and (not has_digit(cell) or _is_sentence(cell)):
            reasons[at] = "a note"
            table.note("Rows with a number but no time, below the table, were left out as notes.")
        elif last < at <= last + _FOOT and _sums_up(
            table.columns[counts[0]][: last + 1], numbers[0]
        ):
            reasons[at] = SUMMARY
        elif None in numbers and at > last and _is_sentence(table.columns[counts[0]][at]):
            reasons[at] = "a note"
        else:
            found = f"{quoted(cell)} is not a time" if cell else "the time is empty"
            raise InputError(
                f"{table.place(at, name)}: {found}, but the row has a count. Write its year, step "
                "or date, or delete the row; if this is the wrong column, give --time."
            )
    return table.without(reasons)


def _is_census_time(cell: str) -> bool:
    return is_time(cell) and (kind(cell) is not Kind.TEXT or not is_summary(cell))


def _is_sentence(cell: str) -> bool:
    return sum(word.strip(".,:").isalpha() for word in cell.split()) >= 2 or ":" in cell[:12]


def _sums_up(cells: list[str], number: float | None) -> bool:
    values = [value for value in map(rough_number, cells) if value is not None]
    if number is None or len(values) < 3:
        return False
    mean = not number.is_integer() and abs(number - sum(values) / len(values)) <= 0.05
    return mean or abs(number - sum(values)) <= 1e-6 * abs(number)


def group_rows(
    table: Table, names: tuple[str, ...], noun: str = "replicate"
) -> dict[str, np.ndarray]:
    """The rows of each replicate, in the order that the file first mentions them."""
    if not names:
        return {"1": np.arange(len(table))}
    columns = [labels(table, name) for name in names]
    for name, cells in zip(names, columns, strict=True):
        if "" in cells:
            raise InputError(
                f"{table.place(cells.index(''), name)}: the {noun} has no name. Fill it in, or "
                "delete the row."
            )
    groups: dict[str, list[int]] = {}
    for at, parts in enumerate(zip(*columns, strict=True)):
        groups.setdefault(" / ".join(parts), []).append(at)
    return {name: np.array(rows) for name, rows in groups.items()}


def numbers_the_repeats(table: Table, name: str, keys: tuple[str, ...]) -> bool:
    """Whether the same few values come round at each census, as jars 1 to 4 do. Counts never do."""
    if not keys or not repeated_share(table, keys) or repeated_share(table, (*keys, name)) > 0.02:
        return False
    censuses = len(set(zip(*map(table.columns.__getitem__, keys), strict=True)))
    return censuses > 2 and len(table) >= 0.7 * censuses * len(set(table.columns[name]))


def repeated_share(table: Table, names: tuple[str, ...]) -> float:
    """The share of rows that are the same as an earlier one in these columns."""
    rows = Counter(
        row for row in zip(*map(table.columns.__getitem__, names), strict=True) if any(row)
    )
    return 1 - len(rows) / max(rows.total(), 1)
