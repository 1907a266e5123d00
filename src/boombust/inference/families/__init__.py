"""The built-in families. Each source gives those of its kind that suit a census."""

from boombust.inference.families import curves, delayed, long_delays, nulls, stages
from boombust.inference.family import Family
from boombust.inference.observations import Observations

SOURCES = [
    nulls.families,
    curves.families,
    delayed.families,
    long_delays.families,
    stages.families,
]


def suitable(observed: Observations) -> list[Family]:
    found = [family for source in SOURCES for family in source(observed)]
    constant = observed.known.constant_environment
    return [family for family in found if family.weather == "fresh" or not constant]
