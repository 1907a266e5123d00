"""A census: counts on an even time axis, with an account of how they were read."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from boombust.census.phrases import duration, listed, plural
from boombust.census.seasons import Calendar
from boombust.census.summary import (
    column_summary,
    covariate_summary,
    replicate_summary,
    summary_lines,
)
from boombust.presentation.display import as_html
from boombust.values.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

ANIMALS, INDEX, CATCH = COUNTS_ARE = "animals", "index", "catch"
HARMLESS = "harmless"  # the role of a column that can be left unread


class Ledger(NamedTuple):
    """Each column's role, and how many rows were `used` as they stand or `combined` with others."""

    columns: dict[str, str]
    used: int
    combined: int


@dataclass(frozen=True, eq=False)
class Replicate:
    """One population, with a row for every step from its first census to its last."""

    name: str
    times: np.ndarray  # numbers, or datetime64 when the file has dates
    counts: Floats  # [step, column], before any action; NaN is a gap
    changes: Floats  # [step, column], animals added less animals removed after each count
    # [step, covariate]; NaN is a gap
    covariates: Floats = field(default_factory=lambda: np.empty((0, 0)))
    # [step, column]: a treatment followed the count
    treated: Bools = field(default_factory=lambda: np.empty((0, 0), dtype=bool))

    def __post_init__(self) -> None:
        if self.treated.shape != self.counts.shape:
            object.__setattr__(self, "treated", np.zeros(self.counts.shape, dtype=bool))
        if not self.covariates.shape[1]:
            object.__setattr__(self, "covariates", np.empty((len(self.times), 0)))


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """Counts of one population, or of replicates of it. `read_census` makes one."""

    columns: tuple[str, ...]
    replicates: tuple[Replicate, ...]
    time_name: str = "step"
    step: float = 1.0  # time between censuses, in `unit`
    unit: str = "step"  # singular: "year", "month", "week", "day", or "step" when unknown
    source: str = ""  # the file as it was named; empty for data in memory
    options: dict[str, Any] = field(default_factory=dict)  # what `read_census` was given
    notes: tuple[str, ...] = ()  # guesses made and irregularities tolerated
    left_out: tuple[tuple[int, str], ...] = ()  # each row not used, and why
    covariates: tuple[str, ...] = ()
    patch: str = ""  # the column that names linked patches; `columns` are then the patches
    calendar: Calendar | None = None  # where there are several censuses a year
    cycle: int = 1  # the censuses in each week or year, where their steps are unequal
    effort: str = ""  # what the counts were scaled to, such as "120 trap nights"
    usual_effort: tuple[str, float] | None = None  # the same, as its column and its amount
    counts_are: str = ANIMALS  # or INDEX or CATCH
    ledger: Ledger | None = None
    questions: tuple[str, ...] = ()  # those of the notes whose answer would change the advice

    def __str__(self) -> str:
        return "\n".join(
            f"{title if at == 0 else '':<12}{line}"
            for title, lines in sections(self).items()
            for at, line in enumerate(lines)
        )

    def __repr__(self) -> str:
        counted = int((~np.isnan(self.counts)).any(axis=1).sum())
        return (
            f"<Census of {listed(self.columns)}: {plural(counted, 'census')} in "
            f"{plural(len(self.replicates), 'replicate')}, every {self.interval}>"
        )

    def _repr_html_(self) -> str:
        return as_html(
            [(heading, " ".join(lines)) for heading, lines in sections(self).items() if lines]
        )

    @property
    def interval(self) -> str:
        """The step in words, to follow "every": `year`, `2 days`, `month`."""
        return duration(self.step, self.unit)

    @property
    def counts(self) -> Floats:
        """The counts of all replicates, one after another: [step, column], NaN in gaps."""
        return np.concatenate([replicate.counts for replicate in self.replicates])

    @property
    def times(self) -> np.ndarray:
        """The time of each row of `counts`."""
        return np.concatenate([replicate.times for replicate in self.replicates])

    @property
    def owners(self) -> Ints:
        """For each row of `counts`, the position of its replicate."""
        lengths = [len(replicate.times) for replicate in self.replicates]
        return np.repeat(np.arange(len(lengths)), lengths)

    def _when(self, row: int) -> str:
        """The time of a row of `counts`: `year 1980`."""
        time = self.times[row]
        if time.dtype.kind == "M":
            return str(np.datetime_as_string(time, unit="auto"))
        return f"{self.time_name} {time:.8g}"

    def times_after(self, replicate: Replicate, steps: int) -> np.ndarray:
        """The times of the next `steps` censuses of a replicate."""
        if 1 < self.cycle <= len(replicate.times):  # each comes a round after an earlier one
            rounds = replace(self, step=round(self.step * self.cycle, 6), cycle=1)
            ends = range(len(replicate.times) - self.cycle + 1, len(replicate.times) + 1)
            later = [
                rounds.times_after(replace(replicate, times=replicate.times[end - 1 : end]), steps)
                for end in ends
            ]
            return np.column_stack(later).ravel()[:steps]
        last, ahead = replicate.times[-1], self.step * np.arange(1, steps + 1)
        if replicate.times.dtype.kind != "M":
            whole = replicate.times.dtype.kind == "i" and float(self.step).is_integer()
            return (last + ahead).astype(np.int64) if whole else (last + ahead).round(9)
        if self.unit not in ("month", "year"):
            seconds = {"week": 7 * 86400, "day": 86400, "hour": 3600}[self.unit]
            later = last + np.rint(ahead * seconds).astype("timedelta64[s]")
            return later.astype(replicate.times.dtype)
        months = np.rint(ahead * (12 if self.unit == "year" else 1)).astype(int)
        month = last.astype("datetime64[M]")
        day = last - month
        if (last + 1).astype("datetime64[M]") > month:  # a short month may have cut the day short
            recent = replicate.times[-2:]
            day = (recent - recent.astype("datetime64[M]")).max()
        return np.minimum(month + months + day, month + months + 1 - np.timedelta64(1, "D"))

    @property
    def whole_numbers(self) -> bool:
        """Whether every count is a whole number of animals."""
        counted = self.counts[~np.isnan(self.counts)]
        return self.counts_are == ANIMALS and bool(np.all(counted == np.rint(counted)))

    @property
    def changes(self) -> Floats:
        """For each row of `counts`, the animals added less those removed."""
        return np.concatenate([replicate.changes for replicate in self.replicates])

    @property
    def digest(self) -> str:
        """SHA-256 of all that was read, which does not depend on the file's dialect."""
        digest = hashlib.sha256()
        for replicate in self.replicates:
            digest.update(repr(replicate.counts.shape).encode())
            for values in (replicate.counts, replicate.changes):
                digest.update((np.nan_to_num(values, nan=-1.0) + 0.0).astype("<f8").tobytes())
            if replicate.treated.any():
                digest.update(replicate.treated.tobytes())
            if self.covariates:
                digest.update(np.isnan(replicate.covariates).tobytes())
                digest.update((np.nan_to_num(replicate.covariates) + 0.0).astype("<f8").tobytes())
        if self.counts_are != ANIMALS:
            digest.update(self.counts_are.encode())
        if self.patch:
            digest.update(f"patches {self.columns}".encode())
        if "seasons" in self.options:
            digest.update(f"seasons {self.options['seasons']}".encode())
        return digest.hexdigest()

    def stretches(self, columns: list[int] | None = None) -> list[tuple[Floats, Floats]]:
        """Counts and changes of each unbroken stretch. Lags are taken within one, never across."""
        chosen = slice(None) if columns is None else columns
        stretches = []
        for replicate in self.replicates:
            counts, changes = replicate.counts[:, chosen], replicate.changes[:, chosen]
            counted = ~np.isnan(counts).any(axis=1)
            edges = np.flatnonzero(np.diff(counted, prepend=False, append=False))
            stretches += [(counts[a:b], changes[a:b]) for a, b in edges.reshape(-1, 2)]
        return stretches

    def to_frame(self) -> "pd.DataFrame":
        """Columns `replicate`, `time`, then the counts and covariates by name. A gap is NaN."""
        import pandas as pd

        covariates = np.concatenate([replicate.covariates for replicate in self.replicates])
        frame = pd.DataFrame(
            np.hstack([self.counts, covariates]), columns=[*self.columns, *self.covariates]
        )
        names = np.array([replicate.name for replicate in self.replicates])[self.owners]
        frame.insert(0, "time", self.times, allow_duplicates=True)
        frame.insert(0, "replicate", names, allow_duplicates=True)
        return frame


