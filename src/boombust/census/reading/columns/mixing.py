"""Rows are never mixed unasked across species, or across a column that the data say matters."""

from collections import Counter

import numpy as np

from boombust.census.phrases import listed, quoted, with_value
from boombust.census.reading.columns.explaining import (
    Mixed,
    effect_on_counts,
    joins_or_leaves,
    keeps_own_schedule,
)
from boombust.census.reading.columns.roles import Roles
from boombust.census.reading.conditions import ALL
from boombust.census.reading.cures import Cure, Question
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, has_digit, kind, label_key
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.rows import repeated_share
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.times import Times, is_time
from boombust.census.reading.vocabulary import (
    LABEL_ROLES,
    TIME_ROLES,
    fold,
    holds_latin,
    is_remark,
    names_a_time,
    names_effort,
    names_species,
    names_treatments,
    names_weather,
    only_says_count,
    role_of,
)
from boombust.errors import Ambiguous
from boombust.presentation.wording import number
from boombust.values.arrays import Floats, Ints

_MOST_ROWS, _MOST_LABELS = 5000, 100  # that are tested
_FEWEST_DEGREES, _MOST_NUMBERED = 4, 8  # values of a column of numbers
_FEWEST_USES = 3  # of each, if they are labels
_NEARLY_ALL = 0.8


def label_columns(table: Table, roles: Roles) -> list[str]:
    """The columns of recurring labels that have no part in the census."""
    return [
        name
        for name in table.names
        if name not in roles.used(table) and not is_remark(name)
        if 1 < len(set(table.columns[name])) <= len(table) / 2
        if table.share(name, Kind.TEXT) > 0.5 or role_of(name) in LABEL_ROLES
    ]


def check_species(table: Table, roles: Roles, options: Options) -> None:
    asked = _asked_about(table, roles, options)
    columns = [name for name in table.names if _holds_species(table, name, roles)]
    if any(name in asked and fold(name) != "genus" for name in columns):
        return  # the other columns give other names of those species
    for name in columns:
        if name not in asked and len(values := _values(table, name)) > 1:
            raise _question(name, values, "which are different species")
    for name in set(roles.replicate) - asked:
        values = _values(table, name)
        if len(values) > 1 and any(len(v) > 1 and fold(v) and only_says_count(v) for v in values):
            raise _question(name, values, "which may be different measures")
    # Series that were guessed from a number alone may be of anything that their labels say.
    numbered = not options.replicate and all(role_of(name) == "id" for name in roles.replicate)
    for name in label_columns(table, roles) if numbered and not columns else ():
        if name not in asked and _tells_replicates_apart(table, name, roles):
            _ask_about_words(table, name)


def check_mixing(
    table: Table, roles: Roles, times: Times, series: Ints, counts: Floats, options: Options
) -> None:
    """Ask before rows are combined, or strung into one series, across a column that matters."""
    repeats = repeated_share(table, roles.keys) if roles.time else 0.0
    if roles.tally:
        _check_tallied(table, roles, times, series, options)
    if roles.tally or (repeats and not options.repeats):  # which is a question of its own
        return
    counted = np.flatnonzero(~np.isnan(counts))
    order = counted[np.lexsort((times.values[counted], series[counted]))][:_MOST_ROWS]
    rows = Mixed(series[order], times.values[order], counts[order])
    asked = _asked_about(table, roles, options)
    for name in table.names:
        if name in (*roles.used(table), *asked) or _is_about_the_visit(table, name, times):
            continue
        cells = [label_key(table.columns[name][at]) for at in order]
        labels, values = np.unique(cells, return_inverse=True)
        mixes = len(set(zip(rows.series, values, strict=True))) > len(set(rows.series))
        if not mixes or len(labels) > min(len(order) / 2, _MOST_LABELS):
            continue
        if repeats and repeated_share(table, (*roles.keys, name)) < repeats:
            table.note(
                f"Rows that differ in {quoted(name)} were combined. To choose, give --where."
            )
            if _combines_whole_sets(table, name, roles, rows, values, options):
                continue
        if cause := _why_it_matters(table, name, rows, labels.tolist(), values):
            raise _mixing_question(table, name, cause, roles)


