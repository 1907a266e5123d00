"""From simulated futures to the terms of the loss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TypeVar

import numpy as np

from boombust.advice.checks.precedent import Precedents, Refutation
from boombust.advice.decision.limits import Strain, strains
from boombust.advice.decision.loss import HIGHEST_PRICE, OVERHEAD, Action, Sides, best_at, cheapest
from boombust.advice.trial import EXTINCTION_TRACE, Scores, Trial
from boombust.plan.forecast import Forecast, cuts, forecast_from
from boombust.plan.goal import HARVEST
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats

CONFIDENCE = 0.7  # a rule meets the goal if it does so in this share of the draws
_AIM = 0.9  # the price is raised towards this share, as a margin against the models being wrong
# The evidence supports a rule that works in this share of them. It is high because many families
# can mimic a rival, and it only names the answer: below it, the same rule is a pilot.
SUPPORT = 0.97
_WORKS = 0.25  # a rule works where it prevents this share of what the goal asks
_DOOMED = 0.5  # a chance of extinction, left alone
_ALWAYS = 2  # to act at every census is as much trouble as this many further lines
_SAFER, _RISK = (0.9, 0.7), attrgetter("risk")  # shares of the best catch, for safer options
Entry = tuple[str, Rule, float]  # a kind, a rule, and how many numbers were tuned in it


@dataclass(frozen=True, eq=False, kw_only=True)
class Scored(Action):
    kind: str
    rule: Rule
    cut: float  # in the long run, in the responsive populations
    risk: float  # the event rate, in all of them
    strain: Strain


S = TypeVar("S", bound=Scored)


@dataclass(frozen=True, eq=False, kw_only=True)
class Finalist(Scored):
    """Judged on enough futures to tell how it fares in each draw."""

    scores: Scores  # of doing nothing, and of the rule
    forecast: Forecast
    meets_goal: bool  # in the responsive populations
    works: Bools  # in each draw
    chance: float  # that it works, where there is anything to prevent
    # It almost surely works, or it meets the goal with the rivals all but ruled out.
    is_supported: bool
    refutation: Refutation | None = None


def trade_offs(rules: Sequence[S], trial: Trial) -> list[S]:
    """The cheapest to make the target cut, or to come nearest; then milder and stricter ones."""
    most = max((each.cut for each in rules), default=0)
    if trial.goal.aim == HARVEST and rules:  # where the price of a larger cut is risk
        safer = [
            min((each for each in rules if each.cut >= min(share * most, most)), key=_RISK)
            for share in _SAFER
        ]
        return list(dict.fromkeys([*best_at(rules, [HIGHEST_PRICE], trial.doubt), *safer]))
    target = min(trial.goal.target, 0.95 * most)
    found = (
        cheapest([each for each in rules if each.cut >= level], trial.doubt)
        for level in (target, target / 3, 2 * target / 3, (2 + target) / 3)
    )
    return list(dict.fromkeys(filter(None, found))) or list(rules[:1])


def score(entries: Sequence[Entry], trial: Trial) -> list[Scored]:
    return _scored(entries, trial.score([None, *(rule for _, rule, _ in entries)]), trial)


def judge(entries: Sequence[Entry], trial: Trial) -> list[Finalist]:
    everything = trial.score([None, *(rule for _, rule, _ in entries)])
    target, harvest, finalists = trial.goal.target, trial.goal.aim == HARVEST, []
    for row, scored in enumerate(_scored(entries, everything, trial), 1):
        scores = {name: values[[0, row]] for name, values in everything.items()}
        responsive = {name: values[:, ~trial.is_rival] for name, values in scores.items()}
        confidence = forecast_from(responsive, 1, target).confidence
        meets_goal = harvest or confidence >= CONFIDENCE
        cut = cuts(scores["trouble"][1], scores["trouble"][0])
        works, matters = cut >= _WORKS * target, ~np.isnan(cut)
        chance = float(trial.weights @ works) / max(float(trial.weights @ matters), 1e-9)
        # Few events are no success if they are the loss of the population, and that can be helped.
        alone, lost = responsive["extinction_risk"].mean(axis=1)
        kept = alone < _DOOMED or lost <= EXTINCTION_TRACE or not trial.goal.protects
        # A catch is a catch, wherever the swings come from.
        sure = harvest or chance >= SUPPORT or (meets_goal and trial.doubt <= 1 - SUPPORT)
        finalists.append(
            Finalist(
                **vars(replace(scored, is_enough=confidence >= _AIM and kept and not harvest)),
                meets_goal=meets_goal,
                scores=scores,
                forecast=forecast_from(trial.resampled(scores), 1, target),
                works=works,
                chance=chance,
                is_supported=sure and scored.strain.is_safe(),
            )
        )
    return finalists


def borne_out(finalist: Finalist, precedents: Precedents) -> Finalist:
    """With no more of a promise than the census's own precedents allow."""
    goal = precedents.goal
    if goal.aim or finalist.refutation:  # precedents speak only of events
        return finalist
    if (refutation := precedents.against(finalist.rule, finalist.forecast)) is None:
        return finalist
    alone = float(finalist.scores["event_rate"][0].mean())
    forecast = refutation.widen(finalist.forecast, alone, goal)
    cut, (harm, rival) = forecast.cut, finalist.harm
    return replace(
        finalist,
        forecast=forecast,
        cut=cut.estimate,
        harm=Sides(max(harm, 1 - cut.estimate / goal.target_cut), rival),
        is_enough=finalist.is_enough and forecast.confidence >= _AIM,
        meets_goal=finalist.meets_goal and forecast.confidence >= CONFIDENCE,
        is_supported=finalist.is_supported and cut.low > 0,
        refutation=refutation,
    )


