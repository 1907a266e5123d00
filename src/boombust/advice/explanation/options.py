"""The options that a plan offers, each with all that is known of it."""

from dataclasses import replace

import numpy as np

from boombust.advice.checks import chaos
from boombust.advice.decision.decide import Decision
from boombust.advice.decision.scoring import CONFIDENCE, Finalist, borne_out, judge, trade_offs
from boombust.advice.explanation import harvest, pictures, side_effects
from boombust.advice.explanation.near_term import Today, near_terms
from boombust.advice.explanation.stress import stress_test
from boombust.advice.explanation.verdicts import objection
from boombust.advice.explanation.why import why
from boombust.advice.trial import Trial
from boombust.answer.first_action import FAR_LARGER
from boombust.plan.contents import Option
from boombust.plan.forecast import Stress, forecast_from, forecast_from_census
from boombust.plan.goal import HARVEST
from boombust.plan.stored_rules import store

NO_RULE = "do nothing"
_DISTINCT = 0.02  # two options differ by at least this much cut


def census_only(today: Today) -> Option:
    """Doing nothing, with the census's own figures, when the models cannot be trusted."""
    counts = pictures.watched_counts(today.census, today.goal)
    seen = forecast_from_census(counts, today.goal.is_event(counts))
    return Option(kind=NO_RULE, rule=None, forecast=seen)


def offer(decision: Decision, chosen: Finalist | None, today: Today) -> tuple[list[Option], int]:
    """Doing nothing and then a few supported rules, cheapest first; and which is `chosen`."""
    trial, supported = decision.trial, [f for f in decision.finalists if f.is_supported]
    offered, gradual = [chosen] if chosen else [], None
    if catches := trial.goal.aim == HARVEST:
        supported = [each for each in supported if each.strain.is_small()]
    others = trade_offs(supported, trial)
    if catches:  # the kinds differ in how steady their catch is
        kinds = dict.fromkeys(each.kind for each in supported)
        others += [trade_offs([f for f in supported if f.kind == k], trial)[0] for k in kinds]
    for found in (borne_out(each, decision.precedents) for each in others):
        if found.is_supported and all(_trades_off(found, other, catches) for other in offered):
            offered.append(found)
    offered.sort(key=lambda each: each.forecast.cost)
    position = offered.index(chosen) + 1 if chosen else 0
    if chosen and (gradual := _gradual(chosen, decision, today)):
        offered.insert(position, gradual)
    return _describe(offered, gradual, trial, today), position


def _trades_off(one: Finalist, other: Finalist, catches: bool) -> bool:
    if catches:
        return one.kind != other.kind or abs(one.risk - other.risk) > _DISTINCT / 2
    cheap, dear = sorted((one.forecast, other.forecast), key=lambda forecast: forecast.cost)
    return dear.cut.estimate > cheap.cut.estimate + _DISTINCT


def _gradual(chosen: Finalist, decision: Decision, today: Today) -> Finalist | None:
    """The chosen rule with a limit on each move, where its first is far larger than usual."""
    first, forecast = np.abs(today.action(chosen.rule)), chosen.forecast
    usual = forecast.effort.estimate / (forecast.action_rate or 1)
    if first.sum() <= FAR_LARGER * usual:
        return None
    most = float(f"{max(first.max() / FAR_LARGER, 2 * usual):.2g}")
    if chosen.rule.whole_numbers:
        most = float(np.ceil(most))
    entry = f"{chosen.kind}, phased in", replace(chosen.rule, max_move=most), chosen.complexity
    found = borne_out(judge([entry], decision.trial)[0], decision.precedents)
    return found if most < first.max() and found.is_supported else None


def cautions(
    finalist: Finalist, trial: Trial, chaotic: bool, stresses: list[Stress] | None = None
) -> tuple[list[str], list[str]]:
    """Its dangers and its side effects, in the populations that respond."""
    fit, goal, rule = trial.fit, trial.goal, finalist.rule
    scores = {name: values[:, ~trial.is_rival] for name, values in finalist.scores.items()}
    brief = replace(trial, fit=fit.side(rival=False), repeats=1, deciding=False)
    swings = side_effects.swings_of_patches(brief, [None, rule])
    stresses = stresses or stress_test([rule], brief)[0]
    dangers = side_effects.dangers(scores, goal, fit, stresses, swings)
    if against := objection(finalist.strain, goal):
        dangers.insert(0, against)
    effects = [finalist.refutation.describe(goal)] if finalist.refutation else []
    if chaotic or goal.keep_chaos:
        effects.append(chaos.describe(chaos.compare(fit, rule, goal.keep_chaos), goal))
    return dangers, effects + side_effects.of_rule(rule, scores, goal, fit, swings)


def _describe(
    offered: list[Finalist], gradual: Finalist | None, trial: Trial, today: Today
) -> list[Option]:
    fit, goal, seed = trial.fit, trial.goal, trial.seed
    rules, brief = [each.rule for each in offered], replace(trial, repeats=1, deciding=False)
    futures = pictures.futures(fit, goal, [None, *rules], seed)
    soon = near_terms(fit, today, [None, *rules], seed)
    years = pictures.years(brief, [None, *rules])
    unmanaged = offered[0].scores if offered else trial.score([None])
    alone = forecast_from(trial.resampled(unmanaged), 0, goal.target)
    options = [
        Option(
            kind=NO_RULE, rule=None, forecast=alone, futures=futures[0], near_term=soon[0],
            year=years[0],
        )
    ]  # fmt: skip
    stresses = stress_test(rules, brief) if rules else []
    for row, (finalist, stress) in enumerate(zip(offered, stresses, strict=True), 1):
        forecast = harvest.forecast_of(finalist, trial)
        dangers, effects = cautions(finalist, trial, today.chaotic, stress)
        options.append(
            Option(
                kind=finalist.kind,
                rule=store(finalist.rule),
                forecast=forecast,
                meets_goal=goal.aim == HARVEST or forecast.confidence >= CONFIDENCE,
                why=harvest.why(forecast, trial)
                if goal.aim == HARVEST
                else why(finalist.rule, trial),
                side_effects=effects,
                futures=futures[row],
                dangers=dangers + harvest.guesses(forecast, trial),
                near_term=soon[row],
                stress=stress,
                year=years[row],
                gradual=finalist is gradual,
            )
        )
    return options
