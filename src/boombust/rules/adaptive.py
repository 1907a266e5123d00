"""Limiters whose threshold follows the previous size."""

from collections.abc import Sequence
from dataclasses import dataclass

from boombust.errors import check_choice, check_number
from boombust.kernels import rule_kernel
from boombust.rules.base import Instruction, Names, Rule
from boombust.values.arrays import Floats
from boombust.values.covariates import check_unless_varying


@rule_kernel
def _top_up(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    c, c_noise = p[0], p[1]
    for i in range(change.size):
        shortfall = (c[i] + c_noise[i] * draws[i]) * previous[stage, i] - counts[stage, i]
        # An unknown previous size is NaN, which fails the test, so nothing is done.
        change[i] = shortfall if shortfall > 0.0 else 0.0


@dataclass(frozen=True)
class AdaptiveLimiter(Rule):
    """Never let the population fall below `c` times its previous size (Sah et al. 2013).

    previous: take that size "after" its own top-up, as the paper's experiments do, or "before"
        it, as the paper's equation does.
    c_noise: each step's c is uniform within this much of `c`.
    """

    c: float
    previous: str = "after"
    c_noise: float = 0.0

    _kernel = _top_up

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unless_varying("c", self.c, 0, 1)
        check_choice("previous", self.previous, ("after", "before"))
        check_number("c_noise", self.c_noise, 0)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return self.c, self.c_noise

    def _distribution(self) -> str | None:
        return "uniform" if self.c_noise else None

    def remembers(self) -> str:
        return self.previous

    def _instructions(self, names: Names) -> list[Instruction]:
        level = f"{names.number(100 * self.c)}% of the previous size ({self.previous} any action)"
        return [Instruction(f"{names.count} is below {level}", names.bring(1, "that level"))]


@rule_kernel
def _harvest(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    h = p[0]
    for i in range(change.size):
        excess = counts[stage, i] - previous[stage, i] / h[i]
        change[i] = -excess if excess > 0.0 else 0.0


@dataclass(frozen=True)
class AdaptiveHarvest(Rule):
    """Adaptive threshold harvesting: leave no more than the previous size divided by `h`."""

    h: float

    _kernel = _harvest

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unless_varying("h", self.h, 0, 1, above=True)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return (self.h,)

    def remembers(self) -> str:
        return "after"

    def _instructions(self, names: Names) -> list[Instruction]:
        level = f"the previous size (after any action) divided by {names.number(self.h)}"
        return [Instruction(f"{names.count} is above {level}", names.bring(-1, "that level"))]
