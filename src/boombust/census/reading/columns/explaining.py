"""The one test before rows are mixed: does a column explain the counts, or the schedule?

The log counts are regressed on its values, beside each series' own level and a trend. Errors are
AR(1), so that a slow swing is not laid to whoever happened to be counting then.
"""

from typing import NamedTuple

import numpy as np

from boombust.values.arrays import Floats, Ints

# A factor between the values' usual counts, and the chance below which it is worth a question.
_EVIDENCE = ((1.6, 0.001), (6.0, 0.03))
_MOST_MEMORY = 0.98
_REGULAR, _IRREGULAR = 0.85, 0.65  # shares of the intervals that are the usual one
_FEWEST = 4  # visits, to show a schedule


class Mixed(NamedTuple):
    """The rows that have a count, in order of series and then of time."""

    series: Ints
    times: Floats
    counts: Floats


def effect_on_counts(rows: Mixed, values: Ints) -> float | None:
    """The highest value's usual count over the lowest's. None if that is slight, or may be luck."""
    alternates = np.sum(np.diff(values) != 0) > _FEWEST * len(np.unique(values))
    return _effect(rows, values, False) or (_effect(rows, values, True) if alternates else None)


def _effect(rows: Mixed, values: Ints, own_trends: bool) -> float | None:
    from scipy.special import fdtrc  # slow to import, and most files have no such column

    recurring = np.bincount(values)[values] > 1  # one odd row shows nothing
    series, values = rows.series[recurring], values[recurring]
    times, counts = rows.times[recurring], rows.counts[recurring]
    levels = np.unique(values)
    if len(levels) < 2 or not counts.any():
        return None
    logs = np.log(counts + 0.02 * counts.mean())
    trend = (times - times.mean()) / max(np.ptp(times), 1e-9)
    terms = (values[:, None] == levels[1:]) * (trend[:, None] if own_trends else 1.0)
    table = np.column_stack([logs, trend, terms])
    means = np.array([np.bincount(series, each) for each in table.T]) / np.bincount(series).clip(1)
    table -= means.T[series]
    follows = np.r_[False, series[1:] == series[:-1]]
    residuals = _regress(table)[1]
    memory = (residuals * np.roll(residuals, 1))[follows].sum() / max(
        float(residuals @ residuals), 1e-12
    )
    memory += (1 + 3 * memory) * (len(levels) + 1) / len(logs)  # a fit hides some of it
    memory = float(np.clip(memory, 0, _MOST_MEMORY))
    first = table * (1 - memory**2) ** 0.5
    table = np.where(follows[:, None], table - memory * np.roll(table, 1, axis=0), first)
    (effects, left, rank), (_, without, least) = _regress(table), _regress(table[:, :2])
    spare, extra = len(logs) - len(np.unique(series)) - rank, rank - least
    if spare < 2 or extra < 1:
        return None
    gain = max(float(without @ without - left @ left), 0.0)
    chance = fdtrc(extra, spare, gain / extra / max(float(left @ left) / spare, 1e-12))
    # Trends that cross are set apart by their average distance, which is a quarter of the slope.
    factor = float(np.exp(np.ptp(np.r_[0, effects[1:]]) / (4 if own_trends else 1)))
    return factor if any(factor >= least and chance < most for least, most in _EVIDENCE) else None


def _regress(table: Floats) -> tuple[Floats, Floats, int]:
    """The first column on the rest: the coefficients, the residuals and the rank."""
    coefficients, _, rank, _ = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=1e-9)
    return np.asarray(coefficients, float), table[:, 0] - table[:, 1:] @ coefficients, int(rank)


def keeps_own_schedule(rows: Mixed, values: Ints) -> bool:
    """Whether each value's visits are regular, where together they are not."""
    own = rows.series * (values.max() + 1) + values
    order = np.argsort(own, kind="stable")
    changes = np.sum((np.diff(values) != 0) & (np.diff(rows.series) == 0))
    if changes < _FEWEST * len(np.unique(own)) or np.bincount(values)[values].min() < _FEWEST:
        return False
    apart, together = _regularity(own[order], rows.times[order]), _regularity(*rows[:2])
    return apart >= _REGULAR and together <= _IRREGULAR


def joins_or_leaves(series: Ints, times: Floats, values: Ints) -> bool:
    """Of a row for each animal: whether a common value is there for only a part of the time, on
    top of the rest. One that takes over from another, as observers do, adds nothing."""
    for own in (series == each for each in np.unique(series)):
        steps = np.unique(times[own])
        for value in np.flatnonzero(np.bincount(values[own]) >= own.sum() / 10):
            its, others = np.unique(times[own & (values == value)]), times[own & (values != value)]
            span = np.sum((steps >= its[0]) & (steps <= its[-1])) / len(steps)
            if span < 0.8 and len(its) > 2 and np.isin(its, others).mean() > 0.8:
                return True
    return False


def _regularity(series: Ints, times: Floats) -> float:
    intervals = np.diff(times)[np.diff(series) == 0]
    if not (intervals := intervals[intervals > 0]).size:
        return 1.0
    return float(
        np.mean(np.abs(intervals / np.quantile(intervals, 0.5, method="lower") - 1) < 0.15)
    )
