"""Which columns hold the time, the replicate and the counts. Every guess becomes a note."""

from dataclasses import dataclass
from itertools import pairwise

from boombust.census.phrases import listed, quoted
from boombust.census.reading.columns.actions import Actions, find_actions
from boombust.census.reading.columns.numbers import holds_counts
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, kind, label_key
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.rows import fill_down, repeated_share
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.time_column import REPEATING, guess_time, is_ordered
from boombust.census.reading.vocabulary import (
    TIME_ROLES,
    fold,
    is_only_summary,
    only_says_count,
    role_of,
)
from boombust.errors import Ambiguous, InputError

_NOT_COUNTS = (*TIME_ROLES, "covariate", "id", "added", "removed", "group")


@dataclass(frozen=True)
class Roles:
    time: tuple[str, ...]  # empty when the rows are simply in order
    replicate: tuple[str, ...]
    counts: tuple[str, ...]
    actions: Actions
    wide: bool = False  # each column of counts is a replicate
    stage: str | None = None  # in a long layout, the column that says what each row counts
    doubt: str = ""  # a guess at the counts that was not the only possibility
    covariates: tuple[str, ...] = ()
    patch: str | None = None  # the column that names each row's patch


def assign_roles(table: Table, options: Options) -> Roles:
    stage = _stage_column(table, options)
    counts = () if stage else tuple(table.find(name, "--count") for name in options.count)
    replicate = _named(table, options.replicate, "--replicate")
    by_row = _declined(table, options.time, "row")
    time = () if by_row else _named(table, options.time, "--time")
    covariates = tuple(table.find(name, "--covariate") for name in options.covariate)
    patch = _patch_column(table, options)
    _check_distinct(time, replicate, counts, covariates, (patch,) if patch else ())
    moved = {table.match(name.rpartition("=")[2]) for name in options.added + options.removed}
    taken = {*counts, *replicate, *time, *covariates, stage, patch, table.count, *moved}
    filters = {table.match(name) for name in options.where}
    free = [name for name in table.names if name not in taken and table.sample(name)]
    splits = (*replicate, *filter(None, (stage, patch)))
    if not time and not by_row:
        sites = () if options.replicate else tuple(_site_columns(table, free))
        groups = tuple(name for name in free if role_of(name) == "group")
        time = guess_time(table, free, splits + sites + groups, options, needed=not counts)
    free = [name for name in free if name not in time and name not in filters]
    if not options.replicate:
        replicate = _guess_replicate(table, free, time + splits, options)
    wide, doubt = options.wide, ""
    if counts:
        _question_counts(table, counts)
    else:
        rest = [n for n in table.names if n not in (taken - {table.count}) | filters]
        rest = [name for name in rest if name not in time + replicate]
        counts, wide, doubt = _guess_counts(table, rest, options)
    if options.patch and (patch or not wide) and max(len(counts), len(options.count)) > 1:
        raise Ambiguous(
            f"Linked patches take one column of counts, not {listed(options.count or counts)}. "
            "Name one with --count, or drop --patch.",
            "count",
            options.count or counts,
        )
    actions = find_actions(table, counts, {*time, *replicate, *counts, *covariates}, options)
    return Roles(
        time, replicate, counts, actions, wide and not patch, stage, doubt, covariates, patch
    )


def _patch_column(table: Table, options: Options) -> str | None:
    """With --wide the patches are columns themselves, and --patch only links them."""
    if options.patch is None or (options.wide and not table.match(options.patch)):
        return None
    return table.find(options.patch, "--patch")


def _declined(table: Table, names: tuple[str, ...], word: str) -> bool:
    return len(names) == 1 and names[0].lower() in (word, "none") and not table.match(names[0])


def _named(table: Table, names: tuple[str, ...], flag: str) -> tuple[str, ...]:
    """The columns asked for, where `a+b` stands for two."""
    if _declined(table, names, "none"):
        return ()
    parts = [part for name in names for part in ([name] if table.match(name) else name.split("+"))]
    return tuple(table.find(part.strip(), flag) for part in parts)


def _check_distinct(*roles: tuple[str, ...]) -> None:
    names = [name for role in roles for name in role]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(
            f"Column {quoted(twice)} is named twice. Give each column once, to only one of --time, "
            "--count, --replicate, --patch and --covariate."
        )


def _stage_column(table: Table, options: Options) -> str | None:
    """The column whose values are the counts asked for, as `stage` is for `--count larvae`."""
    if not options.count or any(table.match(name) for name in options.count):
        return None
    asked = {label_key(name) for name in options.count}
    if len(asked) < len(options.count) or any(kind(name) is not Kind.TEXT for name in asked):
        return None
    found = (n for n, cells in table.columns.items() if asked <= set(map(label_key, set(cells))))
    return next(found, None)


def _site_columns(table: Table, names: list[str]) -> list[str]:
    """Columns that are named for replicates, and whose values recur as labels do."""
    sites = []
    for name in names:
        role = role_of(name)
        labelled = fold(name) in ("population", "pop", "area") and not holds_counts(table, name)
        identity = role == "id" and name not in table.unnamed
        if role == "replicate" or labelled or identity:
            values = set(table.columns[name]) - {""}
            numbered = role == "replicate" and any(map(str.isdecimal, fold(name).split()))
            lettered = role == "replicate" and len(fold(name).split()[-1]) == 1
            if 1 < len(values) <= len(table) / 2 and not (numbered or lettered):
                sites.append(name)
    return sorted(sites, key=lambda name: role_of(name) != "replicate")


