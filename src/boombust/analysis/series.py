"""A run, a census or plain counts, as one set of arrays."""

import math
from typing import Any, NamedTuple

import numpy as np

from boombust.arrays import Floats
from boombust.errors import InputError, check_choice, check_number
from boombust.rules.base import position


class Series(NamedTuple):
    """Arrays are [replicate, step, place]. NaN is a gap, and pads the shorter replicates."""

    before: Floats
    after: Floats
    change: Floats
    places: tuple[str, ...]
    replicates: tuple[Any, ...]
    first_step: int = 0

    def sizes(self, on: str, watch: str | int | None) -> Floats:
        """The watched size "before" or "after" the action: [replicate, step]."""
        check_choice("on", on, ("before", "after"))
        return np.asarray(getattr(self, on)[..., self.watched(watch)].sum(axis=2))

    def watched(self, watch: str | int | None) -> list[int]:
        """Every place, one place, or one stage in every patch."""
        if watch is None:
            return list(range(len(self.places)))
        patched = [name.split(" ", 2) for name in self.places]
        stage = [i for i, words in enumerate(patched) if words[::2] == ["patch", watch]]
        return stage or [position(watch, self.places, "watch")]


def as_series(data: Any, *, by_place: bool = False) -> Series:
    """Read a `Run`, a `Census`, whatever `read_census` reads, or an array shaped as a run's.

    by_place: an array with two axes is [step, place], not [replicate, step].
    """
    if isinstance(data, Series):
        return data
    if hasattr(data, "first_step") and hasattr(data, "before"):
        shape = (*data.before.shape[:2], -1)
        before, after, change = (x.reshape(shape) for x in (data.before, data.after, data.change))
        return Series(before, after, change, data.places, tuple(range(shape[0])), data.first_step)
    if isinstance(data, np.ndarray | list | tuple | range):
        return _from_array(data, by_place)
    if not hasattr(type(data), "stretches"):
        from boombust.census.read import read_census

        data = read_census(data)
    return _from_census(data)


def event_limits(crash_below: float | None, outbreak_above: float | None) -> tuple[float, float]:
    """The sizes between which a count is no event."""
    if crash_below is None and outbreak_above is None:
        raise InputError("No event is defined. Give crash_below=, outbreak_above= or both.")
    if crash_below is not None:
        check_number("crash_below", crash_below, 0)
    if outbreak_above is not None:
        check_number("outbreak_above", outbreak_above, crash_below or 0)
    return crash_below or 0.0, math.inf if outbreak_above is None else outbreak_above


def _from_census(census: Any) -> Series:
    replicates = census.replicates
    shape = (len(replicates), max(len(r.counts) for r in replicates), len(census.columns))
    before, change = np.full(shape, np.nan), np.full(shape, np.nan)
    for row, replicate in enumerate(replicates):
        before[row, : len(replicate.counts)] = replicate.counts
        change[row, : len(replicate.counts)] = np.nan_to_num(replicate.changes)
    names = tuple(replicate.name for replicate in replicates)
    return Series(before, (before + change).clip(0), change, census.columns, names)


def _from_array(data: Any, by_place: bool) -> Series:
    try:
        counts = np.asarray(data, dtype=float)
    except (ValueError, TypeError):
        counts = np.array(np.nan)
    if (
        not 1 <= counts.ndim <= 3
        or np.isnan(counts).all()
        or np.any((counts < 0) | (counts > 1e300))
    ):
        raise InputError(
            "These are not counts. Give sizes of zero or more, with NaN for a gap, shaped as "
            "[step], [replicate, step] or [replicate, step, place]."
        )
    if counts.ndim == 1 or (counts.ndim == 2 and by_place):
        counts = counts[None]
    counts = np.atleast_3d(counts)
    places = tuple(f"place {i}" for i in range(counts.shape[2]))
    places = places if len(places) > 1 else ("count",)
    return Series(counts, counts, np.zeros_like(counts), places, tuple(range(len(counts))))
