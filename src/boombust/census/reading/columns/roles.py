"""Which columns hold the time, the replicate and the counts. Every guess becomes a note."""

from dataclasses import dataclass
from itertools import pairwise

from boombust.census.phrases import listed, quoted
from boombust.census.reading.columns.actions import Actions, find_actions
from boombust.census.reading.columns.count_column import ROWS, guess_counts
from boombust.census.reading.columns.numbers import holds_counts
from boombust.census.reading.conditions import ALL
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, kind, label_key
from boombust.census.reading.table.rows import filled_down, repeated_share
from boombust.census.reading.table.running import EVERY_NUMBER
from boombust.census.reading.table.table import ROW, Table
from boombust.census.reading.time.time_column import REPEATING, guess_time
from boombust.census.reading.vocabulary import (
    TIME_ROLES,
    fold,
    names_logarithms,
    names_species,
    role_of,
)
from boombust.errors import Ambiguous, InputError


@dataclass(frozen=True)
class Roles:
    time: tuple[str, ...]  # empty when the rows are simply in order
    replicate: tuple[str, ...]
    counts: tuple[str, ...]  # columns, or sums of them
    actions: Actions
    covariates: tuple[str, ...] = ()
    wide: bool = False  # each column of counts is a site
    stage: str | None = None  # in a long layout, the column that says what each row counts
    patch: str | None = None  # the column that names each row's patch
    tally: bool = False  # each row is one animal
    doubt: str = ""  # a guess at the counts that was not the only possibility
    effort: str | None = None
    treated: str | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        """The columns that should tell every row from every other."""
        return (*self.time, *self.replicate, *filter(None, (self.patch, self.stage)))

    def used(self, table: Table) -> tuple[str, ...]:
        moved = (*self.actions.added.values(), *self.actions.removed.values())
        measured = (*self.covariates, *filter(None, [self.effort, self.treated]))
        return (*self.keys, *measured, *table.terms(*self.counts, *moved))


def assign_roles(table: Table, options: Options) -> Roles:
    """With `--count rows`, the table gains a column of ones."""
    tally = options.count == (ROWS,) and not table.match(ROWS)
    if tally:
        table.columns[ROWS] = ["1"] * len(table)
    stage = _stage_column(table, options)
    asked = () if stage or options.count in ((ALL,), (EVERY_NUMBER,)) else options.count
    counts = tuple(table.find_sum(name, "--count") for name in asked)
    replicate = _named(table, options.replicate, "--replicate")
    by_row = _declined(table, options.time, "row")
    time = () if by_row else _named(table, options.time, "--time")
    covariates = tuple(table.find(name, "--covariate") for name in options.covariate)
    patch = _patch_column(table, options)
    effort = table.find(options.effort, "--effort") if options.effort else None
    treated = table.find(options.treated, "--treated") if options.treated else None
    single = tuple(filter(None, (patch, effort, treated)))
    _check_distinct(time, replicate, counts, covariates, single)
    moved = [name.rpartition("=")[2] for name in options.added + options.removed]
    actions = {table.match(part.strip()) for name in moved for part in (name, *name.split("+"))}
    taken = {*table.terms(*counts), *replicate, *time, *covariates, stage, *single, *actions}
    if table.headings:
        taken.add(ROW)
    free = [
        name for name in table.names if name not in taken | {table.count} and table.sample(name)
    ]
    splits = (*replicate, *filter(None, (stage, patch)))
    if not time and not by_row:
        sites = () if options.replicate or options.wide else tuple(_site_columns(table, free))
        groups = tuple(name for name in free if role_of(name) == "group")
        time = guess_time(table, free, splits + sites + groups, options, needed=not counts)
    if tally and not time:
        raise Ambiguous("Rows can be tallied only by their time. Give --time.", "time", free)
    filters = {table.match(condition.column) for condition in options.where}
    taken |= {*time, *(name for name in free if name in filters and _is_one_value(table, name))}
    if not options.replicate:
        free = [name for name in free if name not in taken]
        replicate = _guess_replicate(table, free, time + splits, options)
    wide, doubt = options.wide, ""
    if counts:
        _question_counts(table, () if wide or tally else counts)
    else:
        rest = [name for name in table.names if name not in taken and name not in replicate]
        labels = tuple(dict.fromkeys(replicate + splits))
        counts, wide, doubt = guess_counts(table, rest, time, labels, options)
    if options.patch and (patch or not wide) and max(len(counts), len(options.count)) > 1:
        raise Ambiguous(
            f"Linked patches take one column of counts, not {listed(options.count or counts)}. "
            "Name one with --count, or drop --patch.",
            "count",
            options.count or counts,
        )
    found = find_actions(table, counts, {*time, *replicate, *counts, *covariates, *single}, options)
    return Roles(
        time=time,
        replicate=replicate,
        counts=counts,
        actions=found,
        covariates=covariates,
        wide=wide and not patch,
        stage=stage,
        patch=patch,
        tally=tally,
        doubt=doubt,
        effort=effort,
        treated=treated,
    )


