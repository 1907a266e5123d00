"""From evenly sampled counts of a cycling population to one count a cycle."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from boombust.census.census import Census, Replicate
from boombust.errors import InputError, check_choice, check_number
from boombust.values.arrays import Floats, Ints

_NOISES = 6.0  # a swing must be this many standard deviations of the counting noise
_LEAST_SWING = 1e-3  # of the range of the log counts, where they are exact


def turning_points(
    census: Census, *, at: str = "minima", watch: str | None = None, swing: float | None = None
) -> Census:
    """The census at each minimum, or each maximum, so that a rule can act once a cycle.

    Returns a `Census` whose times count the cycles, for `advise`, `fit` or `safe_set_from_census`.

    watch: the column whose turning points are taken; by default the first.
    swing: the least factor by which the counts must move away on both sides, such as 1.5. By
        default it is set by their roughness, so that counting error makes no turning points.

    A gap of over half a cycle could hide one, so it becomes a missed census.
    """
    check_choice("at", at, ("minima", "maxima"))
    if not isinstance(census, Census):
        raise InputError(f"census is a {type(census).__name__}. Pass it to read_census() first.")
    watch = census.columns[0] if watch is None else watch
    check_choice("watch", watch, census.columns)
    column, positive = census.columns.index(watch), census.counts[census.counts > 0]
    runs = [
        np.log(np.maximum(each.counts[:, column], positive.min(initial=1) / 2))
        for each in census.replicates
    ]
    if swing is not None:
        check_number("swing", swing, 1, above=True)
    least = _least_swing(runs) if swing is None else float(np.log(swing))
    turns = [_turns(run if at == "maxima" else -run, least) for run in runs]
    if not (cycles := np.concatenate([np.diff(rows) for rows in turns])).size:
        raise InputError(
            f"{watch} has fewer than two {at} that stand out by a factor of {np.exp(least):.3g}. "
            "Give a longer census, or a smaller swing."
        )
    cycle = float(np.median(cycles))
    kept = [
        _at_turns(each, rows, np.isnan(run), cycle, at)
        for each, run, rows in zip(census.replicates, runs, turns, strict=True)
    ]
    note = f"These are the {at} of {watch}, which come about every {cycle:g} censuses."
    if empty := [each.name for each in kept if not len(each.times)]:
        note += f" There are none in: {', '.join(empty)}."
    return replace(
        census, replicates=tuple(each for each in kept if len(each.times)), time_name="cycle",
        step=1.0, unit="step", source="", options={}, notes=(note,), left_out=(), calendar=None,
    )  # fmt: skip


def _least_swing(runs: list[Floats]) -> float:
    """Fourth differences keep the noise, with a variance of 70, and little of a smooth cycle."""
    rough = np.abs(np.concatenate([np.diff(run, 4) for run in runs]))
    rough, logs = rough[~np.isnan(rough)], np.concatenate(runs)
    noise = np.median(rough) / 0.6745 / np.sqrt(70) if len(rough) else 0.0
    return float(max(_NOISES * noise, _LEAST_SWING * (np.nanmax(logs) - np.nanmin(logs))))


def _turns(logs: Floats, least: float) -> Ints:
    from scipy.signal import find_peaks  # slow to import

    counted = np.flatnonzero(~np.isnan(logs))
    # Equal peaks do not lower each other's prominence, so the earlier is made a little higher.
    heights = logs[counted] - 1e-12 * np.arange(len(counted))
    return np.asarray(counted[find_peaks(heights, prominence=least)[0]])


def _at_turns(each: Replicate, rows: Ints, gaps: np.ndarray, cycle: float, at: str) -> Replicate:
    if np.delete(each.changes, rows, axis=0).any():
        raise InputError(
            f"Animals were moved between the {at}, which a census of one count a cycle cannot "
            "show. Keep only the counts from before that (where=)."
        )
    hidden = np.array([gaps[a:b].sum() > cycle / 2 for a, b in pairwise(rows)], dtype=bool)
    places = np.flatnonzero(hidden) + 1

    def taken(values: Floats, missed: float) -> Floats:
        return np.insert(values[rows], places, missed, axis=0)

    counts = taken(each.counts, np.nan)
    times = np.arange(len(counts), dtype=float)
    return Replicate(
        each.name, times, counts, taken(each.changes, 0), taken(each.covariates, np.nan)
    )
