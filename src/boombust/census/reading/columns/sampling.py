"""When a zero is unknown, and when an unknown is zero: effort, and surveys with no row."""

from dataclasses import replace

import numpy as np

from boombust.census.phrases import plural, quoted, with_value
from boombust.census.reading.columns.count_column import ROWS
from boombust.census.reading.columns.numbers import holds_counts, read_counts
from boombust.census.reading.columns.roles import Roles
from boombust.census.reading.conditions import ALL
from boombust.census.reading.cures import Cure, Question
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import label_key
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.rows import filled_down
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.times import is_time, read_times
from boombust.census.reading.vocabulary import names_effort, names_species, names_weather
from boombust.errors import Ambiguous, InputError
from boombust.values.arrays import Floats

_MATTERS = 0.1  # of the surveys


def read_effort(table: Table, roles: Roles, counts: Floats, options: Options) -> Floats | None:
    """Of each row, if --effort was given. Either way, `counts` that had none become gaps."""
    if roles.effort and roles.tally:
        raise InputError("--effort needs a row for each survey, not each animal. Add up the rows.")
    effort = None
    unused = [n for n in table.names if n not in roles.used(table) and names_effort(n)]
    for name in [roles.effort] if roles.effort else unused:
        if roles.effort:
            effort = np.nan_to_num(read_counts(table, name, options))
            idle = (effort == 0)[:, None] & ~np.isnan(counts)
        elif holds_counts(table, name):
            numbers = [rough_number(cell) for cell in table.columns[name]]
            idle = np.array([number == 0 for number in numbers])[:, None] & (counts == 0)
            if len(set(filter(None, numbers))) > 1:
                flag = with_value("--effort", name)
                table.note(f"{quoted(name)} varies. To allow for that in the counts, give {flag}.")
        else:
            continue
        if idle.any():
            rows = plural(int(idle.any(axis=1).sum()), "row")
            table.note(f"With no effort in {quoted(name)}, a count is unknown, not zero: {rows}.")
            counts[idle] = np.nan
    return effort


def with_absences(table: Table, roles: Roles, options: Options) -> Table:
    """With a row of zero for each survey that found only other species, under --absent zero."""
    surveys = table if roles.stage else table.surveys
    if surveys is None or not roles.time or options.absent == "gap":
        return table
    keys = tuple(name for name in roles.keys if name != roles.stage)
    if not surveys.columns.keys() >= {*keys, *table.terms(*roles.counts)} - {ROWS}:
        return table  # its times ran across the page, where a blank is no missing row
    surveys, timed = filled_down(surveys, keys), len(roles.time)

    def key_of(rows: Table) -> list[tuple[str, ...]]:
        columns = (map(label_key, rows.columns[name]) for name in keys)
        return list(zip(*columns, strict=True))

    own = key_of(filled_down(table, keys))
    labels = table.columns[roles.stage] if roles.stage else [""] * len(table)
    found = set(zip(map(label_key, labels), own, strict=True))
    asked = {label_key(label) for label in options.count} if roles.stage else {""}
    sites = {key[timed:] for label, key in found if label in asked}
    first = {key: at for at, key in reversed(list(enumerate(key_of(surveys))))}
    held = {k: at for k, at in first.items() if k[timed:] in sites and all(map(is_time, k[:timed]))}
    missing = [
        (at, label)
        for label in (options.count if roles.stage else [""])
        for key, at in held.items()
        if (label_key(label), key) not in found
    ]
    if not missing:
        return table
    zeros = surveys.take([at for at, _ in missing])
    if not options.absent:
        _ask(table, zeros, surveys, roles, options)
        return table
    empty = set(key_of(zeros))
    visits = {at: key for at, key in enumerate(key_of(surveys)) if key in empty}
    _check_same_place(table, surveys, visits, roles, options)
    kept = {*keys, *roles.covariates, roles.effort}
    columns = {}
    for name, cells in table.columns.items():
        same = cells[0] if len(set(cells)) == 1 and name not in roles.used(table) else ""
        extra = zeros.columns[name] if name in kept else [same] * len(zeros)
        if name == roles.stage:
            extra = [label for _, label in missing]
        columns[name] = cells + (
            ["0"] * len(zeros) if name in table.terms(*roles.counts) else extra
        )
    table.note(
        f"Where a survey has no row for this species, it was read as 0: {len(zeros):,} times."
    )
    whole = replace(table, columns=columns, rows=table.rows + zeros.rows, headings=None)
    return whole.take(np.argsort(whole.rows, kind="stable").tolist())


def _check_same_place(
    table: Table, surveys: Table, visits: dict[int, tuple[str, ...]], roles: Roles, options: Options
) -> None:
    """Ask, where the species has one value of a column, and a survey that lacks it never has.

    visits: for each row of a survey that is about to become a zero, which survey that is.
    """
    named = [surveys.match(condition.column) for condition in options.where]
    species = roles.stage or next(
        (n for n in named if n and len(set(surveys.columns[n])) > 1), None
    )
    if species is None:
        return
    asked = set(map(label_key, options.count))
    own = [
        at
        for at, c in enumerate(table.columns[species])
        if not roles.stage or label_key(c) in asked
    ]
    kinds = len(set(surveys.columns[species]))
    for name, cells in surveys.columns.items():
        places = {table.columns[name][at] for at in own}
        if name in (*roles.used(table), *named) or len(places) > 1 or "" in places:
            continue
        is_taxonomy = len(set(zip(surveys.columns[species], cells, strict=True))) == kinds
        there = {key for at, key in visits.items() if cells[at] in places}
        if not (is_taxonomy or names_weather(name)) and there < set(visits.values()):
            place = places.pop()
            raise Question(
                f"This species was found only where {quoted(name)} is {quoted(place)}, and some "
                "surveys were made only elsewhere. Those may be no zeros.",
                [
                    Cure("To read that place alone", "where", f"{name}={place}"),
                    Cure("If it is all one place", "where", f"{name}={ALL}"),
                ],
            )


def _ask(table: Table, zeros: Table, surveys: Table, roles: Roles, options: Options) -> None:
    """If they are many, and the file never writes a zero. Otherwise they are only noted."""
    try:
        own, other = (
            read_times(replace(each, notes=[]), roles.time, options).values
            for each in (table, zeros)
        )
    except InputError:  # its own times are named later, and the others' do not matter
        return
    if not (among := int(((other >= own.min()) & (other <= own.max())).sum())):
        return
    cells = (cell for name in table.terms(*roles.counts) for cell in surveys.columns.get(name, ()))
    words = f"The file has {plural(len(zeros), 'survey')} with rows, but none for this species"
    few = among < max(2, _MATTERS * len(set(own)))
    if few or 0 in map(rough_number, cells) or (roles.stage and not names_species(roles.stage)):
        table.note(f"{words}. Each is a gap. If none were found, give --absent zero.")
        return
    raise Ambiguous(
        f"{words}, and it never writes a zero. If none were found then, give --absent zero. If "
        "this species was not counted then, give --absent gap.",
        "absent",
        ("zero", "gap"),
    )
