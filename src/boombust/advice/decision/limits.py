"""Limits that no gain can buy: those of safety, and those of what a manager could carry out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boombust.advice.candidates.search_space import MOST_TAKEN
from boombust.advice.trial import Scores, Trial
from boombust.rules import Rule

LEAST_KEPT, _UNLUCKY = 1 / 3, 0.2  # of the unmanaged mean, in all but this share of the draws
MOST_EFFORT = 0.25  # usual populations, at the average census
_PROBES = 60  # real censuses at which a rule is asked what it would take


class Strain(NamedTuple):
    """How a rule stands to each limit. Above 1, it is broken."""

    shrinks: float  # LEAST_KEPT, over the share of the mean population that it keeps
    endangers: float  # the added chance of extinction, over the most that is tolerated
    moves: float  # its effort, in the ways that the user did not limit, over MOST_EFFORT
    takes: float  # its deepest cull, over MOST_TAKEN

    def is_safe(self, margin: float = 1.0) -> bool:
        return max(self.shrinks, self.endangers) <= margin

    def is_small(self, margin: float = 1.0) -> bool:
        """And safe: only such a rule is recommended. What it takes is exact, so needs no margin."""
        return self.is_safe(margin) and self.moves <= margin and self.takes <= 1 + 1e-9


def strains(rules: list[Rule], scores: Scores, trial: Trial) -> list[Strain]:
    """The first row of `scores` is that of doing nothing."""
    goal, responsive = trial.goal, ~trial.is_rival
    totals = scores["mean_total"][:, responsive]
    # A runaway counts as the census's most, or any rule would seem to shrink it.
    usual = totals[0].clip(1e-300, trial.fit.observations.filled.sum(axis=1).max())
    kept = np.quantile(totals[1:] / usual, _UNLUCKY, axis=1)
    shrinks = LEAST_KEPT / kept.clip(1e-9) * (not goal.beyond_census)
    extinction = scores["extinction_risk"][:, responsive].mean(axis=1)
    endangers = (extinction[1:] - extinction[0]) * trial.zero_is_extinction
    added, removed = (
        scores[moved][1:] @ trial.weights * (not goal.limits(way)) / trial.usual_population
        for moved, way in (("added", "add"), ("removed", "remove"))
    )
    takes = [_deepest_cull(r, trial) if x else 0.0 for r, x in zip(rules, removed, strict=True)]
    ratios = endangers / trial.tolerated_extinction, (added + removed) / MOST_EFFORT
    rows = np.column_stack([shrinks, *ratios, np.array(takes) / MOST_TAKEN])
    return [Strain(*row) for row in rows.tolist()]


def restrained(rule: Rule, trial: Trial) -> Rule:
    """With a limit on each cull, if it would take too much."""
    if _deepest_cull(rule, trial) <= MOST_TAKEN:
        return rule
    return replace(rule, max_remove=f"{100 * MOST_TAKEN // rule.detection}%")


def _deepest_cull(rule: Rule, trial: Trial) -> float:
    """As a share of a protected count, over real censuses from the highest down."""
    observed, goal = trial.fit.observations, trial.goal
    if goal.crash_below is None or "remove" not in goal.allow or goal.limits("remove"):
        return 0.0

    def probes() -> tuple:
        ranked = np.argsort(-goal.size(observed.filled, observed.names))
        rows = ranked[np.unique(np.linspace(0, len(ranked) - 1, _PROBES).astype(int))]
        return observed.filled[rows], observed.after[rows - 1].T, trial.fit.recorded(rows)

    counts, previous, covariates = trial.fit.remember(("probes", goal.watch), probes)
    changes = rule.changes(observed.names, counts.T, previous, covariates).T
    taken = -goal.size(changes.clip(None, 0), observed.names) * rule.detection
    return float(np.max(taken / goal.size(counts, observed.names).clip(1e-300)))
