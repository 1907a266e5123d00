"""The options that a plan offers, each with all that is known of it."""

from dataclasses import replace

import numpy as np

from boombust.advice import pictures
from boombust.advice.checks import side_effects
from boombust.advice.checks.precedent import Precedents
from boombust.advice.evaluation import choice
from boombust.advice.evaluation.choice import Finalist
from boombust.advice.evaluation.evaluate import REPEATS, Evaluation
from boombust.advice.evaluation.near_term import Today, near_terms
from boombust.advice.evaluation.stress import stress_test
from boombust.advice.evaluation.trial import Trial
from boombust.plan.answer import FAR_LARGER
from boombust.plan.contents import Option
from boombust.plan.forecast import forecast_from, forecast_from_census
from boombust.plan.stored_rules import store

NO_RULE = "do nothing"
_GRADUAL_STEPS = 3  # over which a large first action is spread


def census_only(today: Today) -> Option:
    """Doing nothing, with the census's own figures, when the models cannot be trusted."""
    counts = pictures.watched_counts(today.census, today.goal)
    seen = forecast_from_census(counts, today.goal.is_event(counts))
    return Option(kind=NO_RULE, rule=None, forecast=seen)


def offer(evaluation: Evaluation, today: Today) -> tuple[list[Option], int]:
    """Doing nothing and then a few rules, cheapest first; and the position of the chosen one."""
    chosen, offered, gradual = evaluation.chosen, [], None
    if chosen:
        offered = choice.frontier(evaluation.finalists, chosen)
        if gradual := _gradual(chosen, evaluation.trial, today):
            offered.insert(offered.index(chosen) + 1, gradual)
    # The winner was partly lucky in its weather, so its forecast comes from new weather.
    trial = replace(evaluation.trial, seed=evaluation.trial.seed + 1, repeats=REPEATS)
    options = _describe(offered, gradual, trial, today)
    return options, offered.index(chosen) + 1 if chosen else 0


def _gradual(chosen: Finalist, trial: Trial, today: Today) -> Finalist | None:
    """The chosen rule with a limit on each move, where its first is far larger than usual."""
    first, forecast = np.abs(today.action(chosen.rule)), chosen.forecast
    usual = forecast.effort.estimate / (forecast.action_rate or 1)
    if first.sum() <= FAR_LARGER * usual:
        return None
    most = float(f"{max(first.max() / _GRADUAL_STEPS, 2 * usual):.2g}")
    if chosen.rule.whole_numbers:
        most = float(np.ceil(most))
    entry = f"{chosen.kind}, phased in", replace(chosen.rule, max_move=most), chosen.complexity
    (found,) = choice.judge([entry], trial, today)
    return found if most < first.max() and found.is_worthwhile(today.goal.target_cut) else None


def _describe(
    offered: list[Finalist], gradual: Finalist | None, trial: Trial, today: Today
) -> list[Option]:
    fit, goal, seed = trial.fit, trial.goal, trial.seed
    rules = [None, *(finalist.rule for finalist in offered)]
    scores, small = trial.score(rules), replace(trial, repeats=1)
    futures, soon = pictures.futures(fit, goal, rules, seed), near_terms(fit, today, rules, seed)
    years = pictures.years(small, rules)
    alone = Option(
        kind=NO_RULE,
        rule=None,
        forecast=forecast_from(scores, 0, goal.target_cut),
        futures=futures[0],
        near_term=soon[0],
        year=years[0],
    )
    options, precedents = [alone], Precedents(fit, goal, seed)
    stresses = stress_test([each.rule for each in offered], small) if offered else []
    swings = side_effects.swings_of_patches(small, rules)
    for row, finalist in enumerate(offered, 1):
        rule, forecast = finalist.rule, forecast_from(scores, row, goal.target_cut)
        effects = side_effects.of_rule(rule, scores, row, goal, fit, swings)
        dangers = side_effects.dangers(scores, row, goal, fit, stresses[row - 1], swings)
        meets_goal = finalist.meets_goal
        found = precedents.against(rule, forecast, with_history=False)
        if found := found or precedents.against(rule, forecast, with_history=True):
            forecast = found.widen(forecast, alone.forecast.event_rate.estimate, goal)
            meets_goal = meets_goal and forecast.confidence >= choice.CONFIDENCE
            effects.insert(0, found.describe(goal))
        options.append(
            Option(
                kind=finalist.kind,
                rule=store(rule),
                forecast=forecast,
                meets_goal=meets_goal,
                side_effects=effects,
                futures=futures[row],
                dangers=dangers,
                near_term=soon[row],
                stress=stresses[row - 1],
                year=years[row],
                gradual=finalist is gradual,
            )
        )
    return options
