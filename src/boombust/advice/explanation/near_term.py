"""The coming censuses, from the population's present state."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from boombust.advice.explanation.pictures import fan_of
from boombust.advice.trial import ensemble
from boombust.aims import aim_of
from boombust.engine.runner import Run, run_each
from boombust.inference.fit import Fit
from boombust.inference.futures import from_today
from boombust.plan.acting import act, last_census
from boombust.plan.evidence import CensusSummary
from boombust.plan.forecast import NearTerm
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.estimate import Estimate, summarise

CENSUSES = 10
_RUNS = 512


class Today(NamedTuple):
    """The last census, as a manager would put it to a plan."""

    census: CensusSummary
    goal: Goal
    chaotic: bool  # by its diagnosis

    def action(self, rule: Rule | None) -> Floats:
        """For each column; none where an action was already recorded, or cannot be told."""
        given, last = last_census(self.census, self.goal, rule), self.census.last
        if rule is None or given is None or last is None or last.acted or last.missed_since:
            return np.zeros(len(self.census.columns))
        change = act(rule, self.census, **given)
        return np.array(list(change.values()) if isinstance(change, dict) else [change], float)


def near_terms(fit: Fit, today: Today, rules: Sequence[Rule | None], seed: int) -> list[NearTerm]:
    """For each rule, in the same weather. The first action is taken as the real count asks."""
    goal, last, random = today.goal, fit.last_row(), np.random.default_rng(seed)
    steps, actions = fit.uncounted(last) + CENSUSES, [today.action(rule) for rule in rules]
    later = [rule and replace(rule, start_step=1 + steps - CENSUSES) for rule in rules]
    alike = defaultdict(list)  # rules with the same first action start from the same state
    for place, action in enumerate(actions):
        alike[tuple(action)].append(place)
    members, runs = ensemble(fit, _RUNS, held_out=None), []
    starts = fit.remember(
        ("near term", seed),
        lambda: [from_today(each, fit.drivers, last, steps, random) for each in members],
    )
    for member, start in zip(members, starts, strict=True):
        settings = replace(start, record=True, catchable=aim_of(goal).catchable)
        assert settings.state is not None
        for places in alike.values():
            state, action = settings.state.copy(), actions[places[0]][:, None]
            if goal.treatment:
                action = -goal.treatment * state[: len(action)] * (action < 0)
            moved = np.where(action > 0, *member.effect) * action
            state[: len(action)] = np.maximum(state[: len(action)] + moved, 0)
            cases = [(member.model, later[place]) for place in places]
            runs.append(Run(cases, replace(settings, state=state)))
    records: list[list[Floats]] = [[] for _ in rules]
    for outcome, places in zip(run_each(runs), cycle(alike.values())):
        for row, place in enumerate(places):
            records[place].append(outcome.record[:, row, :, -CENSUSES:, 0])
    found = []
    for action, kept in zip(actions, records, strict=True):
        before, _, change = np.concatenate(kept, axis=1)
        sizes = goal.size(before, fit.observations.names)
        # The tenth count ends the stretch, so its action belongs to the next.
        moved = goal.effort(change[:, :-1]).sum(axis=(1, 2)) + goal.effort(action).sum()
        found.append(
            NearTerm(
                censuses=CENSUSES,
                events=total(goal.is_event(sizes).sum(axis=1)),
                moved=total(moved),
                size=summarise(sizes.mean(axis=1)),
                fan=fan_of(fit, sizes),
                next_move=total(goal.effort(change[:, 0]).sum(axis=1)),
            )
        )
    return found


def total(draws: np.ndarray) -> Estimate:
    """The mean, with ends that really occurred."""
    low, high = np.quantile(draws, [0.05, 0.95], method="nearest").tolist()
    mean = float(np.minimum(draws, np.quantile(draws, 0.995)).mean())  # but for the odd runaway
    return Estimate(mean, min(float(low), mean), max(float(high), mean))
