"""The field card: the rule's lines, and a table of counts with what `plan.action` says for each."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boombust.plan.plan import Plan
from boombust.report.inputs import Input, boxes_of, inputs_of, inside
from boombust.report.scales import round_values
from boombust.rules import Rule
from boombust.rules.base import Instruction, Names
from boombust.wording import number

_MOST_ROWS, _MOST_COLUMNS = 13, 5  # that fit on one page, and across a phone

Case = dict[Input, float]


class Cell(NamedTuple):
    way: str  # "add", "remove" or "none"
    words: str
    leaves: str


class Table(NamedTuple):
    """Each row has a value for each of `inputs`. A grid also has a value of `across` per cell."""

    inputs: list[str]
    rows: list[tuple[list[str], list[Cell]]]
    across: str = ""
    headings: tuple[str, ...] = ()


class Card(NamedTuple):
    lines: list[Instruction]
    table: Table
    columns: set[str]  # that the rule looks at
    acts_on: str  # of several columns, the one that every action is on
    remembers: bool
    max_move: float | None


def field_card(plan: Plan) -> Card | None:
    """None when the plan is to do nothing."""
    if (rule := plan.rule) is None:
        return None
    columns = plan.census.columns
    inputs = inputs_of(rule, columns)
    return Card(
        lines=rule._lines(columns),
        table=_table(plan, rule, inputs),
        columns={columns[key.column] for key in inputs},
        acts_on=_acts_on(plan),
        remembers=bool(rule._remembers()),
        max_move=rule.max_move,
    )


def _acts_on(plan: Plan) -> str:
    columns = plan.census.columns
    managed = plan.rule._stages_managed(columns) if plan.rule else []
    return columns[managed[0]] if len(managed) == 1 < len(columns) else ""


def _table(plan: Plan, rule: Rule, inputs: dict[Input, list[float]]) -> Table:
    columns = plan.census.columns
    first, *others = inputs
    if len(others) > 1:
        rows = [
            ([_figure(case[key]) for key in inputs], [_cell(plan, case)])
            for case in _examples(plan, rule, inputs)
        ]
        return Table([key.name(columns) for key in inputs], rows)
    contexts: list[Case] = [{key: v} for key in others for v in _contexts(plan, key, inputs[key])]
    rows = [
        ([_figure(count)], [_cell(plan, {first: count} | each) for each in contexts or [{}]])
        for count in _counts(plan, first, inputs[first], contexts or [{}])
    ]
    headings = tuple(_figure(value) for each in contexts for value in each.values())
    return Table([first.name(columns)], rows, others[0].name(columns) if others else "", headings)


def _cell(plan: Plan, case: Case) -> Cell:
    columns = plan.census.columns
    counts, previous = (
        {name: case.get(Input(column, earlier), 0.0) for column, name in enumerate(columns)}
        for earlier in (False, True)
    )
    change = plan.action(counts, previous if any(key.previous for key in case) else None)
    moved = [name for name in columns if change[name]]
    if not moved:
        return Cell("none", "nothing", "")
    digits = 15 if plan.census.whole_numbers else 6
    namings = [
        Names((name,), 0) if _acts_on(plan) else Names(columns, columns.index(name))
        for name in moved
    ]
    return Cell(
        "add" if change[moved[0]] > 0 else "remove",
        "; ".join(
            names.move(change[name], number(abs(change[name]), digits))
            for names, name in zip(namings, moved, strict=True)
        ),
        "; ".join(number(counts[name] + change[name], digits) for name in moved),
    )


def _figure(value: float) -> str:
    return number(value, 12)


def _stretches(plan: Plan, key: Input, thresholds: list[float]) -> list[tuple[float, float]]:
    top = max(plan.census.highest[key.column], 1.1 * max(thresholds, default=0)) or 1.0
    return list(pairwise([0.0, *thresholds, top]))


def _within(plan: Plan, low: float, high: float, most: int) -> list[float]:
    """Up to `most` round counts between the two ends."""
    values = round_values(low, high, max(most + 1, 5), float(plan.census.whole_numbers))
    return _spread([value for value in values if low < value < high], most)


def _spread(values: list[float], most: int) -> list[float]:
    if len(values) <= most:
        return values
    return [values[int((n + 0.5) * len(values) / most)] for n in range(most)]


def _counts(plan: Plan, key: Input, thresholds: list[float], contexts: list[Case]) -> list[float]:
    """As many counts as fit where the rule acts, and one in each stretch where it does not."""
    if not thresholds:
        return _across_range(plan, key, _MOST_ROWS)

    def acts(count: float) -> bool:
        return any(_cell(plan, {key: count} | context).way != "none" for context in contexts)

    stretches = _stretches(plan, key, thresholds)
    active = [(low, high) for low, high in stretches if acts((low + high) / 2)]
    counts = [0.0] if plan.census.lowest[key.column] == 0 else []
    each = (_MOST_ROWS - len(counts) - len(stretches)) // max(len(active), 1) + 1
    for low, high in stretches:
        if (low, high) in active:
            counts += _within(plan, low, high, max(each, 1))
        else:  # close to the threshold, where it is most worth knowing
            near = 2 * low + 2 * plan.census.whole_numbers
            counts += _within(plan, low, min(high, near) if low else high, 1)
    # A threshold that is a small whole number will often be counted exactly.
    small = [at for at in thresholds if plan.census.whole_numbers and at < 10 and at % 1 == 0]
    return _spread(sorted({*counts, *small}), _MOST_ROWS)


def _contexts(plan: Plan, key: Input, thresholds: list[float]) -> list[float]:
    most = _MOST_COLUMNS if max(plan.census.highest) < 100_000 else 3
    if not thresholds:
        return _across_range(plan, key, most)
    stretches = _stretches(plan, key, thresholds)
    return _spread([v for ends in stretches for v in _within(plan, *ends, 1)], most)


def _across_range(plan: Plan, key: Input, most: int) -> list[float]:
    """Round counts over the census's range, closer together where they are small."""
    top = plan.census.highest[key.column] or 1.0
    ends = top * np.linspace(0, 1, most + 1) ** 2
    return [value for low, high in pairwise(ends.tolist()) for value in _within(plan, low, high, 1)]


def _examples(plan: Plan, rule: Rule, inputs: dict[Input, list[float]]) -> list[Case]:
    """Counts inside each of the rule's boxes, then the same with one count changed at a time."""

    def tidy(value: float) -> float:
        return float(f"{round(value) if plan.census.whole_numbers else value:.2g}")

    highest = plan.census.highest
    centres = [inside(box, highest) for box in boxes_of(rule)] or [[top / 2 for top in highest]]
    cases = [{key: tidy(centre[key.column]) for key in inputs} for centre in centres]
    varied = [
        case | {key: value}
        for case in cases
        for key, thresholds in inputs.items()
        for value in _contexts(plan, key, thresholds)
    ]
    distinct = {tuple(case.values()): case for case in cases + varied}
    return [distinct[values] for values in sorted(list(distinct)[:_MOST_ROWS])]
