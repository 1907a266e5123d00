"""A policy: a few lines, each of which brings a range of counts to a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from boombust.errors import InputError, check_number
from boombust.kernels import choose, rule_kernel
from boombust.presentation.wording import between, listing, number
from boombust.rules.base import Instruction, Names, Rule, position
from boombust.rules.region import TOTAL, Input, Region
from boombust.values.arrays import Floats

_ROWS = 5  # of the kernel's parameters for each line
_PREVIOUS, _TOTAL = -1, TOTAL  # contexts that are not a stage


@dataclass(frozen=True)
class Line:
    """Bring a count from `low` to `high` to the `target`. None leaves an end open.

    context_low, context_high: only when the policy's context is in this range too.
    """

    low: float | None
    high: float | None
    target: float
    context_low: float | None = None
    context_high: float | None = None

    def __post_init__(self) -> None:
        check_number("target", self.target, 0)
        for low, high in ((self.low, self.high), (self.context_low, self.context_high)):
            if low is not None:
                check_number("A line's low end", low, 0)
            if high is not None:
                check_number("A line's high end", high, low or 0)

    @property
    def _conditional(self) -> bool:
        return bool(self.context_low) or self.context_high is not None


@rule_kernel
def _follow(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    count = counts[stage]
    if table[0] == _TOTAL:
        context = p[-1]
        for i in range(change.size):
            context[i] = 0.0
        for other in range(counts.shape[0]):
            part = counts[other]
            for i in range(change.size):
                context[i] += part[i]
    else:
        context = previous[stage] if table[0] == _PREVIOUS else counts[int(table[0])]
    for i in range(change.size):
        change[i] = 0.0
    # Going backwards lets the first line win.
    for row in range((p.shape[0] // _ROWS - 1) * _ROWS, -1, -_ROWS):
        low, high, target, least, most = p[row], p[row + 1], p[row + 2], p[row + 3], p[row + 4]
        for i in range(change.size):
            # An unknown context is NaN. As -1, it passes only the lines that do not ask for it.
            known = context[i] if context[i] >= 0.0 else -1.0
            holds = (count[i] >= low[i]) & (count[i] <= high[i])
            holds &= (known >= least[i]) & (known <= most[i])
            change[i] = choose(holds, target[i] - count[i], change[i])


@dataclass(frozen=True)
class Policy(Rule):
    """Follow the first of the `lines` that holds, and otherwise do nothing.

    context: the stage that the lines' second condition is about, or "total" for the sum of all
        stages. By default it is about the previous size after its action, and those lines are
        skipped while that is unknown.
    """

    lines: tuple[Line, ...]
    context: str | int | None = None

    _kernel = _follow
    _needs_stage = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.lines, Sequence) or not all(isinstance(x, Line) for x in self.lines):
            raise InputError(f"lines is {self.lines!r}. Give a list of rules.Line.")
        object.__setattr__(self, "lines", tuple(self.lines))

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        rows: list[float] = []
        for line in self.lines:
            least = (line.context_low or 0.0) if line._conditional else -1.0
            rows += [
                -_upper(None) if line.low is None else line.low,
                _upper(line.high),
                line.target,
            ]
            rows += [least, _upper(line.context_high)]
        if self._context(stages) == _TOTAL:
            rows.append(0.0)  # room for the kernel to add up the counts
        return rows

    def _context(self, stages: tuple[str, ...]) -> int:
        if self.context is None:
            return _PREVIOUS
        if self.context == "total" and "total" not in stages:
            return _TOTAL
        return position(self.context, stages, "context")

    def _table(self, stages: tuple[str, ...]) -> Sequence[float]:
        return (self._context(stages),)

    def reads_other_stages(self) -> bool:
        return self.context is not None

    def remembers(self) -> str | None:
        asks = self.context is None and any(line._conditional for line in self.lines)
        return "after" if asks else None

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        context, found = self._context(stages), []
        second = Input(stage, previous=True) if context == _PREVIOUS else Input(context)
        for line in self.lines:
            also = {second: (line.context_low, line.context_high)} if line._conditional else {}
            turn = [line.target] if (line.low or 0) < line.target < _upper(line.high) else []
            found += [
                also | {Input(stage): ends} for ends in pairwise([line.low, *turn, line.high])
            ]
        return found

    def _instructions(self, names: Names) -> list[Instruction]:
        contexts = {_PREVIOUS: "the previous size (after any action)", _TOTAL: "the total count"}
        context = (contexts | dict(enumerate(names.counts)))[self._context(names.stages)]
        instructions = []
        for line in self.lines:
            sides = [
                between(names.count, line.low, line.high),
                between(context, line.context_low, line.context_high),
            ]
            if line.target >= _upper(line.high):
                action = names.bring(1, line.target)
            elif line.target <= (line.low or 0):
                action = names.bring(-1, line.target)
            else:
                action = f"add or remove enough to bring {names.count} to {number(line.target)}"
            instructions.append(Instruction(listing([side for side in sides if side]), action))
        return instructions


def _upper(end: float | None) -> float:
    return math.inf if end is None else end
