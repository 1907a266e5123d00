"""What the numbers are, and the column of treatments. A heading only ever prompts a question."""

import numpy as np

from boombust.census.census import CATCH, INDEX
from boombust.census.phrases import listed, quoted, with_value
from boombust.census.reading.columns.roles import Roles
from boombust.census.reading.options import Options
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.table import Asked, Table
from boombust.census.reading.vocabulary import (
    fold,
    means_missing,
    names_an_index,
    names_animals_taken,
    names_treatments,
    role_of,
)
from boombust.errors import InputError
from boombust.values.arrays import Floats

_UNTREATED = {"", "no", "n", "false", "f", "none", "untreated", "na", "non", "nein", "nee", "nei"}


def meaning_of(table: Table, roles: Roles, options: Options) -> str | None:
    """The value of `counts_are`, once it is checked against the other roles."""
    moved = [*roles.actions.added.values(), *roles.actions.removed.values()]
    if roles.treated and moved:
        raise InputError(
            f"The file has both treatments and animals moved ({listed(moved)}), and advice takes "
            "only one kind. Drop --treated, or give --added none --removed none.",
            "treated",
        )
    if options.counts_are == CATCH and moved:
        raise InputError(
            "With --counts-are catch, the counts are themselves the animals taken, so "
            f"{listed(moved)} has no place. If one column is an index and the other a catch, give "
            "the index to --count with --counts-are index, and the catch to --removed.",
            "counts_are",
        )
    if options.counted_after and not options.has_scale:
        raise InputError(
            "--counted-after needs counts of animals, to undo each action. For an index, write "
            "each action on the row of the index that came before it, and drop --counted-after.",
            "counted_after",
        )
    for name in table.names:
        if not (roles.treated or name in roles.used(table)) and names_treatments(name):
            flag = with_value("--treated", name)
            table.note(Asked(f"Does {quoted(name)} mark past treatments? If so, give {flag}."))
    if options.counts_are is None:
        _ask_what_they_are(table, roles)
    if options.counts_are == CATCH and roles.effort:
        table.note("The catch over the effort was read as an index, and the catch as removed.")
        return INDEX
    return options.counts_are


def _ask_what_they_are(table: Table, roles: Roles) -> None:
    name, taken_for = roles.counts[0], "It was read as a count of every animal."
    if roles.effort or names_an_index(name):
        words = f"Is {quoted(name)} an index? {taken_for} If it is, give --counts-are index."
        table.note(Asked(words))
    elif names_animals_taken(name, by_weight=True) or role_of(name) == "removed":
        table.note(
            Asked(
                f"Is {quoted(name)} a catch? {taken_for} For landings or a bag, give --counts-are "
                "catch; for what a trap holds, --counts-are index."
            )
        )


def read_treated(table: Table, name: str) -> Floats:
    """1 for each row that has a dose, a product or any other mark; 0 for a blank, a 0 or a no."""
    cells, marks = table.columns[name], {}
    for cell in dict.fromkeys(cells):
        untreated = rough_number(cell) == 0 or fold(cell) in _UNTREATED
        if "?" in cell or (means_missing(cell) and not untreated):
            raise InputError(
                f"{table.place(cells.index(cell), name)}: {quoted(cell)} does not say whether "
                "there was a treatment. Write yes or no.",
                "treated",
            )
        marks[cell] = not untreated or cell in ("*", "+", "\u2713")
    if treatments := [cell for cell, marked in marks.items() if marked]:
        table.note(f"In {quoted(name)}, {listed(treatments, 5)} was read as one treatment.")
    return np.array([marks[cell] for cell in cells], dtype=float)
