"""The numbers that a rule reads, and ranges of them: how a rule tells a card what to show."""

from typing import NamedTuple

TOTAL = -2  # in place of a stage: the sum of them all


class Input(NamedTuple):
    """A stage's count now, or its size after the previous action; or else a covariate."""

    stage: int = -1
    previous: bool = False
    covariate: str = ""


Ends = tuple[float | None, float | None]  # None is open
Region = dict[Input, Ends]
OPEN: Ends = (None, None)
