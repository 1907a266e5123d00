"""A kind of rule, which makes grids of candidates."""

from collections.abc import Callable
from typing import NamedTuple

from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace
from boombust.census.census import Census

MOST_LINES = 4  # that a person can be asked to follow


class Kind(NamedTuple):
    """`grids` gives those for one stage, or raises `Unusable` with the reason."""

    name: str
    grids: Callable[[SearchSpace], list[Grid]]
    summary: str  # what it does, for the report
    source: str = ""
    suits: Callable[[Census], object] = bool  # whether it is worth listing for a census
    each_stage: bool = True  # False where one grid covers every stage
    follows_level: bool = False  # it has no fixed size in it, so a drift cannot outgrow it
    fixed_amounts: bool = False  # its lines name a number of animals
    usual: bool = True  # False if it is only for the aims that name it
    elaborate: bool = False  # slow to design, so tried only where the others leave much to gain
