"""A box of counts: an interval for each stage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from boombust.errors import InputError, check_number
from boombust.presentation.wording import between, listing
from boombust.rules.region import Input, Region


@dataclass(frozen=True)
class Box:
    """Counts from `low` to `high`, ends included: one value for each stage, None where open.

    With a single stage, plain numbers will do.
    """

    low: tuple[float | None, ...]
    high: tuple[float | None, ...]

    def __post_init__(self) -> None:
        for name in ("low", "high"):
            ends = getattr(self, name)
            several = hasattr(ends, "__len__") and not isinstance(ends, str)
            ends = tuple(ends) if several else (ends,)
            for end in ends:
                if end is not None:
                    check_number(name, end)
            object.__setattr__(self, name, tuple(e if e is None else float(e) for e in ends))
        if len(self.low) != len(self.high) or any(a > b for a, b in self._intervals()):
            raise InputError(f"{self} is not a box. Give each stage a low at or below its high.")

    def _intervals(self) -> list[tuple[float, float]]:
        return [
            (-math.inf if low is None else low, math.inf if high is None else high)
            for low, high in zip(self.low, self.high, strict=True)
        ]

    def _ends(self, stages: Sequence[str]) -> list[float]:
        """Low and high of the first stage, then of the second, and so on."""
        if len(self.low) != len(stages):
            raise InputError(
                f"The box has {len(self.low)} side(s), but the stages are {listing(stages)}. "
                "Give a low and a high for each, with None for no limit."
            )
        return [end for interval in self._intervals() for end in interval]

    def _region(self, previous: bool = False) -> Region:
        sides = enumerate(zip(self.low, self.high, strict=True))
        return {
            Input(at, previous): (low, high) for at, (low, high) in sides if low or high is not None
        }

    def _condition(self, names: Sequence[str]) -> str:
        self._ends(names)
        sides = [between(*side) for side in zip(names, self.low, self.high, strict=True)]
        return listing([side for side in sides if side])
