"""The time of each row: years, seasons, steps or dates, in one column or spread over several."""

import re
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from boombust.census.phrases import quoted
from boombust.census.reading.columns.numbers import read_numbers
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, is_value, kind
from boombust.census.reading.table.numerals import FOOTNOTES, rough_number
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.date_column import day_number, full_years, read_dates
from boombust.census.reading.time.dates import day_and_month, season_start, split_date
from boombust.census.reading.vocabulary import MONTHS, SEASONS, counts_backwards, fold, role_of
from boombust.errors import InputError
from boombust.values.arrays import Floats

UNITS = ("year", "quarter", "month", "week", "day", "hour", "generation")
WITH_YEAR = (
    ("month",), ("month", "day"), ("week",), ("quarter",), ("season",), ("day",), ("date",)
)  # fmt: skip
_YEAR_WEEK = re.compile(r"(\d{4})[-/_. ](\d\d?)")
_LABELLED = re.compile(
    r"([^\W\d_]*)[ _.#]{0,2}(\d[\d.]{0,14})(?: ?(?:\(.*\)|\?|([^\W\d_]{1,12})))?"
)


@dataclass(frozen=True)
class Times:
    values: Floats
    unit: str  # one of UNITS, "step" if unknown, "date" for days since 1970, "row" for no times
    backward: bool = False  # the file counts back from the present, so these are its negatives
    yearless: bool = False  # months by name, which start again each year


def is_time(cell: str) -> bool:
    """Whether the cell could be a time, or part of one."""
    if is_value(cell):
        return True
    word = fold(cell[:40])
    return word in MONTHS or word in SEASONS or bool(_labelled(cell) or day_and_month(cell))


def _labelled(cell: str) -> tuple[str, str] | None:
    """The label and number of `week 3`, `X2004`, `3 days` or `2004 (est.)`."""
    found = _LABELLED.fullmatch(cell.rstrip(FOOTNOTES)) if len(cell) < 60 else None
    if not found or rough_number(found[2]) is None:
        return None
    suffix = found[3] or ""
    return (found[1] or suffix * (role_of(suffix) in UNITS)).casefold(), found[2]


def read_times(table: Table, names: tuple[str, ...], options: Options) -> Times:
    if len(names) > 1:
        return _from_parts(table, names, options)
    (name,) = names
    cells = table.columns[name]
    weeks = [_YEAR_WEEK.fullmatch(cell) for cell in cells] if role_of(name) == "week" else [None]
    if all(weeks):
        years, numbers = np.array([week.groups() for week in weeks if week], dtype=float).T
        if not np.isnan(days := _from_weeks(years, numbers, iso=True)).any():
            return Times(days, "date")
    seasons = [_season(cell) for cell in cells]
    dated = sum(kind(cell) is Kind.DATE for cell in cells)
    # 2001-02 is February among months, and a season among seasons.
    found = [start for start in seasons if start is not None]
    if len(found) > dated / 2 and (len(set(found)) > 1 or season_start(cells[0]) is not None):
        return _from_seasons(table, name, seasons)
    dotted = all(re.fullmatch(r"\d\d?\.\d{4}", cell) for cell in cells)  # 03.2001
    if dated > len(cells) / 2 or (dotted and role_of(name) in ("month", "date")):
        return Times(read_dates(table, name, options), "date")
    if all(fold(cell[:40]) in MONTHS for cell in cells):
        return Times(np.array([MONTHS[fold(c)] for c in cells], float), "month", yearless=True)
    return _from_numbers(table, name, options)


def _season(cell: str) -> int | None:
    """As `season_start`, and also for 2001-02 after a spreadsheet has made it 1 February 2001."""
    if kind(cell) is not Kind.DATE:
        return None
    start, written = season_start(cell), split_date(cell)
    if start is None and written and written.order:
        year, month, day = written.parts
        return year if day == 1 and month == (year + 1) % 100 else None
    return start


def _from_seasons(table: Table, name: str, seasons: list[int | None]) -> Times:
    years = []
    for at, (cell, start) in enumerate(zip(table.columns[name], seasons, strict=True)):
        plain = re.fullmatch(r"\d{4}", cell.rstrip(FOOTNOTES))
        if start is None and not plain:
            raise InputError(
                f"{table.place(at, name)}: {quoted(cell)} is not a season like the others in its "
                "column. Write it as two years in a row, such as 2004-05."
            )
        years.append(int(plain[0]) if plain else start or 0)
    example = next(cell for cell in table.columns[name] if _season(cell) is not None)
    table.note(f"Seasons such as {quoted(example)} are timed by their first year.")
    return Times(np.array(full_years(years), dtype=float), "year")


