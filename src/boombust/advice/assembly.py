"""Putting the plan together, from the checks, the decision and the evidence."""

import platform
from collections.abc import Mapping
from datetime import date
from functools import partial

import numba
import numpy as np
from msgspec.structs import replace

from boombust.advice.checks import refusals, weak_points
from boombust.advice.checks.outliers import odd_counts
from boombust.advice.checks.posterior_predictive import check_models, unmanaged_event_rate
from boombust.advice.decision.decide import Decision, Incumbent, decide
from boombust.advice.decision.judging import SUPPORT
from boombust.advice.decision.pilot import design_pilot
from boombust.advice.decision.questions import hangs_on
from boombust.advice.explanation import findings, pictures
from boombust.advice.explanation.near_term import CENSUSES, Today
from boombust.advice.explanation.options import census_only, offer
from boombust.advice.explanation.pilot import describe_pilot
from boombust.advice.explanation.verdicts import (
    compare_kinds,
    compare_own,
    compare_practice,
    too_large,
)
from boombust.advice.following import incumbent_of, reviewed
from boombust.advice.streams import Streams
from boombust.aims import aim_of
from boombust.answer.promise import review_of
from boombust.census.census import Census
from boombust.diagnosis.diagnose import Diagnosis, diagnose_watched
from boombust.inference.change_point import find_change_point
from boombust.inference.fit import Fit
from boombust.plan.goal import Goal
from boombust.plan.since import Since
from boombust.rules import Rule
from boombust.storage.plan import Plan
from boombust.version import __version__


def make_plan(
    census: Census, goal: Goal, fit: Fit, own: Mapping[str, Rule], seed: int, since: Since | None
) -> Plan:
    incumbent = incumbent_of(since, review_of(since), goal) if since else None
    plan, decision = _plan(census, goal, fit, own, seed, incumbent)
    if plan.refusal and not plan.refusal.meanwhile:
        meanwhile = aim_of(goal).meanwhile(fit.observations)
        plan = replace(plan, refusal=replace(plan.refusal, meanwhile=meanwhile))
    return replace(plan, review=reviewed(since, plan, decision)) if since else plan


def _plan(
    census: Census,
    goal: Goal,
    fit: Fit,
    own: Mapping[str, Rule],
    seed: int,
    incumbent: Incumbent | None,
) -> tuple[Plan, Decision | None]:
    examine = partial(diagnose_watched, census, goal.watch, seed)
    diagnosis = fit.remember(("diagnosis", goal.watch, seed), examine)
    today = Today(pictures.summarise_census(census, goal), goal, diagnosis.verdict == "chaotic")
    plan = _bare_plan(today, diagnosis, findings.unlike_sites(census) + odd_counts(census), seed)
    if refusal := refusals.from_the_counts(census, fit.observations, aim_of(goal), diagnosis):
        outlook = pictures.outlook(fit, goal, CENSUSES)
        compared = compare_own(own, None, census.columns)
        return replace(plan, refusal=refusal, outlook=outlook, comparisons=compared), None
    return _with_advice(_with_fit(plan, fit), fit, today, own, incumbent)


def _bare_plan(today: Today, diagnosis: Diagnosis, warnings: list[str], seed: int) -> Plan:
    return Plan(
        goal=today.goal,
        census=today.census,
        refusal=None,
        options=[census_only(today)],
        recommended=0,
        chosen=0,
        comparisons=[],
        warnings=warnings,
        about_the_file=len(warnings),
        diagnosis=diagnosis,
        models={},
        checks=[],
        curve=None,
        scatter=None,
        seed=seed,
        versions={
            "boombust": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "numba": numba.__version__,
        },
        made=date.today().isoformat(),
    )


