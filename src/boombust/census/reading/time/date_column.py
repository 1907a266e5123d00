"""A column of dates: which number is the day, and which century a short year is in."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from boombust.census.phrases import quoted
from boombust.census.reading.options import Options
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.dates import Written, split_date
from boombust.errors import Ambiguous, InputError
from boombust.values.arrays import Floats

EPOCH = date(1970, 1, 1)
_ORDERS = ("dmy", "mdy", "ymd")


def read_dates(table: Table, name: str, options: Options) -> Floats:
    """Days since 1970, with the time of day as a fraction."""
    cells = table.columns[name]
    written = []
    for at, cell in enumerate(cells):
        if (parts := split_date(cell)) is None:
            raise InputError(
                f"{table.place(at, name)}: {quoted(cell)} is not a date like the others in its "
                "column. Write it as they are, or as 2004-05-31."
            )
        written.append(parts)
    written = _winters_in_order(written)
    open_order = any(not parts.order for parts in written)
    orders = (options.dates,) if options.dates else _ORDERS if open_order else ("ymd",)
    tried = {order: _days(written, order) for order in orders}
    valid = {order: days for order, days in tried.items() if not np.isnan(days).any()}
    if not valid:
        at = int(np.argmax(np.isnan(min(tried.values(), key=lambda d: np.isnan(d).sum()))))
        raise InputError(
            f"{table.place(at, name)}: {quoted(cells[at])} is not a day in the calendar, read in "
            "the same order as the other dates. Correct it, or give --dates dmy, mdy or ymd."
        )
    days = _unswapped(table, name, written, _settle(table, name, written, valid))
    if any(parts.form == "short year" for parts in written):
        _check_short_years(table, name, days)
    return days + np.array([parts.seconds for parts in written]) / 86400


def _settle(table: Table, name: str, written: list[Written], valid: dict[str, Floats]) -> Floats:
    if len(valid) > 1 and "ymd" in valid:
        # A short year rarely comes first: only when that puts the rows in no worse an order.
        rivals = min(_disorder(days) for order, days in valid.items() if order != "ymd")
        slashed = not any("-" in cell for cell in table.columns[name])
        if _disorder(valid["ymd"]) > rivals - slashed:
            del valid["ymd"]
    if "dmy" in valid and all(parts.form == "dotted" or parts.order for parts in written):
        valid.pop("mdy", None)  # nobody writes month.day.year
    (order, days), *others = valid.items()
    for other, rival in others:
        if (differ := np.flatnonzero(days != rival)).size:
            at = int(differ[0])
            raise Ambiguous(
                f"{table.place(at, name)}: {quoted(table.columns[name][at])} may be "
                f"{_spelt(days[at])} or {_spelt(rival[at])}. Give --dates {order} for the first, "
                f"or --dates {other} for the second.",
                "dates",
                valid,
            )
    if (first := next((at for at, w in enumerate(written) if not w.order), None)) is not None:
        table.note(f"The date {quoted(table.columns[name][first])} is {_spelt(days[first])}.")
    return days


def _unswapped(table: Table, name: str, written: list[Written], days: Floats) -> Floats:
    """A spreadsheet that expects month/day makes a date of 10/01, and leaves 14/02 as text."""
    cells = [each.parts for each in written if each.order]
    texts = [each.parts for each in written if not each.order]
    typical = all(day <= 12 for _, _, day in cells) and all(max(t[:2]) > 12 for t in texts)
    if not (cells and texts and typical and _disorder(days)):
        return days
    turned = [day_number(w.parts[0], w.parts[2], w.parts[1]) if w.order else 0 for w in written]
    swapped = np.where([bool(each.order) for each in written], turned, days)
    mixed = f"{quoted(name)} mixes date cells with dates written as text"
    if _disorder(swapped) > _disorder(days):
        return days
    if _disorder(swapped) == _disorder(days):
        table.note(f"{mixed}. Check that a spreadsheet has not swapped their days and months.")
        return days
    at = int(np.argmax(swapped != days))
    table.note(
        f"{mixed}, and a spreadsheet seems to have swapped the day and month of the cells. They "
        f"were swapped back, which puts the rows in order: row {table.rows[at]} is "
        f"{_spelt(swapped[at])}, not {_spelt(days[at])}."
    )
    return swapped


def _disorder(days: Floats) -> int:
    steps = np.diff(days)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def _spelt(day: float) -> str:
    when = EPOCH + timedelta(days=int(day))
    return f"{when.day} {when:%B} {when.year}"


def _days(written: list[Written], order: str) -> Floats:
    triples = [[w.parts[(w.order or order).index(part)] for part in "ymd"] for w in written]
    years = full_years([year for year, _, _ in triples])
    return np.array(
        [day_number(y, m, d) for y, (_, m, d) in zip(years, triples, strict=True)], float
    )


def day_number(year: int, month: int, day: int) -> float:
    """Days since 1970, or NaN if there is no such date."""
    try:
        return (date(year, month, day) - EPOCH).days if year >= 1000 else np.nan
    except (ValueError, OverflowError):
        return np.nan


def full_years(years: list[int]) -> list[int]:
    """Give two-digit years the centuries that keep them closest together, and in the past."""
    short = sorted({year for year in years if year < 100})
    if not short:
        return years
    jump, first = max(((b - a, b) for a, b in pairwise(short)), default=(0, 0))
    if jump <= short[0] + 100 - short[-1]:
        first = 0 if short[-1] > date.today().year % 100 + 1 else 100
    return [year if year >= 100 else year + (1900 if year >= first else 2000) for year in years]


def _winters_in_order(written: list[Written]) -> list[Written]:
    """A winter that is listed after its own year's autumn runs into the next year."""
    late = any(
        a.parts[0] == b.parts[0] and a.form in ("autumn", "fall") and b.form == "winter"
        for a, b in pairwise(
            written if written[0].parts[0] <= written[-1].parts[0] else written[::-1]
        )
    )
    return [
        w._replace(parts=(w.parts[0] + 1, 1, 1)) if late and w.form == "winter" else w
        for w in written
    ]


def _check_short_years(table: Table, name: str, days: Floats) -> None:
    """`Jan-08` is January 2008 in a spreadsheet, but in a notebook it may be 8 January."""
    first = table.columns[name][0]
    distinct = np.array(list(dict.fromkeys(days.tolist())))
    long_steps = len(distinct) > 2 and np.median(np.abs(np.diff(distinct))) > 400
    if (_disorder(distinct) and long_steps) or first[0].isdecimal():
        raise InputError(
            f"{table.place(0, name)}: dates such as {quoted(first)} seem to have no year. Write "
            "them in full, as 2004-05-31 or May 2004."
        )
    table.note(f"The date {quoted(first)} was read as a month and a year.")
