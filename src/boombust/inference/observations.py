"""A census as the filter reads it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from boombust.census.census import INDEX, Census
from boombust.errors import InputError
from boombust.inference.family import Scales
from boombust.inference.scale import first_scale
from boombust.rules.limits import as_counted
from boombust.values.arrays import Bools, Floats, Ints
from boombust.values.knowledge import Knowledge
from boombust.values.options import flag_for

FEWEST_PAIRS = 8
MOST_STAGES, MOST_PATCHES, MOST_COVARIATES = 8, 30, 8
_TRUSTED_PAIRS = 150
_TRACE = 1e-9  # of the usual count, so that a treatment after a zero is still on record
_WIDE = 0.5  # a spread of the log counts
_LONGEST_GAP = 5  # after a longer one, the filter starts afresh


@dataclass(frozen=True, eq=False)
class Observations:
    """The stretches of a census, end to end. A stretch begins and ends with a count.

    But an action after a replicate's last count is kept too, since the present follows from it.
    """

    counts: Floats  # [row, column], NaN in a gap
    changes: Floats  # real animals
    inputs: Floats  # [row, driver], of the growth that led to the row; NaN where unknown
    history: Ints  # rows since the stretch began
    rows: Ints  # of `Census.counts`
    years: Ints  # the same for rows that were counted together; -1 if no replicates were
    names: tuple[str, ...]
    whole_numbers: bool
    linked: bool  # the columns are patches
    replicated: bool
    known: Knowledge
    scale: float | None = None  # of an index, where the recorded actions have to show it

    @classmethod
    def of(cls, census: Census, known: Knowledge | None = None) -> Self:
        counts, owners, changes = census.counts, census.owners, census.changes
        seen, positions = ~np.isnan(counts).all(axis=1), np.arange(len(counts))
        last = np.full(len(census.replicates), len(counts))
        last[owners[seen]] = positions[seen]
        counted = np.flatnonzero(seen | (changes.any(axis=1) & (positions > last[owners])))
        breaks = (np.diff(counted) > _LONGEST_GAP + 1) | (np.diff(owners[counted]) != 0)
        parts = [part for part in np.split(counted, np.flatnonzero(breaks) + 1) if len(part)]
        stretches = [np.arange(part[0], part[-1] + 1) for part in parts] or [counted]
        rows = np.concatenate(stretches)
        times, years = np.unique(census.times[rows], return_inverse=True)
        return cls(
            counts=counts[rows],
            changes=changes[rows],
            inputs=np.empty((len(rows), 0)),
            history=np.concatenate([np.arange(len(stretch)) for stretch in stretches]),
            rows=rows,
            years=years if len(times) < len(rows) else np.full(len(rows), -1),
            names=census.columns,
            whole_numbers=census.whole_numbers,
            linked=bool(census.patch),
            replicated=len(np.unique(owners[rows])) > 1,
            known=known or Knowledge(),
        )

    def take(self, kept: Bools) -> Self:
        """These rows. Wherever one is left out, a new stretch begins."""
        position = np.flatnonzero(kept)
        begins = (np.diff(position, prepend=-2) > 1) | (self.history[position] == 0)
        order = np.arange(len(position))
        names = "counts", "changes", "inputs", "rows", "years"
        arrays = {name: getattr(self, name)[kept] for name in names}
        return replace(self, history=order - np.maximum.accumulate(order * begins), **arrays)

    @cached_property
    def filled(self) -> Floats:
        """The counts, with gaps bridged by straight lines. For quick regressions only."""
        rows, filled = np.arange(len(self.counts)), self.counts.copy()
        for column in filled.T:
            if (gaps := np.isnan(column)).any():
                column[gaps] = np.interp(rows[gaps], rows[~gaps], column[~gaps])
        return filled

    @property
    def per_animal(self) -> float:
        """How far the count falls for each animal that is removed."""
        return self.known.detection or self.scale or 1.0

    @property
    def conversion(self) -> dict[str, Any]:
        """The options with which a rule turns a change in the count into real animals."""
        return {
            "detection": self.per_animal,
            "release_survival": self.known.release_survival or 1.0,
            "index": self.scale is not None,
        }

    @property
    def learns_detection(self) -> bool:
        return not (self.known.detection or self.known.treatment)

    @cached_property
    def after(self) -> Floats:
        """The size after each action, as it would have been counted."""
        shares = self.per_animal, self.known.release_survival or 1.0
        return np.asarray(np.maximum(self.filled + as_counted(self.changes, *shares), 0))

    @cached_property
    def counted(self) -> Bools:
        """The rows at which at least half of the columns were counted."""
        return np.asarray(np.isnan(self.counts).mean(axis=1) <= 0.5)

    def rows_with(self, earlier: int) -> Ints:
        """The counted rows that follow straight on from this many others."""
        found = self.counted & (self.history >= earlier)
        for back in range(1, earlier + 1):
            found &= np.roll(self.counted, back)
        return np.flatnonzero(found)

    @cached_property
    def pairs(self) -> int:
        """How many counts follow straight on from another."""
        return len(self.rows_with(1))

    @cached_property
    def typical(self) -> Floats:
        """The mean of each column."""
        mean = np.nanmean(self.counts, axis=0)
        return np.where(mean > 0, mean, 1.0)

    @cached_property
    def usual(self) -> Floats:
        """[(low, middle, high), column, 1]: the median count, and a spread to either side."""
        return np.quantile(self.filled, [0.16, 0.5, 0.84], axis=0)[..., None]

    @cached_property
    def detection_limit(self) -> Floats:
        """Below this a column is counted as zero."""
        smallest = np.where(self.counts > 0, self.counts, self.typical).min(axis=0)
        return np.full(len(self.names), 0.5) if self.whole_numbers else smallest / 2

    @cached_property
    def resolution(self) -> float:
        """The step to which the counts were rounded, or zero.

        Without it, a model could win by predicting the commonest count with no noise at all.
        """
        if self.whole_numbers:
            return 1.0
        distinct = np.unique(self.counts[~np.isnan(self.counts)])
        step = float(np.diff(distinct).min(initial=distinct[-1]))
        return step if np.allclose(distinct / step, np.rint(distinct / step), 0, 1e-3) else 0.0

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation of each column's log counts."""
        return np.maximum(np.nanstd(np.log(self.counts + self.detection_limit), axis=0), 0.05)

    @cached_property
    def width(self) -> float:
        """Below 1 where the counts keep within a narrow range, so that small numbers matter."""
        return min(1.0, float(self.spread.max()) / _WIDE)

    @cached_property
    def has_zeros(self) -> Bools:
        return np.asarray((self.counts == 0).any(axis=0))

    @cached_property
    def scales(self) -> Scales:
        """Of what a family's equation is about: the stages, or an average patch."""
        offset = self.detection_limit * np.where(self.has_zeros, 1, 0.01)
        middle = np.exp(np.nanmean(np.log(np.maximum(self.counts, self.detection_limit)), axis=0))
        names, typical, sizes = self.names, self.typical, np.vstack([self.filled, self.after])
        if self.linked:
            names, typical = ("count",), self.typical.mean(keepdims=True)
            middle, offset = typical * np.mean(middle / self.typical), offset.mean(keepdims=True)
            sizes = sizes / self.typical * typical
        ends = float(sizes.min()), float(sizes.max())
        return Scales(names, typical, middle, offset, *ends, float(self.spread.mean()))

    @cached_property
    def ceiling(self) -> float:
        """Where simulated sizes stop, so that a runaway draw is an outbreak, not an overflow."""
        return 50 * float(self.filled.max())

    @cached_property
    def after_empty(self) -> Bools:
        """For each count that follows an empty population, whether it found any animal."""
        rows = self.rows_with(1)
        return np.asarray(self.filled[rows[~self.after[rows - 1].any(axis=1)]].any(axis=1))

    @cached_property
    def recovers_from_zero(self) -> bool:
        rows = self.rows_with(1)
        emptied = (self.after[rows - 1] == 0) & (self.counts[rows] > 0)
        return bool(emptied.any()) and not self.zero_is_final

    @cached_property
    def zero_is_final(self) -> bool:
        """Whether an empty population is known to stay so, or has, all but always."""
        found = self.after_empty
        return self.known.closed or (found.size >= 3 and bool(found.mean() <= 0.02))

    @cached_property
    def collapsed(self) -> Bools:
        """Where runs were counted until they collapsed: the rows past the point of no return.

        Those are below every size that was followed by a rise, and most replicates end with one.
        """
        totals, rows = self.filled.sum(axis=1), self.rows_with(1)
        left = self.after.sum(axis=1)[rows - 1]
        below = totals < left[totals[rows] > left].min(initial=np.inf)
        ends = below[np.r_[self.history[1:] == 0, True]]
        return np.asarray(below & (self.replicated and ends.sum() >= 2 and ends.mean() > 0.5))

    @cached_property
    def unpredictable(self) -> Bools:
        """The rows whose drivers are unknown."""
        return np.asarray(np.isnan(self.inputs).any(axis=1) & (self.history > 0))

    @cached_property
    def follows_final_zero(self) -> Bools:
        emptied = ~np.roll(self.after.any(axis=1), 1) & (self.history > 0)
        return np.asarray(emptied & self.zero_is_final)

    @cached_property
    def follows_action(self) -> Bools:
        """The rows within two censuses of an action."""
        acted = self.changes.any(axis=1)
        next_after, second_after = (np.roll(acted, k) & (self.history >= k) for k in (1, 2))
        return np.asarray(next_after | second_after)

    @cached_property
    def tempering(self) -> float:
        """The power to which evidence is raised (the coarsened posterior of Miller & Dunson 2019).

        No model is exactly true, so a long census must not be swayed by small differences.
        """
        return _TRUSTED_PAIRS / (_TRUSTED_PAIRS + self.pairs)

    def starts(self, runs: int, random: np.random.Generator) -> Ints:
        """Rows at which the population was alive, to start simulations from."""
        living = np.flatnonzero(self.after.any(axis=1) & self.counted & ~self.collapsed)
        return random.choice(living if len(living) else len(self.counts), runs)