def _with_fit(plan: Plan, fit: Fit) -> Plan:
    effects = pictures.covariate_effects(fit, plan.goal)
    return replace(
        plan,
        warnings=[*plan.warnings, *fit.warnings, *findings.replicate_warnings(fit)],
        models=fit.weights,
        summaries={name: family.summary for name, family in fit.families.items()},
        outlook=pictures.outlook(fit, plan.goal, CENSUSES),
        learnt=fit.remember("learnt", lambda: findings.learnt(fit)),
        findings=findings.findings(fit, effects),
        effects=effects,
        count_error=fit.remember("count error", lambda: findings.count_error(fit)),
    )


def _with_advice(
    plan: Plan, fit: Fit, today: Today, own: Mapping[str, Rule], incumbent: Incumbent | None
) -> tuple[Plan, Decision | None]:
    goal, warnings, columns = plan.goal, list(plan.warnings), plan.census.columns
    aim, seeds = aim_of(goal), Streams.of(plan.seed)
    checked = check_models(fit, aim)
    rate = unmanaged_event_rate(fit, goal, seeds.unmanaged) if aim.about_events else 1.0
    change = fit.remember(
        ("change", goal.watch), lambda: find_change_point(fit, goal.watched(columns))
    )
    if change and (aim.follows_drift or not change.decisive) and not fit.drivers.drifts:
        sign = refusals.describe_change(fit, change)
        warnings.append(f"There are signs that {sign}. This plan treats all counts alike.")
    plan = replace(plan, checks=checked.checks, warnings=warnings)
    if refusal := refusals.from_the_models(fit, aim, change, rate, checked):
        return replace(plan, refusal=refusal, comparisons=compare_own(own, None, columns)), None

    plan, decision = _with_answer(plan, decide(fit, aim, rate, seeds, incumbent), today, seeds)
    if plan.rule or plan.pilot:
        if aim.minds_trend(fit.observations) and not fit.observations.collapsed.any():
            warnings += weak_points.trend_warnings(plan.census, plan.diagnosis)
        warnings += weak_points.model_warnings(plan.census, aim, fit, bool(plan.pilot))
    warnings += weak_points.narrowed_actions(goal)  # last, since the first screen shows the first
    comparisons = compare_own(own, decision, columns) + compare_kinds(decision)
    if usual := decision.trial.practice:
        option, comparison = compare_practice(usual, decision)
        plan = replace(plan, practice=option)
        if comparison.kind not in own:
            comparisons.append(comparison)
    plan = replace(
        plan,
        comparisons=comparisons,
        warnings=warnings,
        hangs_on=hangs_on(decision),
        curve=fit.remember("curve", lambda: pictures.fitted_curve(fit)),
        scatter=pictures.next_counts(fit, goal, seeds.unmanaged),
    )
    return plan, decision


def _with_answer(
    plan: Plan, decision: Decision, today: Today, seeds: Streams
) -> tuple[Plan, Decision]:
    """The decision is a rule if the evidence supports it, a pilot if not, or else a refusal."""
    fit, aim, chosen = decision.trial.fit, decision.trial.aim, decision.chosen
    supported = chosen if chosen and chosen.is_supported else None
    options, recommended = offer(decision, supported, today)
    plan = replace(plan, options=options, recommended=recommended, chosen=recommended)
    if supported:
        return plan, decision
    design = None if aim.benefit_is_direct else design_pilot(decision, seeds.preposterior)
    pilot = describe_pilot(design, decision, today.chaotic, seeds.stakes) if design else None
    # The rivals are the reason if they are likely, or if a rule would pay without them.
    doubt = 0.0 if aim.benefit_is_direct else fit.rivals_weight
    if doubt > 1 / 2 or (doubt > 1 - SUPPORT and decision.if_responsive):
        refusal = refusals.outside_driver(fit, aim.goal, pilot)
    elif pilot:
        refusal = refusals.uncertain(aim)
    else:
        refusal = refusals.no_rule_works(aim, max((f.cut for f in decision.small), default=0))
    if len(options) == 1 and (larger := too_large(decision)):
        refusal = replace(refusal, remedy=f"{refusal.remedy} {larger}")
    decision = decision._replace(chosen=design.finalist if design else None)
    return replace(plan, refusal=refusal, pilot=pilot), decision