def _from_numbers(table: Table, name: str, options: Options) -> Times:
    cells, labels = [], set()
    for at, cell in enumerate(table.columns[name]):
        parts = ("", cell) if kind(cell) is Kind.NUMBER else _labelled(cell)
        labels |= {parts[0]} - {""} if parts else set()
        if parts is None or len(labels) > 1:
            raise InputError(
                f"{table.place(at, name)}: {quoted(cell)} is not a time like the others in its "
                "column. Write a year, a step or a date there, or name another column with --time."
            )
        cells.append(parts[1])
    role = role_of(labels.pop()) if labels else None
    role = role if role in UNITS else role_of(name)
    if role == "year" and all(re.fullmatch(r"[12][.,]\d{3}", cell) for cell in cells):
        cells = [cell[0] + cell[2:] for cell in cells]  # a year formatted with thousands
    bare = replace(table, columns=table.columns | {name: cells})
    values = read_numbers(bare, name, replace(options, missing=(), decimal=_mark(cells, options)))
    if counts_backwards(name) and values.max() > 0:
        table.note(f"{quoted(name)} counts backwards, so its times are shown as negative.")
        return Times(0.0 - values, role or "step", backward=True)
    if (days := _coded_dates(values, cells, role)) is not None:
        table.note(f"Times such as {quoted(cells[0])} were read as dates.")
        return Times(days, "date")
    whole = bool(np.all(values == np.rint(values)))
    if role == "year" and whole and values.min() >= 0 and 90 < values.max() < 100:
        years = np.array(full_years(values.astype(int).tolist()), dtype=float)
        values = years if np.ptp(years) < np.ptp(values) - 20 else values  # 98, 99, 00, 01
    if role in UNITS:
        return Times(values, role)
    yearly = values.min() >= 1500 and values.max() <= 2200 and "step" not in fold(name)
    return Times(values, "year" if yearly else "step")


def _mark(cells: list[str], options: Options) -> str | None:
    """Times are seldom grouped in thousands, so 0.125 and 1.125 need no question asked."""
    text = "".join(cells)
    if "." in text and "," not in text and not options.decimal:
        return "point"
    return options.decimal if "." not in text or "," in text or len(cells[0]) < 6 else None


