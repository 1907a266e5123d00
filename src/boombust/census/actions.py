"""The columns of animals added and removed after each count."""

from dataclasses import dataclass

import numpy as np

from boombust.arrays import Floats
from boombust.census.cells import listed, quoted
from boombust.census.numbers import holds_counts, read_counts
from boombust.census.options import Options
from boombust.census.table import Table
from boombust.census.vocabulary import fold, role_of
from boombust.errors import InputError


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
    named = [*added.values(), *removed.values()]
    for name in named:
        if name in used or named.count(name) > 1:
            raise InputError(
                f"Column {quoted(name)} is named twice. Give --added and --removed columns of "
                "their own."
            )
    free = [name for name in table.names if name not in used and name not in named]
    return Actions(
        added if options.added else _guess(table, counts, free, "added"),
        removed if options.removed else _guess(table, counts, free, "removed"),
    )


def _pairs(
    table: Table, counts: tuple[str, ...], given: tuple[str, ...], action: str
) -> dict[str, str]:
    flag = f"--{action}"
    if not given or (given == ("none",) and not table.match("none")):
        return {}
    if all("=" in name and not table.match(name) for name in given):
        parts = [name.partition("=") for name in given]
        pairs = {table.find(a.strip(), flag): table.find(b.strip(), flag) for a, _, b in parts}
        if set(pairs) <= set(counts) and len(pairs) == len(given):
            return pairs
    elif len(given) == len(counts):
        return {count: table.find(name, flag) for count, name in zip(counts, given, strict=True)}
    raise InputError(
        f"{flag} does not match the counts, {listed(counts)}. Give one column for each, in that "
        f"order, or pair them as in {flag} {counts[-1]}=COLUMN."
    )


def _guess(table: Table, counts: tuple[str, ...], free: list[str], action: str) -> dict[str, str]:
    """Use a column that is plainly called `added`; only mention a `harvest`, of unknown timing."""
    suspects = [name for name in free if role_of(name) == action and holds_counts(table, name)]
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
            f"--{action} none ignores it."
        )
    if unused := [name for name in suspects if name not in pairs.values()]:
        table.note(
            f"{listed(unused)} was not used. If it holds animals {action} after each count, name "
            f"it with --{action}."
        )
    return pairs


def read_changes(
    table: Table, name: str, counts: Floats, actions: Actions, options: Options
) -> Floats:
    """Animals added less animals removed, for each row of one column of counts."""
    changes = np.zeros(len(table))
    if added := actions.added.get(name):
        changes += np.nan_to_num(read_counts(table, added, options))
    if column := actions.removed.get(name):
        removed = np.nan_to_num(read_counts(table, column, options))
        for at in np.flatnonzero(removed > counts)[:1].tolist():
            raise InputError(
                f"{table.place(at, column)}: {removed[at]:.12g} were removed, but only "
                f"{counts[at]:.12g} were counted. Counts must be taken before the removal: correct "
                "the row, or give --removed none."
            )
        changes -= removed
    return changes
