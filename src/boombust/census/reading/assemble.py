"""From a table to a census: read its times and counts, and put each count on its step."""

from dataclasses import dataclass, replace

import numpy as np

from boombust.census.census import ANIMALS, CATCH, Census, Replicate
from boombust.census.phrases import listed, plural, quoted
from boombust.census.reading import limits
from boombust.census.reading.columns.actions import read_changes
from boombust.census.reading.columns.covariates import (
    check_covariates,
    place_covariates,
    read_covariates,
)
from boombust.census.reading.columns.meaning import meaning_of, read_treated
from boombust.census.reading.columns.mixing import check_mixing, check_species, label_columns
from boombust.census.reading.columns.numbers import read_counts
from boombust.census.reading.columns.patches import check_counted_together, check_patch_names
from boombust.census.reading.columns.roles import Roles, assign_roles
from boombust.census.reading.columns.sampling import read_effort, with_absences
from boombust.census.reading.columns.totals import drop_summary_rows
from boombust.census.reading.ledger import ledger_of
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import label_key
from boombust.census.reading.table.rows import (
    drop_timeless,
    drop_totals,
    drop_unfilled,
    fill_down,
    group_rows,
)
from boombust.census.reading.table.table import EMPTY, Asked, Table
from boombust.census.reading.time.axis import fill_times, lay_out
from boombust.census.reading.time.schedule import Rows
from boombust.census.reading.time.sharing import (
    check_for_sites,
    combined,
    how_to_combine,
    note_combined,
    without_missed_visits,
)
from boombust.census.reading.time.times import Times, read_times
from boombust.census.reading.time.year import find_calendar
from boombust.errors import InputError
from boombust.values.arrays import Bools, Floats, Ints

_SITE = "the site"
_FEWEST, _NEXT_DOOR = 4, 0.1  # counts; and the share of them that are on neighbouring rows
_CYCLES = {"month": 12, "week": 53, "day": 366}


@dataclass(frozen=True)
class _Values:
    """The numbers of each row. In a long layout, a row speaks for one stage or patch only."""

    names: tuple[str, ...]  # the census's columns
    counts: Floats  # [row, column of the table]
    changes: Floats
    parts: Ints  # each row's stage or patch, or 0
    covariates: Floats
    effort: Floats | None