def _check_tallied(
    table: Table, roles: Roles, times: Times, series: Ints, options: Options
) -> None:
    for name in label_columns(table, roles):
        values = np.unique(table.columns[name], return_inverse=True)[1]
        asked = name in _asked_about(table, roles, options) or _is_about_the_visit(
            table, name, times
        )
        if not asked and joins_or_leaves(series, times.values, values):
            raise _mixing_question(table, name, "one is counted for only part of the time", roles)
        if not asked and role_of(name) in LABEL_ROLES[:2]:
            table.note(
                f"Rows that differ in {quoted(name)} were added up. To choose, give --where."
            )


def _combines_whole_sets(
    table: Table, name: str, roles: Roles, rows: Mixed, values: Ints, options: Options
) -> bool:
    """Whether --repeats plainly means to join them: the same plots or traps at every census."""
    if repeated_share(table, (*roles.keys, name)):
        return False
    if options.repeats == "sum":
        _ask_about_words(table, name)
    censuses = len(set(zip(rows.series, rows.times, strict=True)))
    per_series = len(set(zip(rows.series, values, strict=True))) / len(set(rows.series))
    is_whole = len(values) >= _NEARLY_ALL * censuses * per_series
    return is_whole and (role_of(name) in LABEL_ROLES or options.repeats == "sum")


def _why_it_matters(table: Table, name: str, rows: Mixed, labels: list[str], values: Ints) -> str:
    """Empty if it is harmless."""
    numbers = np.array([rough_number(label) for label in labels], dtype=float)[values]
    is_numeric = table.share(name, Kind.NUMBER) > 0.5 and role_of(name) not in LABEL_ROLES
    if is_numeric and rows.counts.any() and _is_measured(numbers, rows.counts):
        return ""  # a measurement can go with the counts, and yet be of the same animals
    if _restates(rows, values):
        return ""
    if factor := effect_on_counts(rows, values):
        return f"the usual count differs {number(factor, 2)}-fold between them"
    return "each has a schedule of its own" if keeps_own_schedule(rows, values) else ""


def _restates(rows: Mixed, values: Ints) -> bool:
    """Whether it only says the count again: on another scale, or as present and absent."""
    found = rows.counts > 0
    if len(set(zip(values, found, strict=True))) == len(set(values)) == len(set(found)):
        return True
    pairs = set(zip(values, rows.counts, strict=True))
    return len(pairs) == len(set(values)) == len(set(rows.counts)) > 2


def _is_measured(numbers: Floats, counts: Floats) -> bool:
    """Whether it takes many values, or the counts rise or fall with it by degrees. Labels are few,
    recur, and come in no order of size."""
    levels, times = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    if len(levels) < _FEWEST_DEGREES:
        return False
    if len(levels) > _MOST_NUMBERED or times.min() < _FEWEST_USES:
        return True
    steps = np.diff(
        [np.log(counts[numbers == each].mean() + 0.02 * counts.mean()) for each in levels]
    )
    return bool(abs(steps.sum()) > 1.5 * np.abs(steps).max())


def _is_about_the_visit(table: Table, name: str, times: Times) -> bool:
    """A remark, the weather, the effort or the time of year. None of them makes a population."""
    cells = set(table.columns[name]) - {""}
    column = table.columns[name]
    in_turn = all(column) and column[len(cells) :] == column[: -len(cells)]  # as no remarks come
    if (is_remark(name) and not in_turn) or names_weather(name) or names_treatments(name):
        return True
    # Contents outweigh names: a `survey` may be "aerial" or "ground".
    measured = names_effort(name) or role_of(name) in (*TIME_ROLES, "added", "removed", "count")
    if role_of(name) == "season" or (measured and all(map(is_time, table.sample(name)))):
        return True
    if table.share(name, Kind.DATE) > 0.5 or all(map(names_a_time, cells)):
        return True
    if sum(map(names_weather, cells)) >= len(cells) / 2:
        return True
    return times.unit == "date" and _follows_the_months(table.columns[name], times.values)


