"""From a table to a census: read its times and counts, and put each count on its step."""

from dataclasses import dataclass, replace

import numpy as np

from boombust.arrays import Floats, Ints
from boombust.census.census import Census, Replicate
from boombust.census.phrases import listed, plural, quoted, with_value
from boombust.census.reading import limits
from boombust.census.reading.columns.actions import read_changes
from boombust.census.reading.columns.count_column import TALLY_CURE
from boombust.census.reading.columns.covariates import (
    check_covariates,
    place_covariates,
    read_covariates,
)
from boombust.census.reading.columns.mixing import check_combining, check_species, label_columns
from boombust.census.reading.columns.numbers import read_counts
from boombust.census.reading.columns.patches import check_counted_together, check_patch_names
from boombust.census.reading.columns.roles import Roles, assign_roles
from boombust.census.reading.columns.totals import drop_summary_rows
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, label_key
from boombust.census.reading.table.rows import (
    drop_timeless,
    drop_totals,
    drop_unfilled,
    fill_down,
    group_rows,
    repeated_share,
)
from boombust.census.reading.table.table import EMPTY, Table
from boombust.census.reading.time.axis import Rows, fill_times, lay_out
from boombust.census.reading.time.times import Times, read_times
from boombust.census.reading.time.year import find_calendar
from boombust.census.reading.vocabulary import TIME_ROLES, role_of
from boombust.errors import Ambiguous, InputError

_CYCLES = {"month": 12, "week": 53, "day": 366}


@dataclass(frozen=True)
class _Values:
    """The numbers of each row. In a long layout, a row speaks for one stage or patch only."""

    names: tuple[str, ...]  # the census's columns
    counts: Floats  # [row, column of the table]
    changes: Floats
    parts: Ints  # each row's stage or patch, or 0
    covariates: Floats


def assemble(table: Table, options: Options) -> tuple[Census, str]:
    """The census, and any doubt about the guess at its counts."""
    if not len(table) or not table.names:
        raise InputError("There are no rows of counts. Give a table with a row for each census.")
    table = drop_totals(replace(table, columns=dict(table.columns)))
    roles = assign_roles(table, options)
    if roles.tally:
        options = _tallying(table, options)
    table = _without_summaries(_census_rows(table, roles, options), roles, options)
    check_species(table, roles, options)
    if options.repeats:
        check_combining(table, roles, options)
    groups = group_rows(table, roles.replicate)
    values = _values(table, roles, options)
    times = (
        read_times(table, roles.time, options) if roles.time else _in_order(table, groups, values)
    )
    groups = _in_time(table, times, groups, values.parts, roles)

    def describe(at: int) -> str:
        written = " ".join(table.columns[name][at] for name in roles.time)
        return f"{quoted(written)} (row {table.rows[at]})"

    if roles.patch and not options.step:  # before they are blamed for uneven times
        days = np.floor(times.values) if times.unit == "date" else times.values
        for name, rows in groups.items():
            check_counted_together(values.names, values.parts[rows], days[rows], name)
    axis = lay_out(times, groups, options, describe)
    limits.check_cells(sum(int(slots[-1]) + 1 for slots in axis.slots), len(values.names))
    if axis.note:
        table.note(axis.note)
    replicates = []
    for (name, rows), slots in zip(groups.items(), axis.slots, strict=True):
        if roles.patch:
            check_counted_together(values.names, values.parts[rows], slots.astype(float), name)
        counts, changes = _on_steps(table, roles, values, rows, slots, options)
        covariates = place_covariates(table, roles.covariates, values.covariates[rows], slots)
        when = fill_times(times, axis, rows, slots)
        replicates.append(Replicate(name, when, counts, changes, covariates))
    names = values.names
    if options.patch:
        check_patch_names(options.patch, names)
    elif roles.wide:
        names, replicates = ("count",), _by_site(replicates, names, bool(roles.replicate))
    counted = _counted(table, replicates)
    used = set(table.rows) if not table.turned else set()
    census = Census(
        names,
        counted,
        "+".join(roles.time) or "step",
        axis.step,
        axis.unit,
        notes=tuple(table.notes),
        left_out=tuple(sorted(item for item in table.left_out.items() if item[0] not in used)),
        covariates=roles.covariates,
        patch=roles.patch or options.patch or "",
    )
    check_covariates(census)
    calendar = find_calendar(census, options.seasons, timed=bool(roles.time))
    return replace(census, calendar=calendar), roles.doubt


def _tallying(table: Table, options: Options) -> Options:
    if options.repeats not in (None, "sum"):
        raise InputError(f"--count rows adds the rows up. Drop --repeats {options.repeats}.")
    table.note(
        "Each row was counted as one animal. A step with no rows is a gap, not zero: if none were "
        "found, give a column of counts."
    )
    return replace(options, repeats="sum")


