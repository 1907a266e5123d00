"""A plan: the rule to follow, what to expect of it, and the evidence for it."""

import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, overload

import msgspec
import numpy as np

from boombust.arrays import Floats
from boombust.diagnosis.diagnose import Diagnosis
from boombust.display import as_html, as_text
from boombust.errors import InputError, check_number, check_whole
from boombust.files import PathLike, write_atomically
from boombust.plan import answer
from boombust.plan.evidence import Band, CensusSummary, Check, Comparison, Future
from boombust.plan.forecast import Forecast
from boombust.plan.goal import Goal
from boombust.plan.stored_rules import restore
from boombust.rules import Rule
from boombust.wording import listing, number

Counts = float | Mapping[str, float]


class Refusal(msgspec.Struct, frozen=True):
    """`reason` completes "No rule is supported, because"; `remedy` says what would change that."""

    code: str
    reason: str
    remedy: str


class Option(msgspec.Struct, frozen=True, kw_only=True):
    """One point on the trade-off of effort against risk."""

    kind: str
    rule: dict[str, Any] | None  # in the form of `stored_rules`; None is doing nothing
    forecast: Forecast
    meets_goal: bool = False
    side_effects: list[str] = []
    futures: list[Future] = []


class Plan(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    """What `advise` returns. Option 0 is doing nothing; the others follow, cheapest first."""

    goal: Goal
    census: CensusSummary
    refusal: Refusal | None
    options: list[Option]
    recommended: int
    chosen: int
    comparisons: list[Comparison]
    warnings: list[str]
    diagnosis: Diagnosis
    models: dict[str, float]  # each family's weight
    checks: list[Check]
    curve: Band | None  # the fitted growth curve
    scatter: Band | None  # the next count, with noise
    seed: int
    versions: dict[str, str]

    @cached_property
    def rule(self) -> Rule | None:
        """The rule, as `simulate` takes it. None is doing nothing."""
        stored = self.options[self.chosen].rule
        return None if stored is None else restore(stored)

    @property
    def forecast(self) -> Forecast:
        """What to expect under the plan."""
        return self.options[self.chosen].forecast

    @property
    def unmanaged(self) -> Forecast:
        """What to expect with no action."""
        return self.options[0].forecast

    def with_option(self, option: int) -> "Plan":
        """The same plan, following another of its `options`."""
        check_whole("option", option)
        if option >= len(self.options):
            raise InputError(f"option is {option}. Choose from 0 to {len(self.options) - 1}.")
        return msgspec.structs.replace(self, chosen=int(option))

    @overload
    def action(self, count: float, previous: float | None = None) -> float: ...

    @overload
    def action(
        self, count: Mapping[str, float], previous: Mapping[str, float] | None = None
    ) -> dict[str, float]: ...

    def action(self, count: Counts, previous: Counts | None = None) -> Any:
        """How many to add (positive) or remove (negative) now. Dicts in, dict out.

        previous: the size at the last census after its action, or None if it is unknown.
        """
        counts, columns = self._read("count", count), self.census.columns
        earlier = np.full_like(counts, math.nan)
        if previous is not None:
            earlier = self._read("previous", previous)
        changes = self.rule._changes(columns, counts, earlier) if self.rule else 0 * counts
        values = [int(c) if self.census.whole_numbers else c for c in changes[:, 0].tolist()]
        return dict(zip(columns, values, strict=True)) if _is_named(count) else values[0]

    def cautions(self, count: Counts, previous: Counts | None = None) -> list[str]:
        """Reasons to doubt `action` for this count."""
        found = self._outside("count", count)
        if previous is not None and self.rule and self.rule._remembers():
            found += [f"The previous size: {each}" for each in self._outside("previous", previous)]
        if previous is None and self.rule and self.rule._remembers():
            found.append(
                "This rule also uses the previous size, after its action. Without it, the parts "
                "that need it are skipped. Give it with --previous."
            )
        return found

    def save(self, path: PathLike) -> Path:
        """Write the plan as JSON, whole or not at all. `load_plan` reads it."""
        from boombust.plan.file import save_plan

        return save_plan(self, path)

    def write_report(self, path: PathLike) -> Path:
        """Write the report: one HTML file that needs no network."""
        from boombust.report.page import render_report

        return write_atomically(path, render_report(self))

    def __repr__(self) -> str:
        return as_text(answer.parts(self))

    def _repr_html_(self) -> str:
        return as_html(answer.parts(self))

    def _outside(self, name: str, given: Counts) -> list[str]:
        census, counts = self.census, self._read(name, given)[:, 0]
        return [
            f"{f'{column} = ' * (len(counts) > 1)}{number(size)} is outside the range that the "
            f"plan was built on ({number(low)} to {number(high)}). Check the count, and advise "
            "again with it in the census."
            for column, size, low, high in zip(
                census.columns, counts, census.lowest, census.highest, strict=True
            )
            if not low <= size <= high
        ]

    def _read(self, name: str, given: Any) -> Floats:
        """[column, 1]"""
        columns = self.census.columns
        if _is_named(given) and set(given.keys()) == set(columns):
            values = [given[column] for column in columns]
        elif len(columns) == 1 and not _is_named(given):
            values = [given]
        else:
            raise InputError(
                f"{name} is {given!r}. Give a count for each of {listing(columns)}, by name."
            )
        for value in values:
            check_number(name, value if isinstance(value, Real) else _unwrapped(value), 0)
        return np.array(values, dtype=float).reshape(-1, 1)


def _is_named(counts: Any) -> bool:
    """A dict, or a row of a DataFrame."""
    return hasattr(counts, "keys")


def _unwrapped(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
