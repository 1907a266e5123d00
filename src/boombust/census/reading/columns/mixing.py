"""Rows of different species are never added or pooled unasked, whatever the other flags say."""

from boombust.census.phrases import listed, quoted, with_value
from boombust.census.reading.columns.roles import Roles
from boombust.census.reading.conditions import ALL
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, has_digit, kind, label_key
from boombust.census.reading.table.rows import repeated_share
from boombust.census.reading.table.table import Table
from boombust.census.reading.vocabulary import (
    LABEL_ROLES,
    fold,
    holds_latin,
    is_remark,
    names_species,
    role_of,
)
from boombust.errors import Ambiguous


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
    # Series that were guessed from a number alone may be of anything that their labels say.
    numbered = not options.replicate and all(role_of(name) == "id" for name in roles.replicate)
    for name in label_columns(table, roles) if numbered and not columns else ():
        if name not in asked and _tells_replicates_apart(table, name, roles):
            _ask_about_words(table, name)


def check_combining(table: Table, roles: Roles, options: Options) -> None:
    """Say what --repeats combines, and ask before adding up rows whose labels may be species."""
    asked, keys = _asked_about(table, roles, options), roles.keys
    repeats = repeated_share(table, keys) if keys else 0.0
    for name in label_columns(table, roles) if repeats else ():
        if name in asked or repeated_share(table, (*keys, name)) == repeats:
            continue
        if options.repeats == "sum" and not roles.tally:
            _ask_about_words(table, name)
        table.note(f"Rows that differ in {quoted(name)} were combined. To choose, give --where.")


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
