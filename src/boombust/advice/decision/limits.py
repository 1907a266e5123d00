"""Limits that no gain can buy: those of safety, and those of what a manager could carry out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boombust.advice.candidates.search_space import MOST_TAKEN
from boombust.advice.checks import chaos
from boombust.advice.trial import MOST_HARVESTED, Scores, Trial
from boombust.plan.goal import HARVEST, Goal
from boombust.rules import Rule

LEAST_KEPT, _UNLUCKY = 1 / 3, 0.2  # of the unmanaged mean, in all but this share of the draws
MOST_EFFORT = 0.25  # usual populations, at the average census
_NEARLY = 0.8  # poor years leave an average a little below any escapement
_PROBES = 60  # real censuses at which a rule is asked what it would take


class Strain(NamedTuple):
    """How a rule stands to each limit. Above 1, it is broken."""

    shrinks: float  # LEAST_KEPT, over the share of the mean population that it keeps
    endangers: float  # the added chance of extinction, over the most that is tolerated
    moves: float  # its effort, in the ways that the user did not limit, over MOST_EFFORT
    takes: float  # its deepest cull, over `most_taken`
    risks: float  # a harvest's low counts, over the most that the goal allows
    depletes: float  # about the least that was ever left, over what a harvest leaves on average
    calms: float  # where the chaos is to be kept, `chaos.Compared.calming`

    def is_safe(self, margin: float = 1.0) -> bool:
        return max(self.shrinks, self.endangers, self.risks, self.depletes, self.calms) <= margin

    def is_small(self, margin: float = 1.0) -> bool:
        """And safe: only such a rule is recommended. What it takes is exact, so needs no margin."""
        return self.is_safe(margin) and self.moves <= margin and self.takes <= 1 + 1e-9


def strains(rules: list[Rule], scores: Scores, trial: Trial) -> list[Strain]:
    """The first row of `scores` is that of doing nothing."""
    goal, observed, responsive = trial.goal, trial.fit.observations, ~trial.is_rival
    totals = scores["mean_total"][:, responsive]
    # A runaway counts as the census's most, or any rule would seem to shrink it.
    usual = totals[0].clip(1e-300, observed.filled.sum(axis=1).max())
    kept = np.quantile(totals[1:] / usual, _UNLUCKY, axis=1)
    shrinks = LEAST_KEPT / kept.clip(1e-9) * (not goal.beyond_census)
    extinction = scores["extinction_risk"][:, responsive].mean(axis=1)
    endangers = (extinction[1:] - extinction[0]) * trial.zero_is_extinction
    free = [way for way in goal.allow if not goal.limits(way) and goal.aim != HARVEST]
    added, removed = (
        scores[moved][1:] @ trial.weights * (way in free) / trial.usual_population
        for moved, way in (("added", "add"), ("removed", "remove"))
    )
    takes = [
        _deepest_cull(rule, trial) if culls else 0.0
        for rule, culls in zip(rules, scores["removed"][1:].sum(axis=1), strict=True)
    ]
    ratios = endangers / trial.tolerated_extinction, (added + removed) / MOST_EFFORT
    alone, *rates = scores["event_rate"] @ trial.weights
    risks = np.array(rates) / most_low_counts(goal, alone)
    left = np.quantile(scores["mean_after"][1:, responsive], _UNLUCKY, axis=1)
    least = _NEARLY * goal.size(observed.after, observed.names).min()
    depletes = least / left.clip(1e-300) * (goal.aim == HARVEST and not goal.beyond_census)
    # The exponent is slow to find, so it is not found for a rule that is of no use anyway.
    helps = (scores["trouble"][1:] < 0.95 * scores["trouble"][0]) @ trial.weights > 0.1
    calms = [
        (chaos.compare(trial.fit, rule, trial.held_out).calming if useful else np.inf)
        if goal.keep_chaos
        else 0.0
        for rule, useful in zip(rules, helps, strict=True)
    ]
    rows = np.column_stack(
        [shrinks, *ratios, np.array(takes) / most_taken(goal), risks, depletes, calms]
    )
    return [Strain(*row) for row in rows.tolist()]


def most_low_counts(goal: Goal, alone: float) -> float:
    """The rate that a harvest may reach. Where nature alone breaks the limit, it may add little."""
    if goal.aim != HARVEST or goal.crash_below is None:
        return np.inf
    return max(1 - goal.target_cut, min(1.25 * alone, 0.5), 1e-3)


def restrained(rule: Rule, trial: Trial) -> Rule:
    """With a limit on each cull, if it would take too much."""
    if _deepest_cull(rule, trial) <= (most := most_taken(trial.goal)):
        return rule
    return replace(rule, max_remove=f"{100 * most // rule.detection}%")


def most_taken(goal: Goal) -> float:
    return MOST_HARVESTED if goal.aim == HARVEST else MOST_TAKEN


def _deepest_cull(rule: Rule, trial: Trial) -> float:
    """As a share of a protected count, over real censuses from the highest down."""
    observed, goal = trial.fit.observations, trial.goal
    if goal.low is None or "remove" not in goal.allow or goal.limits("remove"):
        return 0.0

    def probes() -> tuple:
        ranked = np.argsort(-goal.size(observed.filled, observed.names))
        rows = ranked[np.unique(np.linspace(0, len(ranked) - 1, _PROBES).astype(int))]
        return observed.filled[rows], observed.after[rows - 1].T, trial.fit.recorded(rows)

    def deepest() -> float:
        counts, previous, covariates = trial.fit.remember(("probes", goal.watch), probes)
        changes = rule.changes(observed.names, counts.T, previous, covariates, compiled=True).T
        taken = -goal.size(changes.clip(None, 0), observed.names) * rule.detection
        return float(np.max(taken / goal.size(counts, observed.names).clip(1e-300)))

    return float(trial.fit.remember(("deepest cull", goal.watch, rule), deepest))
