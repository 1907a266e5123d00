"""Closed-loop trials of rules on an ensemble of fitted models, with common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boombust.arrays import Bools, Floats, Ints
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import Run, run_each
from boombust.engine.summary import indices
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import Member
from boombust.inference.futures import from_today, long_run
from boombust.plan.goal import Goal
from boombust.rules import Rule

HORIZON = 100  # censuses in one simulated future
EXTINCTION_TRACE, _MOST_FOR_A_PEST = 0.02, 0.1  # chances, in one horizon
_ACTION_ERROR = 0.05  # a crew counts what it handles, so it comes close; grosser slips are stresses
_MOST_SITES = 8  # of those still counted, that futures start from
_SAMPLE = 1000
_BEYOND_THE_RECORD = 1.5

Scores = dict[str, Floats]  # each index, [rule, draw]


class ImplementationError(NamedTuple):
    """One way for actions to go wrong."""

    effect: float = 1.0  # times what was meant
    skipped: float = 0.0
    late: bool = False


@dataclass(frozen=True)
class Landmarks:
    """Watched sizes that side effects are measured by."""

    low: float  # the crash threshold, or else the census's lowest tenth
    high: float
    vanished: float

    @classmethod
    def of(cls, fit: Fit, goal: Goal) -> "Landmarks":
        observed = fit.observations
        sizes, watched = goal.size(observed.filled, observed.names), goal.watched(observed.names)
        low, high = (float(f"{q:.3g}") for q in np.quantile(sizes, [0.1, 0.9]))
        high = goal.outbreak_above or max(high, goal.crash_below or 0)
        low = goal.crash_below or min(low, high)
        if observed.whole_numbers or not sizes.all():
            return cls(low, high, 0.0)
        return cls(low, high, float(f"{observed.detection_limit[watched].sum() / 5:.2g}"))


@dataclass(frozen=True)
class Trial:
    """`draws` possible populations, each run `repeats` times from the census's own counts.

    Trials with the same `seed` meet the same weather. Held-out draws are never used for tuning.
    A `deciding` one starts from today, and has all its `draws` in the families that respond to an
    action, with further ones for the rivals. So its draws have unequal `weights`.
    """

    fit: Fit
    goal: Goal
    seed: int
    draws: int
    repeats: int = 1
    steps: int = HORIZON
    held_out: bool = False
    deciding: bool = False

    @property
    def zero_is_extinction(self) -> bool:
        """A single stage or patch may be empty for a while."""
        names = self.fit.observations.names
        return len(self.goal.watched(names)) == len(names) and not self.goal.beyond_census

    @property
    def tolerated_extinction(self) -> float:
        """The most that a rule may add to the risk. Beyond a trace, its headline says so."""
        return EXTINCTION_TRACE if self.goal.crash_below is not None else _MOST_FOR_A_PEST

    @property
    def usual_population(self) -> float:
        """The mean of the census, in real animals."""
        return float(self.fit.observations.typical.sum()) / (self.goal.detection or 1)

    @property
    def ceiling(self) -> float:
        """No benefit may rest on sizes far beyond the census, of which it says nothing."""
        observed = self.fit.observations
        most = max(observed.filled.max(), observed.after.max(), self.goal.outbreak_above or 0)
        return max(_BEYOND_THE_RECORD * most, observed.ceiling * self.goal.beyond_census)

    @cached_property
    def settling(self) -> int:
        """Censuses before the long run begins."""
        return 10 + 4 * max(member.fitted.family.lag for member in self._members)

    @cached_property
    def is_rival(self) -> Bools:
        sizes = [len(member.draws) // self.repeats for member in self._members]
        return np.repeat([member.fitted.family.rival for member in self._members], sizes)

    @cached_property
    def doubt(self) -> float:
        """The rivals' weight, unless it is too slight for a single draw."""
        return self.fit.rivals_weight if self.is_rival.any() else 0.0

    @cached_property
    def weights(self) -> Floats:
        rivals = self.is_rival
        return np.where(
            rivals, self.doubt / max(rivals.sum(), 1), (1 - self.doubt) / (~rivals).sum()
        )

    @cached_property
    def sample(self) -> Ints:
        """Draws, each as often as its weight says."""
        return np.searchsorted(np.cumsum(self.weights), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)

    def resampled(self, scores: Scores) -> Scores:
        return {name: values[:, self.sample] for name, values in scores.items()}

    def score(
        self, rules: Sequence[Rule | None], error: ImplementationError | None = None
    ) -> Scores:
        """Of the long run; but those that end in "ahead" take in the settling too."""
        asked = []
        for member, settings in self.runs:
            if error:
                added, removed = error.effect * member.effect
                mishaps: dict[str, Any] = {"skipped": error.skipped, "late": error.late}
                settings = replace(settings, effect=(added, removed), **mishaps)
            asked.append(Run([Case(member.model, rule) for rule in rules], settings))
        outcomes, settings = run_each(asked), asked[0].settings
        tally = np.concatenate([outcome.tally for outcome in outcomes], axis=2)
        runs = self._indices(tally, settings)
        tally += np.concatenate([outcome.discarded for outcome in outcomes], axis=2)
        ahead = self._indices(tally, replace(settings, discard=0))
        runs |= {"events_ahead": ahead["event_rate"], "cost_ahead": ahead["cost"]}
        if self.repeats == 1:
            return runs
        by_draw = {name: v.reshape(len(rules), -1, self.repeats) for name, v in runs.items()}
        scores = {name: values.mean(axis=2) for name, values in by_draw.items()}
        variance = by_draw["event_rate"].var(axis=2, ddof=1) / self.repeats
        return scores | {"event_rate_variance": variance}

    def record(self, rules: Sequence[Rule | None]) -> Floats:
        """True sizes, [(before, after, change), rule, run, step, column]."""
        parts = run_each([
            Run([Case(member.model, rule) for rule in rules], replace(settings, record=True))
            for member, settings in self.runs
        ])  # fmt: skip
        return np.concatenate([outcome.record[..., 0, :] for outcome in parts], axis=2)

    def covariate(self, name: str) -> Floats:
        """[run, step], at the steps that `record` gives."""
        parts = []
        for _, settings in self.runs:
            values = np.broadcast_to(
                settings.covariates[name], (settings.replicates, settings.steps)
            )
            parts.append(values[:, settings.discard :])
        return np.concatenate(parts)

    def miscount(self, shape: tuple[int, ...]) -> Floats:
        """Factors that turn true sizes [run, step, column] into counts."""
        count_error = np.concatenate([member.count_error for member, _ in self.runs])
        draws = np.random.default_rng([self.seed, 1]).standard_normal(shape)
        return np.exp(count_error[:, None, None] * draws)

    @cached_property
    def runs(self) -> list[tuple[Member, Settings]]:
        observed, drivers = self.fit.observations, self.fit.drivers
        marks, watched = Landmarks.of(self.fit, self.goal), self.goal.watched(observed.names)
        random, period = np.random.default_rng(self.seed), drivers.period if drivers.seasonal else 1
        steps = self.settling + max(round(self.steps / period), 1) * period
        options = {
            "discard": self.settling,
            "action_error": _ACTION_ERROR,
            "crash_below": marks.low,
            "outbreak_above": marks.high,
            "watch": watched[0] if len(watched) == 1 else None,
            "extinct_at": marks.vanished,
            "ceiling": self.ceiling,
        }
        # Where every site is empty today, the advice is for the next population.
        living = [row for row in self.fit.last_rows() if observed.after[row].any()][-_MOST_SITES:]
        if self.deciding and living:
            return [
                (member, from_today(member, drivers, living, steps - 1, random, **options))
                for member in self._members
            ]
        return [(m, long_run(m, drivers, steps, random, **options)) for m in self._members]

    @cached_property
    def _members(self) -> list[Member]:
        def drawn(fit: Fit, size: int) -> list[Member]:
            return fit.remember(
                ("ensemble", size, self.held_out, self.repeats),
                lambda: fit.ensemble(size, held_out=self.held_out, repeats=self.repeats),
            )

        if not self.deciding:
            return drawn(self.fit, self.draws)
        rivals = round(self.draws * min(self.fit.rivals_weight, 0.5))
        members = drawn(self.fit.side(rival=False), self.draws)
        return members + (drawn(self.fit.side(rival=True), rivals) if rivals else [])

    def _indices(self, tally: Floats, settings: Settings) -> Scores:
        runs = indices(tally, settings)
        runs["event_rate"] = runs["crash_rate"] * (self.goal.crash_below is not None)
        runs["event_rate"] += runs["outbreak_rate"] * (self.goal.outbreak_above is not None)
        runs["cost"] = self.goal.add_cost * runs["added"] + self.goal.remove_cost * runs["removed"]
        runs["extinction_risk"] = (runs["extinction_frequency"] > 0).astype(float)
        return runs
