"""The censuses that have been counted since a plan was made, and what it called for at each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boombust.errors import InputError, naming
from boombust.plan.acting import act, last_census
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import CensusSummary, LastCount, Record
from boombust.plan.forecast import Forecast
from boombust.plan.phrases import at_time
from boombust.presentation.wording import listing, number
from boombust.values.arrays import Bools, Floats, Ints

_USUAL_COUNT_ERROR = 0.1
_AFRESH = "leave --following out, to start afresh"


@dataclass(frozen=True)
class Since:
    """Each array has a row for each new count, of all the replicates that the plan knew."""

    plan: PlanContents
    census: CensusSummary  # the longer one

    @cached_property
    def visits(self) -> list[LastCount]:
        return [visit for visit, _ in self._numbered]

    @cached_property
    def steps(self) -> Ints:
        """From the plan's last count."""
        return np.array([steps for _, steps in self._numbered], dtype=np.int64)

    @cached_property
    def sizes(self) -> Floats:
        return self._watched(0)

    @cached_property
    def earlier_sizes(self) -> Floats:
        """At the census before each. A gap is NaN."""
        return self._watched(1)

    @cached_property
    def changes(self) -> Floats:
        """[row, column], as recorded."""
        return np.array([self._done(visit) for visit in self.visits]).reshape(self._shape)

    @cached_property
    def called_for(self) -> Floats:
        """[row, column]. It is zero where the rule lacks a covariate."""
        return np.array([self._wanted(visit) for visit in self.visits]).reshape(self._shape)

    @cached_property
    def is_past(self) -> Bools:
        """False at the newest census, if its action may be still to come."""
        newest = [each.step == len(each.record.times) - 1 for each in self.visits]
        return np.asarray(~np.array(newest, dtype=bool) | self.changes.any(axis=1))

    @property
    def forecast(self) -> Forecast:
        """What the plan promised. For a pilot, that is if it works."""
        stakes = self.plan.pilot and self.plan.pilot.stakes
        return stakes.forecast if stakes else self.plan.forecast

    @property
    def count_error(self) -> float:
        return _USUAL_COUNT_ERROR if self.plan.count_error is None else self.plan.count_error

    @property
    def _shape(self) -> tuple[int, int]:
        return -1, len(self.census.columns)

    @cached_property
    def _numbered(self) -> list[tuple[LastCount, int]]:
        found = []
        for old, new in pairs_of(self.plan.census, self.census):
            last = max(_counts(old), default=old.times[-1])
            later = [at for at, time in enumerate(new.times) if time > last]  # type: ignore[operator]
            found += [
                (LastCount(new, at), at - later[0] + 1)
                for at in later
                if all(column[at] is not None for column in new.counts)
            ]
        return found

    def _watched(self, back: int) -> Floats:
        counts = [
            [column[step - back] if step >= back else None for column in record.counts]
            for record, step in self.visits
        ]
        rows = np.array(counts, dtype=float).reshape(self._shape)
        return self.plan.goal.size(rows, self.plan.census.columns)

    def _done(self, visit: LastCount) -> list[float]:
        moved = [column[visit.step] for column in visit.record.changes]
        return moved or [0.0] * len(self.census.columns)

    def _wanted(self, visit: LastCount) -> list[float]:
        rule = self.plan.followed_rule
        given = last_census(self.census, self.plan.goal, rule, visit)
        if given is None:
            return [0.0] * len(self.census.columns)
        change = act(rule, self.census, **given)
        return list(change.values()) if isinstance(change, dict) else [change]


def pairs_of(old: CensusSummary, new: CensusSummary) -> list[tuple[Record, Record]]:
    """The records of the same population. A lone one may have been given another name."""
    if len(old.records) == len(new.records) == 1:
        return [(old.records[0], new.records[0])]
    named = {record.name: record for record in new.records}
    return [(record, named[record.name]) for record in old.records if record.name in named]


@naming("following")
def check_continues(old: CensusSummary, new: CensusSummary) -> None:
    """Refuse a census that is not the plan's own, with or without further counts."""
    other = "The plan to follow belongs to another census"
    if old.columns != new.columns and len(old.columns) + len(new.columns) > 2:
        raise InputError(
            f"{other}: it counts {listing(old.columns)}, and this one {listing(new.columns)}. "
            f"Read the same columns, in that order; or {_AFRESH}."
        )
    if (old.interval, old.counts_are) != (new.interval, new.counts_are):
        raise InputError(
            f"{other}: it has a count of {old.counts_are} every {old.interval}, and this one of "
            f"{new.counts_are} every {new.interval}. Read it with the same flags; or {_AFRESH}."
        )
    shared = [
        (ours.name, time, was, now[time])
        for ours, theirs in pairs_of(old, new)
        if (now := _counts(theirs))
        for time, was in _counts(ours).items()
        if time in now
    ]
    if not shared:
        raise InputError(
            f"{other}, or the earlier counts are missing: the two have none in common. Give the "
            f"whole census, with the new counts below the old; or {_AFRESH}."
        )
    differing = [each for each in shared if not np.allclose(each[2], each[3], 1e-4, 0)]
    if len(differing) > len(shared) / 2:
        raise InputError(
            f"{other}: {len(differing):,} of the {len(shared):,} counts that should be the same "
            f"are not. Give the plan that was made from this file; or {_AFRESH}."
        )
    for name, time, *both in differing[:1]:
        was, now_is = (listing([number(x) for x in each]) for each in both)
        site = f" at {name}" * (len(old.records) > 1)
        raise InputError(
            f"The census contradicts the plan to follow: the count{site} {at_time(old, time)} was "
            f"{was}, and is now {now_is}. If a new count was written over it, put it back. If it "
            f"was corrected, {_AFRESH}."
        )


def _counts(record: Record) -> dict[float | str, list[float]]:
    """By time, where every column was counted."""
    rows = zip(record.times, zip(*record.counts, strict=True), strict=True)
    return {time: list(counts) for time, counts in rows if None not in counts}
