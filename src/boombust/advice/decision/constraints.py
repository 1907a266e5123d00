"""Limits that no gain can buy: those of safety, and those of what a manager could carry out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boombust.advice.checks import chaos
from boombust.advice.trial import Trial
from boombust.aims.base import UNLUCKY, Constraint, Scores
from boombust.engine.variants import Variants, how_many
from boombust.presentation.wording import percent
from boombust.rules import Rule
from boombust.values.arrays import Floats

LEAST_KEPT = 1 / 3  # of the unmanaged mean
# In usual populations, at the average census. A rule that meets the goal may move a little more.
MOST_EFFORT, _MOST_FOR_THE_GOAL = 0.25, 0.3
_PROBES = 60  # real censuses at which a rule is asked what it would take


class Violation(NamedTuple):
    """How a rule stands to the nearest constraint of each sort. Above 1, that is broken."""

    safety: float
    size: float
    objection: str  # to the gravest that is broken

    def is_safe(self, margin: float = 1.0) -> bool:
        return self.safety <= margin

    def is_small(self, margin: float = 1.0) -> bool:
        """And safe: only such a rule is recommended."""
        return self.is_safe(margin) and self.size <= margin


def violations(rules: Sequence[Rule | Variants], scores: Scores, trial: Trial) -> list[Violation]:
    """The first row of `scores` is that of doing nothing."""
    constraints = list(_constraints(rules, scores, trial))
    ratios = np.array([each.ratios for each in constraints]).T
    of_safety = np.array([each.of_safety for each in constraints])
    safety, size = (ratios[:, sort].max(axis=1, initial=0) for sort in (of_safety, ~of_safety))
    found = []
    for row, gravest in enumerate((ratios > 1).argmax(axis=1).tolist()):
        ratio = float(ratios[row, gravest])
        objection = constraints[gravest].objection(ratio) if ratio > 1 else ""
        found.append(Violation(float(safety[row]), float(size[row]), objection))
    return found


def _constraints(
    rules: Sequence[Rule | Variants], scores: Scores, trial: Trial
) -> Iterator[Constraint]:
    """The gravest first."""
    aim, goal, responsive = trial.aim, trial.goal, ~trial.is_rival
    if trial.guards_size:
        totals = scores["mean_total"][:, responsive]
        # A runaway counts as the census's most, or any rule would seem to shrink it.
        usual = totals[0].clip(1e-300, trial.fit.observations.filled.sum(axis=1).max())
        kept = np.quantile(totals[1:] / usual, UNLUCKY, axis=1)
        least = LEAST_KEPT
        if not aim.effort_is_cost and trial.as_now:  # a stock that is lower already need only rise
            now = np.quantile(trial.as_now["mean_total"][responsive] / usual, UNLUCKY)
            least = float(np.clip(now, LEAST_KEPT / 2, LEAST_KEPT))
        yield Constraint(
            least / kept.clip(1e-9),
            lambda ratio: (
                f"it could shrink the population to {percent(least / ratio)} of its usual size"
            ),
        )
    extinction = scores["extinction_risk"][:, responsive].mean(axis=1)
    added_risk = (extinction[1:] - extinction[0]) * trial.zero_is_extinction
    yield Constraint(
        added_risk / trial.tolerated_extinction, lambda _: "it raises the risk of extinction"
    )
    yield from aim.constraints(trial, scores)
    if goal.keep_chaos:
        yield Constraint(
            _calming(rules, scores, trial), lambda _: "it is not sure to keep the chaos"
        )
    if aim.effort_is_cost:
        yield _effort(scores, trial)
    # Every rule on a grid has a limit on its culls.
    deepest = [0.0 if isinstance(rule, Variants) else deepest_cull(rule, trial) for rule in rules]
    yield Constraint(
        np.repeat(deepest, list(map(how_many, rules))) / (aim.most_taken + 1e-9),
        lambda ratio: (
            f"it takes up to {percent(ratio * aim.most_taken)} of the population at one census"
        ),
        of_safety=False,
    )


def _effort(scores: Scores, trial: Trial) -> Constraint:
    """Of the ways of moving for which the user has set no limit."""
    goal, effort = trial.goal, np.zeros_like(scores["effort"][1:])
    for moved, way in (("added", "add"), ("removed", "remove")):
        if way in goal.allow and not goal.limits(way):
            effort += scores[moved][1:] / trial.usual_population
    usual = effort @ trial.weights
    if trial.doubt > UNLUCKY:  # a cull that does nothing has to be made again at every census
        usual = np.maximum(usual, effort[:, trial.is_rival].mean(axis=1))
    trouble = scores["trouble"] @ trial.weights
    meets_goal = trouble[1:] <= (1 - trial.aim.target) * trouble[0]
    ratios = usual / np.where(meets_goal, _MOST_FOR_THE_GOAL, MOST_EFFORT)
    moved_at = dict(zip(ratios.tolist(), usual.tolist(), strict=True))
    return Constraint(
        ratios,
        lambda ratio: (
            f"it moves {percent(moved_at[ratio])} of the usual population at the average census"
        ),
        of_safety=False,
    )


def _calming(rules: Sequence[Rule | Variants], scores: Scores, trial: Trial) -> Floats:
    """The exponent is slow to find, so it is not found for a rule that is of no use anyway."""
    helps = (scores["trouble"][1:] < 0.95 * scores["trouble"][0]) @ trial.weights > 0.1
    each = (one for rule in rules for one in (rule if isinstance(rule, Variants) else [rule]))
    return np.array(
        [
            chaos.compare(trial.fit, rule, trial.held_out).calming if useful else np.inf
            for rule, useful in zip(each, helps, strict=True)
        ]
    )


def deepest_cull(rule: Rule, trial: Trial) -> float:
    """As a share of a protected count, over real censuses from the highest down."""
    observed, goal = trial.fit.observations, trial.goal
    if not trial.aim.limits_culls:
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

    return trial.fit.remember(("deepest cull", goal.watch, rule), deepest)
