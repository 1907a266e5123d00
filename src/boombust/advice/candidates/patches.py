"""The same limiter in several patches, scaled to each one's size (Sah, Salve & Dey 2013)."""

from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid, positions
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.presentation import citations
from boombust.rules import AdaptiveLimiter, Limiter, Rule, Together
from boombust.values.arrays import Floats


def largest_first(space: SearchSpace) -> list[int]:
    """The columns that may be touched."""
    touched = [space.observed.names.index(name) for name in space.goal.stages]
    return sorted(touched, key=lambda column: -space.observed.typical[column])


def _groups(space: SearchSpace) -> list[list[SearchSpace]]:
    """The two largest patches, the larger half, and all."""
    spaces = [replace(space, stage=column) for column in largest_first(space)]
    if len(spaces) < 2:
        raise Unusable("only one patch may be touched")
    limits = [space.options[name] for name in ("max_move", "max_add", "max_remove")]
    animals = [x for x in limits if isinstance(x, float) and space.observed.whole_numbers]
    sizes = sorted({2, max(len(spaces) // 2, 2), len(spaces)})
    if not (sizes := [size for size in sizes if size <= min(animals, default=size)]):
        raise Unusable("the limit on a move is too small to share among patches")
    return [sorted(spaces[:size], key=lambda each: each.stage) for size in sizes]


def _together(space: SearchSpace, members: list[Rule]) -> Rule:
    options: dict[str, Any] = space.options | {"stage": None}
    for name in ("max_move", "max_add", "max_remove"):
        if isinstance(options[name], float):  # a number of animals is for the whole census
            share = options[name] / len(members)
            options[name] = max(int(share), 1) if options["whole_numbers"] else share
    return Together(tuple(members), **options)


def limiters(space: SearchSpace) -> list[Grid]:
    ways: list[tuple[str, ...]] = [(action,) for action in space.goal.allow]
    if len(ways) == 2:
        ways.append(space.goal.allow)
    return [_limiters(space, group, sides) for group in _groups(space) for sides in ways]


def _limiters(space: SearchSpace, group: list[SearchSpace], sides: tuple[str, ...]) -> Grid:
    """Each side has an axis, of multiples of each patch's mean."""

    def numbers(*multiples: Floats) -> list[Floats]:
        return [
            patch.targets[positions(patch.targets, multiple * patch.counts.mean())]
            for patch in group
            for multiple in multiples
        ]

    def build(*ends: float) -> Rule:
        members: list[Rule] = []
        for patch, own in zip(group, np.reshape(ends, (len(group), -1)).tolist(), strict=True):
            low, high = map(dict(zip(sides, own, strict=True)).get, ("add", "remove"))
            members.append(Limiter(low, high, stage=patch.stage))
        return _together(space, members)

    axis, guesses = space.targets / space.counts.mean(), np.geomspace(0.1, 2.5, 12)
    if len(sides) == 1:
        return Grid(build, [axis], zip(guesses), numbers=numbers)
    return Grid(build, [axis, axis], combinations(guesses[2::2], 2), np.less, numbers)


def adaptive_limiters(space: SearchSpace) -> list[Grid]:
    def build(group: list[SearchSpace], c: float) -> Rule:
        return _together(space, [AdaptiveLimiter(c, stage=patch.stage) for patch in group])

    space.require("add")
    shares = np.linspace(0.1, 0.9, 5)
    return [Grid(partial(build, group), [space.shares], zip(shares)) for group in _groups(space)]


KINDS = [
    Kind(
        "limiters in several patches",
        limiters,
        "Top up or cut back several patches, each at its own level.",
        citations.LIMITERS,
        suits=lambda census: census.patch,
        each_stage=False,
    ),
    Kind(
        "adaptive limiters in several patches",
        adaptive_limiters,
        "Top up any of several patches after a sharp fall.",
        citations.ADAPTIVE,
        follows_level=True,
        suits=lambda census: census.patch,
        each_stage=False,
    ),
]