def assemble(table: Table, options: Options) -> tuple[Census, str]:
    """The census, and any doubt about the guess at its counts."""
    if not len(table) or not table.names:
        raise InputError("There are no rows of counts. Give a table with a row for each census.")
    table = drop_totals(replace(table, columns=dict(table.columns)))
    roles = assign_roles(table, options)
    if roles.tally:
        options = _tallying(table, options)
    table = _census_rows(with_absences(table, roles, options), roles, options)
    table = _without_summaries(table, roles, options)
    table, roles = _staggered(table, roles, options)
    check_species(table, roles, options)
    counts_are = meaning_of(table, roles, options) or ANIMALS
    values = _values(table, roles, options)
    if idle := _between_censuses(table, roles, values, options):
        table = table.without(dict.fromkeys(idle, "no count, and between two censuses"))
        values = _values(table, roles, options)
    groups = group_rows(table, roles.replicate)
    times = (
        read_times(table, roles.time, options) if roles.time else _in_order(table, groups, values)
    )
    if times.yearless:
        times = _with_years(times, groups, values.parts)
    check_for_sites(table, roles, times, options)
    series = values.parts.copy()
    for at, rows in enumerate(groups.values()):
        series[rows] += at * len(values.names)
    check_mixing(table, roles, times, series, values.counts.sum(axis=1), options)
    groups = _in_time(table, times, groups, values.parts, roles)

    def describe(at: int) -> str:
        written = " ".join(table.columns[name][at] for name in roles.time)
        return f"{quoted(written)} (row {table.rows[at]})"

    if roles.patch and not options.step:  # before they are blamed for uneven times
        days = np.floor(times.values) if times.unit == "date" else times.values
        for name, rows in groups.items():
            check_counted_together(values.names, values.parts[rows], days[rows], name)
    axis = lay_out(times, groups, values.parts, options, describe, "+".join(roles.replicate))
    limits.check_cells(sum(int(slots[-1]) + 1 for slots in axis.slots), len(values.names))
    table.notes += axis.notes
    slotted, placed, replicates = list(zip(groups.items(), axis.slots, strict=True)), [], []
    for (name, rows), slots in slotted:
        if roles.patch:
            check_counted_together(values.names, values.parts[rows], slots.astype(float), name)
        placed.append(_on_steps(table, roles, values, times, rows, slots, options))
    usual = _at_usual_effort(table, roles.effort, placed) if roles.effort else None
    effort = f"{usual[1]:,.6g} {usual[0]}" if usual else ""
    for ((name, rows), slots), (counts, changes, _) in zip(slotted, placed, strict=True):
        if effort and options.counted_after:
            counts -= options.detection * changes
            if (counts < 0).any():
                raise InputError(
                    f"At one census more were added than the catch in {effort} then stood for. If "
                    "the counts were made before the releases, drop --counted-after.",
                    "counted_after",
                )
        _check_combined(counts / options.detection, changes * options.has_scale, effort)
        covariates = place_covariates(table, roles.covariates, values.covariates[rows], slots)
        when = fill_times(times, axis, rows, slots)
        replicates.append(Replicate(name, when, counts, changes, covariates))
    names = values.names
    if options.patch:
        check_patch_names(options.patch, names)
    elif roles.wide:
        names, replicates = ("count",), _by_site(replicates, names, bool(roles.replicate))
    if roles.treated:  # the marks were laid out as changes are
        replicates = [replace(r, changes=0 * r.changes, treated=r.changes > 0) for r in replicates]
    counted = _counted(table, replicates)
    shared = [rows[_shares_a_step(slots, values.parts[rows])] for (_, rows), slots in slotted]
    used = set(table.rows) if not table.turned else set()
    census = Census(
        names,
        counted,
        "+".join(roles.time) or "step",
        axis.step,
        axis.unit,
        notes=tuple(map(str, table.notes)),
        left_out=tuple(sorted(item for item in table.left_out.items() if item[0] not in used)),
        covariates=roles.covariates,
        patch=roles.patch or options.patch or "",
        cycle=len(axis.stops) or 1,
        effort=effort,
        usual_effort=usual,
        counts_are=counts_are,
        ledger=ledger_of(table, roles, options, shared),
        questions=tuple(str(note) for note in table.notes if isinstance(note, Asked)),
    )
    check_covariates(census)
    calendar = find_calendar(census, options.seasons, bool(roles.time), axis.stops)
    return replace(census, calendar=calendar), roles.doubt


def _shares_a_step(slots: Rows, parts: Ints) -> Bools:
    _, cell, rows = np.unique(
        slots * (parts.max() + 1) + parts, return_inverse=True, return_counts=True
    )
    return np.asarray(rows[cell] > 1)


def _staggered(table: Table, roles: Roles, options: Options) -> tuple[Table, Roles]:
    """Sites side by side that are never counted on one row each keep their own times."""
    if not roles.wide or options.patch or not roles.time or any(vars(roles.actions).values()):
        return table, roles
    if set(table.terms(*roles.counts)) != set(roles.counts):
        return table, roles
    filled = np.array([[bool(cell) for cell in table.columns[name]] for name in roles.counts])
    if len(filled) < 2 or (filled.sum(axis=0) != 1).any():
        return table, roles
    sites = [roles.counts[at] for at in filled.argmax(axis=0)]
    counts = [table.columns[site][row] for row, site in enumerate(sites)]
    others = {name: cells for name, cells in table.columns.items() if name not in roles.counts}
    long = replace(table, columns=others | {_SITE: sites, "count": counts}, headings=sites)
    return long, replace(roles, wide=False, counts=("count",), replicate=(*roles.replicate, _SITE))