def _follows_the_months(cells: list[str], days: Floats) -> bool:
    """Whether each value is one stretch of the year, in every year: a wet and a dry season."""
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    labels = [label for _, label in sorted(set(zip(months % 12, cells, strict=True)))]
    one_each = len(labels) == len(set(months % 12)) and np.ptp(months) > 12
    changes = sum(a != b for a, b in zip(labels, [*labels[1:], labels[0]], strict=True))
    return bool(one_each and changes <= len(set(labels)))


def _mixing_question(table: Table, name: str, cause: str, roles: Roles) -> Question:
    return Question(
        f"The rows differ in {quoted(name)} ({listed(_values(table, name), 5)}), and {cause}. So "
        "they may not be one series.",
        [*apart(table, roles, name), Cure("If they belong together", "where", f"{name}={ALL}")],
    )


def apart(table: Table, roles: Roles, name: str) -> list[Cure]:
    """The two ways not to mix rows that differ in this column."""
    usual = Counter(table.columns[name]).most_common(1)[0][0]
    return [
        Cure("For replicates of one population", "replicate", "+".join((*roles.replicate, name))),
        Cure("To read one alone", "where", f"{name}={usual}"),
    ]


def _ask_about_words(table: Table, name: str) -> None:
    values = _values(table, name)
    unknown = role_of(name) is None or fold(name) == "variable"
    if unknown and len(values) > 1 and all(len(v) > 2 and not has_digit(v) for v in values):
        raise _question(name, values, "which may be different species")


def _tells_replicates_apart(table: Table, name: str, roles: Roles) -> bool:
    """Whether each replicate has one value of it."""
    rows = set(zip(*(table.columns[column] for column in (name, *roles.replicate)), strict=True))
    return bool(roles.replicate) and len(rows) == len({row[1:] for row in rows})


def _asked_about(table: Table, roles: Roles, options: Options) -> set[str | None]:
    chosen = (condition.column for condition in options.where if condition.sign == "=")
    named = {table.match(name) for name in chosen}
    return {*named, *(roles.replicate if options.replicate else ()), roles.patch, roles.stage}


def _values(table: Table, name: str) -> list[str]:
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(table.columns[name]):
        if kind(cell) is not Kind.MISSING:
            spellings.setdefault(label_key(cell), cell)
    return list(spellings.values())


def _holds_species(table: Table, name: str, roles: Roles) -> bool:
    if name in (*roles.time, *roles.counts, *roles.covariates):
        return False
    if table.share(name, Kind.TEXT) <= 0.5:  # codes for species, or a number of them
        coded = names_species(name) and role_of(name) in LABEL_ROLES
        few = coded and len(set(table.columns[name])) <= len(table) / 3
        shared = bool(roles.time) and repeated_share(table, roles.keys) > 0
        return few and (shared or _tells_replicates_apart(table, name, roles))
    if names_species(name):
        return True
    return holds_latin(table.sample(name)) and role_of(name) != "replicate" and not is_remark(name)


def _question(name: str, values: list[str], what: str) -> Ambiguous:
    return Ambiguous(
        f"The rows differ in {quoted(name)}: {listed(values, 5)}, {what}. Choose one with "
        f"{with_value('--where', f'{name}={values[0]}')}; or advise on each with "
        f"{with_value('--each', name)}; or, to take them together, give "
        f"{with_value('--where', f'{name}={ALL}')}.",
        "where",
        [f"{name}={value}" for value in (*values, ALL)],
    )
