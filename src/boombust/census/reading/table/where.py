"""Keep the rows that meet the conditions of --where."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from boombust.census.phrases import listed, quoted
from boombust.census.reading.columns.numbers import read_numbers
from boombust.census.reading.conditions import ALL, Condition
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, is_value, kind, label_key, recalls
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.rows import differ_by_case, fill_down
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.dates import season_start
from boombust.census.reading.time.times import is_time, read_times
from boombust.census.reading.vocabulary import (
    LABEL_ROLES,
    MONTHS,
    TIME_ROLES,
    fold,
    holds_latin,
    is_summary,
    names_species,
    role_of,
)
from boombust.errors import Ambiguous, InputError
from boombust.values.arrays import Floats

_COMPARE: dict[str, Callable[[Floats, float], np.ndarray]] = {
    "=": operator.eq,
    "!=": operator.eq,  # and then turned round
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_PART_OF_DATE = re.compile(r"(year|month) ?\((.+)\)", re.IGNORECASE)
_ISO_START = re.compile(r"\d{4}(-\d\d){0,2}")


def keep_where(table: Table, options: Options) -> Table:
    kept = _meeting(table, options)
    chosen = [c for c in options.where if c.sign == "=" and c.values != (ALL,)]
    species = [c for c in chosen if tells_species(table, table.match(c.column), options)]
    if len(species) > 1 and not any(_surely_species(table, name) for name in table.names):
        raise Ambiguous(
            f"--absent needs to know which of {listed(c.column for c in species)} is the species. "
            "Give the species to --count, in place of its --where.",
            "count",
            [value for condition in species for value in condition.values],
        )
    if species and not table.headings:
        rest = tuple(condition for condition in options.where if condition not in species)
        with suppress(InputError):  # another species' rows need not be readable
            kept.surveys = _meeting(replace(table, notes=[]), replace(options, where=rest))
    return kept


def tells_species(table: Table, name: str | None, options: Options) -> bool:
    """Under --absent, so may a column of words, in a table where no other surely does."""
    if name is None:
        return False
    unknown = role_of(name) in (None, "group") and table.share(name, Kind.TEXT) > 0.5
    if options.absent and unknown and not any(_surely_species(table, n) for n in table.names):
        return True
    return _surely_species(table, name)


def _surely_species(table: Table, name: str) -> bool:
    return names_species(name) or holds_latin(table.sample(name))


def _meeting(table: Table, options: Options) -> Table:
    if not options.where:
        return table
    asked = {table.match(name) for name in options.labels}
    for name in table.names:  # before the rows that bear the labels are gone
        if name in asked or role_of(name) in LABEL_ROLES:
            table = fill_down(table, name)
    whole = table
    for condition in options.where:
        name, part = _subject(table, condition.column)
        if part or condition.sign not in ("=", "!="):
            reasons = _failing_comparison(table, name, part, condition, options)
        elif condition.values == (ALL,) and ALL not in table.columns[name]:
            continue
        else:
            table = fill_down(table, name)
            reasons = _failing_match(table, whole, name, condition)
        if len(reasons) == len(table):
            raise InputError(
                f"No row is left by {condition}. Column {quoted(name)} holds "
                f"{listed(dict.fromkeys(table.columns[name]))}."
            )
        table = table.without(reasons)
    return table


def _subject(table: Table, asked: str) -> tuple[str, str]:
    """The column, and "year" or "month" if only that part of its dates is meant."""
    if not table.match(asked):
        if found := _PART_OF_DATE.fullmatch(asked):
            return table.find(found[2].strip(), "--where"), found[1].lower()
        dated = [name for name in table.names if table.share(name, Kind.DATE) > 0.5]
        if asked.lower() in ("year", "month") and len(dated) == 1:
            return dated[0], asked.lower()
    return table.find(asked, "--where"), ""


def _failing_match(table: Table, whole: Table, name: str, condition: Condition) -> dict[int, str]:
    wanted = condition.sign == "="
    among = table if wanted else whole
    named = set().union(*(_spellings(among, name, value) for value in condition.values))
    reason = f"{name} is {'not ' if wanted else ''}{' or '.join(condition.values)}"
    return {at: reason for at, cell in enumerate(table.columns[name]) if (cell in named) != wanted}


def _spellings(table: Table, name: str, value: str) -> set[str]:
    """The cells of the column that mean this value."""
    cells = dict.fromkeys(table.columns[name])
    same = {cell for cell in cells if label_key(cell) == label_key(value)}
    if value in cells and len(same) > 1 and differ_by_case(table, name, same):
        return {value}
    if not same and (number := rough_number(value)) is not None:
        same = {cell for cell in cells if rough_number(cell) == number}
    elif not same:
        same = {cell for cell in cells if recalls(value, cell)}
        same = same if len(set(map(label_key, same))) == 1 else set()
    if not same:
        raise Ambiguous(
            f"No row has {quoted(value)} in column {quoted(name)}. Give --where one of its values, "
            f"after one of =, !=, <, <=, > and >=: {listed(cells)}.",
            "where",
            (f"{name}={cell}" for cell in cells),
        )
    return same


def _failing_comparison(
    table: Table, name: str, part: str, condition: Condition, options: Options
) -> dict[int, str]:
    cells = table.columns[name]
    timed = bool(part) or role_of(name) in TIME_ROLES or table.share(name, Kind.DATE) > 0.5
    codes = set(options.missing)
    readable = [(is_time if timed else is_value)(cell) and cell not in codes for cell in cells]
    known = [at for at in range(len(table)) if readable[at]]
    unknown = (at for at in range(len(table)) if not readable[at])
    reasons = {at: _why_unknown(table, at, name, timed, options) for at in unknown}
    if not known:
        return reasons
    met = np.zeros(len(known), dtype=bool)
    for value in condition.values:
        left, right = _comparable(table.take(known), name, part, value, options)
        if right is None:
            raise InputError(
                f"{condition} cannot be met by column {quoted(name)}, which holds the likes of "
                f"{quoted(cells[known[0]])}. Compare with one number, or a date such as 2004-05-31."
            )
        met |= _COMPARE[condition.sign](left, right)
    subject = f"the {part} of {name}" if part else name
    sign = {"=": "not ", "!=": ""}.get(condition.sign, f"not {condition.sign} ")
    reason = f"{subject} is {sign}{' or '.join(condition.values)}"
    failed = met if condition.sign == "!=" else ~met
    return reasons | {known[at]: reason for at in np.flatnonzero(failed)}


def _why_unknown(table: Table, at: int, name: str, timed: bool, options: Options) -> str:
    """Why a row that cannot be compared is left out. One that may be a census is refused."""
    cell, row = table.columns[name][at], [cells[at] for cells in table.columns.values()]
    if not any(map(is_value, row)) or (is_summary(next(filter(None, row))) and timed):
        return "a note or a total"
    if not timed and (kind(cell) is Kind.MISSING or cell in options.missing):
        table.note(f"Rows with no value of {quoted(name)} cannot meet --where, and were left out.")
        return f"{name} is missing"
    raise InputError(
        f"{table.place(at, name)}: {quoted(cell)} is neither a number nor a date, so --where "
        "cannot compare it. Correct the cell; to choose among names, use = or !=."
    )


def _comparable(
    table: Table, name: str, part: str, value: str, options: Options
) -> tuple[Floats, float | None]:
    """The column and the value on one scale. The value is None if it has no place there."""
    number = rough_number(value)
    numeric = all(kind(cell) is Kind.NUMBER for cell in table.columns[name])
    if numeric and not part and role_of(name) not in TIME_ROLES:
        return read_numbers(table, name, options), number
    times = read_times(table, (name,), options)
    if times.unit != "date":
        if part:
            raise InputError(f"Column {quoted(name)} holds no dates, so it has no {part}.")
        if fold(table.columns[name][0]) in MONTHS:
            return (times.values - 1) % 12 + 1, MONTHS.get(fold(value), number)
        written = -times.values if times.backward else times.values
        return written, season_start(value) if number is None else number
    days = np.floor(times.values + 1e-9).astype("int64").astype("datetime64[D]")
    if part == "month":
        month = MONTHS.get(fold(value), number)
        months = days.astype("datetime64[M]").astype(float) % 12 + 1
        return months, month if month in range(1, 13) else None
    try:  # `date<=2005` takes in the whole of that year
        exact = _ISO_START.fullmatch(value) and (part != "year" or number is not None)
        moment = np.datetime64(value) if exact else None
    except ValueError:
        moment = None
    if moment is None:
        return times.values, None
    return days.astype(moment.dtype).astype(float), float(moment.astype(int))
