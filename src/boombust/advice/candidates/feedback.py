"""Rules that act at every census."""

from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import Build, Candidate, Kind, each, tidy_share
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.plan.goal import HARVEST
from boombust.presentation import citations
from boombust.rules import Rule


def targets(space: SearchSpace) -> list[Candidate]:
    def build(target: float, c: float) -> Rule:
        return rules.TargetOriented(space.target(target), tidy_share(c), **space.options)

    space.require("add", "remove")
    return each(build, product(space.levels(6), (0.1, 0.3, 0.6, 0.9)))


def _signs(space: SearchSpace) -> list[int]:
    if not (space.goal.beyond_census or space.goal.aim):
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
        return lambda share: rules.ProportionalFeedback(sign * tidy_share(share), **space.options)

    shares = [0.02, *np.linspace(0.05, 0.9, 10)]
    return [found for sign in _signs(space) for found in each(builder(sign), zip(shares))]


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
        aims=(HARVEST,),
    ),
]
