"""Split a table of many populations into one table for each."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from boombust.census.reading.columns.roles import assign_roles
from boombust.census.reading.columns.totals import drop_summary_rows
from boombust.census.reading.options import Options
from boombust.census.reading.table.rows import drop_totals, fill_down, labels
from boombust.census.reading.table.table import Table
from boombust.census.reading.table.where import tells_species
from boombust.census.reading.vocabulary import fold, is_only_summary, role_of

Series = tuple[str, Table, dict[str, Any]]  # its name, its rows, and the keywords that read it


def split_series(table: Table, options: Options, given: dict[str, Any]) -> Iterator[Series]:
    each = options.each or ""
    by_column = fold(each) in ("column", "columns") or role_of(each) == "replicate" or options.wide
    if by_column and table.match(each) is None and table.count is None:
        return _by_column(table, options, given)
    return _by_value(table, table.find(each, "--each"), options, given)


def _by_value(table: Table, name: str, options: Options, given: dict[str, Any]) -> Iterator[Series]:
    table = fill_down(drop_totals(table), name)
    if any(map(is_only_summary, set(table.columns[name]))):  # a total needs no plan of its own
        trial = table.copy()
        roles = assign_roles(trial, replace(options, replicate=(name,)))
        keys = tuple(key for key in roles.keys if key != name)
        if not roles.tally:
            table = drop_summary_rows(table, name, keys, trial.terms(*roles.counts)[0], options)
    rows: dict[str, list[int]] = {}
    for at, label in enumerate(labels(table, name)):
        rows.setdefault(label, []).append(at)
    left_out = table.left_out if len(table.left_out) * len(rows) < 10**6 else {}
    surveys = table if tells_species(table, name, options) else None
    bare = replace(table, left_out=left_out, surveys=surveys)  # every series gets a copy
    others = {key: v for key, v in given.get("where", {}).items() if table.match(key) != name}
    for label, kept in rows.items():
        yield label or "(no name)", bare.take(kept), given | {"where": others | {name: label}}


def _by_column(table: Table, options: Options, given: dict[str, Any]) -> Iterator[Series]:
    roles = assign_roles(drop_totals(table.copy()), replace(options, wide=True))
    if len(roles.counts) < 2 and not options.wide:
        table.find(options.each or "", "--each")
    shared = {key: value for key, value in given.items() if key not in ("wide", "added", "removed")}
    for site in roles.counts:
        pairs = {"added": roles.actions.added, "removed": roles.actions.removed}
        own = {action: columns[site] for action, columns in pairs.items() if site in columns}
        # The time is named, lest a neighbouring site that only grows be taken for it.
        time = {"time": "+".join(roles.time) or "row"}
        yield site, replace(table, notes=list(table.notes)), shared | time | {"count": site} | own
