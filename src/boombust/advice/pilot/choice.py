"""Choosing a pilot: the cheapest of the safe ones that are about the likeliest to settle it."""

from typing import NamedTuple

import numpy as np

from boombust.advice.checks.refusals import MOST_RIVALS, SURELY_RIVALS
from boombust.advice.evaluation.choice import Finalist
from boombust.advice.evaluation.near_term import total
from boombust.advice.evaluation.trial import EXTINCTION_TRACE, Landmarks
from boombust.advice.pictures import coming_times
from boombust.advice.pilot.designs import designs
from boombust.advice.pilot.rehearsal import Rehearsed, rehearse, rivals_after
from boombust.arrays import Floats
from boombust.inference.fit import Fit
from boombust.plan.goal import Goal
from boombust.plan.pilot import Pilot
from boombust.plan.stored_rules import store
from boombust.progress import tracked
from boombust.rules import Rule

LONGEST = 12  # censuses; twice as many where there are at least twelve a year
_LEAST_CHANCE = 0.3  # of settling the matter
_LEAST_POWER = 0.25  # the chance of a rule, if the rivals are wrong
_NEARLY = 0.05  # a chance this much lower is about as good
_MORE_EVENTS = 0.1  # a share of its censuses that a pilot may add


class Outcome(NamedTuple):
    """Of one design at one length. The arrays have an entry for each simulated pilot."""

    rule: Rule | None
    censuses: int
    moved: Floats
    cost: float
    events: Floats
    extinction_risk: float


def choose_pilot(fit: Fit, goal: Goal, prospect: Finalist, seed: int) -> Pilot | None:
    """`prospect` is the rule that would be given if the rivals were ruled out."""
    longest = 2 * LONGEST if fit.drivers.period >= 12 else LONGEST
    lengths, rules = [longest // 2, longest], designs(fit, goal, prospect.rule)
    # Designs are compared at even odds, so that each is seen to work on both sides.
    alone, *rehearsed = rehearse(fit.at_even_odds(), [None, *rules], longest, 96, seed)
    baselines = [_outcome(fit, goal, None, alone, length) for length in lengths]
    safe: list[tuple[float, Outcome]] = []
    for rule, pilots in tracked("pilot", zip(rules, rehearsed, strict=True), len(rules)):
        outcomes = [_outcome(fit, goal, rule, pilots, length) for length in lengths]
        allowed = list(map(_is_safe, outcomes, baselines))
        if any(allowed):
            chances = _settled(rivals_after(fit, pilots, lengths, 64)).mean(axis=1).tolist()
            safe += [(c, o) for c, o, ok in zip(chances, outcomes, allowed, strict=True) if ok]
    if not safe:
        return None
    best = max(chance for chance, _ in safe)
    chosen = min((o for chance, o in safe if chance >= best - _NEARLY), key=lambda o: o.cost)
    assert chosen.rule is not None
    return _describe(fit, goal, chosen.rule, chosen.censuses, prospect, seed + 1)


def _settled(rivals: Floats) -> np.ndarray:
    return (rivals <= MOST_RIVALS) | (rivals >= SURELY_RIVALS)


def _outcome(fit: Fit, goal: Goal, rule: Rule | None, pilots: Rehearsed, length: int) -> Outcome:
    sizes = goal.size(pilots.sizes[:, 1 : length + 1], fit.observations.names)
    changes = pilots.changes[:, :length]
    return Outcome(
        rule=rule,
        censuses=length,
        moved=np.abs(changes).sum(axis=(1, 2)),
        cost=goal.cost_of(changes),
        events=goal.is_event(sizes).sum(axis=1),
        extinction_risk=float((sizes <= Landmarks.of(fit, goal).vanished).any(axis=1).mean()),
    )


def _is_safe(outcome: Outcome, alone: Outcome) -> bool:
    more_events = (outcome.events.mean() - alone.events.mean()) / outcome.censuses
    more_risk = outcome.extinction_risk - alone.extinction_risk
    return bool(more_events <= _MORE_EVENTS and more_risk <= EXTINCTION_TRACE)


def _describe(
    fit: Fit, goal: Goal, rule: Rule, censuses: int, prospect: Finalist, seed: int
) -> Pilot | None:
    """From new draws, since the chosen design was partly lucky. Each side is simulated apart."""
    doubt, census = fit.rivals_weight, fit.census
    sides = fit.side(rival=True), fit.side(rival=False)
    if_rival, if_not = (
        rivals_after(fit, rehearse(side, [rule], censuses, 100, seed)[0], [censuses], 192)[0]
        for side in sides
    )
    chance = doubt * _settled(if_rival).mean() + (1 - doubt) * _settled(if_not).mean()
    power = np.mean(if_not <= MOST_RIVALS)
    if chance < _LEAST_CHANCE or power < _LEAST_POWER:
        return None
    alone, managed = (
        _outcome(fit, goal, rule, pilots, censuses)
        for pilots in rehearse(fit, [None, rule], censuses, 600, seed)
    )
    return Pilot(
        design=store(rule),
        censuses=censuses,
        times=coming_times(fit, censuses + 1),
        chance=float(chance),
        chance_of_rule=float(doubt * np.mean(if_rival <= MOST_RIVALS) + (1 - doubt) * power),
        doubt=doubt,
        moved=total(managed.moved),
        events=total(managed.events),
        events_alone=total(alone.events),
        extinction_risk=managed.extinction_risk,
        extinction_risk_alone=alone.extinction_risk,
        prospect=prospect.rule.describe(census.columns),
        prospect_cut=prospect.forecast.cut.estimate,
        columns=census.columns,
        whole_numbers=census.whole_numbers,
        covariates=census.covariates,
        calendar=census.calendar,
    )