def _guess_replicate(
    table: Table, free: list[str], keys: tuple[str, ...], options: Options
) -> tuple[str, ...]:
    sites = _site_columns(table, free)
    repeats = repeated_share(table, keys) if keys else 0.0
    chosen: tuple[str, ...] = ()
    if repeats > 0:
        if table.headings:  # every row of the file is a series, whatever its label is called
            sites += [n for n in free if n not in sites and role_of(n) in (None, "id", "replicate")]
        choices = [(name,) for name in sites[:8]] + [tuple(sites[:2]), tuple(sites[:3])]
        shares = {names: _repeats_within(table, keys, names) for names in choices if names}
        best = min(shares, key=shares.__getitem__, default=())
        grouped = any(role_of(name) == "group" for name in free)
        if best and (shares[best] < REPEATING or grouped) and shares[best] < repeats:
            chosen = best if not options.repeats or shares[best] > 0 else ()
    elif len(free) > 1 - bool(options.count) and sites and role_of(sites[0]) == "replicate":
        chosen = _in_blocks(table, sites[0])
    if chosen:
        table.note(
            f"Took each value of {listed(chosen)} for a replicate. Advice pools replicates; "
            "--each makes a plan for each, and --replicate names another column, or none."
        )
    for name in free if not repeats else ():
        if role_of(name) == "group" and 1 < len(set(table.sample(name))) <= len(table) / 2:
            table.note(f"Rows that differ in {quoted(name)} were read as one series: see --where.")
    return chosen


def _repeats_within(table: Table, keys: tuple[str, ...], names: tuple[str, ...]) -> float:
    trial = table.take(list(range(len(table))))
    for name in names:
        trial = fill_down(trial, name)
    return repeated_share(trial, keys + names)


def _in_blocks(table: Table, name: str) -> tuple[str, ...]:
    """Sites counted in different years are replicates still; a scatter of places is a remark."""
    cells = [cell for cell in table.columns[name] if cell]
    moves = sum(a != b for a, b in pairwise(cells))
    if moves < len(set(cells)) or len(cells) == len(table) >= 3 * len(set(cells)):
        return (name,)
    table.note(f"Rows that differ in {quoted(name)} were read as one series: see --replicate.")
    return ()


def _question_counts(table: Table, counts: tuple[str, ...]) -> None:
    for name in counts:
        if role_of(name) in ("covariate", "id", *TIME_ROLES):
            table.note(
                f"{quoted(name)} was read as counts, as asked, though its name suggests not."
            )


def _guess_counts(
    table: Table, names: list[str], options: Options
) -> tuple[tuple[str, ...], bool, str]:
    """The columns, whether they are sites, and any doubt."""
    if table.count is not None and table.count in names:
        return (table.count,), False, ""
    numeric = [name for name in names if holds_counts(table, name)]
    likely = [name for name in numeric if _may_count(table, name)]
    likely = [name for name in likely if name not in table.unnamed] or (
        likely if len(table.unnamed) >= len(table.names) - 1 else []
    )
    likely = [name for name in likely if not _is_serial(table, name)] or likely
    sites = [name for name in likely if not is_only_summary(name)]
    numbered = len(sites) > 1 and all(role_of(name) == "replicate" for name in sites)
    if sites and (options.wide or numbered):
        taken_for = "a patch" if options.patch else "a replicate. Advice pools replicates"
        table.note(f"Took each of {listed(sites)} for {taken_for}.")
        return tuple(sites), True, ""
    called = [name for name in likely if role_of(name) == "count"]
    # An empty or spoilt column of counts must not hand its place to a neighbour.
    called = called or [
        name
        for name in names
        if role_of(name) == "count" and (not likely or len(set(table.sample(name))) != 1)
        if name not in numeric
    ]
    rivals = [name for name in likely if name not in called]
    # Beside a column of means, `n` is the size of the sample.
    averaged = any(fold(name).startswith(("mean", "average", "estimate")) for name in rivals)
    if rivals and (averaged or not all(map(only_says_count, called))):
        called += rivals
    choice = called or likely
    if len(choice) != 1:
        raise _no_clear_count(table, choice or numeric, several=bool(choice))
    no_rivals = {*table.unnamed, *(name for name in numeric if fold(name) in ("added", "removed"))}
    others = [name for name in numeric if name != choice[0] and name not in no_rivals]
    note = f"Took {quoted(choice[0])} for the counts"
    note += f", not {listed(others, 5)}. --count names another column." if others else "."
    if others or not called:
        table.note(note)
    return (choice[0],), False, note if others else ""


def _may_count(table: Table, name: str) -> bool:
    if fold(name) in ("census", "winter"):  # not the time, or it would have been taken for it
        return not is_ordered(table, name)
    if role_of(name) in _NOT_COUNTS:
        return False
    if role_of(name) == "count":
        return True
    numbers = [rough_number(cell) or 0.0 for cell in table.sample(name)]
    signed = sum(-90 < number < 0 for number in numbers) > max(1, len(numbers) / 5)
    constant = role_of(name) == "replicate" and len(set(numbers)) == 1
    return not (signed or constant or _is_serial(table, name))


def _is_serial(table: Table, name: str) -> bool:
    """Whether the column merely numbers the rows."""
    numbers = [rough_number(cell) for cell in table.columns[name]]
    if len(numbers) < 4 or len(table.names) == 1 or not is_ordered(table, name):
        return False
    return abs((numbers[-1] or 0) - (numbers[0] or 0)) == len(numbers) - 1


def _no_clear_count(table: Table, names: list[str], several: bool) -> InputError:
    if several:
        return Ambiguous(
            f"Several columns could be the counts: {listed(names)}. Name one with --count, or "
            "repeat --count for stages or species; if each column is a site, give --wide.",
            "count",
            names,
        )
    found = f"Of those with numbers, {listed(names)} seem to be something else. " if names else ""
    return InputError(
        f"No column looks like counts. {found}Name it with --count: the columns are "
        f"{listed(table.names)}."
    )