def checked_observations(census: Census, known: Knowledge | None = None) -> Observations:
    """Refuse a census from which nothing at all could be learnt, or that is too wide."""
    if not isinstance(census, Census):
        raise InputError(f"census is a {type(census).__name__}. Pass it to read_census() first.")
    _check_width(census)
    observed = Observations.of(with_treatments(census, known), known)
    if observed.pairs < FEWEST_PAIRS:
        raise InputError(
            f"The series is too short: it has {observed.pairs} pair(s) of consecutive counts, and "
            f"at least {FEWEST_PAIRS} are needed to fit anything. Add counts; a rule "
            "usually takes 25 or more."
        )
    for name, counts in zip(census.columns, observed.counts.T, strict=True):
        distinct = np.unique(counts[~np.isnan(counts)])
        if len(distinct) < 2:
            found = f"every count is {distinct[0]:g}" if len(distinct) else "it has no count"
            cure = "Choose a column of counts that rise and fall (--count)."
            if census.patch:
                cure = f"Leave it out (--where {census.patch}!={name})."
            kind = "patch" if census.patch else "column"
            raise InputError(f"The {kind} {name!r} is constant: {found}. {cure}")
    if census.counts_are == INDEX and observed.learns_detection and observed.changes.any():
        scale = first_scale(observed.filled, observed.changes, observed.history)
        observed = replace(observed, scale=scale)
    _check_life_history(observed)
    return observed


