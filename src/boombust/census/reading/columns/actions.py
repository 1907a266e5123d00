"""The columns of animals added and removed after each count."""

from dataclasses import dataclass, replace

import numpy as np

from boombust.census.phrases import listed, plural, quoted, with_value
from boombust.census.reading.columns.numbers import holds_counts, read_counts
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, kind
from boombust.census.reading.table.table import Asked, Table
from boombust.census.reading.vocabulary import (
    UNCALCULATED,
    fold,
    is_derived,
    is_spreadsheet_error,
    names_animals_taken,
    role_of,
)
from boombust.errors import Ambiguous, InputError
from boombust.values.arrays import Floats

_FAR_FROM_NONE = 0.3  # of the median
_DASHES = ("-", "\u2013", "\u2014", ".")


@dataclass(frozen=True)
class Actions:
    """For each column of counts that has one, the column of animals added, and of those removed."""

    added: dict[str, str]
    removed: dict[str, str]


def find_actions(
    table: Table, counts: tuple[str, ...], used: set[str], options: Options
) -> Actions:
    added = _pairs(table, counts, options.added, "added")
    removed = _pairs(table, counts, options.removed, "removed")
    named = table.terms(*added.values(), *removed.values())
    for name in named:
        if name in used or named.count(name) > 1:
            raise InputError(
                f"Column {quoted(name)} is named twice. Give --added and --removed columns of "
                "their own."
            )
    free = [name for name in table.names if name not in (*table.terms(*used), *named)]
    added = added if options.added else _guess(table, counts, free, "added")
    removed = removed if options.removed else _guess(table, counts, free, "removed")
    if options.counted_after and not added and not removed:
        raise Ambiguous(
            "--counted-after needs the actions that came before each count. Name their column "
            "with --removed or --added.",
            "removed",
            [name for name in free if holds_counts(table, name)],
        )
    return Actions(added, removed)


def _pairs(
    table: Table, counts: tuple[str, ...], given: tuple[str, ...], action: str
) -> dict[str, str]:
    flag = f"--{action}"
    if not given or (given == ("none",) and not table.match("none")):
        return {}
    if all("=" in name and not table.match(name) for name in given):
        parts = [name.partition("=") for name in given]
        pairs = {
            table.find_sum(a.strip(), flag): table.find_sum(b.strip(), flag) for a, _, b in parts
        }
        if set(pairs) <= set(counts) and len(pairs) == len(given):
            return pairs
    elif len(given) == len(counts):
        return {
            count: table.find_sum(name, flag) for count, name in zip(counts, given, strict=True)
        }
    raise InputError(
        f"{flag} does not match the counts, {listed(counts)}. Give one column for each, in that "
        f"order, or pair them as in {flag} {counts[-1]}=COLUMN."
    )


def _guess(table: Table, counts: tuple[str, ...], free: list[str], action: str) -> dict[str, str]:
    """Use a column that is plainly called `added`; only mention a `harvest`, of unknown timing."""
    suspects = [name for name in free if _named_for(name) == action and holds_counts(table, name)]
    pairs = {}
    for count in counts if suspects else ():
        plain = {fold(f"{count} {action}"), fold(f"{action} {count}")}
        if len(counts) == 1:
            plain |= {action, f"n {action}", f"number {action}", f"animals {action}"}
        if len(found := [name for name in suspects if fold(name) in plain]) == 1:
            pairs[count] = found[0]
    if pairs:
        table.note(
            f"Took {listed(pairs.values())} for animals {action} after each count. "
            f"To ignore it, give --{action} none."
        )
    if unused := [name for name in suspects if name not in pairs.values()]:
        timing = "; add --counted-after if each count came after that" * (len(counts) == 1)
        table.note(
            Asked(
                f"{listed(unused)} was not used. Does it hold animals {action}? That would change "
                f"the advice. If so, give {with_value(f'--{action}', unused[0])}{timing}."
            )
        )
    return pairs


def _named_for(name: str) -> str | None:
    if is_derived(name):
        return None
    return role_of(name) or ("removed" if names_animals_taken(name) else None)


