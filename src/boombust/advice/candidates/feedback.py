"""Rules that act at every census."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid, spread_over
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.presentation import citations
from boombust.rules import Rule
from boombust.values.arrays import Floats


def targets(space: SearchSpace) -> list[Grid]:
    def build(target: float, c: float) -> Rule:
        return rules.TargetOriented(target, c, **space.options)

    space.require("add", "remove")
    return [Grid(build, [space.targets, space.shares], product(space.levels(4), (0.2, 0.5, 0.8)))]


def constant_feedbacks(space: SearchSpace) -> list[Grid]:
    sizes = spread_over(space.amounts, 10)
    return _each_way(space, rules.ConstantFeedback, space.amounts, sizes)


def proportional_feedbacks(space: SearchSpace) -> list[Grid]:
    shares = np.r_[0.02, np.linspace(0.05, 0.9, 10)]
    return _each_way(space, rules.ProportionalFeedback, space.shares, shares)


def _each_way(
    space: SearchSpace, make: Callable[..., Rule], axis: Floats, guesses: Floats
) -> list[Grid]:
    if space.aim.about_events and not space.goal.beyond_census:
        raise Unusable(
            "it acts on every count, so it would push the extreme ones beyond the sizes in the "
            "census (--beyond-census allows that)"
        )
    signs = [1 if action == "add" else -1 for action in space.goal.allow]
    build = partial(make, **space.options)
    return [Grid(build, [np.sort(sign * axis)], zip(sign * guesses)) for sign in signs]


KINDS = [
    Kind(
        "target-oriented control",
        targets,
        "Always move part of the way to a target.",
        citations.TARGET,
    ),
    Kind(
        "constant feedback",
        constant_feedbacks,
        "Move the same number every time.",
        citations.CONSTANT,
        fixed_amounts=True,
    ),
    Kind(
        "proportional feedback",
        proportional_feedbacks,
        "Move the same share every time.",
        citations.PROPORTIONAL,
        follows_level=True,
    ),
    Kind(
        "constant rate",
        proportional_feedbacks,
        "Take the same share of every count.",
        citations.PROPORTIONAL,
        usual=False,
    ),
]