def _without_summaries(table: Table, roles: Roles, options: Options) -> Table:
    """Leave out the totals among series that are about to be pooled, linked or combined."""
    if roles.tally:
        return table
    labels = [*roles.replicate, *filter(None, [roles.patch])]
    if options.repeats:
        labels += label_columns(table, roles)
    for label in labels:
        keys = tuple(name for name in dict.fromkeys((*roles.keys, *labels)) if name != label)
        table = drop_summary_rows(table, label, keys, table.terms(*roles.counts)[0], options)
    return table


def _on_steps(
    table: Table, roles: Roles, values: _Values, rows: Rows, slots: Rows, options: Options
) -> tuple[Floats, Floats]:
    """One replicate's counts and changes, as [step, column]."""
    placed = np.full((slots[-1] + 1, len(values.names)), np.nan)
    moved = np.zeros_like(placed)
    long = values.counts.shape[1] < len(values.names)
    for column in range(len(values.names)):
        own = values.parts[rows] == (column if long else 0)
        cells = rows[own], 0 if long else column
        _check_repeats(table, roles, rows[own], slots[own], options)
        _place(placed[:, column], slots[own], values.counts[cells], options.repeats)
        if not roles.tally:
            _note_combined(table, slots[own], options.repeats)
        np.add.at(moved[:, column], slots[own], values.changes[cells])
    _check_combined(placed / options.detection, moved)
    return placed, moved


def _census_rows(table: Table, roles: Roles, options: Options) -> Table:
    table = drop_unfilled(table, tuple(set(roles.used(table)) - set(roles.keys)))
    if roles.stage:
        asked, cells = set(map(label_key, options.count)), table.columns[roles.stage]
        reason = f"{roles.stage} is not {' or '.join(options.count)}"
        table = table.without(
            {at: reason for at, c in enumerate(cells) if label_key(c) not in asked}
        )
    labels = (*roles.replicate, *filter(None, [roles.patch]))
    shared = roles.stage or (labels and all(table.columns[labels[-1]]))
    if len(roles.time) > 1 or (roles.time and shared):  # only then may rows share a year
        table = fill_down(table, roles.time[0])
    if roles.time:
        table = drop_timeless(table, roles.time, table.terms(*roles.counts))
    for name in labels:
        table = fill_down(table, name)
    if not len(table):
        raise InputError("No row has both a time and a count. Check --time and --count.")
    return table


def _values(table: Table, roles: Roles, options: Options) -> _Values:
    counts, changes = np.empty((2, len(table), len(roles.counts)))
    for at, name in enumerate(roles.counts):
        values = read_counts(table, name, options)
        if np.isnan(values).all() and not roles.wide:
            raise InputError(
                f"Column {quoted(name)} holds no counts. Name another with --count; in a workbook, "
                "check that its formulas were calculated before it was saved."
            )
        counts[:, at], changes[:, at] = read_changes(table, name, values, roles.actions, options)
    names, parts = roles.counts, np.zeros(len(table), dtype=np.int64)
    if roles.patch:
        patches = group_rows(table, (roles.patch,), "patch")
        names = tuple(map(str, patches))
        for at, rows in enumerate(patches.values()):
            parts[rows] = at
    elif roles.stage:
        names = options.count
        stages = [label_key(name) for name in names]
        parts[:] = [stages.index(label_key(cell)) for cell in table.columns[roles.stage]]
    return _Values(names, counts, changes, parts, read_covariates(table, roles.covariates, options))


def _in_order(table: Table, groups: dict[str, Rows], values: _Values) -> Times:
    """With no times, each row is a step, and a row that was blanked or commented out is a gap."""
    steps = np.zeros(len(table))
    skipped = sorted(row for row, why in table.left_out.items() if why in (EMPTY, "a comment"))
    before = np.searchsorted(skipped, table.rows)
    spaced = len(table) > 2 and np.all(np.diff(before) > 0)  # double-spaced throughout
    one_series = len(groups) == 1 and not values.parts.any()
    for rows in groups.values():
        for part in np.unique(values.parts[rows]):
            own = rows[values.parts[rows] == part]
            steps[own] = np.arange(len(own))
        if one_series and not spaced and before[rows[-1]] > before[rows[0]]:
            steps[rows] += before[rows] - before[rows[0]]
            table.note("With no column of times, an empty row among the counts was read as a gap.")
    return Times(steps, "row")


def _in_time(
    table: Table, times: Times, groups: dict[str, Rows], parts: Ints, roles: Roles
) -> dict[str, Rows]:
    ordered = {}
    for name, every in groups.items():
        rows = every[np.argsort(parts[every], kind="stable")]  # patches may follow one another
        values = times.values[rows]
        falls = np.flatnonzero((np.diff(values) < 0) & (np.diff(parts[rows]) == 0))
        if falls.size:
            table.note("The rows were not in order of time, and were sorted.")
        if falls.size == len(rows) - 1 > 2 and times.unit != "date" and 0 < values.max() < 1500:
            table.note("If the times count backwards, and the rows are in order, give --time row.")
        cycle = _CYCLES.get(times.unit, 0)
        if len(falls) == 1 and len(rows) > 3 and values.max() <= cycle:
            drop, after = values[falls[0]] - values[falls[0] + 1], values[falls[0] + 1 :]
            if drop > 0.7 * cycle and after.max() < values[0]:
                raise InputError(
                    f"{table.place(rows[falls[0] + 1], roles.time[0])}: the {times.unit}s start "
                    f"again, as if in a new year. Add a column of years and give --time "
                    f"year+{times.unit}, or number the {times.unit}s straight on."
                )
        ordered[name] = rows[np.argsort(values, kind="stable")]
    return ordered


