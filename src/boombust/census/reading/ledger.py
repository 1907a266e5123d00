"""The role that each column ends with, and what became of each row."""

from collections.abc import Sequence

from boombust.census.census import HARMLESS, Ledger
from boombust.census.reading.columns.roles import Roles
from boombust.census.reading.conditions import ALL
from boombust.census.reading.options import Options
from boombust.census.reading.table.table import ROW, Table
from boombust.values.arrays import Ints


def ledger_of(table: Table, roles: Roles, options: Options, shared: Sequence[Ints]) -> Ledger:
    """`shared` holds the rows that share their step with another."""
    filters = [table.match(c.column) for c in options.where if c.values != (ALL,)]
    holders = {
        "time": roles.time,
        "count": table.terms(*roles.counts),
        "site": roles.replicate,
        "patch": [roles.patch],
        "added": table.terms(*roles.actions.added.values()),
        "removed": table.terms(*roles.actions.removed.values()),
        "treated": [roles.treated],
        "covariate": roles.covariates,
        "effort": [roles.effort],
        "filter": [roles.stage, *filters],
    }
    columns = {
        name: next((role for role, names in holders.items() if name in names), HARMLESS)
        for name in table.names
        if name != ROW or not table.headings
    }
    combined = {table.rows[at] for rows in shared for at in rows}
    return Ledger(columns, used=len(set(table.rows) - combined), combined=len(combined))