def with_treatments(census: Census, known: Knowledge | None) -> Census:
    """Each treatment becomes a removal of its share of the count. With no `known`, none does."""
    treated = any(each.treated.any() for each in census.replicates)
    if known is None or not (treated or known.treatment):
        return census
    if not known.treatment:
        raise InputError(
            "The census records treatments, but not what one does. Give --treatment, the share "
            "that one removes.",
            "treatment",
        )
    if any(each.changes[~each.treated].any() for each in census.replicates):
        raise InputError(
            "--treatment was given, but the census records animals added or removed. Leave "
            "--treatment out; or mark those censuses in a column, and name it with --treated.",
            "treatment",
        )
    replicates, usual = [], np.nanmean(census.counts, axis=0)
    for each in census.replicates:
        sizes = np.where(np.isnan(each.counts), usual, each.counts).clip(_TRACE * usual)
        replicates.append(replace(each, changes=-known.treatment * sizes * each.treated + 0.0))
    return replace(census, replicates=tuple(replicates))


def _check_life_history(observed: Observations) -> None:
    known = observed.known
    for name in ("survival", "delay", "max_growth", "treatment"):
        if getattr(known, name) and len(observed.scales.names) > 1:
            raise InputError(
                f"{flag_for(name)} is for a single count, and this census has several stages or "
                "species, whose own life cycle is fitted. Leave it out, or read one column "
                "(--count).",
                name,
            )
    if known.delay and known.delay > (longest := max(int(observed.history.max()) // 2, 1)):
        raise InputError(
            f"--delay is {known.delay}, but the counts run long enough to show one of only "
            f"{longest}. Give it in censuses, and not in days; or add counts.",
            "delay",
        )
    rows = observed.rows_with(1)
    sizes, following = observed.after[rows - 1].sum(axis=1), observed.filled[rows].sum(axis=1)
    known.check_survival(sizes, following)
    known.check_growth(sizes, following)


def _check_width(census: Census) -> None:
    limits = [("covariates", len(census.covariates), MOST_COVARIATES, "Choose the likeliest")]
    if census.patch:
        limits.append(("patches", len(census.columns), MOST_PATCHES, "Add neighbours together"))
    else:
        limits.append(("count columns", len(census.columns), MOST_STAGES, "Choose fewer"))
    for what, number, most, cure in limits:
        if number > most:
            raise InputError(
                f"The census has {number} {what}, and at most {most} are taken. {cure}."
            )
