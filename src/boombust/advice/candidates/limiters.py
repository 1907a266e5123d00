"""Floors and caps."""

from itertools import combinations, product

from boombust import rules
from boombust.advice.candidates.base import Candidate, Kind, each, tidy_share
from boombust.advice.candidates.search_space import SearchSpace
from boombust.plan.goal import HARVEST
from boombust.presentation import citations
from boombust.rules import Rule

SOFT_SHARES = (0.6, 0.8)


def floors(space: SearchSpace) -> list[Candidate]:
    def build(low: float) -> Rule:
        return rules.Limiter(low=space.target(low), **space.options)

    space.require("add")
    return each(build, zip(space.levels(28)))


def caps(space: SearchSpace) -> list[Candidate]:
    def build(high: float) -> Rule:
        return rules.Limiter(high=space.target(high), **space.options)

    space.require("remove")
    return each(build, zip(space.levels(28)))


def soft_caps(space: SearchSpace) -> list[Candidate]:
    """A deep cull from a count that is too high could take every animal. A share of it cannot."""

    def build(high: float, share: float) -> Rule:
        return rules.Limiter(high=space.target(high), share=tidy_share(share), **space.options)

    space.require("remove")
    shares = (0.4, *SOFT_SHARES, 0.95) if space.goal.aim else SOFT_SHARES
    return each(build, product(space.levels(8), shares))


def floors_and_caps(space: SearchSpace) -> list[Candidate]:
    def build(*ends: float) -> Rule:
        low, high = sorted(map(space.target, ends))
        return rules.Limiter(low, high, **space.options)

    space.require("add", "remove")
    return each(build, combinations(space.levels(11), 2))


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
        aims=(HARVEST,),
    ),
    Kind(
        "share of the surplus",
        soft_caps,
        "Take a share of what is over a fixed number.",
        citations.LIMITERS,
        aims=(HARVEST,),
    ),
]