def summarise(census: Census) -> dict[str, Any]:
    """Everything that `boombust inspect` shows, in a form that JSON can hold."""
    counts, changes = census.counts, census.changes
    covariates = np.concatenate([replicate.covariates for replicate in census.replicates])
    return {
        "source": census.source,
        "options": census.options,
        "digest": census.digest,
        "time": census.time_name,
        "step": census.step,
        "unit": census.unit,
        "steps": len(counts),
        "columns": [
            column_summary(name, counts[:, at], changes[:, at])
            for at, name in enumerate(census.columns)
        ],
        "counts_are": census.counts_are,
        "treatments": sum(int(each.treated.sum()) for each in census.replicates),
        "patch": census.patch,
        "seasons": census.calendar.seasons if census.calendar else 1,
        "covariates": [
            covariate_summary(name, covariates[:, at]) for at, name in enumerate(census.covariates)
        ],
        "replicates": [replicate_summary(r.name, r.times, r.counts) for r in census.replicates],
        "ledger": census.ledger and census.ledger._asdict(),
        "notes": list(census.notes),
        "left_out": [{"row": row, "reason": reason} for row, reason in census.left_out],
    }


def sections(census: Census) -> dict[str, list[str]]:
    return summary_lines(summarise(census), census.interval, census.calendar)
