"""The numbers that a rule looks at, and where its answer changes.

These only choose which counts are worth showing. What is done at a count always comes from the
rule itself.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boombust import rules
from boombust.arrays import Floats
from boombust.plan.plan import Plan
from boombust.rules import Box, Rule
from boombust.rules.base import position


class Input(NamedTuple):
    """A column's count now, or its size after the previous census's action."""

    column: int
    previous: bool = False

    def name(self, columns: Sequence[str]) -> str:
        of = f" of {columns[self.column]}" * (len(columns) > 1)
        return ("Previous size" if self.previous else "Count") + of


def boxes_of(rule: Rule) -> Sequence[Box]:
    if isinstance(rule, rules.HotRegion):
        return [rule.box]
    return rule.zones if isinstance(rule, rules.AlertZones) else []


def inputs_of(rule: Rule, columns: tuple[str, ...]) -> dict[Input, list[float]]:
    """Each input with its thresholds in order. The count that is acted on comes first."""
    found: dict[Input, list[float | None]] = {}
    remembers = bool(rule._remembers())
    for column in rule._stages_managed(columns):
        found[Input(column)] = _own_thresholds(rule)
        if remembers:
            found[Input(column, previous=True)] = []
    for box in boxes_of(rule):
        for column, (low, high) in enumerate(zip(box.low, box.high, strict=True)):
            if low or high is not None:
                found.setdefault(Input(column, remembers), []).extend((low, high))
    if isinstance(rule, rules.Policy):
        ends = [end for line in rule.lines for end in (line.context_low, line.context_high)]
        if remembers:
            found[Input(next(iter(found)).column, previous=True)] = ends
        elif rule.context is not None and any(ends):
            found.setdefault(Input(position(rule.context, columns, "context")), []).extend(ends)
    return {key: sorted({end for end in ends if end and end > 0}) for key, ends in found.items()}


def _own_thresholds(rule: Rule) -> list[float | None]:
    match rule:
        case rules.Limiter():
            return [rule.low, rule.high]
        case rules.TargetOriented():
            return [rule.target]
        case rules.Policy():
            return [end for line in rule.lines for end in (line.low, line.high, line.target)]
        case rules.PartialControl():
            turns = [(a[1] + b[0]) / 2 for a, b in pairwise(rule.intervals) if len(rule.allow) > 1]
            return [*(end for interval in rule.intervals for end in interval), *turns]
    return []


def changes_at(plan: Plan, values: dict[Input, Floats]) -> Floats:
    """The net change in each case: `plan.action`, for many counts at once."""
    columns, cases = plan.census.columns, len(next(iter(values.values())))
    if plan.rule is None:
        return np.zeros(cases)
    counts, previous = np.zeros((len(columns), cases)), np.full((len(columns), cases), np.nan)
    for key, sizes in values.items():
        (previous if key.previous else counts)[key.column] = sizes
    return plan.rule._changes(columns, counts, previous).sum(axis=0)


def inside(box: Box, highest: Sequence[float]) -> list[float]:
    """The middle of a box, where open sides end at zero and at the largest count."""
    return [
        ((low or 0) + (max(top, 1.2 * (low or 0)) if high is None else high)) / 2
        for low, high, top in zip(box.low, box.high, highest, strict=True)
    ]
