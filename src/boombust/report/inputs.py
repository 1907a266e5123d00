"""The numbers that a rule looks at, and where its answer changes.

These only choose which cases are worth showing. What is done in a case always comes from the rule
itself.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from boombust.plan.contents import PlanContents
from boombust.plan.units import units_of
from boombust.rules import Rule
from boombust.rules.region import OPEN, TOTAL, Ends, Input, Region
from boombust.values.arrays import Floats
from boombust.values.covariates import SEASON

TIME_OF_YEAR = Input(covariate=SEASON)
Case = dict[Input, float]


class PartOfYear(NamedTuple):
    """Seasons in a row, in which the same members of a rule are in force."""

    name: str
    seasons: list[int]
    members: tuple[Rule, ...]


class Inputs:
    """Of one stage or patch: the first that the rule manages."""

    def __init__(self, rule: Rule, plan: PlanContents):
        self.rule, self.census, self.units = rule, plan.census, units_of(plan)
        self.managed = rule.stages_managed(plan.census.columns)
        self.stage = self.managed[0]

    @cached_property
    def regions(self) -> list[Region]:
        columns, found = self.census.columns, []
        for member in self.rule.members():
            if self.stage not in member.stages_managed(columns):
                continue
            shared = {Input(self.stage): OPEN}
            if member.remembers():
                shared[Input(self.stage, previous=True)] = OPEN
            shared |= {Input(covariate=name): OPEN for name in member.needs()}
            shared |= {Input(covariate=when.name): (when.low, when.high) for when in member.when}
            found += [shared | region for region in member.regions(self.stage, columns) or [{}]]
        return [{key: _fixed(ends) for key, ends in region.items()} for region in found]

    @cached_property
    def thresholds(self) -> dict[Input, list[float]]:
        """For each input, in order. The count that is acted on comes first, and the season last."""
        found: dict[Input, set[float]] = {}
        for region in self.regions:
            for key, ends in region.items():
                kept = (end for end in ends if end is not None and (key.covariate or end > 0))
                found.setdefault(key, set()).update(kept)
        return {key: sorted(found[key]) for key in sorted(found, key=TIME_OF_YEAR.__eq__)}

    @cached_property
    def year(self) -> list[PartOfYear]:
        """Empty unless the rule follows the seasons."""
        calendar = self.census.calendar
        if calendar is None or SEASON not in self.rule.needs():
            return []

        def in_force(season: int) -> tuple[Rule, ...]:
            now = np.array([float(season)])
            return tuple(
                member
                for member in self.rule.members()
                if all(when._holds(now)[0] for when in member.when if when.name == SEASON)
            )

        runs = [(members, list(run)) for members, run in groupby(range(calendar.seasons), in_force)]
        if len(runs) > 1 and runs[0][0] == runs[-1][0]:  # one stretch, across the new year
            runs[-1][1].extend(runs.pop(0)[1])
        return [
            PartOfYear(
                " to ".join(dict.fromkeys(map(calendar.name, (run[0], run[-1])))), run, members
            )
            for members, run in runs
        ]

    def name(self, key: Input) -> str:
        if key.covariate:
            return "Time of year" if key == TIME_OF_YEAR else key.covariate
        if key.stage == TOTAL:
            return "Total count"
        columns = self.census.columns
        of = f" of {columns[key.stage]}" if len(columns) > 1 else ""
        return ("Previous size" if key.previous else "Count") + of

    def extent(self, key: Input) -> tuple[float, float]:
        """What was seen of an input, widened to hold its thresholds. Counts start at zero."""
        census, marks = self.census, self.thresholds.get(key, [])
        if not key.covariate:
            top = sum(census.highest) if key.stage == TOTAL else census.highest[key.stage]
            return 0.0, max(top, 1.1 * max(marks, default=0)) or 1.0
        low, high = census.range_of(key.covariate)
        room = (high - low) / 10
        return min([low, *(at - room for at in marks)]), max([high, *(at + room for at in marks)])

    def centres(self) -> list[Case]:
        """A case in the middle of each region."""

        def middle(key: Input, low: float | None, high: float | None) -> float:
            if key == TIME_OF_YEAR:
                return low or 0.0
            least, most = self.extent(key)
            return ((least if low is None else low) + (most if high is None else high)) / 2

        return [
            {key: middle(key, *region.get(key, OPEN)) for key in self.thresholds}
            for region in self.regions
        ]

    def changes(self, cases: Mapping[Input, ArrayLike]) -> Floats:
        """What is done to the stage in each case: `plan.action`, for many at once."""
        columns = self.census.columns
        values = dict(
            zip(cases, np.broadcast_arrays(*map(np.atleast_1d, cases.values())), strict=True)
        )
        counts = np.zeros((len(columns), len(values[Input(self.stage)])))
        previous = np.full(counts.shape, np.nan)
        covariates: dict[str, ArrayLike] = dict.fromkeys(self.rule.needs(), 0.0)
        for key, sizes in values.items():
            if key.covariate:
                covariates[key.covariate] = sizes
            elif key.stage != TOTAL:
                (previous if key.previous else counts)[key.stage] = sizes
        if Input(TOTAL) in values:  # the rest of the total is put in the next patch
            counts[self.stage - 1] += np.maximum(values[Input(TOTAL)] - counts.sum(axis=0), 0)
        return np.asarray(self.rule.changes(columns, counts, previous, covariates)[self.stage])


def _fixed(ends: Ends) -> Ends:
    """An end that varies is no threshold to draw."""
    low, high = (float(end) if isinstance(end, Real) else None for end in ends)
    return low, high
