"""The built-in families. Each source gives those of its kind that suit a census."""

from boombust.inference.families import curves, delayed, life_histories, long_delays, nulls, stages
from boombust.inference.family import Family
from boombust.inference.observations import Observations
from boombust.values.knowledge import Knowledge

SOURCES = [
    nulls.families,
    curves.families,
    life_histories.families,
    delayed.families,
    long_delays.families,
    stages.families,
]


def suitable(observed: Observations) -> list[Family]:
    found = [family for source in SOURCES for family in source(observed)]
    return [family for family in found if _agrees(family, observed.known)]


def _agrees(family: Family, known: Knowledge) -> bool:
    if known.constant_environment and family.weather != "fresh":
        return False
    if family.is_null:
        return True
    # Only these parameters say how fast a rare population grows, and so can be told it.
    if known.max_growth and not family.priors.keys() & {"rate", "growth"}:
        return False
    return known.delay in (None, family.delay)
