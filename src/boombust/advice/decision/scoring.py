"""From simulated futures to the terms of the loss."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from boombust.advice.candidates import KINDS
from boombust.advice.decision.constraints import Violation, violations
from boombust.advice.decision.loss import HARM_DONE, OVERHEAD, Action, Sides, cheapest, harms
from boombust.advice.trial import Trial
from boombust.aims.base import Scores
from boombust.engine.variants import Variants, how_many
from boombust.rules import Rule
from boombust.values.arrays import Floats

_ALWAYS = 2  # to act at every census is as much trouble as this many further lines
# The cost of leaving none in place of the usual number. To leave half as many must so save 5% of
# the population in moves at each census, or gain 5% of the best catch.
_LOWERING = 0.2
# The cost of one treatment. It is low, since nobody handles the animals that a spray kills: to
# treat at every census is worth it for a tenth of the goal.
_TREATING = 0.2
_PLACES = {kind.name: place for place, kind in enumerate(KINDS)}


class Entry(NamedTuple):
    kind: str
    rules: Rule | Variants
    numbers: int  # that were tuned in each


@dataclass(frozen=True, eq=False, kw_only=True)
class Scored(Action):
    kind: str
    cut: float  # in the long run, in the responsive populations
    burden: float  # what a larger cut is paid for with
    violation: Violation


S = TypeVar("S", bound=Scored)


def trade_offs(rules: Sequence[S], trial: Trial) -> list[S]:
    """The lightest to make the target cut, or to come nearest; then milder and stricter ones."""
    target = min(trial.aim.target, 0.95 * max((each.cut for each in rules), default=0))
    levels = [target, *(share * target for share in trial.aim.milder), (2 + target) / 3]
    found = []
    for level in levels:
        if enough := [each for each in rules if each.cut >= level]:
            lightest = min(enough, key=lambda each: each.burden)
            found.append(cheapest(enough, trial.doubt) if trial.aim.effort_is_cost else lightest)
    return list(dict.fromkeys(filter(None, found))) or list(rules[:1])


def scored(entries: Sequence[Entry], scores: Scores, trial: Trial) -> list[Scored]:
    """For each rule and variant, from what `trial.score` gave for them."""
    aim, goal, observed = trial.aim, trial.goal, trial.fit.observations
    # Rivals too slight to be drawn are taken to be like the rest.
    sides = ~trial.is_rival, trial.is_rival if trial.is_rival.any() else ~trial.is_rival

    def means(values: Floats) -> Floats:
        """[rule, side]"""
        return np.column_stack([values[:, side].mean(axis=1) for side in sides])

    def errors(values: Floats) -> Floats:
        return np.column_stack([values[:, side].std(axis=1) / side.sum() ** 0.5 for side in sides])

    cheaper = min(goal.add_cost if way == "add" else goal.remove_cost for way in goal.allow)
    costs = scores["cost_ahead"] / (cheaper * trial.usual_population)
    left, usually_left = scores["mean_after"], goal.size(observed.after, observed.names).mean()
    if goal.treatment:
        costs = _TREATING * scores["cost_ahead"] / cheaper
    elif aim.effort_is_cost:
        # A small population has a small surplus, so to cull one to the bone could seem cheap.
        lowered = 1 - left / left[0].clip(1e-300, max(usually_left, 1e-300))
        costs = costs + _LOWERING * lowered.clip(0) ** 2
    else:
        costs = _LOWERING * (1 - left / max(usually_left, 1e-300)).clip(0)
    trouble, extinction = scores["trouble_ahead"], means(scores["extinction_risk"])
    # A spray that backfires is soon seen and stopped, and puts no wanted population at stake.
    harm_done = 1.0 if goal.treatment and not aim.protects else HARM_DONE
    prevented = 1 - harms(trouble, aim.target, trial.weights, harm_done)
    harm = 1 - means(prevented)
    harm += (extinction - extinction[0]).clip(0) * trial.zero_is_extinction
    asked = trouble[0] / max(float(trouble[0] @ trial.weights), 1e-9)
    # As for any ratio estimator, what rises and falls with the amount asked is no error.
    residuals = prevented - np.outer(prevented @ trial.weights, asked)
    harm_terms = np.stack([harm, errors(residuals)], axis=1)[1:].tolist()
    shares = [1 - trial.doubt, trial.doubt]
    cost_terms = np.column_stack([means(costs) @ shares, errors(costs) @ shares])[1:].tolist()
    rates = means(scores["trouble"])[:, 0]
    cuts = (1 - rates[1:] / max(rates[0], 1e-9)).tolist()
    acting = (scores["action_rate"][1:] @ trial.weights).tolist()
    burdens = (scores["cost" if aim.effort_is_cost else "event_rate"][1:] @ trial.weights).tolist()
    broken = violations([entry.rules for entry in entries], scores, trial)
    found: list[Scored] = []
    for kind, rules, numbers in entries:
        parts = numbers + _lines_and_needs(rules, observed.names)
        for row in range(len(found), len(found) + how_many(rules)):
            cost, cost_error = cost_terms[row]
            mean_harm, harm_error = map(Sides._make, harm_terms[row])
            found.append(
                Scored(
                    kind=kind,
                    cost=cost,
                    harm=mean_harm,
                    cost_error=cost_error,
                    harm_error=harm_error,
                    complexity=parts + _ALWAYS * acting[row],
                    simplicity=(parts, _PLACES.get(kind, len(_PLACES))),
                    overhead=OVERHEAD * observed.width,
                    cut=cuts[row],
                    burden=burdens[row],
                    is_enough=cuts[row] >= aim.target,
                    violation=broken[row],
                )
            )
    return found


def _lines_and_needs(rules: Rule | Variants, names: tuple[str, ...]) -> int:
    """One for each line, and for each thing beside the counts that it needs."""
    rule = rules.pattern if isinstance(rules, Variants) else rules
    managed = rule.stages_managed(names)
    # Patches share their lines on a card.
    lines = len(managed) if len(managed) > 1 else len(rule.describe_lines(names))
    return lines + bool(rule.remembers()) + len(rule.needs())