def _between_censuses(table: Table, roles: Roles, values: _Values, options: Options) -> list[int]:
    """Rows with no count set no step: daily weather, say, beside a weekly census."""
    blank = np.isnan(values.counts).all(axis=1)
    if not roles.time or (options.step and not options.repeats) or values.changes[blank].any():
        return []
    if blank.mean() < 0.45 or (~blank).sum() < _FEWEST:
        return []
    try:
        times = read_times(replace(table, notes=[]), roles.time, options).values
    except InputError:  # it is raised again in its turn
        return []
    every, counted = np.unique(times), np.unique(times[~blank])
    if np.mean(np.diff(np.searchsorted(every, counted)) == 1) > _NEXT_DOOR:
        return []
    table.note("The step is that of the counts. Rows between them, which have none, were left out.")
    return np.flatnonzero(~np.isin(times, counted)).tolist()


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
    table: Table,
    roles: Roles,
    values: _Values,
    times: Times,
    rows: Rows,
    slots: Rows,
    options: Options,
) -> Floats:
    """One replicate's [(counts, changes, effort), step, column]."""
    placed = np.full((3, slots[-1] + 1, len(values.names)), np.nan)
    counts, moved, effort = placed
    moved[:] = 0
    long = values.counts.shape[1] < len(values.names)
    for column in range(len(values.names)):
        own = values.parts[rows] == (column if long else 0)
        if not own.any():
            continue
        cells, steps = (rows[own], 0 if long else column), slots[own]
        found = values.counts[cells]
        how = how_to_combine(table, roles, times, rows[own], steps, found, options)
        if values.effort is not None:  # the whole catch, over the effort that it took
            spent = values.effort[rows[own]] * ~np.isnan(found)
            effort[: steps[-1] + 1, column] = combined(steps, spent, "sum")
            how, found = "sum", np.nan_to_num(found)
        elif not roles.tally:
            note_combined(table, steps, how)
            if how == "sum":
                found = without_missed_visits(table, steps, times.values[rows[own]], found)
        counts[: steps[-1] + 1, column] = combined(steps, found, how)
        np.add.at(moved[:, column], steps, values.changes[cells])
    return placed


def _at_usual_effort(table: Table, name: str, placed: list[Floats]) -> tuple[str, float]:
    """Scales the counts, and says to what."""
    spent = np.concatenate([effort[effort > 0] for _, _, effort in placed])
    if not spent.size:
        raise InputError(f"No count has any effort in {quoted(name)}. Check --effort.")
    for counts, _, effort in placed:
        counts *= np.median(spent) / np.where(effort > 0, effort, np.nan)
    table.note(f"Each count was scaled to the usual effort, {np.median(spent):,.6g} {name}.")
    return name, float(np.median(spent))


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
    if roles.treated:
        changes[:] = read_treated(table, roles.treated)[:, None]
    elif options.counts_are == CATCH and roles.effort:
        changes = -np.nan_to_num(counts)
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
    covariates = read_covariates(table, roles.covariates, options)
    effort = read_effort(table, roles, counts, options)
    return _Values(names, counts, changes, parts, covariates, effort)


def _with_years(times: Times, groups: dict[str, Rows], parts: Ints) -> Times:
    """Within each series, a month that is well before the last is in the next year."""
    months = times.values.copy()
    for rows in groups.values():
        for own in (rows[parts[rows] == part] for part in np.unique(parts[rows])):
            months[own[1:]] += 12 * np.cumsum(np.diff(months[own]) < -6)
    return Times(months, "month")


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


def _check_combined(counts: Floats, changes: Floats, effort: str) -> None:
    if np.isinf(counts).any() or np.isinf(changes).any():
        raise InputError("The counts are too large to combine. Divide them by a common factor.")
    for step, column in np.argwhere(counts + changes < -1e-9 * counts)[:1]:
        removed, left = -changes[step, column], counts[step, column]
        if effort:
            raise InputError(
                f"At one census {removed:.12g} were removed, but the catch in {effort} stands for "
                f"only {left:.3g} animals. Say what share of the population that effort catches, "
                "with --detection; or give --counts-are index, to have that learnt."
            )
        raise InputError(
            f"Once the counts are combined, {removed:.12g} were removed from a count of "
            f"{left:.12g}. Keep one row for each census."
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
