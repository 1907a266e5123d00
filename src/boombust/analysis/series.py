"""A run, a census or plain counts, as one set of arrays."""

import math
from typing import Any, NamedTuple

import numpy as np

from boombust.errors import InputError, check_choice, check_thresholds
from boombust.rules.base import position
from boombust.values.arrays import Floats


class Series(NamedTuple):
    """Arrays are [replicate, step, place]. NaN is a gap, and pads the shorter replicates."""

    before: Floats
    after: Floats
    change: Floats
    places: tuple[str, ...]
    replicates: tuple[Any, ...]
    first_step: int = 0
    times: tuple[Any, ...] = ()  # of each replicate of a census
    time_name: str = "step"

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

    def patches(self, watch: str | int | None) -> list[list[int]]:
        """The watched places, gathered by patch."""
        found: dict[str, list[int]] = {}
        for place in self.watched(watch):
            words = self.places[place].split(" ")
            patch = words[1] if words[0] == "patch" and len(words) > 2 else self.places[place]
            found.setdefault(patch, []).append(place)
        return list(found.values())


def as_series(data: Any, *, by_place: bool = False, signed: bool = False) -> Series:
    """Read a `Run`, a `Census`, whatever `read_census` reads, or an array shaped as a run's.

    by_place: an array with two axes is [step, place], not [replicate, step], and the replicates
        of a census of one column are places.
    signed: an array may hold values below zero.
    """
    if isinstance(data, Series):
        return data
    if hasattr(data, "first_step") and hasattr(data, "before"):
        shape = (*data.before.shape[:2], -1)
        before, after, change = (x.reshape(shape) for x in (data.before, data.after, data.change))
        return Series(before, after, change, data.places, tuple(range(shape[0])), data.first_step)
    if hasattr(data, "flow") and hasattr(data, "before"):
        before, after, change = (x[..., None] for x in (data.before, data.after, data.change))
        return Series(before, after, change, (data.flow.watch,), tuple(range(len(before))))
    if isinstance(data, np.ndarray | list | tuple | range):
        return _from_array(data, by_place, signed)
    if not hasattr(type(data), "stretches"):
        from boombust.census.read import read_census

        data = read_census(data)
    return _by_site(data) if by_place and len(data.columns) == 1 else _from_census(data)


def event_limits(crash_below: float | None, outbreak_above: float | None) -> tuple[float, float]:
    """The sizes between which a count is no event."""
    if crash_below is None and outbreak_above is None:
        raise InputError("No event is defined. Give crash_below=, outbreak_above= or both.")
    check_thresholds(crash_below, outbreak_above)
    return crash_below or 0.0, math.inf if outbreak_above is None else outbreak_above


def _from_census(census: Any) -> Series:
    replicates = census.replicates
    shape = (len(replicates), max(len(r.counts) for r in replicates), len(census.columns))
    before, change = np.full(shape, np.nan), np.full(shape, np.nan)
    for row, replicate in enumerate(replicates):
        before[row, : len(replicate.counts)] = replicate.counts
        change[row, : len(replicate.counts)] = np.nan_to_num(replicate.changes)
    names = tuple(replicate.name for replicate in replicates)
    after, times = (before + change).clip(0), tuple(replicate.times for replicate in replicates)
    return Series(before, after, change, census.columns, names, 0, times, census.time_name)


def _by_site(census: Any) -> Series:
    """The replicates as the places of one population, lined up by time."""
    times = np.unique(census.times)
    before, change = np.full((2, 1, len(times), len(census.replicates)), np.nan)
    for place, site in enumerate(census.replicates):
        steps = np.searchsorted(times, site.times)
        before[0, steps, place], change[0, steps, place] = site.counts[:, 0], site.changes[:, 0]
    names = tuple(site.name for site in census.replicates)
    return Series(before, (before + change).clip(0), change, names, (0,))


def _from_array(data: Any, by_place: bool, signed: bool) -> Series:
    try:
        counts: Floats = np.ma.asarray(data, dtype=float).filled(np.nan)
    except (ValueError, TypeError):
        counts = np.array(np.nan)
    if (
        not 1 <= counts.ndim <= 3
        or np.isnan(counts).all()
        or np.any((counts < 0) & (not signed) | (np.abs(counts) > 1e300))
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