def _is_one_value(table: Table, name: str) -> bool:
    return len(set(map(label_key, set(table.columns[name])))) == 1


def _patch_column(table: Table, options: Options) -> str | None:
    """With --wide the patches are columns themselves, and --patch only links them."""
    if options.patch is None or (options.wide and not table.match(options.patch)):
        return None
    return table.find(options.patch, "--patch")


def _declined(table: Table, names: tuple[str, ...], word: str) -> bool:
    if len(names) != 1 or names[0].lower() not in (word, "none"):
        return False
    added = table.headings is not None and names[0] == ROW  # a column that the file never had
    return added or not table.match(names[0])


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
            "--count, --replicate, --patch, --effort, --treated and --covariate."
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
    if options.count == (ROWS,):  # a column that leaves one row at each time names the animals
        sites = [name for name in sites if repeated_share(table, (*keys, name)) > 0]
    repeats = repeated_share(table, keys) if keys else 0.0
    chosen: tuple[str, ...] = ()
    if repeats > 0:
        if table.headings:  # every row of the file is a series, whatever its label is called
            sites += [n for n in free if n not in sites and role_of(n) in (None, "id", "replicate")]
        choices = [(name,) for name in sites[:8]] + [tuple(sites[:2]), tuple(sites[:3])]
        shares = {
            names: repeated_share(filled_down(table, names), keys + names)
            for names in choices
            if names
        }
        named = {names: share for names, share in shares.items() if _all_named(table, names)}
        shares = named if min(named.values(), default=1) < REPEATING else shares
        best = min(shares, key=shares.__getitem__, default=())
        grouped = any(role_of(name) == "group" for name in free)
        if best and (shares[best] < REPEATING or grouped) and shares[best] < repeats:
            # Where every site has a row at every time, --repeats can only be meant to join them.
            series = len(set(zip(*map(table.columns.__getitem__, best), strict=True)))
            together = not shares[best] and repeats > 0.9 * (1 - 1 / series)
            chosen = () if options.repeats and together and not options.step else best
        if _needs_row_numbers(table, free, keys + chosen, options):
            chosen = (ROW,)
    elif len(free) > 1 - bool(options.count) and sites and role_of(sites[0]) == "replicate":
        numeric = options.wide and holds_counts(table, sites[0])  # a site with few values
        chosen = () if numeric else _in_blocks(table, sites[0])
    if chosen:
        table.note(
            f"Took each value of {listed(chosen)} for a replicate. Advice pools them; "
            "for a plan for each one, give --each. For another column, give --replicate."
        )
    return chosen


def _needs_row_numbers(
    table: Table, free: list[str], keys: tuple[str, ...], options: Options
) -> bool:
    """Whether times run across, and nothing but their place in the file tells the rows apart."""
    if not table.headings or ROW not in table.columns or options.repeats:
        return False
    groups = [name for name in free if role_of(name) == "group" and not names_species(name)]
    alike = all(_is_one_value(table, name) for name in groups)
    return alike and repeated_share(table, keys) > 0


def _all_named(table: Table, names: tuple[str, ...]) -> bool:
    filled = filled_down(table, names)
    return all(all(filled.columns[name]) for name in names)


def _in_blocks(table: Table, name: str) -> tuple[str, ...]:
    """Sites counted in different years are replicates still; a scatter of places is a remark."""
    cells = [cell for cell in table.columns[name] if cell]
    moves = sum(a != b for a, b in pairwise(cells))
    if moves < len(set(cells)) or len(cells) == len(table) >= 3 * len(set(cells)):
        return (name,)
    table.note(
        f"Rows that differ in {quoted(name)} were read as one series. For sites, give --replicate."
    )
    return ()


def _question_counts(table: Table, counts: tuple[str, ...]) -> None:
    for name in counts:
        if names_logarithms(name):
            table.note(
                f"{quoted(name)} seems to hold logarithms, and was read as it stands. Advice needs "
                "the counts themselves, so undo the logarithm first."
            )
        elif role_of(name) in ("covariate", "id", *TIME_ROLES):
            table.note(
                f"{quoted(name)} was read as counts, as asked, though its name suggests not."
            )
