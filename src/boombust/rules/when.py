"""A condition on a covariate or the step, which any rule can be made to wait for."""

import math
from dataclasses import dataclass

import numpy as np

from boombust.errors import InputError, check_number
from boombust.presentation.wording import as_call, number
from boombust.values.arrays import Bools, Floats
from boombust.values.covariates import STEP


def within(value: float, low: float, high: float) -> bool:
    """Ends included. With `low` above `high`, the range wraps round."""
    above, below = value >= low, value <= high
    return (above | below) if low > high else (above & below)


@dataclass(frozen=True, repr=False)
class When:
    """Holds while the covariate `name`, or the "step", is from `low` to `high`. None is open.

    period: take the value modulo this. A `low` above `high` then wraps round the year.
    label: words that replace the generated ones, such as "it is March to May".
    """

    name: str
    low: float | None = None
    high: float | None = None
    period: float | None = None
    label: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"name is {self.name!r}. Give the name of a covariate, or 'step'.")
        if not isinstance(self.label, str):
            raise InputError(f"label is {self.label!r}. Give words, such as 'it is spring'.")
        if self.period is not None:
            check_number("period", self.period, 0, above=True)
        for side, end in (("low", self.low), ("high", self.high)):
            if end is None:
                continue
            check_number(side, end)
            if self.period is not None and not 0 <= end < self.period:
                raise InputError(
                    f"{side} is {end!r}, but a cycle of {number(self.period)} starts at 0 and ends "
                    f"before {number(self.period)}. Give {number(end % self.period)} for it."
                )
        low, high = self._ends()
        if low > high and self.period is None:
            raise InputError(
                f"low is {self.low!r}, above high ({self.high!r}). Swap them, or give a period "
                "for the range to wrap round."
            )

    def __repr__(self) -> str:
        return as_call(self)

    def _ends(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    def _holds(self, values: Floats) -> Bools:
        phases = values if self.period is None else values % self.period
        return np.vectorize(within, otypes=[bool])(phases, *self._ends())

    def _excludes(self, other: "When") -> bool:
        """Whether the two can never hold at once."""
        if (self.name, self.period) != (other.name, other.period):
            return False
        ours, theirs = self._ends(), other._ends()
        return not (within(ours[0], *theirs) or within(theirs[0], *ours))

    def _words(self) -> str:
        """Empty when it always holds."""
        if self.label:
            return self.label
        low, high = self._ends()
        if self.low is None and self.high is None:
            return ""
        if self.low is None:
            span = f"{number(high)} or less"
        elif self.high is None:
            span = f"{number(low)} or more"
        elif low == high:
            span = number(low)
        else:
            span = f"{number(low)} {'round to' if low > high else 'to'} {number(high)}"
        cycle = "" if self.period is None else f" in each cycle of {number(self.period)}"
        return f"{'the step' if self.name == STEP else self.name} is {span}{cycle}"
