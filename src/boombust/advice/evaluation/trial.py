"""Closed-loop trials of rules on an ensemble of fitted models, with common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boombust.arrays import Floats
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import Run, run_each
from boombust.engine.summary import indices
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import Member
from boombust.inference.futures import long_run
from boombust.plan.goal import Goal
from boombust.rules import Rule

HORIZON = 100  # censuses in one simulated future
EXTINCTION_TRACE, _MOST_FOR_A_PEST = 0.02, 0.1  # chances, in one horizon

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
    """

    fit: Fit
    goal: Goal
    seed: int
    draws: int
    repeats: int = 1
    steps: int = HORIZON
    held_out: bool = False

    @property
    def extinction_is_final(self) -> bool:
        """A stage or a patch may be empty for a while, and so may a population that came back."""
        observed = self.fit.observations
        whole = len(self.goal.watched(observed.names)) == len(observed.names)
        return whole and not observed.recovers_from_zero and not self.goal.beyond_census

    @property
    def tolerated_extinction(self) -> float:
        """The most that a rule may add to the risk. Beyond a trace, its headline says so."""
        return EXTINCTION_TRACE if self.goal.crash_below is not None else _MOST_FOR_A_PEST

    def usual_sizes(self, unmanaged: Floats) -> Floats:
        """Each draw's mean total when left alone, where a runaway counts as the census's most."""
        return np.asarray(unmanaged.clip(1e-300, self.fit.observations.filled.sum(axis=1).max()))

    def score(
        self, rules: Sequence[Rule | None], error: ImplementationError | None = None
    ) -> Scores:
        asked = []
        for member, settings in self.runs:
            if error:
                added, removed = error.effect * member.effect
                mishaps: dict[str, Any] = {"skipped": error.skipped, "late": error.late}
                settings = replace(settings, effect=(added, removed), **mishaps)
            asked.append(Run([Case(member.model, rule) for rule in rules], settings))
        # Members differ in their settling, but all tally as many steps.
        tally = np.concatenate([outcome.tally for outcome in run_each(asked)], axis=2)
        runs = indices(tally, asked[0].settings)
        runs["event_rate"] = runs["crash_rate"] * (self.goal.crash_below is not None)
        runs["event_rate"] += runs["outbreak_rate"] * (self.goal.outbreak_above is not None)
        runs["cost"] = self.goal.add_cost * runs["added"] + self.goal.remove_cost * runs["removed"]
        runs["extinction_risk"] = (runs["extinction_frequency"] > 0).astype(float)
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
        observed, marks = self.fit.observations, Landmarks.of(self.fit, self.goal)
        watched, random = self.goal.watched(observed.names), np.random.default_rng(self.seed)
        options = {
            "crash_below": marks.low,
            "outbreak_above": marks.high,
            "watch": watched[0] if len(watched) == 1 else None,
            "extinct_at": marks.vanished,
            "ceiling": max(observed.ceiling, 2 * marks.high),
        }
        members = self.fit.remember(
            ("ensemble", self.draws, self.held_out, self.repeats),
            lambda: self.fit.ensemble(self.draws, held_out=self.held_out, repeats=self.repeats),
        )
        return [
            (member, long_run(member, self.fit.drivers, self.steps, random, **options))
            for member in members
        ]
