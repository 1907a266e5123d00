"""Feedback that acts at every census, by a change that is linear in the count."""

from collections.abc import Sequence
from dataclasses import dataclass

from boombust.kernels import rule_kernel
from boombust.rules.base import Instruction, Names, Rule
from boombust.rules.region import Input, Region
from boombust.values.arrays import Floats
from boombust.values.covariates import check_unless_varying


@rule_kernel
def _linear(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    fixed, share = p[0], p[1]
    for i in range(change.size):
        change[i] = fixed[i] + share[i] * counts[stage, i]


@dataclass(frozen=True)
class ConstantFeedback(Rule):
    """Add a fixed `change` at every census; a negative one removes."""

    change: float

    _kernel = _linear
    _words_convert = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unless_varying("change", self.change)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return self.change, 0.0

    def _instructions(self, names: Names) -> list[Instruction]:
        amount = self._per_point(self.change, abs(self.change)) if self.index else ""
        return [Instruction("", names.move(self.change, amount))]


@dataclass(frozen=True)
class ProportionalFeedback(Rule):
    """Add a fixed `share` of the count at every census; a negative one removes."""

    share: float

    _kernel = _linear
    _words_convert = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unless_varying("share", self.share, -1)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return 0.0, self.share

    def _instructions(self, names: Names) -> list[Instruction]:
        amount = f"{names.number(100 * abs(self.share))}% of {names.count}"
        if self.index:
            amount = f"{self._per_point(self.share, abs(self.share))} for each point of the count"
        return [Instruction("", names.move(self.share, amount))]


@rule_kernel
def _towards(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    target, c = p[0], p[1]
    for i in range(change.size):
        change[i] = c[i] * target[i] - c[i] * counts[stage, i]


@dataclass(frozen=True)
class TargetOriented(Rule):
    """Close a share `c` of the gap to a `target`: x + c (target - x) (Dattani et al. 2011)."""

    target: float
    c: float

    _kernel = _towards

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unless_varying("target", self.target, 0)
        check_unless_varying("c", self.c, 0, 1)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return self.target, self.c

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        return [{Input(stage): (None, self.target)}, {Input(stage): (self.target, None)}]

    def _instructions(self, names: Names) -> list[Instruction]:
        target, share = names.number(self.target), f"{names.number(100 * self.c)}% of the"
        return [
            Instruction(f"{names.count} is below {target}", names.move(1, f"{share} shortfall")),
            Instruction(f"{names.count} is above {target}", names.move(-1, f"{share} excess")),
        ]
