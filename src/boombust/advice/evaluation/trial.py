"""Closed-loop trials of rules on an ensemble of fitted models."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from boombust.arrays import Floats
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import Outcome, run_cases
from boombust.engine.summary import indices
from boombust.inference.fit import Fit, Member
from boombust.plan.goal import Goal
from boombust.rules import Rule

HORIZON = 100  # censuses in one simulated future

Scores = dict[str, Floats]  # each index, [rule, draw]


@dataclass(frozen=True)
class Landmarks:
    """Sizes of the watched stage that side effects are measured by."""

    low: float  # the crash threshold, or else the census's lowest tenth
    high: float
    vanished: float

    @classmethod
    def of(cls, fit: Fit, goal: Goal) -> "Landmarks":
        observed = fit._observed
        stage = observed.names.index(goal.watch)
        low, high = (float(f"{q:.3g}") for q in np.quantile(observed.counts[:, stage], [0.1, 0.9]))
        high = (
            max(high, goal.crash_below or 0) if goal.outbreak_above is None else goal.outbreak_above
        )
        low = min(low, high) if goal.crash_below is None else goal.crash_below
        reaches_zero = observed.whole_numbers or observed.has_zeros[stage]
        return cls(
            low, high, 0.0 if reaches_zero else float(f"{observed.detection_limit[stage] / 5:.2g}")
        )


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

    def score(self, rules: Sequence[Rule | None]) -> Scores:
        parts = [indices(outcome.tally, settings) for _, settings, outcome in self._run(rules)]
        runs = {name: np.hstack([part[name] for part in parts]) for name in parts[0]}
        runs["event_rate"] = runs["crash_rate"] * (self.goal.crash_below is not None)
        runs["event_rate"] += runs["outbreak_rate"] * (self.goal.outbreak_above is not None)
        runs["cost"] = self.goal.add_cost * runs["added"] + self.goal.remove_cost * runs["removed"]
        runs["extinction_risk"] = (runs["extinction_frequency"] > 0).astype(float)
        return {
            name: v.reshape(len(rules), -1, self.repeats).mean(axis=2) for name, v in runs.items()
        }

    def record(self, rules: Sequence[Rule | None]) -> tuple[Floats, Floats]:
        """True sizes [(before, after, change), rule, run, step, stage], and each run's error."""
        parts = self._run(rules, record=True)
        sizes = np.concatenate([outcome.record[..., 0, :] for _, _, outcome in parts], axis=2)
        return sizes, np.concatenate([member.count_error for member, _, _ in parts])

    def miscount(self, count_error: Floats, shape: tuple[int, ...]) -> Floats:
        """Factors that turn true sizes [run, step, stage] into counts."""
        draws = np.random.default_rng([self.seed, 1]).standard_normal(shape)
        return np.exp(count_error[:, None, None] * draws)

    def _run(
        self, rules: Sequence[Rule | None], record: bool = False
    ) -> list[tuple[Member, Settings, Outcome]]:
        observed, marks = self.fit._observed, Landmarks.of(self.fit, self.goal)
        members = self.fit._ensemble(self.draws, held_out=self.held_out, repeats=self.repeats)
        random, runs = np.random.default_rng(self.seed), []
        for member in members:
            replicates = len(member.count_error)
            settling = 10 + 4 * self.fit._families[member.name].family.lag
            settings = Settings(
                steps=settling + self.steps,
                start=observed.starts(replicates, random),
                replicates=replicates,
                seed=int(random.integers(2**62)),
                discard=settling,
                crash_below=marks.low,
                outbreak_above=marks.high,
                watch=observed.names.index(self.goal.watch),
                record=record,
                extinct_at=marks.vanished,
                ceiling=max(observed.ceiling, 2 * marks.high),
                count_error=member.count_error if member.count_error.any() else None,
            )
            outcome = run_cases([Case(member.model, rule) for rule in rules], settings)
            runs.append((member, settings, outcome))
        return runs
