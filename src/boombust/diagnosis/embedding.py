"""Delay embedding: each count paired with the earlier sizes that may have produced it.

With dimension E and lag L, the count at t + 1 is paired with the sizes after action at
t, t - L, ..., t - (E - 1) L, in every column. No pair reaches across a gap or a replicate.
"""

from dataclasses import dataclass

import numpy as np

from boombust.values.arrays import Floats, Ints


@dataclass(frozen=True)
class Counts:
    """The unbroken stretches of a census, end to end."""

    before: Floats  # [row, column]
    after: Floats
    age: Ints  # how many rows of its own stretch precede each row

    @classmethod
    def join(cls, stretches: list[tuple[Floats, Floats]]) -> "Counts":
        before = np.concatenate([counts for counts, _ in stretches])
        changes = np.nan_to_num(np.concatenate([changes for _, changes in stretches]))
        age = np.concatenate([np.arange(len(counts)) for counts, _ in stretches])
        return cls(before, np.maximum(before + changes, 0), age)

    def rows(self, reach: int, most: int | None = None) -> Ints:
        """The rows with `reach` unbroken steps behind them; if over `most`, three spaced blocks."""
        rows = np.flatnonzero(self.age >= reach)
        if most is None or len(rows) <= most:
            return rows
        starts = np.linspace(0, len(rows) - most // 3, 3).astype(int)
        return rows[(starts[:, None] + np.arange(most // 3)).ravel()]


@dataclass(frozen=True)
class Scale:
    """Sizes raised to a power (0 is the logarithm), then given mean 0 and spread 1.

    A smooth change of scale leaves a Lyapunov exponent as it is, so the best fitting one is used.
    """

    power: float
    shift: Floats  # keeps zeros finite
    unit: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, counts: Floats, power: float) -> "Scale":
        """The scale for `counts` [row, column], each column of which varies."""
        shift = np.array([small_count(column) for column in counts.T])
        unit = counts.max(axis=0)
        bent = _bend((counts + shift) / unit, power)
        return cls(power, shift, unit, bent.mean(axis=0), bent.std(axis=0))

    def __call__(self, sizes: Floats) -> Floats:
        return (_bend((sizes + self.shift) / self.unit, self.power) - self.centre) / self.spread

    def log_slope(self, sizes: Floats) -> float:
        """What to add to a log density on this scale to make it one of the sizes themselves."""
        bend = (self.power - 1) * np.log((sizes + self.shift) / self.unit)
        return float((bend + np.log((self.power or 1) / self.spread / self.unit)).sum())


@dataclass(frozen=True)
class Embedding:
    """Which earlier sizes forecast the next count, and on what scale."""

    scale: Scale
    dimension: int
    lag: int

    @property
    def delays(self) -> Ints:
        return 1 + self.lag * np.arange(self.dimension)

    @property
    def reach(self) -> int:
        return int(self.delays[-1])

    def pairs(self, series: Counts, rows: Ints) -> tuple[Floats, Floats]:
        """The earlier sizes [row, delay x column] and the counts [row, column] of `rows`."""
        earlier = self.scale(series.after[rows[:, None] - self.delays])
        return earlier.reshape(len(rows), -1), self.scale(series.before[rows])


def small_count(counts: Floats) -> float:
    """A count near the bottom of the range, to add before taking roots or logarithms."""
    positive = counts[counts > 0]
    if not len(positive):
        return 1.0
    return float(np.quantile(positive, 0.1 if len(positive) < len(counts) else 0.02))


def _bend(sizes: Floats, power: float) -> Floats:
    return sizes**power if power else np.log(sizes)
