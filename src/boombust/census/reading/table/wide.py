"""Tables whose times run across the page, turned so that they run down it."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from boombust.census.phrases import listed, quoted, with_value
from boombust.census.reading.conditions import ALL, Condition
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, kind, label_key
from boombust.census.reading.table.rows import drop_totals
from boombust.census.reading.table.table import ROW, Table
from boombust.census.reading.table.where import keep_where
from boombust.census.reading.time.dates import day_and_month, season_start
from boombust.census.reading.time.times import is_time, part_of_year
from boombust.census.reading.vocabulary import (
    MONTHS,
    SEASONS,
    TIME_ROLES,
    fold,
    is_only_summary,
    role_of,
)
from boombust.errors import Ambiguous

_TWELVE = list(map(str, range(1, 13)))
_PARTS = {"quarter": 4, "month": 12, "week": 53, "day": 366}  # of a year
_NAMED_PARTS: dict[str, Callable[[str], Any]] = {
    "season": lambda cell: fold(cell[:12]) in SEASONS,
    "date": day_and_month,
}
_LABELLED = re.compile(r"([^\W\d]*)[ _.]?(\d{1,4})(?:\.0)?(?:\*+| ?\(\D*\))?")


def time_headings(cells: list[str], headings: bool = True) -> list[int]:
    """The positions of cells that are times: years, dates, months, or 1, 2, 3.

    Unless the cells are known to be `headings`, they must be too regular to be counts.
    """
    dated = [at for at, cell in enumerate(cells) if kind(cell) is Kind.DATE]
    numbers = sum(kind(cell) is Kind.NUMBER for cell in cells)
    for is_named in _NAMED_PARTS.values() if headings else ():
        parts = [at for at, cell in enumerate(cells) if is_named(cell)]
        if len(parts) > max(2, len(dated)):  # Jan-08 alone is as likely a month and a year
            return parts
    if len(dated) >= 3 - headings and not numbers:
        return dated
    months = [at for at, cell in enumerate(cells) if len(cell) < 12 and fold(cell) in MONTHS]
    if len(months) >= 4:
        return months
    found = {at: m for at, cell in enumerate(cells) if (m := _LABELLED.fullmatch(cell))}
    prefixes = Counter(match[1].casefold().strip("_") for match in found.values())
    plain = {p for p, n in prefixes.items() if n > 2 and (p in ("", "x") or role_of(p) == "count")}
    usual = max(prefixes.items(), key=lambda p: (p[0] in plain, p[1]), default=("", 0))
    if len(prefixes) > 1 and (usual[1] > 0.8 * len(found) or usual[0] in plain):
        found = {at: m for at, m in found.items() if m[1].casefold().strip("_") == usual[0]}
        prefixes = Counter([usual[0]])  # the others are labels that happen to end in a number
    if len(found) < 3 - headings or len(prefixes) > 1 or numbers > len(found):
        return []
    values = [int(match[2]) for match in found.values()]
    steps = sorted(b - a for a, b in pairwise(values))
    if all(1500 <= value <= 2200 for value in values):
        ordered = steps[0] > 0 or steps[-1] < 0
        regular = steps[0] == steps[-1] or abs(steps[len(steps) // 2]) <= 2
        years = (ordered and regular) or (headings and (ordered or len(found) > 2))
        return list(found) if years else []
    prefix = next(iter(prefixes))
    if role_of(prefix) in TIME_ROLES:
        return list(found)
    counting = len(values) >= 4 and steps[0] > 0
    counting &= headings or (values[0] <= 2 and steps[0] == steps[-1])
    return list(found) if counting and prefix in ("", "x") and min(found) > 0 else []


def lengthen(table: Table, options: Options) -> Table:
    """The same table if its times already run down it."""
    names = table.names
    if len(table) == 1 and len(table.unnamed) == len(names) >= 5:
        table.note("The one row of numbers was read as a series of counts.")
        column = {"count": [cells[0] for cells in table.columns.values()]}
        return replace(table, columns=column, rows=table.rows * len(names), headings=names)
    headings = [names[at] for at in time_headings(names)]
    if not headings or any(table.match(name) in headings for name in options.count):
        return table
    across = set(headings)
    labels = [name for name in names if name not in across]
    months = fold(headings[0]) in MONTHS
    numbered = not months and not _are_years(headings)
    if not months and (across_page := _other_part(table, labels, headings, options)):
        table.note(f"The headings {listed(headings, 3)} were read as {across_page}s.")
        return _crossed(drop_totals(table), labels, headings, across_page, options)
    yearless = [each for each in headings if kind(each) is not Kind.DATE]
    if any(is_named(each) for each in yearless for is_named in _NAMED_PARTS.values()):
        return table  # with no years beside them
    if numbered and any(_holds_times(table, name) for name in labels):
        return table  # the headings are sites that happen to be numbered
    table.note(f"Times run across the page, in the columns {listed(headings, 3)}.")
    if not months and labels and _names_variables(table, labels[0], options):
        return _transposed(table, labels[0], headings, options)
    return _melted(table, labels, headings, "month" if months else None, options)


def _other_part(table: Table, labels: list[str], headings: list[str], options: Options) -> str:
    """In a cross table, the part of the time that runs across: the year, or a part of one."""
    down = {
        part_of_year(table, name) for name in labels if all(map(is_time, table.sample(name)[:3]))
    }
    if any(all(fold(cell) in MONTHS for cell in table.sample(name)[:3] or [""]) for name in labels):
        down.add("month")
    if not any(down) and _numbered_months(table, labels, headings, options):
        down.add("month")
    for part, is_named in _NAMED_PARTS.items() if "year" in down and not options.wide else ():
        if all(map(is_named, headings)):
            return part
    if _are_years(headings) or None not in map(season_start, headings):
        return "year" if "year" not in down and down & {*_PARTS, "date", "season"} else ""
    found = [_LABELLED.fullmatch(heading) for heading in headings]
    numbers = [int(each[2]) for each in found if each]
    if "year" not in down or down & set(_PARTS) or len(numbers) < len(headings):
        return ""
    possible = [part for part, most in _PARTS.items() if 1 <= min(numbers) <= max(numbers) <= most]
    asked = [part.strip().lower() for name in options.time for part in name.split("+")]
    prefix = found[0][1].casefold().strip("_") if found[0] else ""
    if said := [part for part in possible if part in asked and not table.match(part)]:
        return said[0]
    if options.wide or options.count or options.each or options.patch:
        return ""
    if (role := "week" if prefix == "w" else role_of(prefix)) in possible:
        return role or ""
    if not possible:
        return ""
    year = next(name for name in labels if part_of_year(table, name) == "year")
    ways = [f"{year}+{part}" for part in possible]
    cures = [
        f"If {p}s, give {with_value('--time', w)}." for p, w in zip(possible, ways, strict=True)
    ]
    raise Ambiguous(
        f"Are the headings {listed(headings, 3)} parts of the year, or sites? {' '.join(cures)} "
        "If sites, give --wide.",
        "time",
        ways,
    )


def _numbered_months(
    table: Table, labels: list[str], headings: list[str], options: Options
) -> bool:
    """Whether rows that are only numbered 1 to 12, under an unknown name, are months."""
    if len(labels) != 1 or role_of(labels[0]) or table.columns[labels[0]] != _TWELVE:
        return False
    if (
        options.time
        or options.replicate
        or options.each
        or options.patch
        or not _are_years(headings)
    ):
        return any("month" in name.split("+") for name in options.time)
    raise Ambiguous(
        f"Does {quoted(labels[0])} hold months, or sites? If months, give --time year+month. If "
        f"sites, give {with_value('--replicate', labels[0])}.",
        "time",
        ["year+month"],
    )


def _crossed(
    table: Table, labels: list[str], headings: list[str], part: str, options: Options
) -> Table:
    """A row for each cell, with the rows of each year together."""
    for name in labels:  # months by name need no heading to say so
        cells = table.sample(name) or [""]
        if not role_of(name) and (cells == _TWELVE or all(fold(cell) in MONTHS for cell in cells)):
            renamed = {"month" if n == name else n: c for n, c in table.columns.items()}
            table = replace(table, columns=renamed)
    labels = [name for name in table.names if name not in headings and not is_only_summary(name)]
    long = _melted(table, labels, headings, part, options)
    long.columns.pop(ROW, None)
    if part != "year":
        return long
    return long.take(sorted(range(len(long)), key=lambda at: long.columns[part][at]))


def _are_years(headings: list[str]) -> bool:
    numbered = (_LABELLED.fullmatch(heading) for heading in headings)
    return all(found and 1500 <= int(found[2]) <= 2200 for found in numbered)


def _holds_times(table: Table, name: str) -> bool:
    numbered = role_of(name) in TIME_ROLES and table.share(name, Kind.NUMBER) > 0.5
    return numbered or table.share(name, Kind.DATE) > 0.5


def _names_variables(table: Table, label: str, options: Options) -> bool:
    """Whether the rows are different things, such as a count and the rainfall, and not sites."""
    sites = (*options.replicate, options.patch or "")
    if role_of(label) == "replicate" or any(table.match(name) == label for name in sites):
        return False
    if set(map(label_key, options.covariate)) & set(map(label_key, table.columns[label])):
        return True
    cells = [cell for cell in table.columns[label] if not is_only_summary(cell)]
    if len(set(cells)) < len(cells) or options.each or _chosen_among(table, [label], options):
        return False
    roles = {role_of(cell) for cell in cells}
    return role_of(label) in TIME_ROLES or bool(roles & {"count", "covariate", "added", "removed"})


def _chosen_among(table: Table, labels: list[str], options: Options) -> tuple[Condition, ...]:
    """The conditions that pick rows of the file by their labels."""
    picking = (condition for condition in options.where if condition.sign == "=")
    return tuple(condition for condition in picking if table.match(condition.column) in labels)


def _transposed(table: Table, label: str, headings: list[str], options: Options) -> Table:
    time = label if role_of(label) in TIME_ROLES else next(iter(options.time), "time")
    rows = [[table.columns[heading][at] for heading in headings] for at in range(len(table))]
    across = set(headings)
    positions = [at for at, name in enumerate(table.names, 1) if name in across]
    turned = Table.named([time, *table.columns[label]], [headings, *rows], positions)
    return replace(
        turned, separator=table.separator, notes=table.notes, left_out=table.left_out, turned=True
    )


def _melted(
    table: Table, labels: list[str], headings: list[str], time: str | None, options: Options
) -> Table:
    # A database of thousands of series is cut down before each of its rows is multiplied.
    table = keep_where(table, replace(options, where=_chosen_among(table, labels, options)))
    values = {label_key(cell) for name in labels for cell in table.columns[name]}
    time = time or next(iter(options.time), "year" if _are_years(headings) else "time")
    asked = [name for name in options.count if label_key(name) not in values]
    count = (
        asked[0] if len(asked) == 1 and not table.match(asked[0]) and asked[0] != ALL else "count"
    )
    columns = {
        name: [cell for cell in table.columns[name] for _ in headings]
        for name in labels
        if name not in (time, count)
    }
    if fold(headings[0]) not in MONTHS and not table.match(ROW):
        columns[ROW] = [f"row {row}" for row in table.rows for _ in headings]
    columns[time] = headings * len(table)
    columns[count] = [table.columns[name][at] for at in range(len(table)) for name in headings]
    rows = [row for row in table.rows for _ in headings]
    return replace(
        table, columns=columns, rows=rows, count=count, positions={}, headings=headings * len(table)
    )
