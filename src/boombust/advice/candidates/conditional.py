"""Floors and caps that hold only in some seasons, or while a covariate is high or low."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from boombust.advice.candidates.base import Build, Candidate, Kind, each, tidy_share
from boombust.advice.candidates.limiters import SOFT_SHARES
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.census.seasons import Calendar
from boombust.plan.goal import HARVEST, STEADY
from boombust.presentation import citations
from boombust.rules import Limiter, Rule, Together, When
from boombust.values.covariates import SEASON

_MOST_STARTS = 12
_LENGTHS = (1 / 12, 1 / 6, 1 / 4, 5 / 12)  # of the year
Condition = Callable[[float], When]  # from a positive number


def _limiter(space: SearchSpace, action: str, level: float, *when: When) -> Rule:
    target = space.target(level)
    return Limiter(low=target, when=when) if action == "add" else Limiter(high=target, when=when)


def _softened(space: SearchSpace, candidates: list[Candidate]) -> list[Candidate]:
    """Caps that remove only a share of the excess, which is tuned too."""

    def softened(hard: Build) -> Build:
        def build(share: float, *values: float) -> Rule:
            rule = hard(*values)
            assert isinstance(rule, Together)
            soft: dict[str, Any] = {"share": tidy_share(share)}
            return _combined(space, *(replace(member, **soft) for member in rule.rules))

        return build

    return [Candidate(softened(hard), (SOFT_SHARES[-1], *values)) for hard, values in candidates]


def _combined(space: SearchSpace, *members: Rule) -> Rule:
    return Together(members, **space.options)


def in_seasons(calendar: Calendar, first: int, length: int) -> When:
    last = (first + length - 1) % calendar.seasons
    names = dict.fromkeys(calendar.name(season) for season in (first, last))
    return When(SEASON, first, last, calendar.seasons, f"it is {' to '.join(names)}")


def _windows(space: SearchSpace) -> list[tuple[When, np.ndarray]]:
    """Parts of the year, each with the counts that were made in it."""
    drivers, observed = space.fit.drivers, space.observed
    calendar, found = drivers.census.calendar, []
    if calendar is None or not drivers.seasonal:
        raise Unusable("the counts show no clear seasons")
    seasons, counts = drivers.seasons[observed.rows], observed.filled[:, space.stage]
    starts = np.unique(np.linspace(0, calendar.seasons, _MOST_STARTS, endpoint=False).astype(int))
    lengths = {max(round(share * calendar.seasons), 1) for share in _LENGTHS}
    for first, length in product(starts.tolist(), sorted(lengths)):
        inside = (seasons - first) % calendar.seasons < length
        visits = np.flatnonzero(np.roll(drivers.visited, -first)[:length]).tolist()
        if inside.any() and visits:  # it neither starts nor ends in a winter's break
            ends = (first + visits[0]) % calendar.seasons, visits[-1] - visits[0] + 1
            found.append((in_seasons(calendar, *ends), counts[inside]))
    return found


def _levels(action: str, counts: np.ndarray) -> list[float]:
    """Limits that would bind at most of these counts, at many, and at few."""
    low, middle, high = np.maximum(np.quantile(counts, [0.1, 0.5, 0.9]), 1e-300).tolist()
    return [middle, high, 2 * high] if action == "add" else [middle, low, low / 2, low / 4]


def seasonal_limiters(space: SearchSpace) -> list[Candidate]:
    def builder(action: str, window: When) -> Build:
        def build(level: float, *always: float) -> Rule:
            others = [_limiter(space, action, other) for other in always]
            return _combined(space, _limiter(space, action, level, window), *others)

        return build

    candidates = []
    for (window, counts), action in product(_windows(space), space.goal.allow):
        levels = _levels(action, counts)
        plain = each(builder(action, window), zip(levels))
        candidates += plain
        if action == "remove":
            candidates += _softened(space, plain[2:3])
        backstop = np.quantile(space.counts, 0.15 if action == "add" else 0.75)
        candidates += each(builder(action, window), [(levels[1], max(backstop, space.lowest))])
    return candidates


def _conditions(space: SearchSpace) -> list[Condition]:
    """For each covariate that is known in time, "high" and "low". log(value) is the anomaly."""
    drivers = space.fit.drivers
    if not drivers.kept:
        raise Unusable("no covariate was found to matter")
    if not (usable := [name for name in drivers.kept if name not in space.goal.known_later]):
        raise Unusable("the covariates that matter are known only after the census")

    def condition(name: str, high: bool) -> Condition:
        column = drivers.census.covariates.index(name)
        scale, values = drivers.scales[column], drivers.scaled[:, column]
        mean, spread = float(np.nanmean(values)), float(np.nanstd(values))
        digits = 1 - math.floor(math.log10(scale.undo(mean + spread) - scale.undo(mean)))

        def when(value: float) -> When:
            end = round(float(scale.undo(mean + spread * math.log(value))), digits) + 0.0
            return When(name, low=end) if high else When(name, high=end)

        return when

    foretelling = [name for name in usable if drivers.foretells(name)]
    if not foretelling:
        raise Unusable("the covariates that matter are not known in time to act on")
    return [condition(name, high) for name in foretelling for high in (True, False)]


def covariate_limiters(space: SearchSpace) -> list[Candidate]:
    def builder(action: str, condition: Condition, *window: When) -> Build:
        def build(level: float, end: float, *others: float) -> Rule:
            members = [_limiter(space, action, level, condition(end), *window)]
            if others:  # a second level, for all values or for a wider range of them
                wider = [*map(condition, others[1:]), *window]
                members.append(_limiter(space, action, others[0], *wider))
            return _combined(space, *members)

        return build

    ends, levels = np.exp([-1.3, -0.9, -0.5, 0, 0.5, 0.9, 1.3]), space.levels(8)
    candidates = []
    for condition, action in product(_conditions(space), space.goal.allow):
        build, way = builder(action, condition), 1 if condition(1).high is None else -1
        candidates += each(build, product(levels, ends))
        if action == "remove":
            candidates += _softened(space, each(build, product(levels[:3], ends)))
        # The extreme values of the covariate call for the stronger action.
        strong, *milder = levels[::-1] if action == "add" else levels
        for level, anomaly in product(milder[:4], (0.8, 1.2)):
            end, wider = math.exp(way * anomaly), math.exp(way * (anomaly - 0.5))
            candidates += each(build, [(strong, end, level), (strong, end, level, wider)])
        if space.fit.drivers.seasonal:
            for window, counts in _windows(space)[2 :: len(_LENGTHS)]:
                seeds = product(_levels(action, counts)[:3], np.exp([0, 0.7 * way]))
                candidates += each(builder(action, condition, window), seeds)
    return candidates


KINDS = [
    Kind(
        "seasonal limiter",
        seasonal_limiters,
        "Top up or cut back in one part of the year.",
        citations.LIMITERS,
        suits=lambda census: census.calendar,
        aims=(None, STEADY, HARVEST),
    ),
    Kind(
        "covariate limiter",
        covariate_limiters,
        "Top up or cut back while a covariate is high, or low.",
        citations.LIMITERS,
        suits=lambda census: census.covariates,
    ),
]
