"""What a plan keeps so that its report can be drawn again without the census or the models."""

from collections.abc import Mapping
from typing import NamedTuple

import msgspec
import numpy as np

from boombust.census.latest import still_counted
from boombust.census.seasons import Calendar
from boombust.values.estimate import Estimate


class Check(msgspec.Struct, frozen=True):
    """A figure from the census, beside its 90% range in simulated censuses of the same length."""

    name: str
    observed: float
    low: float
    high: float
    passed: bool
    is_share: bool = False  # so it is shown as a percentage


class Record(msgspec.Struct, frozen=True):
    """One replicate of the census. Dates are ISO text, and a gap is None."""

    name: str
    times: list[float | str]
    counts: list[list[float | None]]  # [column][step]
    changes: list[list[float]]  # likewise; empty if nothing was ever moved
    covariates: list[list[float | None]] = []  # [covariate][step]


class Visit(msgspec.Struct, frozen=True):
    """A census that was typed in: its counts, what the plan then said, and what was done."""

    replicate: str
    time: float | str
    counts: dict[str, float | None]
    changes: dict[str, float]
    covariates: dict[str, float | None]
    called_for: str
    effort: float | None = None  # that the counts were made with, before they were scaled


class LastCount(NamedTuple):
    """The latest census at which every column was counted."""

    record: Record
    step: int

    @property
    def time(self) -> float | str:
        return self.record.times[self.step]

    @property
    def counts(self) -> list[float]:
        return [column[self.step] or 0.0 for column in self.record.counts]

    @property
    def acted(self) -> bool:
        """Whether an action is already recorded for it."""
        return any(column[self.step] for column in self.record.changes)

    @property
    def missed_since(self) -> int:
        return len(self.record.times) - 1 - self.step


class CensusSummary(msgspec.Struct, frozen=True, kw_only=True):
    """The census that a plan was built on. `lowest` and `highest` have a count for each column."""

    columns: tuple[str, ...]
    time_name: str
    step: float
    unit: str
    interval: str
    whole_numbers: bool
    counted: int
    events: int
    lowest: tuple[float, ...]
    highest: tuple[float, ...]
    digest: str
    arguments: tuple[str, ...]  # the file and the flags that read it; empty for data in memory
    notes: tuple[str, ...]
    records: list[Record]
    patch: str = ""  # the column that names linked patches; `columns` are then the patches
    covariates: tuple[str, ...] = ()
    calendar: Calendar | None = None
    counted_after: bool = False  # so each count here is the file's, with the action undone
    cycle: int = 1  # the censuses in each week or year, where their steps are unequal
    effort: str = ""  # what the counts were scaled to, such as "120 trap nights"
    usual_effort: tuple[str, float] | None = None  # the same, as its column and its amount
    counts_are: str = "animals"
    treated: bool = False  # its changes are treatments
    questions: tuple[str, ...] = ()  # about the file, whose answer would change the advice
    step_given: bool = False  # with --step, so the times alone may not show it

    def at_usual_effort(
        self, counts: Mapping[str, float | None], effort: float | None
    ) -> dict[str, float | None]:
        """Counts that were made with this effort, as the rule reads them."""
        factor = self.usual_effort[1] / effort if self.usual_effort and effort else 1.0
        return {name: count and count * factor for name, count in counts.items()}

    def range_of(self, covariate: str) -> tuple[float, float]:
        """Its least and greatest value."""
        column = self.covariates.index(covariate)
        values = [v for each in self.records for v in each.covariates[column] if v is not None]
        return min(values), max(values)

    @property
    def mean_total(self) -> float:
        """The mean count of all columns together."""
        counts = np.hstack([np.array(record.counts, dtype=float) for record in self.records])
        return float(np.nanmean(counts, axis=1).sum())

    @property
    def latest(self) -> list[LastCount]:
        """Of each replicate that is still counted. The most recent comes last."""
        found = []
        rows = [list(zip(*record.counts, strict=True)) for record in self.records]
        for at, _ in still_counted([(r.times, c) for r, c in zip(self.records, rows, strict=True)]):
            complete = [step for step, counts in enumerate(rows[at]) if None not in counts]
            found += [LastCount(self.records[at], step) for step in complete[-1:]]
        return found

    @property
    def last(self) -> LastCount | None:
        return next(reversed(self.latest), None)


class Band(msgspec.Struct, frozen=True):
    """The next watched count against this one: the 5%, 50% and 95% points at each size."""

    sizes: list[float]
    low: list[float]
    middle: list[float]
    high: list[float]


class Fan(msgspec.Struct, frozen=True):
    """The watched count at the coming censuses: its 5%, 50% and 95% points at each time."""

    times: list[float | str]
    low: list[float]
    middle: list[float]
    high: list[float]


class Year(msgspec.Struct, frozen=True):
    """The watched count in each season, in the long run, and how often the rule acts then."""

    low: list[float]
    middle: list[float]
    high: list[float]
    action_rate: list[float]


class Effect(msgspec.Struct, frozen=True):
    """The factor by which a covariate changes the next watched count, against its value.

    Each band's `sizes` are the covariate's values. The population is at its lower or its upper
    quartile, `sparse_at` and `crowded_at`.
    """

    covariate: str
    lag: int  # 0 at the same census, 1 at the one before, -1 known only at the next
    sparse_at: float
    crowded_at: float
    sparse: Band
    crowded: Band


class Learnt(msgspec.Struct, frozen=True):
    """What the recorded actions showed. Each is per animal moved, or None if none was."""

    still_missing: Estimate | None = None  # at the next census, after a removal
    still_extra: Estimate | None = None  # after an addition
    settled: Estimate | None = None  # the share of a release; None also where it was given


class Future(msgspec.Struct, frozen=True):
    """One simulated future of the watched count, and the change made at each census."""

    counts: list[float]
    changes: list[float]


class Comparison(msgspec.Struct, frozen=True, kw_only=True):
    """How one kind of rule fared. The figures are of its best rule, or None if not tried."""

    kind: str
    verdict: str
    rule: str | None = None
    event_rate: float | None = None
    fluctuation: float | None = None
    cut: float | None = None
    effort: float | None = None
    cost: float | None = None
    frontier: list[tuple[float, float]] = []  # (effort, `Aim.downside`), cheapest first
    summary: str = ""  # what this kind does, in plain words
    source: str = ""  # its paper
    own: bool = False  # the user's own rule
