"""A candidate is a rule with numbers to tune. A kind of rule makes candidates."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from boombust.advice.candidates.search_space import SearchSpace
from boombust.census.census import Census
from boombust.plan.goal import STEADY
from boombust.rules import Rule

MOST_LINES = 4  # that a person can be asked to follow
Build = Callable[..., Rule | None]  # from positive numbers; None when they make no valid rule


class Candidate(NamedTuple):
    build: Build
    values: tuple[float, ...]


class Kind(NamedTuple):
    """`guess` gives first guesses for one stage, or raises `Unusable` with the reason."""

    name: str
    guess: Callable[[SearchSpace], list[Candidate]]
    summary: str  # what it does, for the report
    source: str = ""
    suits: Callable[[Census], object] = bool  # whether it is worth listing for a census
    each_stage: bool = True  # False where one guess covers every stage
    aims: tuple[str | None, ...] = (None, STEADY)  # those that it serves
    follows_level: bool = False  # it has no fixed size in it, so a drift cannot outgrow it


def each(build: Build, values: Iterable[Sequence[float]]) -> list[Candidate]:
    return [Candidate(build, tuple(map(float, numbers))) for numbers in values]


def tidy_share(value: float) -> float:
    return min(float(f"{value:.2g}"), 0.99)
