"""The in-box and out-box rules (Desharnais et al. 2001)."""

from collections.abc import Sequence
from dataclasses import dataclass

from boombust.errors import InputError
from boombust.kernels import choose, rule_kernel
from boombust.rules.base import Instruction, Names, Negation, Rule
from boombust.rules.box import Box
from boombust.rules.region import Region
from boombust.values.arrays import Floats
from boombust.values.covariates import check_unless_varying


@rule_kernel
def _nudge(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    inside, outside = p[0], p[1]
    for i in range(change.size):
        change[i] = inside[i]
    for side in range(counts.shape[0]):
        count, low, high = counts[side], p[2 + 2 * side], p[3 + 2 * side]
        for i in range(change.size):
            change[i] = choose((count[i] >= low[i]) & (count[i] <= high[i]), change[i], outside[i])


@dataclass(frozen=True)
class HotRegion(Rule):
    """Make a fixed `change` whenever the counts are inside a `box`.

    inside: False gives the out-box rule, which acts everywhere else.
    """

    box: Box
    change: float
    inside: bool = True

    _kernel = _nudge
    _needs_stage = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.box, Box):
            raise InputError(f"box is {self.box!r}. Give a rules.Box(low, high).")
        check_unless_varying("change", self.change)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        changes = (self.change, 0.0) if self.inside else (0.0, self.change)
        return *changes, *self.box._ends(stages)

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        return [self.box._region()]

    def _instructions(self, names: Names) -> list[Instruction]:
        condition = self.box._condition(names.counts)
        if not self.inside:
            if not condition:
                return []
            condition = Negation(f"it is not true that {condition}")
        return [Instruction(condition, names.move(self.change))]
