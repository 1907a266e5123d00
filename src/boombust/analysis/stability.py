"""Indices of constancy, persistence and cost, for a run or for real counts (Sah et al. 2013).

fluctuation index      mean |N(t+1) - N(t)| / mean N
extinction frequency   share of censuses with N = 0
synchrony              correlation between places of ln(N(t+1) + k) - ln(N(t) + k)
effort                 mean |change|, over mean N after the action if scaled

Each takes a `Run`, a `Census`, or counts shaped as a run's, and returns a number for a single
replicate or an array with one for each. Gaps are skipped, and no difference spans one.

on: measure the size "before" the action, at the census, or "after" it.
watch: the stage or patch to measure; by default the total.
"""

import warnings
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from boombust.analysis.series import Series, as_series, event_limits
from boombust.errors import BoombustWarning, InputError, check_number
from boombust.values.arrays import Floats, ratio

if TYPE_CHECKING:
    import pandas as pd

Watch = str | int | None


def fluctuation_index(data: Any, *, on: str = "before", watch: Watch = None) -> float | Floats:
    """The mean one-step change over the mean size. Zero for a population that is always empty."""
    series = as_series(data)
    sizes = series.sizes(on, watch)
    swing = _mean(np.abs(np.diff(sizes)), series, "two counts in a row")
    return _one_or_each(ratio(swing, _mean(sizes, series)))


def extinction_frequency(data: Any, *, on: str = "before", watch: Watch = None) -> float | Floats:
    """The share of censuses at which nothing was left."""
    series = as_series(data)
    return _one_or_each(1 - _mean(np.sign(series.sizes(on, watch)), series))


def event_rate(
    data: Any,
    *,
    crash_below: float | None = None,
    outbreak_above: float | None = None,
    watch: Watch = None,
) -> float | Floats:
    """The share of censuses that found a crash or an outbreak, before any action."""
    low, high = event_limits(crash_below, outbreak_above)
    series = as_series(data)
    sizes = series.sizes("before", watch)
    events = np.where(np.isnan(sizes), np.nan, (sizes < low) | (sizes > high))
    return _one_or_each(_mean(events, series))


def effort(data: Any, *, scaled: bool = False, watch: Watch = None) -> float | Floats:
    """Animals added or removed a step, in all places. A census needs its recorded actions.

    scaled: divide by the mean watched size after the action.
    """
    series = as_series(data)
    moved = _mean(np.abs(series.change).sum(axis=2), series)
    if scaled:
        moved = ratio(moved, _mean(series.sizes("after", watch), series))
    return _one_or_each(moved)


def synchrony(
    data: Any, *, on: str = "before", watch: Watch = None, offset: float = 1.0
) -> float | Floats:
    """How alike the patches' growth is, from -1 to 1: the mean over all pairs of places.

    An array with two axes is [step, place]. A census has a column, or a replicate, for each place.
    A pair in which one place never varies counts as zero.

    watch: a stage, to compare it between patches; by default their totals.
    offset: added to each size, since zero has no logarithm. One suits counts of animals. With an
        offset of zero, as suits densities, steps to or from an empty place are left out.
    """
    check_number("offset", offset, 0)
    series = as_series(data, by_place=True)
    patches = series.patches(watch)
    if len(patches) < 2 or not hasattr(getattr(data, "model", None) or series, "patches"):
        raise InputError(
            "Synchrony needs two or more patches. Give a run of a Metapopulation, or counts with "
            "a column or a replicate for each."
        )
    sizes = np.array([sum(series.sizes(on, place) for place in own) for own in patches]) + offset
    growth = np.diff(np.log(np.where(sizes > 0, sizes, np.nan)))
    pairs = [_correlation(a, b, series) for a, b in combinations(growth, 2)]
    return _one_or_each(np.mean(pairs, axis=0))


def indices(
    data: Any,
    *,
    crash_below: float | None = None,
    outbreak_above: float | None = None,
    watch: Watch = None,
) -> "pd.DataFrame":
    """A row of indices for each replicate, named as in `compare`, and ready for `blocked_anova`."""
    import pandas as pd

    series = as_series(data)
    table: dict[str, Any] = {"replicate": series.replicates}
    if crash_below is not None or outbreak_above is not None:
        table["event_rate"] = event_rate(
            series, crash_below=crash_below, outbreak_above=outbreak_above, watch=watch
        )
    table["extinction_frequency"] = extinction_frequency(series, watch=watch)
    for on, suffix in (("before", ""), ("after", "_after")):
        table[f"mean{suffix}"] = _mean(series.sizes(on, watch), series)
        table[f"fluctuation{suffix}"] = fluctuation_index(series, on=on, watch=watch)
    table["effort"] = effort(series)
    table["scaled_effort"] = effort(series, scaled=True, watch=watch)
    return pd.DataFrame(table)


def _mean(values: Floats, series: Series, needed: str = "count") -> Floats:
    known = (~np.isnan(values)).sum(axis=1)
    if not known.all():
        name = series.replicates[int(np.argmin(known))]
        raise InputError(f"Replicate {name} has no {needed}. Leave it out, or give more counts.")
    return np.asarray(np.nansum(values, axis=1) / known)


def _correlation(a: Floats, b: Floats, series: Series) -> Floats:
    unknown = np.isnan(a + b)
    if (few := (~unknown).sum(axis=1) < 3).any():
        raise InputError(
            f"Replicate {series.replicates[int(np.argmax(few))]} has fewer than three steps with "
            "both places counted. Give more counts, or an offset above zero."
        )
    a, b = (np.where(unknown, np.nan, x) for x in (a, b))
    a, b = (x - _mean(x, series)[:, None] for x in (a, b))
    spread = np.sqrt([_mean(a * a, series), _mean(b * b, series)])
    varies = spread.min(axis=0) > 1e-12
    if not varies.all():
        message = "A place's growth never varies, so its synchrony is counted as zero."
        warnings.warn(message, BoombustWarning, stacklevel=4)
    return ratio(_mean(a * b, series), varies * spread.prod(axis=0)).clip(-1, 1)


def _one_or_each(values: Floats) -> float | Floats:
    return values if len(values) > 1 else float(values[0])
