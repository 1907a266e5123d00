"""From what is known at a census to what a rule says to do, for a plan and for its pilot."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Protocol

import numpy as np

from boombust.census.seasons import Calendar
from boombust.errors import InputError, check_number
from boombust.plan.evidence import CensusSummary, LastCount
from boombust.plan.goal import Goal
from boombust.presentation.wording import listing, number
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.covariates import SEASON

Counts = float | Mapping[str, float]
Covariates = Mapping[str, float] | None


class Layout(Protocol):
    """How the census was laid out."""

    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def whole_numbers(self) -> bool: ...
    @property
    def covariates(self) -> tuple[str, ...]: ...
    @property
    def calendar(self) -> Calendar | None: ...


def act(
    rule: Rule | None,
    layout: Layout,
    count: Counts,
    previous: Counts | None,
    time: Any,
    covariates: Covariates,
) -> Any:
    columns = layout.columns
    counts = _read("count", count, columns)
    earlier = counts * math.nan if _is_unknown(previous) else _read("previous", previous, columns)
    needed = _needed(rule, layout, time, covariates)
    changes = rule.changes(columns, counts, earlier, needed) if rule else 0 * counts
    values = [int(c) if layout.whole_numbers else c for c in changes[:, 0].tolist()]
    return dict(zip(columns, values, strict=True)) if _is_named(count) else values[0]


def last_census(
    census: CensusSummary, goal: Goal, rule: Rule | None, last: LastCount | None = None
) -> dict[str, Any] | None:
    """The arguments of `action` at the last count, or None if it lacks one that is needed."""
    if (last := last or census.last) is None:
        return None
    record, step = last

    def sizes(values: list[Any]) -> Any:
        return dict(zip(census.columns, values, strict=True)) if len(values) > 1 else values[0]

    previous, earlier = None, [column[step - 1] for column in record.counts]
    if step and None not in earlier:
        moved = np.array([column[step - 1] for column in record.changes] or 0.0)
        previous = sizes(np.maximum(np.array(earlier) + goal.as_counted(moved), 0).tolist())
    recorded = zip(census.covariates, record.covariates, strict=True)
    covariates = {name: values[step] for name, values in recorded if values[step] is not None}
    if rule and set(rule.needs()) - {SEASON, *covariates}:
        return None
    count = sizes([column[step] for column in record.counts])
    return {"count": count, "previous": previous, "time": last.time, "covariates": covariates}


def doubts(
    rule: Rule | None,
    census: CensusSummary,
    count: Counts,
    previous: Counts | None,
    covariates: Covariates,
) -> list[str]:
    found = _outside(census, "count", count)
    if rule is None:
        return found
    if rule.remembers() and _is_unknown(previous):
        found.append(
            "This rule also uses the previous size, after its action. Without it, the parts "
            "that need it are skipped. Give it with --previous."
        )
    elif rule.remembers():
        found += [f"The previous size: {each}" for each in _outside(census, "previous", previous)]
    for name in census.covariates:
        if name in rule.needs() and covariates is not None and name in covariates:
            low, high = census.range_of(name)
            value = _covariate(name, covariates[name])
            if not low <= value <= high:
                found.append(
                    f"{name} = {number(value)} is outside the range that the plan was built on "
                    f"({number(low, 3)} to {number(high, 3)}). Check it and its unit."
                )
    return found


def _needed(rule: Rule | None, layout: Layout, time: Any, given: Covariates) -> dict[str, float]:
    if given is not None and not _is_named(given):
        raise InputError(f"covariates is {given!r}. Give them by name, such as {{'rain': 40}}.")
    found: dict[str, float] = {}
    for name in rule.needs() if rule else ():
        if name == SEASON and layout.calendar and time is not None:
            found[name] = layout.calendar.season_of(time)
        elif name == SEASON:
            raise InputError(
                "This rule depends on the time of year. Give the time of this census with --time "
                "(in Python, time=), written as in the census."
            )
        elif given is not None and name in given:
            found[name] = _covariate(name, given[name])
        else:
            raise InputError(
                f"This rule depends on {name}. Give its value at this census with "
                f"--covariate {name}=VALUE (in Python, covariates={{{name!r}: ...}})."
            )
    return found


def _covariate(name: str, value: Any) -> float:
    check_number(f"The covariate {name}", value := _unwrapped(value))
    return float(value)


def _outside(census: CensusSummary, name: str, given: Any) -> list[str]:
    counts, found = _read(name, given, census.columns)[:, 0], []
    ranges = zip(census.columns, counts, census.lowest, census.highest, strict=True)
    for column, size, low, high in ranges:
        if not low <= size <= high:
            label = f"{column} = " if len(counts) > 1 else ""
            found.append(
                f"{label}{number(size)} is outside the range that the plan was built on "
                f"({number(low)} to {number(high)}). Check the count, and advise again with it in "
                "the census."
            )
    return found


def _read(name: str, given: Any, columns: tuple[str, ...]) -> Floats:
    """[column, 1]"""
    named = {str(key): given[key] for key in given.keys()} if _is_named(given) else {}  # noqa: SIM118
    if named.keys() == set(columns):
        values = [named[column] for column in columns]
    elif len(columns) == 1 and not _is_named(given):
        values = [given]
    else:
        raise InputError(
            f"{name} is {given!r}. Give a count for each of {listing(columns)}, by name."
        )
    for value in values:
        check_number(name, value if isinstance(value, Real) else _unwrapped(value), 0)
    return np.array(values, dtype=float).reshape(-1, 1)


def _is_unknown(counts: Any) -> bool:
    """None, or R's NA: as a number that is NaN, and on its own it arrives as True."""
    return counts is None or counts is True or (isinstance(counts, float) and math.isnan(counts))


def _is_named(counts: Any) -> bool:
    """A dict, or a row of a DataFrame."""
    return hasattr(counts, "keys")


def _unwrapped(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
