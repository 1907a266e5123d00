"""Floors and caps."""

from itertools import combinations

from boombust import citations, rules
from boombust.advice.candidates.base import Candidate, Kind, each
from boombust.advice.candidates.search_space import SearchSpace
from boombust.rules import Rule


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


def floors_and_caps(space: SearchSpace) -> list[Candidate]:
    def build(*ends: float) -> Rule:
        low, high = sorted(map(space.target, ends))
        return rules.Limiter(low, high, **space.options)

    space.require("add", "remove")
    return each(build, combinations(space.levels(11), 2))


KINDS = [
    Kind("floor", floors, "Top up low counts.", citations.LIMITERS),
    Kind("cap", caps, "Cut back high counts.", citations.LIMITERS),
    Kind(
        "floor and cap",
        floors_and_caps,
        "Top up low counts and cut back high ones.",
        citations.LIMITERS,
    ),
]