def _scored(entries: Sequence[Entry], scores: Scores, trial: Trial) -> list[Scored]:
    goal, names = trial.goal, trial.fit.observations.names

    def by_side(values: Floats) -> Floats:
        """[rule, side]. Rivals too slight to be drawn are taken to be like the rest."""
        rival = trial.is_rival if trial.is_rival.any() else ~trial.is_rival
        return np.column_stack([values[:, side].mean(axis=1) for side in (~trial.is_rival, rival)])

    cheaper = min(goal.add_cost if way == "add" else goal.remove_cost for way in goal.allow)
    cost = by_side(scores["cost_ahead"]) / (cheaper * trial.usual_population)
    cost *= goal.aim != HARVEST
    trouble, extinction = scores["trouble_ahead"], by_side(scores["extinction_risk"])
    # Nothing is paid for preventing more than was asked, or a small goal would buy a large rule.
    asked = goal.target * trouble[0]
    prevented = by_side(np.minimum(trouble[0] - trouble, asked))
    harm = 1 - prevented / max(float(asked @ trial.weights), 1e-9)
    harm += (extinction - extinction[0]).clip(0) * trial.zero_is_extinction
    rates = by_side(scores["trouble"])[:, 0]
    cut = 1 - rates / max(rates[0], 1e-9)
    acting, risk = (scores[name] @ trial.weights for name in ("action_rate", "event_rate"))
    strained = strains([rule for _, rule, _ in entries], scores, trial)
    return [
        Scored(
            kind=kind,
            rule=rule,
            cost=Sides(*cost[row].tolist()),
            harm=Sides(*harm[row].tolist()),
            complexity=numbers + _lines_and_needs(rule, names) + _ALWAYS * float(acting[row]),
            overhead=OVERHEAD * trial.fit.observations.width,
            cut=float(cut[row]),
            risk=float(risk[row]),
            is_enough=bool(cut[row] >= goal.target),
            strain=strained[row - 1],
        )
        for row, (kind, rule, numbers) in enumerate(entries, 1)
    ]


def _lines_and_needs(rule: Rule, names: tuple[str, ...]) -> int:
    """One for each line, and for each thing beside the counts that it needs."""
    managed = rule.stages_managed(names)
    # Patches share their lines on a card.
    lines = len(managed) if len(managed) > 1 else len(rule.describe_lines(names))
    return lines + bool(rule.remembers()) + len(rule.needs())
