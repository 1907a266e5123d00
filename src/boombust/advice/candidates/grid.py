"""Candidates as arrays: a form of rule, with a scale of round numbers for each of its numbers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from boombust.engine.variants import Variants
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats, Ints

Point = tuple[int, ...]  # a position on each axis


@dataclass(frozen=True, eq=False)
class Grid:
    """Rules of one form. `valid` and `numbers` take an array of values for each axis.

    build: makes a rule from its numbers, as `Variants` requires.
    axes: rising values.
    guesses: a row of values for each point of the coarse grid. The nearest points are taken.
    valid: which values make a rule that may be advised.
    numbers: the arguments of `build`, where they are not just the values.
    size: how many numbers a manager has to know, where that is not one for each axis.
    """

    build: Callable[..., Rule]
    axes: Sequence[Floats]
    guesses: Iterable[Sequence[float] | Floats]
    valid: Callable[..., Bools] | None = None
    numbers: Callable[..., Sequence[Floats]] | None = None
    size: int | None = None

    @cached_property
    def coarse(self) -> list[Point]:
        values = np.array(list(self.guesses), float).reshape(-1, len(self.axes))
        return self._valid(np.column_stack(list(map(positions, self.axes, values.T))))

    def around(self, point: Point, parts: int) -> list[Point]:
        """Its neighbours, were each axis divided into so many parts."""
        strides = [math.ceil(len(axis) / parts) for axis in self.axes]
        moves = np.vstack([np.diag(strides), -np.diag(strides)])
        if len(strides) == 2:  # so that it can follow a ridge
            moves = np.array(list(product((-1, 0, 1), repeat=2))) * strides
        return self._valid((point + moves).clip(0, [len(axis) - 1 for axis in self.axes]))

    def variants(self, points: Sequence[Point]) -> Variants:
        values = self._values(np.array(points))
        numbers = self.numbers(*values) if self.numbers else values
        return Variants(self.build, np.column_stack(numbers))

    def _values(self, points: Ints) -> list[Floats]:
        return [axis[at] for axis, at in zip(self.axes, points.T, strict=True)]

    def _valid(self, points: Ints) -> list[Point]:
        if self.valid:
            points = points[self.valid(*self._values(points))]
        return list(dict.fromkeys(map(tuple, points.tolist())))


def spread_over(axis: Floats, count: int) -> Floats:
    """So many of its numbers, at even steps along it."""
    return axis[np.linspace(0, len(axis) - 1, count).round().astype(int)]


def positions(axis: Floats, values: Floats) -> Ints:
    """Of the nearest numbers on the axis."""
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, values)


def round_numbers(low: float, high: float, step: float, whole: bool = False) -> Floats:
    """From `low` to `high`, each about a share `step` above the last. There is at least one."""
    found: list[float] = []
    number = low * (1 - 1e-9)
    while True:
        # Gaps are 1, 2 or 5 times a power of ten.
        power, third = divmod(round(3 * math.log10(number * step)), 3)
        gap = max((1, 2, 5)[third] * 10.0**power, float(whole))
        number = float(f"{(math.floor(number / gap + 1e-10) + 1) * gap:.12g}")
        if number > high:
            return np.array(found or [max(round(low), 1) if whole else float(f"{low:.3g}")], float)
        found.append(number)
