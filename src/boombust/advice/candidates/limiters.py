"""Floors and caps."""

from itertools import combinations, product

import numpy as np

from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace
from boombust.presentation import citations
from boombust.rules import Limiter, Rule


def floors(space: SearchSpace) -> list[Grid]:
    def build(low: float) -> Rule:
        return Limiter(low=low, **space.options)

    space.require("add")
    return [Grid(build, [space.targets], zip(space.levels(20)))]


def caps(space: SearchSpace) -> list[Grid]:
    def build(high: float) -> Rule:
        return Limiter(high=high, **space.options)

    space.require("remove")
    return [Grid(build, [space.targets], zip(space.levels(20)))]


def soft_caps(space: SearchSpace) -> list[Grid]:
    """A deep cull from a count that is too high could take every animal. A share of it cannot."""

    def build(high: float, share: float) -> Rule:
        return Limiter(high=high, share=share, **space.options)

    space.require("remove")
    return [Grid(build, [space.targets, space.shares], product(space.levels(8), (0.4, 0.6, 0.8)))]


def shares_of_surplus(space: SearchSpace) -> list[Grid]:
    """A small share leaves far more than its level, so that may be below any size yet left."""
    (grid,), least = soft_caps(space), space.targets[0]
    levels = np.r_[space.round_sizes(least / 4, least / 1.05), space.targets]
    guesses = product([least / 4, least / 2, *space.levels(6)], (0.1, 0.2, 0.4, 0.6, 0.8))
    return [Grid(grid.build, [np.unique(levels), space.shares], guesses)]


def floors_and_caps(space: SearchSpace) -> list[Grid]:
    def build(low: float, high: float) -> Rule:
        return Limiter(low, high, **space.options)

    space.require("add", "remove")
    return [Grid(build, [space.targets] * 2, combinations(space.levels(9), 2), np.less)]


KINDS = [
    Kind("floor", floors, "Top up low counts.", citations.LIMITERS),
    Kind("cap", caps, "Cut back high counts.", citations.LIMITERS),
    Kind("soft cap", soft_caps, "Remove a share of what is over a level.", citations.LIMITERS),
    Kind(
        "floor and cap",
        floors_and_caps,
        "Top up low counts and cut back high ones.",
        citations.LIMITERS,
    ),
    Kind(
        "constant escapement",
        caps,
        "Leave a fixed number, and take the rest.",
        citations.LIMITERS,
        usual=False,
    ),
    Kind(
        "share of the surplus",
        shares_of_surplus,
        "Take a share of what is over a fixed number.",
        citations.LIMITERS,
        usual=False,
    ),
]