def _check_repeats(table: Table, roles: Roles, rows: Rows, slots: Rows, options: Options) -> None:
    same = np.flatnonzero(np.diff(slots) == 0)
    if options.repeats or not same.size:
        return
    first, second = rows[same[0]], rows[same[0] + 1]
    written = [" ".join(table.columns[name][at] for name in roles.time) for at in (first, second)]
    when = f"time, {quoted(written[0])}" if len(set(written)) == 1 else f"step: {listed(written)}"
    keys = roles.keys
    others = [
        name
        for name, cells in table.columns.items()
        if name not in roles.used(table) and cells[first] != cells[second] and cells[first]
        if role_of(name) in (*TIME_ROLES, "group", "replicate") or _is_label(table, name)
    ][:50]
    name = min(others, key=lambda name: repeated_share(table, (*keys, name)), default=None)
    option, choices = "repeats", ["sum", "mean", "max"]
    if name is None:
        cure = "Correct a wrong time; or, for different populations, give --replicate or --where"
    elif role_of(name) in TIME_ROLES:
        option, choices = (
            "time",
            ["+".join((*roles.time, name)) if role_of(name) in _CYCLES else name],
        )
        cure = f"They differ in {quoted(name)}: give {with_value('--time', choices[0])}"
    else:
        option, choices = "replicate", ["+".join((*roles.replicate, name))]
        cure = (
            f"They differ in {quoted(name)}: give "
            f"{with_value('--where', f'{name}={table.columns[name][first]}')} for one population, "
            f"or {with_value('--replicate', choices[0])} for replicates of it"
        )
    tally = "" if options.count or role_of(roles.counts[0]) == "count" else f" {TALLY_CURE}"
    raise Ambiguous(
        f"Rows {table.rows[first]} and {table.rows[second]} are for the same {when}. {cure}; or "
        f"combine repeated counts with --repeats sum, mean or max.{tally}",
        option,
        choices,
    )


def _is_label(table: Table, name: str) -> bool:
    few = len(set(table.columns[name])) <= len(table) / 10
    return few or table.share(name, Kind.TEXT) > 0.5


def _place(placed: Floats, slots: Rows, counts: Floats, repeats: str | None) -> None:
    steps, starts = np.unique(slots, return_index=True)
    if len(steps) == len(slots):
        placed[slots] = counts
        return
    with np.errstate(all="ignore"):
        if repeats == "sum":  # a total with a part missing is no total
            placed[steps] = np.add.reduceat(counts, starts)
        elif repeats == "max":
            placed[steps] = np.fmax.reduceat(counts, starts)
        else:
            known = np.add.reduceat((~np.isnan(counts)).astype(float), starts)
            placed[steps] = np.add.reduceat(np.nan_to_num(counts), starts) / known


def _note_combined(table: Table, slots: Rows, repeats: str | None) -> None:
    sizes = np.unique(slots, return_counts=True)[1]
    if len(sizes) == len(slots):
        return
    table.note(f"Counts that share a step were combined as their {repeats}.")
    if repeats == "sum" and sizes.min() < sizes.max():
        table.note("Some sums are of more rows than others, so they may not be comparable.")


def _check_combined(counts: Floats, changes: Floats) -> None:
    if np.isinf(counts).any() or np.isinf(changes).any():
        raise InputError("The counts are too large to combine. Divide them by a common factor.")
    if np.any(counts + changes < -1e-9 * counts):
        raise InputError(
            "Once repeated counts are combined, more were removed than counted. Give --repeats "
            "sum, or keep one row for each census."
        )


def _by_site(replicates: list[Replicate], sites: tuple[str, ...], nested: bool) -> list[Replicate]:
    return [
        Replicate(
            f"{whole.name} / {site}" if nested else site,
            whole.times,
            whole.counts[:, [at]],
            whole.changes[:, [at]],
            whole.covariates,
        )
        for whole in replicates
        for at, site in enumerate(sites)
    ]


def _counted(table: Table, replicates: list[Replicate]) -> tuple[Replicate, ...]:
    empty = [each.name for each in replicates if np.isnan(each.counts).all()]
    if len(empty) == len(replicates):
        raise InputError("No step has a count. Check --count, --missing and --repeats.")
    if empty:
        table.note(f"Left out {plural(len(empty), 'replicate')} with no counts: {listed(empty)}.")
    return tuple(each for each in replicates if not np.isnan(each.counts).all())
