"""Partial control: keep the count in a safe set (Capeáns, Sabuco & Sanjuán 2014)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from boombust.errors import InputError, check_choice
from boombust.kernels import choose, rule_kernel
from boombust.presentation.wording import listing, number
from boombust.rules.base import Instruction, Names, Negation, Rule
from boombust.rules.region import Input, Region
from boombust.values.arrays import Floats


def checked_allow(allow: Any) -> tuple[str, ...]:
    """The allowed directions, as a tuple in a fixed order."""
    given = tuple(allow) if isinstance(allow, list | tuple | set | frozenset) else (allow,)
    for direction in given or (allow,):
        check_choice("allow", direction, ("add", "remove"))
    return tuple(direction for direction in ("add", "remove") if direction in given)


@rule_kernel
def _to_nearest(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    count, least, most = counts[stage], p[0], p[1]
    for i in range(change.size):
        change[i] = math.inf
    for row in range(2, p.shape[0], 2):
        low, high = p[row], p[row + 1]
        for i in range(change.size):
            size, best = count[i], change[i]
            move = (low[i] if size < low[i] else (high[i] if size > high[i] else size)) - size
            better = (move >= least[i]) & (move <= most[i]) & (abs(move) < abs(best))
            change[i] = choose(better, move, best)
    for i in range(change.size):
        change[i] = choose(change[i] < math.inf, change[i], 0.0)


@dataclass(frozen=True)
class PartialControl(Rule):
    """Move the count to the nearest of the `intervals`, each a (low, high) of safe sizes.

    `safe_set(...).rule()` makes one whose `max_move` is the bound that the set is safe for.

    allow: "add", "remove" or both. Nothing is done when no interval lies in an allowed direction.
    """

    intervals: tuple[tuple[float, float], ...]
    allow: tuple[str, ...] = ("add", "remove")

    _kernel = _to_nearest
    _needs_stage = True

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            ends = np.asarray(self.intervals, dtype=float)
        except (TypeError, ValueError):
            ends = np.empty(0)
        paired = ends.shape[1:] == (2,) and len(ends) > 0 and np.isfinite(ends).all()
        if not paired or (np.diff(ends.ravel()) < 0).any():
            raise InputError(
                f"intervals is {self.intervals!r}. Give one or more (low, high) pairs of finite "
                "numbers, in rising order and without overlap, or use safe_set(...).rule()."
            )
        object.__setattr__(self, "intervals", tuple(map(tuple, ends.tolist())))
        object.__setattr__(self, "allow", checked_allow(self.allow))

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        least = -math.inf if "remove" in self.allow else 0.0
        most = math.inf if "add" in self.allow else 0.0
        return least, most, *(end for interval in self.intervals for end in interval)

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        gaps: list[Any] = [(None, self.intervals[0][0]), (self.intervals[-1][1], None)]
        for (_, low), (high, _) in pairwise(self.intervals):
            turn = (low + high) / 2  # where the nearest interval changes
            gaps += [(low, turn), (turn, high)] if len(self.allow) > 1 else [(low, high)]
        return [{Input(stage): gap} for gap in gaps]

    def _instructions(self, names: Names) -> list[Instruction]:
        ranges = [" to ".join(dict.fromkeys(map(number, ends))) for ends in self.intervals]
        if len(self.allow) == 2:
            low, high = self.intervals[0]
            target = number(low) if number(low) == number(high) else "the nearer end"
            if len(ranges) > 1:
                target = "the nearest of these"
            condition = Negation(f"{names.count} is not {listing(ranges, 'or')}")
            return [Instruction(condition, f"add or remove enough to bring it to {target}")]
        gaps = [(number(low), number(high)) for (_, low), (high, _) in pairwise(self.intervals)]
        up = self.allow == ("add",)
        between = [
            Instruction(
                f"{names.count} is between {low} and {high}",
                names.bring(1, high) if up else names.bring(-1, low),
            )
            for low, high in gaps
        ]
        least, most = number(self.intervals[0][0]), number(self.intervals[-1][1])
        if up:
            return [Instruction(f"{names.count} is below {least}", names.bring(1, least)), *between]
        return [*between, Instruction(f"{names.count} is above {most}", names.bring(-1, most))]
