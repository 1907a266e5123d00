"""Rows that share a time, a slot or a span: other sites, or several looks at one size."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from boombust.census.phrases import listed, plural, quoted
from boombust.census.reading.columns.count_column import ROWS
from boombust.census.reading.columns.mixing import apart, label_columns
from boombust.census.reading.columns.roles import Roles
from boombust.census.reading.cures import Cure, Question
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind
from boombust.census.reading.table.rows import numbers_the_repeats, repeated_share
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.axis import MOST_SHARED
from boombust.census.reading.time.schedule import Rows
from boombust.census.reading.time.times import Times, read_times
from boombust.census.reading.vocabulary import LABEL_ROLES, TIME_ROLES, names_a_catch, role_of
from boombust.errors import InputError
from boombust.values.arrays import Floats

_FAR_APART = 5  # times
_WAYS = {"sum": "add up", "mean": "average", "max": "keep the highest of"}


def check_for_sites(table: Table, roles: Roles, times: Times, options: Options) -> None:
    """Ask, where the times start again for each value of a column that was not taken for sites."""
    if options.replicate or roles.replicate or roles.patch or roles.stage or roles.tally:
        return
    clock = next((name for name in table.names if role_of(name) in TIME_ROLES), None)
    if not roles.time and clock:
        with suppress(InputError):
            times = read_times(replace(table, notes=[]), (clock,), options)
    falls = np.diff(times.values) < 0
    if not 0 < falls.sum() < len(falls) / 2 or (
        options.repeats and not options.step and roles.time
    ):
        return
    for name in table.names:
        cells = np.array(table.columns[name])
        if name in roles.used(table) or role_of(name) in (*TIME_ROLES, "covariate"):
            continue
        starts = np.flatnonzero(cells[1:] != cells[:-1])
        blocks = len(starts) + 1 == len(set(cells)) <= len(table) / 3
        if blocks and falls[starts].sum() == falls.sum() and _overlap(times.values, starts + 1):
            raise Question(
                f"The times start again for each value of {quoted(name)}, as at row "
                f"{table.rows[int(falls.argmax()) + 1]}, so these may be separate populations.",
                [*apart(table, roles, name), Cure("If they are one", "replicate", "none")],
                "If a time is wrong, correct it.",
            )


def _overlap(times: Floats, starts: Rows) -> bool:
    spans = np.array(sorted((run.min(), run.max()) for run in np.split(times, starts)))
    return bool((spans[1:, 0] < spans[:-1, 1]).any())


def how_to_combine(
    table: Table,
    roles: Roles,
    times: Times,
    rows: Rows,
    slots: Rows,
    counts: Floats,
    options: Options,
) -> str | None:
    """For one series' rows in order. An extra visit now and then needs no question."""
    same = np.flatnonzero(np.diff(slots) == 0)
    if options.repeats or not same.size:
        return options.repeats
    pairs = np.column_stack([rows[same], rows[same + 1]])
    labels = [np.array(table.columns[name])[pairs] for name in label_columns(table, roles)]
    twice = np.diff(times.values[pairs])[:, 0] == 0
    unlike = any((cells[:, 0] != cells[:, 1]).all() and len(pairs) > 1 for cells in labels)
    # A few visits that found far fewer or more, and that the file marks as different.
    low, high = np.sort([counts[same], counts[same + 1]], axis=0)
    marks = [
        n for n in table.names if n not in roles.used(table) and table.share(n, Kind.TEXT) > 0.5
    ]
    marked = np.array(
        [[table.columns[n][a] != table.columns[n][b] for a, b in pairs] for n in marks]
    )
    if marks and (odd := marked.any(axis=0) & (high > _FAR_APART * (low + 1))).any():
        first, second = pairs[odd.argmax()]
        raise _question(table, roles, first, second, options)
    if twice.any() or unlike or len(same) > max(1, MOST_SHARED * len(rows)):
        first, second = pairs[twice.argmax()]
        raise _question(table, roles, first, second, options)
    if roles.effort:
        return "sum"
    catches = names_a_catch(roles.counts[0])
    table.note(
        "Two visits in one step were taken for catches, each since the last. If they are two "
        "looks at one size, give --repeats mean."
        if catches
        else "Two visits in one step were taken for two looks at one size. If each is a catch "
        "since the last, give --repeats sum."
    )
    return "sum" if catches else "mean"


