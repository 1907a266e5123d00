"""The card's worked examples: a table of cases, with what the rule does in each."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boombust.plan.phrases import leaves
from boombust.presentation.wording import number
from boombust.report.inputs import TIME_OF_YEAR, Case, Inputs
from boombust.report.scales import round_values
from boombust.rules.region import TOTAL, Input

_MOST_COLUMNS = 5  # that fit across a phone


class Cell(NamedTuple):
    way: str  # "add", "remove" or "none"
    words: str
    leaves: str = ""
    share: str = ""  # of the count


class Table(NamedTuple):
    """Each row has a value for each of `inputs`. A grid also has a value of `across` per cell."""

    inputs: list[str]
    rows: list[tuple[list[str], list[Cell]]]
    across: str = ""
    headings: tuple[str, ...] = ()

    @property
    def has_shares(self) -> bool:
        return any(cell.share for _, cells in self.rows for cell in cells)


def worked_examples(inputs: Inputs, most: int) -> Table:
    """With at most `most` rows."""
    first, *others = inputs.thresholds
    if len(others) > 1:
        rows = [
            ([_label(inputs, *each) for each in case.items()], [_cell(inputs, case)])
            for case in _examples(inputs, most)
        ]
        return Table(list(map(inputs.name, inputs.thresholds)), rows)
    contexts: list[Case] = [{key: value} for key in others for value in _contexts(inputs, key)]
    rows = [
        ([number(count, 12)], [_cell(inputs, {first: count} | each) for each in contexts or [{}]])
        for count in _counts(inputs, first, contexts or [{}], most)
    ]
    headings = tuple(_label(inputs, *item) for each in contexts for item in each.items())
    return Table([inputs.name(first)], rows, inputs.name(others[0]) if others else "", headings)


def _cell(inputs: Inputs, case: Case) -> Cell:
    count = case[Input(inputs.stage)]
    if case.get(Input(TOTAL), count) < count:
        return Cell("none", "")  # a total cannot be less than its part
    if not (change := float(inputs.changes(case)[0])):
        return Cell("none", "nothing")
    words, share = inputs.units.example(change, count)
    left = leaves(inputs.rule, count, change)
    return Cell("add" if change > 0 else "remove", words, left, share and f"({share})")


def _label(inputs: Inputs, key: Input, value: float) -> str:
    if key == TIME_OF_YEAR:
        return next(part.name for part in inputs.year if value in part.seasons)
    return number(value, 12)


def _stretches(inputs: Inputs, key: Input) -> list[tuple[float, float]]:
    low, high = inputs.extent(key)
    return list(pairwise([low, *inputs.thresholds[key], high]))


def _is_whole(inputs: Inputs, key: Input) -> bool:
    return inputs.census.whole_numbers and not key.covariate


def _within(inputs: Inputs, key: Input, low: float, high: float, most: int) -> list[float]:
    """Up to `most` round values between the two ends."""
    values = round_values(low, high, max(most + 1, 5), float(_is_whole(inputs, key)))
    return _spread([value for value in values if low < value < high], most)


def _spread(values: list[float], most: int) -> list[float]:
    if len(values) <= most:
        return values
    return [values[int((n + 0.5) * len(values) / most)] for n in range(most)]


def _counts(inputs: Inputs, key: Input, contexts: list[Case], most: int) -> list[float]:
    """As many counts as fit where the rule acts, and one in each stretch where it does not."""
    if not (thresholds := inputs.thresholds[key]):
        return _across_range(inputs, key, most)

    def acts(count: float) -> bool:
        return any(_cell(inputs, {key: count} | context).way != "none" for context in contexts)

    stretches, whole = _stretches(inputs, key), _is_whole(inputs, key)
    active = [(low, high) for low, high in stretches if acts((low + high) / 2)]
    counts = [0.0] if inputs.census.lowest[key.stage] == 0 else []
    each = (most - len(counts) - len(stretches)) // max(len(active), 1) + 1
    for low, high in stretches:
        if (low, high) in active and high > 20 * low > 0:  # or the usual counts would have none
            for ends in pairwise(np.geomspace(low, high, max(each, 1) + 1).tolist()):
                counts += _within(inputs, key, *ends, 1)
        elif (low, high) in active:
            counts += _within(inputs, key, low, high, max(each, 1))
        else:  # close to the threshold, where it is most worth knowing
            near = 2 * low + 2 * whole
            counts += _within(inputs, key, low, min(high, near) if low else high, 1)
    # A threshold that is a small whole number will often be counted exactly.
    small = [at for at in thresholds if whole and at < 10 and at % 1 == 0]
    return _spread(sorted({*counts, *small}), most)


def _contexts(inputs: Inputs, key: Input) -> list[float]:
    most = _MOST_COLUMNS if max(inputs.census.highest) < 100_000 else 3
    if key == TIME_OF_YEAR:
        return _spread([part.seasons[0] for part in inputs.year], most)
    if not inputs.thresholds[key]:
        return _across_range(inputs, key, most)
    stretches = _stretches(inputs, key)
    return _spread([v for ends in stretches for v in _within(inputs, key, *ends, 1)], most)


def _across_range(inputs: Inputs, key: Input, most: int) -> list[float]:
    """Round values over the census's range, closer together where counts are small."""
    low, high = inputs.extent(key)
    ends = low + (high - low) * np.linspace(0, 1, most + 1) ** (1 if key.covariate else 2)
    return [value for pair in pairwise(ends.tolist()) for value in _within(inputs, key, *pair, 1)]


def _examples(inputs: Inputs, most: int) -> list[Case]:
    """A case inside each of the rule's regions, then the same with one input changed at a time."""

    def tidy(key: Input, value: float) -> float:
        if key == TIME_OF_YEAR:
            return next(part.seasons[0] for part in inputs.year if value in part.seasons)
        return float(f"{round(value) if _is_whole(inputs, key) else value:.2g}")

    cases = [{key: tidy(key, value) for key, value in each.items()} for each in inputs.centres()]
    varied = [
        case | {key: value}
        for case in cases
        for key in inputs.thresholds
        for value in _contexts(inputs, key)
    ]
    distinct = {tuple(case.values()): case for case in cases + varied}
    return [distinct[values] for values in sorted(list(distinct)[:most])]