def _coded_dates(values: Floats, cells: list[str], role: str | None) -> Floats | None:
    """Dates written as one number: 20040531, 200405, 2004.05, or a spreadsheet's 38138."""
    if values.min() < 1500 or values.max() > 3e7:
        return None
    if role == "date" and values.min() > 3000 and values.max() < 80_000:
        return values + day_number(1899, 12, 30)  # a spreadsheet's day 0
    hundredths = np.rint(values * 100)
    if values.max() < 2200 and np.allclose(hundredths, values * 100, rtol=0, atol=1e-6):
        codes = hundredths if len(set(hundredths % 100)) > 3 else values
    elif np.all(values == np.rint(values)):
        codes = values
    else:
        return None
    if codes.max() < 220_100:
        if role == "week" and codes.min() > 150_000:
            days = _from_weeks(codes // 100, codes % 100, iso=True)
            return None if np.isnan(days).any() else days
        codes = codes * 100 + 1
    days = np.array([day_number(c // 10_000, c // 100 % 100, c % 100) for c in map(int, codes)])
    return None if np.isnan(days).any() or codes.min() < 15_000_000 else days


def _from_weeks(years: Floats, weeks: Floats, iso: bool) -> Floats:
    """The first day of each. A week 53 shows how they were numbered, by the years that have one."""
    new_year, next_year = (np.array([day_number(int(y) + k, 1, 1) for y in years]) for k in (0, 1))
    offsets = np.where((weeks >= 1) & (weeks <= 53), 7 * (weeks - 1), np.nan)
    # Week 1 holds 4 January, and begins on a Monday (ISO) or a Sunday. 1970 began on a Thursday.
    for weekday in (4, 3) if iso or (weeks == 53).any() else ():
        first, following = (x + 3 - (x + 3 - weekday) % 7 for x in (new_year, next_year))
        if not (first + offsets >= following).any():
            return np.asarray(first + offsets)
    return np.asarray(new_year + offsets)


def part_of_year(table: Table, name: str) -> str | None:
    """As `role_of`, for a column beside the year. "date" is a day and a month, as in 7-Jul."""
    cells, role = list(filter(is_time, table.sample(name))), role_of(name)
    if cells and role != "week" and all(season_start(cell) is not None for cell in cells):
        return "year"
    written = [split_date(cell) for cell in cells]
    # A spreadsheet gives every 7-Jul the year in which it was typed.
    years = {each.parts[0] if each and each.order else None for each in written}
    if cells and (all(map(day_and_month, cells)) or (len(years) == 1 and None not in years)):
        return "date"
    numbers = [rough_number(cell) or 0 for cell in cells]
    if role == "season" and numbers and min(numbers) > 1500:  # the winter of 2010
        return "year"
    if role == "date":
        return "day" if numbers and 1 <= min(numbers) <= max(numbers) <= 366 else None
    return role


def _from_parts(table: Table, names: tuple[str, ...], options: Options) -> Times:
    """A year with a month (and a day), a week, a quarter, a season, or a day of the year."""
    parts = {part_of_year(table, name): name for name in names}
    shapes = [{"year", *roles} for roles in WITH_YEAR]
    if len(parts) < len(names) or set(parts) not in shapes:
        raise InputError(
            f"The time cannot be made from {'+'.join(names)}. Give one column, or columns named "
            "as in year+month, year+month+day, year+week, year+quarter or year+day."
        )
    written = read_times(table, (parts["year"],), options).values
    years = full_years([int(min(max(year, 0), 1e4)) for year in written])
    numbers = {role: [_part(c) for c in table.columns[name]] for role, name in parts.items()}
    if "date" in parts:
        months, of_month = zip(*map(_month_and_day, table.columns[parts["date"]]), strict=True)
        numbers = {"month": list(months), "day": list(of_month)}
    written_years = years
    if "week" in numbers:
        years = _iso_years(table, years, numbers["week"])
    iso = years != written_years
    if part := next((role for role in ("week", "month") if role in numbers), None):
        years = _into_the_next_year(table, years, numbers[part], 26 if part == "week" else 6)
    if "week" in parts:
        days = _from_weeks(np.array(years), np.array(numbers["week"]), iso)
    else:
        rows = ({role: found[at] for role, found in numbers.items()} for at in range(len(years)))
        days = np.array(list(map(_day_from, years, rows)), dtype=float)
    for at in np.flatnonzero(np.isnan(days))[:1]:
        given = " ".join(table.columns[name][at] for name in names)
        raise InputError(
            f"Row {table.rows[at]}: {quoted(given)} in {'+'.join(names)} is not in the "
            "calendar. Correct it, or name one column with --time."
        )
    if "season" in parts:
        cells = [f"{c} {y}" for c, y in zip(table.columns[parts["season"]], years, strict=True)]
        named = replace(table, columns={parts["season"]: cells})
        return Times(read_dates(named, parts["season"], options), "date")
    return Times(days, "date")


def _iso_years(table: Table, years: list[int], weeks: list[int]) -> list[int]:
    """A calendar year beside an ISO week: 31 December may be in week 1, and 1 January in 52."""
    if years[0] > years[-1]:  # the newest comes first
        return _iso_years(table, years[::-1], weeks[::-1])[::-1]
    runs = [(key, len(list(rows))) for key, rows in groupby(zip(years, weeks, strict=True))]
    keys, found = [(0, 0), *(key for key, _ in runs), (0, 0)], []
    for before, ((year, week), rows), after in zip(keys, runs, keys[2:], strict=False):
        late = week == 1 and before[0] == year and before[1] > 50 and after[0] != year
        early = week > 51 and before[0] != year and after[0] == year and after[1] <= 2
        found += [year + late - early] * rows
    if found != years:
        table.note("A week that straddles New Year was put in the year that ISO weeks give it.")
    return found


def _into_the_next_year(table: Table, years: list[int], parts: list[int], half: int) -> list[int]:
    """Where weeks 44 to 52 and then 1 to 9 all bear one year, it is that in which they began."""
    rolled, winters = [], 0
    for year, rows in groupby(zip(years, parts, strict=True), key=itemgetter(0)):
        own = np.array([part for _, part in rows])
        falls = np.flatnonzero(np.diff(own) < 0)
        later = np.zeros(len(own), dtype=int)
        if len(falls) == 1 and own[falls[0]] - own[falls[0] + 1] > half and own[-1] < own[0]:
            later[falls[0] + 1 :], winters = 1, winters + 1
        elif len(falls):
            return years
        rolled += (year + later).tolist()
    if winters:
        table.note("Each year's rows run on past New Year, so the later ones are of the next year.")
    return rolled


def _month_and_day(cell: str) -> tuple[int, int]:
    written = split_date(cell)
    return day_and_month(cell) or (written.parts[1:] if written and written.order else (0, 0))


def _part(cell: str) -> int:
    """A month, week, day or quarter as a number; 0 if it is none."""
    word = fold(cell[:40])
    labelled = _labelled(cell)
    number = rough_number(labelled[1] if labelled else cell)
    whole = int(number) if number and number.is_integer() and number < 1e4 else 0
    return MONTHS.get(word) or SEASONS.get(word) or whole


def _day_from(year: int, part: dict[str | None, int]) -> float:
    if "month" in part:
        return day_number(year, part["month"], part.get("day", 1))
    if "quarter" in part:
        return day_number(year, 3 * part["quarter"] - 2, 1)
    if "season" in part:
        return day_number(year, part["season"], 1)
    return day_number(year, 1, 1) + part["day"] - 1 if 1 <= part["day"] <= 366 else np.nan
