"""Floors and caps that hold only in some seasons, or while a covariate is high or low."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.census.seasons import Calendar
from boombust.presentation import citations
from boombust.rules import Limiter, Rule, Together, When
from boombust.values.arrays import Bools, Floats
from boombust.values.covariates import SEASON

_MOST_STARTS = 12
_LENGTHS = (1 / 12, 1 / 4, 5 / 12)  # of the year
_ANOMALIES = np.arange(-8, 9) / 4  # standard deviations of a covariate
_SOFT = 0.8  # the first guess at the share of the excess that a soft cap removes


def _limiter(action: str, level: float, *when: When, share: float = 1.0) -> Rule:
    low, high = (level, None) if action == "add" else (None, level)
    return Limiter(low, high, share, when=when)


def _is_stronger(action: str, level: Floats, other: Floats) -> Bools:
    return level > other if action == "add" else level < other


def in_seasons(calendar: Calendar, first: float, last: float) -> When:
    names = dict.fromkeys(calendar.name(int(season)) for season in (first, last))
    return When(SEASON, first, last, calendar.seasons, f"it is {' to '.join(names)}")


class Year:
    """A window is its first and last season. Neither is in a winter's break."""

    def __init__(self, space: SearchSpace) -> None:
        drivers = space.fit.drivers
        if drivers.census.calendar is None or not drivers.seasonal:
            raise Unusable("the counts show no clear seasons")
        self._space, self._period = space, drivers.period
        self.window = partial(in_seasons, drivers.census.calendar)
        self.axes = [np.flatnonzero(drivers.visited).astype(float)] * 2

    def is_part(self, first: Floats, last: Floats) -> Bools:
        return (last - first) % self._period < self._period / 2

    def guesses(self, action: str) -> Iterator[tuple[int, int, list[float]]]:
        """Windows, each with limits that would bind at most of its counts, at many, and at few."""
        drivers, observed, period = self._space.fit.drivers, self._space.observed, self._period
        seasons, counts = drivers.seasons[observed.rows], observed.filled[:, self._space.stage]
        starts = np.unique(np.linspace(0, period, _MOST_STARTS, endpoint=False).astype(int))
        lengths = sorted({max(round(share * period), 1) for share in _LENGTHS})
        for first, length in product(starts.tolist(), lengths):
            if len(inside := np.sort(counts[(seasons - first) % period < length])):
                low, middle, high = inside[[len(inside) * tenths // 10 for tenths in (1, 5, 9)]]
                levels = [middle, high, 2 * high] if action == "add" else [middle, low, low / 3]
                yield first, (first + length - 1) % period, levels


def seasonal_limiters(space: SearchSpace) -> list[Grid]:
    year = Year(space)
    return [grid for action in space.goal.allow for grid in _seasonal(space, year, action)]


def _seasonal(space: SearchSpace, year: Year, action: str) -> Iterator[Grid]:
    def build(first: float, last: float, level: float, share: float = 1.0) -> Rule:
        limiter = _limiter(action, level, year.window(first, last), share=share)
        return Together((limiter,), **space.options)

    def backed_up(first: float, last: float, level: float, always: float) -> Rule:
        members = _limiter(action, level, year.window(first, last)), _limiter(action, always)
        return Together(members, **space.options)

    def valid(first: Floats, last: Floats, *_: Floats) -> Bools:
        return year.is_part(first, last)

    def valid_backup(first: Floats, last: Floats, level: Floats, always: Floats) -> Bools:
        return year.is_part(first, last) & _is_stronger(action, level, always)

    axes, windows = [*year.axes, space.targets], list(year.guesses(action))
    plain = [(first, last, level) for first, last, levels in windows for level in levels]
    yield Grid(build, axes, plain, valid, size=1)
    always = float(np.quantile(space.counts, 0.15 if action == "add" else 0.75))
    guesses = [(first, last, levels[1], always) for first, last, levels in windows[::2]]
    yield Grid(backed_up, [*axes, space.targets], guesses, valid_backup, size=2)
    if action == "remove":
        guesses = [(first, last, levels[2], _SOFT) for first, last, levels in windows[::2]]
        yield Grid(build, [*axes, space.shares], guesses, valid, size=2)


class _Condition(NamedTuple):
    """That a covariate is high, or low."""

    name: str
    high: bool
    ends: Floats  # at each of the _ANOMALIES, rounded

    def when(self, end: float) -> When:
        return When(self.name, low=end) if self.high else When(self.name, high=end)

    def at(self, *anomalies: float) -> list[float]:
        """The ends that are so far towards its own extreme."""
        signed = np.multiply(anomalies, 1 if self.high else -1)
        return list(np.interp(signed, _ANOMALIES, self.ends))


def _conditions(space: SearchSpace) -> list[_Condition]:
    """For each covariate that is known in time."""
    drivers, found = space.fit.drivers, []
    if not drivers.kept:
        raise Unusable("no covariate was found to matter")
    if not (usable := [name for name in drivers.kept if name not in space.goal.known_later]):
        raise Unusable("the covariates that matter are known only after the census")
    if not (foretelling := [name for name in usable if drivers.foretells(name)]):
        raise Unusable("the covariates that matter are not known in time to act on")
    for name in foretelling:
        column = drivers.census.covariates.index(name)
        scale, values = drivers.scales[column], drivers.scaled[:, column]
        mean, spread = float(np.nanmean(values)), float(np.nanstd(values))
        digits = 1 - math.floor(math.log10(scale.undo(mean + spread) - scale.undo(mean)))
        ends = [round(float(scale.undo(end)), digits) + 0.0 for end in mean + spread * _ANOMALIES]
        found += [_Condition(name, high, np.array(ends)) for high in (True, False)]
    return found


def covariate_limiters(space: SearchSpace) -> list[Grid]:
    pairs = product(_conditions(space), space.goal.allow)
    return [grid for condition, action in pairs for grid in _by_covariate(space, condition, action)]


def _by_covariate(space: SearchSpace, condition: _Condition, action: str) -> Iterator[Grid]:
    def build(level: float, end: float, share: float = 1.0) -> Rule:
        limiter = _limiter(action, level, condition.when(end), share=share)
        return Together((limiter,), **space.options)

    def two_levels(level: float, end: float, milder: float, *wider: float) -> Rule:
        """The milder one is for all values of the covariate, or for a wider range of them."""
        strong = _limiter(action, level, condition.when(end))
        mild = _limiter(action, milder, *map(condition.when, wider))
        return Together((strong, mild), **space.options)

    def valid(level: Floats, end: Floats, milder: Floats, *wider: Floats) -> Bools:
        found = _is_stronger(action, level, milder)
        for other in wider:
            found &= other < end if condition.high else other > end
        return found

    def in_season(level: float, end: float, first: float, last: float) -> Rule:
        limiter = _limiter(action, level, condition.when(end), year.window(first, last))
        return Together((limiter,), **space.options)

    axes = [space.targets, np.unique(condition.ends)]
    levels, ends = space.levels(6), condition.at(-1, -0.5, 0, 0.5, 1)
    yield Grid(build, axes, product(levels, ends))
    if action == "remove":
        yield Grid(build, [*axes, space.shares], product(levels[:3], ends[1:], [_SOFT]))
    strong, *milder = levels[::-1] if action == "add" else levels
    guesses = list(product([strong], condition.at(0.75, 1.25), milder[:3]))
    yield Grid(two_levels, [*axes, space.targets], guesses, valid)
    wider = [(*guess, *condition.at(0.5)) for guess in guesses]
    yield Grid(two_levels, [*axes, *axes], wider, valid)
    if space.fit.drivers.seasonal:
        year = Year(space)
        seasonal = [
            (level, end, first, last)
            for first, last, own in list(year.guesses(action))[1 :: len(_LENGTHS)]
            for level, end in product(own[1:], condition.at(0, 0.75))
        ]
        yield Grid(in_season, axes + year.axes, seasonal, lambda *x: year.is_part(*x[2:]), size=2)


KINDS = [
    Kind(
        "seasonal limiter",
        seasonal_limiters,
        "Top up or cut back in one part of the year.",
        citations.LIMITERS,
        suits=lambda census: census.calendar,
    ),
    Kind(
        "covariate limiter",
        covariate_limiters,
        "Top up or cut back while a covariate is high, or low.",
        citations.LIMITERS,
        suits=lambda census: census.covariates,
    ),
]