def _read_moved(table: Table, name: str, counts: Floats, options: Options) -> Floats:
    """An empty cell is none. So is NA, in a column that never says 0. What is unknown is not.

    Under --absent gap, the `counts` beside an NA are made gaps.
    """
    cells = table.columns[name]
    numbers = ["" if kind(cell) is Kind.MISSING else cell for cell in cells]
    values = read_counts(replace(table, columns=table.columns | {name: numbers}), name, options)
    none = {"", *_DASHES}
    if not np.any(values == 0) or options.absent:
        none.add("NA")
    absent = np.flatnonzero(np.isnan(values)).tolist()
    doubtful = [at for at in absent if cells[at].upper() == "NA" and not np.isnan(counts[at])]
    known = values[~np.isnan(values)]
    usual = len(known) > len(absent) and known.min() > _FAR_FROM_NONE * np.median(known)
    if doubtful and usual and not options.absent:
        raise Ambiguous(
            f"{table.place(doubtful[0], name)}: NA may mean none, or an unknown number. It is in "
            f"{plural(len(doubtful), 'row')}, and every other value is at least {known.min():.12g}"
            ". If none were moved, give --absent zero. If the number is unknown, give --absent "
            "gap, which leaves those censuses out.",
            "absent",
            ("zero", "gap"),
        )
    if doubtful and options.absent == "gap":
        table.note(f"Censuses with NA in {quoted(name)} were read as gaps.")
        counts[doubtful] = np.nan
        absent = sorted(set(absent) - set(doubtful))
    unknown = [
        at
        for at in absent
        if cells[at].upper() not in none
        if not np.isnan(counts[at]) or is_spreadsheet_error(cells[at])
    ]
    if unknown:
        cell = cells[unknown[0]]
        what = "a formula that was never calculated" if cell == UNCALCULATED else quoted(cell)
        rows = ", ".join(str(table.rows[at]) for at in unknown[:20])
        raise InputError(
            f"{table.place(unknown[0], name)}: the number of animals moved is unknown, for the "
            f"cell holds {what}. Write the number, or 0 for none, in each such row: {rows}."
        )
    if marks := dict.fromkeys(cells[at] for at in absent if cells[at]):
        table.note(f"In {quoted(name)}, {listed(marks, 5)} was read as no animals moved.")
    return np.nan_to_num(values)


def read_changes(
    table: Table, name: str, counts: Floats, actions: Actions, options: Options
) -> tuple[Floats, Floats]:
    """For each row of one column of counts: the count before any action, and the net change."""
    added, removed = np.zeros((2, len(table)))
    for moved, columns in ((added, actions.added), (removed, actions.removed)):
        for term in table.terms(columns[name]) if name in columns else ():
            moved += _read_moved(table, term, counts, options)
    changes = added - removed
    if options.effort:  # the counts are not yet on the scale of the actions
        return counts, changes
    seen = options.detection * changes
    if options.counted_after:
        for at in np.flatnonzero(seen > counts)[:1].tolist():
            raise InputError(
                f"{table.place(at, actions.added[name])}: {added[at]:.12g} were added, but only "
                f"{counts[at]:.12g} were counted afterwards. Correct the row; or, if the counts "
                "were made before the releases, drop --counted-after."
            )
        return counts - seen, changes
    too_many = (removed > counts / options.detection + added) & options.has_scale
    for at in np.flatnonzero(too_many)[:1].tolist():
        missed = "" if options.detection < 1 else " if they miss some animals, give --detection;"
        zero = "" if counts[at] else " A count of 0 cannot be scaled up for missed animals."
        raise InputError(
            f"{table.place(at, actions.removed[name])}: {removed[at]:.12g} were removed, but only "
            f"{counts[at]:.12g} were counted.{zero} If the counts are an index, such as a catch "
            "per effort, give --counts-are index. If they were made after the removals, give "
            f"--counted-after;{missed * (not zero)} otherwise correct the row, or give --removed "
            "none.",
            "counts_are",
        )
    return counts, changes
