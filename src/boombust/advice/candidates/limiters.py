"""Floors and caps."""

from dataclasses import replace
from functools import partial
from itertools import combinations, product

import numpy as np

from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid, round_numbers
from boombust.advice.candidates.search_space import SearchSpace, Unusable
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
    lower = space.targets if space.lowest_level else space.round_sizes(least / 4, least / 1.05)
    guesses = product([least / 4, least / 2, *space.levels(6)], (0.1, 0.2, 0.4, 0.6, 0.8))
    return [Grid(grid.build, [np.union1d(lower, space.targets), space.shares], guesses)]


def caps_with_a_highest_rate(space: SearchSpace) -> list[Grid]:
    """The level guards a stock that proves slow, and the rate bounds the step from today."""

    def build(high: float, percent: float) -> Rule:
        return replace(Limiter(high=high, **space.options), max_remove=f"{percent:g}%")

    space.require("remove")
    if space.goal.limits("remove"):
        raise Unusable("you have set your own limit on the catch")
    observed, most = space.observed, 80 / (space.goal.detection or 1)
    taken = -observed.changes[:, space.stage].clip(max=0)
    percents = round_numbers(2, most, 0.35)
    if taken.any():
        counted = observed.filled[taken > 0, space.stage].sum()
        usual = 100 * (space.goal.scale or 1) * taken.sum() / counted
        percents = round_numbers(min(usual, most / 1.2), min(5 * usual, most), 0.15)
    return [
        Grid(partial(build, percent=each), [space.targets], zip(space.levels(6)), size=2)
        for each in percents.tolist()
    ]


def floors_and_caps(space: SearchSpace) -> list[Grid]:
    def build(low: float, high: float) -> Rule:
        return Limiter(low, high, **space.options)

    space.require("add", "remove")
    # To hold a population at its equilibrium is cheap, but only within a narrow band.
    narrow = np.outer(space.counts.mean() * np.geomspace(0.7, 1.5, 8), [0.93, 1.07])
    return [Grid(build, [space.targets] * 2, [*combinations(space.levels(9), 2), *narrow], np.less)]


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
    Kind(
        "escapement with a highest rate",
        caps_with_a_highest_rate,
        "Leave a fixed number, and never take more than a fixed share.",
        citations.LIMITERS,
        usual=False,
    ),
]
