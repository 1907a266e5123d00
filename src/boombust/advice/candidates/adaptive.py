"""Limiters whose threshold follows the previous size."""

from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.presentation import citations
from boombust.rules import Rule


def adaptive_limiters(space: SearchSpace) -> list[Grid]:
    def build(c: float) -> Rule:
        return rules.AdaptiveLimiter(c, **space.options)

    space.require("add")
    return [Grid(build, [space.shares], zip(np.linspace(0.05, 0.95, 10)))]


def adaptive_harvests(space: SearchSpace) -> list[Grid]:
    def build(h: float) -> Rule:
        return rules.AdaptiveHarvest(h, **space.options)

    space.require("remove")
    if not space.counts.all():
        raise Unusable("after a count of zero it would remove every animal")
    return [Grid(build, [space.shares], zip(np.linspace(0.05, 0.95, 10)))]


def floors_with_adaptive_limiters(space: SearchSpace) -> list[Grid]:
    """With a delay, a crash follows from a low count or from a sharp fall. This guards both."""

    def build(low: float, c: float) -> Rule:
        return rules.Together((rules.Limiter(low), rules.AdaptiveLimiter(c)), **space.options)

    space.require("add")
    if space.fit.weight_of(lambda family: family.lag > 0) < 0.2:
        raise Unusable("it is for a population that answers with a delay")
    guesses = product(space.levels(6), (0.2, 0.4, 0.6, 0.8))
    return [Grid(build, [space.targets, space.shares], guesses)]


KINDS = [
    Kind(
        "adaptive limiter",
        adaptive_limiters,
        "Top up after a sharp fall.",
        citations.ADAPTIVE,
        follows_level=True,
    ),
    Kind(
        "floor and adaptive limiter",
        floors_with_adaptive_limiters,
        "Top up low counts, and after a sharp fall.",
        citations.ADAPTIVE,
    ),
    Kind("adaptive harvest", adaptive_harvests, "Cut back after a sharp rise.", follows_level=True),
]
