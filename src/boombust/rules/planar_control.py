"""Partial control of two variables: move the state to the nearest of some safe boxes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from boombust.errors import InputError
from boombust.kernels import rule_kernel
from boombust.rules.base import Instruction, Names, Rule
from boombust.values.arrays import Floats


@rule_kernel
def _to_nearest_box(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    for i in range(change.size):
        x, y, least, most = counts[0, i], counts[1, i], p[0, i], p[1, i]
        best, change[i] = math.inf, 0.0
        for box in range(0, table.size, 4):
            across = min(max(x, table[box]), table[box + 1]) - x
            up = min(max(y, table[box + 2]), table[box + 3]) - y
            # The larger change counts, and the smaller only settles a tie.
            size = max(abs(across), abs(up)) + 1e-9 * (abs(across) + abs(up))
            if size < best and min(across, up) >= least and max(across, up) <= most:
                best, change[i] = size, up if stage else across


@dataclass(frozen=True)
class PlanarControl(Rule):
    """`PlanarSafeSet.rule` makes one. `boxes` has each one's low and high x, then its y."""

    boxes: tuple[float, ...] = field(repr=False)
    allow: tuple[str, ...] = ("add", "remove")

    _kernel = _to_nearest_box

    def __str__(self) -> str:
        return f"PlanarControl({len(self.boxes) // 4:,} boxes)"

    def reads_other_stages(self) -> bool:
        return True

    def stages_managed(self, stages: tuple[str, ...]) -> list[int]:
        if len(stages) != 2 or self.stage is not None:
            raise InputError("This rule changes two variables. Give a model of two, and no stage.")
        return [0, 1]

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return (
            -math.inf if "remove" in self.allow else 0.0,
            math.inf if "add" in self.allow else 0.0,
        )

    def _table(self, stages: tuple[str, ...]) -> Sequence[float]:
        return self.boxes

    def _instructions(self, names: Names) -> list[Instruction]:
        return [Instruction("the state is not safe", f"move {names.count} to the nearest safe one")]
