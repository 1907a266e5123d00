"""Axes: where a value falls, as a share of the axis, and which values get a label."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from boombust.census.seasons import Calendar
from boombust.presentation.wording import number
from boombust.values.arrays import Floats

Ticks = tuple[tuple[float, str], ...]

_LABEL_ROOM = 26  # characters that fit across a chart on a phone
_DAYS_A_YEAR = 365.2425


@dataclass(frozen=True)
class Scale:
    """`stretched` is a square-root axis: it gives small counts room, and still has a zero."""

    low: float
    high: float
    ticks: Ticks
    stretched: bool = False

    def share(self, values: ArrayLike) -> Floats:
        shares = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return np.sqrt(np.maximum(shares, 0)) if self.stretched else shares

    def with_fewer_ticks(self) -> "Scale":
        """For a small chart."""
        return replace(self, ticks=self.ticks[:: len(self.ticks) // 4 + 1])


def round_values(low: float, high: float, most: int, least_step: float = 0.0) -> list[float]:
    """At most `most` evenly spaced round numbers from `low` to `high`."""
    if high <= low:
        return [low]
    power = math.floor(math.log10(max((high - low) / most, least_step)))
    for step in (factor * 10.0**power for factor in (1, 2, 5, 10, 20)):
        first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
        if last - first < most:
            break
    return [float(f"{n * step:.12g}") for n in range(first, last + 1)]


def short_number(value: float) -> str:
    if value >= 1e12:
        return f"{value:.3g}"
    for size, letter in ((1e9, "bn"), (1e6, "m")):
        if value >= size:
            return number(value / size) + letter
    return number(value)


def from_zero(
    top: float, stretched: bool = False, label: Callable[[float], str] = short_number
) -> Scale:
    high = 1.06 * top or 1.0
    if not stretched:
        values = round_values(0, high, 6)
        if sum(len(label(value)) for value in values) > _LABEL_ROOM:
            values = round_values(0, high, 4)
        return Scale(0, high, tuple((value, label(value)) for value in values))
    power = math.floor(math.log10(high))
    values = []
    for value in (f * 10.0**p for p in range(power, power - 3, -1) for f in (5, 2, 1)):
        share, room = math.sqrt(value / high), (len(label(value)) + 2.5) / (1.4 * _LABEL_ROOM)
        above = math.sqrt(values[-1] / high) if values else math.inf
        if 0.8 * room <= share <= 1 and above - share >= room:
            values.append(value)
    return Scale(0, high, tuple((value, label(value)) for value in [0.0, *values[::-1]]), True)


def spanning(low: float, high: float) -> Scale:
    """An axis for a covariate, which need not start at zero."""
    margin = 0.03 * (high - low) or 1.0
    values = round_values(low, high, 5 if max(abs(low), abs(high)) < 1e4 else 3)
    return Scale(low - margin, high + margin, tuple((v, short_number(v)) for v in values))


def for_seasons(calendar: Calendar) -> tuple[Scale, str]:
    """An axis through the year, and its title."""
    labelled = range(0, calendar.seasons, math.ceil(calendar.seasons / 6))
    ticks = tuple((float(season), calendar.short_name(season)) for season in labelled)
    title = "month" if calendar.month(0) else calendar.noun
    return Scale(-0.5, calendar.seasons - 0.5, ticks), title


def for_counts(counts: ArrayLike, marks: Sequence[float] = ()) -> Scale:
    """An axis that holds the counts and the `marks`, stretched if either would crowd its foot."""
    sizes = np.asarray(counts, dtype=float)
    sizes = sizes[np.isfinite(sizes)] if np.isfinite(sizes).any() else np.zeros(1)
    top = max([float(sizes.max()), *marks])
    return from_zero(top, bool(np.median(sizes) < top / 5 or min(marks, default=top) < top / 12))


def for_times(times: Sequence[float | str]) -> tuple[Scale, Floats]:
    """The axis, and the times as numbers on it. Dates are ISO text."""
    if isinstance(times[0], str):
        days = np.array(times, dtype="datetime64[s]").astype(float) / 86_400
        values = 1970 + days / _DAYS_A_YEAR
    else:
        values = np.array(times, dtype=float)
    first, last = float(values[0]), float(values[-1])
    if isinstance(times[0], str) and last - first < 3:
        rows = sorted({round(share * (len(times) - 1)) for share in (0.1, 0.5, 0.9)})
        ticks = tuple((float(values[row]), str(times[row])[:10]) for row in rows)
    else:
        rounded = round_values(first, last, 6 if last < 1e4 else 3, float(last - first >= 2))
        ticks = tuple((value, f"{value:.12g}") for value in rounded)
    margin = 0.015 * (last - first) or 1.0
    return Scale(first - margin, last + margin, ticks), values
