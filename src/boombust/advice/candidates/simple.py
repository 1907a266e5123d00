"""A candidate is a rule with numbers to tune. Here are the rules that need no learning."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from boombust import rules
from boombust.advice.candidates.search_space import SearchSpace
from boombust.rules import Rule

MOST_LINES = 4  # that a person can be asked to follow
Build = Callable[..., Rule | None]  # from positive numbers; None when they make no valid rule


class Candidate(NamedTuple):
    build: Build
    values: tuple[float, ...]
    tunable: bool = True


class Unusable(Exception):
    """Why a kind of rule cannot be used here. The text completes "It was not tried, because"."""


def require(space: SearchSpace, *actions: str) -> None:
    for action in actions:
        if action not in space.goal.allow:
            raise Unusable(f"it needs to {action} animals, which is not allowed")


def each(build: Build, values: Iterable[Sequence[float]]) -> list[Candidate]:
    return [Candidate(build, tuple(map(float, numbers))) for numbers in values]


def _share(value: float) -> float:
    return min(float(f"{value:.2g}"), 0.99)


def floors(space: SearchSpace) -> list[Candidate]:
    def build(low: float) -> Rule:
        return rules.Limiter(low=space.target(low), **space.options)

    require(space, "add")
    return each(build, zip(space.levels(28)))


def caps(space: SearchSpace) -> list[Candidate]:
    def build(high: float) -> Rule:
        return rules.Limiter(high=space.target(high), **space.options)

    require(space, "remove")
    return each(build, zip(space.levels(28)))


def floors_and_caps(space: SearchSpace) -> list[Candidate]:
    def build(*ends: float) -> Rule:
        low, high = sorted(map(space.target, ends))
        return rules.Limiter(low, high, **space.options)

    require(space, "add", "remove")
    return each(build, combinations(space.levels(11), 2))


def adaptive_limiters(space: SearchSpace) -> list[Candidate]:
    def build(c: float) -> Rule:
        return rules.AdaptiveLimiter(_share(c), **space.options)

    require(space, "add")
    return each(build, zip(np.linspace(0.05, 0.95, 13)))


def adaptive_harvests(space: SearchSpace) -> list[Candidate]:
    def build(h: float) -> Rule:
        return rules.AdaptiveHarvest(_share(h), **space.options)

    require(space, "remove")
    if not space.counts.all():
        raise Unusable("after a count of zero it would remove every animal")
    return each(build, zip(np.linspace(0.05, 0.95, 13)))


def targets(space: SearchSpace) -> list[Candidate]:
    def build(target: float, c: float) -> Rule:
        return rules.TargetOriented(space.target(target), _share(c), **space.options)

    require(space, "add", "remove")
    return each(build, product(space.levels(6), (0.1, 0.3, 0.6, 0.9)))


def _signs(space: SearchSpace) -> list[int]:
    if not space.goal.beyond_census:
        raise Unusable(
            "it acts on every count, so it would push the extreme ones beyond the sizes in the "
            "census (--beyond-census allows that)"
        )
    return [1 if action == "add" else -1 for action in space.goal.allow]


def constant_feedbacks(space: SearchSpace) -> list[Candidate]:
    def builder(sign: int) -> Build:
        return lambda size: rules.ConstantFeedback(sign * space.tidy(size), **space.options)

    sizes = space.counts.mean() * np.geomspace(0.005, 1, 10)
    return [found for sign in _signs(space) for found in each(builder(sign), zip(sizes))]


def proportional_feedbacks(space: SearchSpace) -> list[Candidate]:
    def builder(sign: int) -> Build:
        return lambda share: rules.ProportionalFeedback(sign * _share(share), **space.options)

    shares = np.linspace(0.05, 0.9, 10)
    return [found for sign in _signs(space) for found in each(builder(sign), zip(shares))]
