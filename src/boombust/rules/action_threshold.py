"""The action threshold of pest management (Stern et al. 1959)."""

from collections.abc import Sequence
from dataclasses import dataclass

from boombust.kernels import rule_kernel
from boombust.rules.base import Instruction, Names, Removal, Rule
from boombust.rules.region import Input, Region
from boombust.values.arrays import Floats
from boombust.values.covariates import check_unless_varying


@rule_kernel
def _treat(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    above, share = p[0], p[1]
    for i in range(change.size):
        count = counts[stage, i]
        change[i] = -share[i] * count if count > above[i] else 0.0


@dataclass(frozen=True)
class ActionThreshold(Rule):
    """Treat when the count is `above` a level. A treatment removes a `share` of the population."""

    above: float
    share: float

    _kernel = _treat

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unless_varying("above", self.above, 0)
        check_unless_varying("share", self.share, 0, 1)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return self.above, self.share

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        return [{Input(stage): (self.above, None)}]

    def _instructions(self, names: Names) -> list[Instruction]:
        action = Removal("treat it" if len(names.stages) > 1 else "treat")
        return [Instruction(f"{names.count} is above {names.number(self.above)}", action)]
