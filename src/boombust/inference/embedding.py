"""Delay embedding: each count paired with the earlier sizes that may have produced it.

With dimension E and lag L, the count at t + 1 is paired with the sizes after action at
t, t - L, ..., t - (E - 1) L, in every column. No pair reaches across a gap or a replicate.
"""

from dataclasses import dataclass

import numpy as np

from boombust.arrays import Floats, Ints


@dataclass(frozen=True)
class Series:
    """The unbroken stretches of a census, end to end."""

    before: Floats  # [row, column]
    after: Floats
    age: Ints  # how many rows of its own stretch precede each row

    @classmethod
    def join(cls, stretches: list[tuple[Floats, Floats]]) -> "Series":
        before = np.concatenate([counts for counts, _ in stretches])
        changes = np.nan_to_num(np.concatenate([changes for _, changes in stretches]))
        age = np.concatenate([np.arange(len(counts)) for counts, _ in stretches])
        return cls(before, np.maximum(before + changes, 0), age)

    def rows(self, reach: int) -> Ints:
        """The rows that have `reach` unbroken steps behind them."""
        return np.flatnonzero(self.age >= reach)

    def rescaled(self, power: float) -> tuple["Series", Floats]:
        """Sizes on a power scale (0 is the logarithm) with unit spread, and its log slopes."""
        shift = np.array([_shift(column) for column in self.before.T])
        unit = self.before.max(axis=0) + shift
        before, after = (self.before + shift) / unit, (self.after + shift) / unit
        log_slope = (power - 1) * np.log(before) + np.log(power or 1)
        before, after = (x**power if power else np.log(x) for x in (before, after))
        centre, spread = before.mean(axis=0), before.std(axis=0)
        scaled = Series((before - centre) / spread, (after - centre) / spread, self.age)
        return scaled, log_slope - np.log(spread)

    def states(self, rows: Ints, delays: Ints) -> Floats:
        """What preceded each of `rows`: [row, delay x column]."""
        return self.after[rows[:, None] - delays].reshape(len(rows), -1)


def _shift(counts: Floats) -> float:
    return float(0.02 * counts.mean())
