"""The options that a plan offers, each with all that is known of it."""

from dataclasses import replace
from operator import attrgetter

import msgspec
import numpy as np

from boombust.advice.checks import chaos
from boombust.advice.decision.decide import Decision
from boombust.advice.decision.judging import CONFIDENCE, Finalist, judge, with_record
from boombust.advice.decision.scoring import Entry, trade_offs
from boombust.advice.explanation import pictures, side_effects
from boombust.advice.explanation.near_term import Today, near_terms
from boombust.advice.explanation.stress import stress_test
from boombust.advice.explanation.why import why
from boombust.advice.forecasting import forecast_from, forecast_from_census
from boombust.advice.trial import Trial
from boombust.aims.base import SLIGHT, Trajectories
from boombust.answer.first_action import FAR_LARGER
from boombust.plan.contents import Option
from boombust.plan.stored_rules import store

NO_RULE = "do nothing"
_DISTINCT = 0.02  # two options differ by at least this much cut
_DRAWS = 128  # for what is told of an option, beside its forecast


def census_only(today: Today) -> Option:
    """Doing nothing, with the census's own figures, when the models cannot be trusted."""
    counts = pictures.watched_counts(today.census, today.goal)
    seen = forecast_from_census(counts, today.goal.is_event(counts))
    return Option(kind=NO_RULE, rule=None, forecast=seen)


def brief(trial: Trial) -> Trial:
    """Of the long run, and small enough to be recorded."""
    return replace(trial, fit=trial.fit.thinned, draws=_DRAWS, repeats=1, deciding=False)


def offer(decision: Decision, chosen: Finalist | None, today: Today) -> tuple[list[Option], int]:
    """Doing nothing and then a few supported rules, cheapest first; and which is `chosen`."""
    trial, aim = decision.trial, decision.trial.aim
    supported = [each for each in decision.finalists if each.is_supported]
    others = trade_offs(supported, trial)
    if aim.offers_each_kind:
        for kind in dict.fromkeys(each.kind for each in supported):
            others += trade_offs([each for each in supported if each.kind == kind], trial)[:1]
    offered, gradual = [chosen] if chosen else [], None
    for other in others:
        # The second test is slow, so the first spares it where it can.
        if _adds_a_choice(other, offered):
            found = with_record(other, decision.precedents)
            if found.is_supported and _adds_a_choice(found, offered):
                offered.append(found)
    offered.sort(key=lambda each: each.forecast.cost)
    position = offered.index(chosen) + 1 if chosen else 0
    if chosen and (gradual := _gradual(chosen, decision, today)):
        offered.insert(position, gradual)
    options = _options(offered, gradual, trial, today)
    bolder = max(
        (f for f in supported if not f.violation.is_small()), key=attrgetter("cut"), default=None
    )
    if chosen and bolder and bolder.cut > chosen.cut + SLIGHT:
        short, full = aim.next_step(chosen.forecast, bolder.forecast, today.census)
        options[position] = msgspec.structs.replace(
            options[position], next_step=full, short_next_step=short
        )
    return options, position


def _adds_a_choice(new: Finalist, offered: list[Finalist]) -> bool:
    for other in offered:
        if new.trial.aim.offers_each_kind and new.kind != other.kind:
            continue
        light, heavy = sorted((new, other), key=lambda each: each.burden)
        gain = heavy.forecast.cut.estimate - light.forecast.cut.estimate
        if gain <= _DISTINCT or heavy.burden == light.burden:
            return False
    return True


def _gradual(chosen: Finalist, decision: Decision, today: Today) -> Finalist | None:
    """The chosen rule with a limit on each move, where its first is far larger than usual."""
    first, usual = np.abs(today.action(chosen.rule)), chosen.forecast.usual_action
    if first.sum() <= FAR_LARGER * usual or today.goal.treatment or today.goal.in_shares:
        return None
    most = float(f"{max(first.max() / FAR_LARGER, 2 * usual):.2g}")
    if chosen.rule.whole_numbers:
        most = float(np.ceil(most))
    if most >= first.max():
        return None
    entry = Entry(f"{chosen.kind}, phased in", replace(chosen.rule, max_move=most), 1)
    found = with_record(judge([entry], decision.trial)[0], decision.precedents)
    return found if found.is_supported else None


def _options(
    offered: list[Finalist], gradual: Finalist | None, trial: Trial, today: Today
) -> list[Option]:
    rules, recording = [None, *(each.rule for each in offered)], brief(trial)
    recorded = recording.record(rules)
    unmanaged = offered[0].scores if offered else trial.score([])
    alone = forecast_from(trial.resampled(unmanaged), 0, trial.aim)
    options = [Option(kind=NO_RULE, rule=None, forecast=alone)]
    if offered:
        options += describe(offered, recording, recorded, today.chaotic)
    soon = near_terms(trial.fit, today, rules, trial.seed)
    return [
        msgspec.structs.replace(
            option,
            futures=pictures.futures(recording, run),
            year=pictures.year(recording, run),
            near_term=near_term,
            gradual=gradual is not None and option.kind == gradual.kind,
        )
        for option, run, near_term in zip(options, recorded, soon, strict=True)
    ]


def describe(
    finalists: list[Finalist], recording: Trial, recorded: list[Trajectories], chaotic: bool
) -> list[Option]:
    """`recorded` is doing nothing, and then each rule. Cautions are of responsive populations."""
    trial, (alone, *managed) = finalists[0].trial, recorded
    fit, aim, rules = trial.fit, trial.aim, [each.rule for each in finalists]
    forecasts = [
        aim.from_trajectories(each.forecast, fit, run)
        for each, run in zip(finalists, managed, strict=True)
    ]
    told = managed, forecasts, why(rules, forecasts, trial), stress_test(rules, recording)
    options = []
    for finalist, run, forecast, reason, stresses in zip(finalists, *told, strict=True):
        scores = {name: values[:, ~trial.is_rival] for name, values in finalist.scores.items()}
        swings = side_effects.swings_of_patches(fit, [alone, run])
        dangers = side_effects.dangers(scores, aim, fit, stresses, swings)
        if objection := finalist.violation.objection:
            dangers.insert(0, objection)
        effects = []
        if (thorough := aim.goal.keep_chaos) or chaotic:
            effects.append(chaos.describe(chaos.compare(fit, finalist.rule, thorough), aim))
        options.append(
            Option(
                kind=finalist.kind,
                rule=store(finalist.rule),
                forecast=forecast,
                meets_goal=aim.benefit_is_direct or forecast.confidence >= CONFIDENCE,
                why=reason.full,
                short_why=reason.short,
                side_effects=effects
                + side_effects.of_rule(finalist.rule, scores, aim, fit, swings),
                dangers=dangers + aim.dangers(forecast, fit),
                stress=stresses,
            )
        )
    return options