def _question(table: Table, roles: Roles, first: int, second: int, options: Options) -> Question:
    written = [" ".join(table.columns[name][at] for name in roles.time) for at in (first, second)]
    when = f"time, {quoted(written[0])}" if len(set(written)) == 1 else f"step: {listed(written)}"
    others = [
        name
        for name, cells in table.columns.items()
        if name not in roles.used(table) and cells[first] != cells[second]
        if role_of(name) in (*TIME_ROLES, *LABEL_ROLES[:2]) or _is_label(table, name, roles)
    ][:50]
    name = min(others, key=lambda name: repeated_share(table, (*roles.keys, name)), default=None)
    cause, cures = f"Rows {table.rows[first]} and {table.rows[second]} are for the same {when}", []
    if roles.replicate:
        cause += f", in {listed(table.columns[each][first] for each in roles.replicate)}"
    if name and role_of(name) in TIME_ROLES:
        joined = "+".join((*roles.time, name))
        cures = [Cure("To tell the times apart", "time", each) for each in (joined, name)]
    elif name and options.replicate != ("none",):
        cures = apart(table, roles, name)
    if not options.count and role_of(roles.counts[0]) != "count":
        cures.append(Cure("If each row is one animal", "count", ROWS))
    cures += [Cure(f"To {verb} such counts", "repeats", way) for way, verb in _WAYS.items()]
    differ = f" They differ in {quoted(name)}." if name else ""
    return Question(f"{cause}.{differ}", cures, "If a time is wrong, correct it.")


def _is_label(table: Table, name: str, roles: Roles) -> bool:
    few = len(set(table.columns[name])) <= len(table) / 10
    return few or table.share(name, Kind.TEXT) > 0.5 or numbers_the_repeats(table, name, roles.keys)


def without_missed_visits(table: Table, slots: Rows, times: Floats, counts: Floats) -> Floats:
    """For a sum. A visit with no count is left out, as if it had no row; a missing part is not."""
    blank = np.isnan(counts)
    missed = blank & ~np.isin(times, times[~blank]) & np.isin(slots, slots[~blank])
    if missed.any():
        table.note(
            f"Visits with no count were left out of the sums ({plural(missed.sum(), 'row')}), so "
            f"{plural(len(set(slots[missed])), 'step')} may be short."
        )
    if (partial := blank & ~missed & np.isin(slots, slots[~blank])).any():
        table.note(
            f"A sum with a part missing is a gap: {plural(len(set(slots[partial])), 'step')}."
        )
    return np.where(missed, 0.0, counts)


def combined(slots: Rows, values: Floats, how: str | None) -> Floats:
    """One value for every step, with NaN where there is no row."""
    placed = np.full(slots[-1] + 1, np.nan)
    steps, starts = np.unique(slots, return_index=True)
    with np.errstate(all="ignore"):
        if how == "mean":
            known = np.add.reduceat((~np.isnan(values)).astype(float), starts)
            placed[steps] = np.add.reduceat(np.nan_to_num(values), starts) / known
        else:  # a total with a part missing is no total
            placed[steps] = (np.fmax if how == "max" else np.add).reduceat(values, starts)
    return placed


def note_combined(table: Table, slots: Rows, how: str | None) -> None:
    sizes = np.unique(slots, return_counts=True)[1]
    if len(sizes) < len(slots):
        table.note(f"Counts that share a step were combined as their {how}.")
        if how == "sum" and sizes.min() < sizes.max():
            table.note("Some sums are of more rows than others, so they may not be comparable.")
