"""Putting the plan together, from the checks, the decision and the evidence."""

import platform
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

import numba
import numpy as np
from msgspec.structs import replace

from boombust import __version__
from boombust.advice import findings, pictures
from boombust.advice.checks import refusals, weak_points
from boombust.advice.checks.outliers import odd_counts
from boombust.advice.checks.posterior_predictive import check_models
from boombust.advice.decision import decide
from boombust.advice.evaluation.evaluate import compare_own
from boombust.advice.evaluation.near_term import CENSUSES, Today
from boombust.advice.evaluation.options import census_only, offer
from boombust.census.census import Census
from boombust.diagnosis.diagnose import Diagnosis, diagnose_watched
from boombust.inference.change_point import find_change_point
from boombust.inference.fit import Fit
from boombust.inference.observations import Observations
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.storage.plan import Plan


def make_plan(
    census: Census,
    observed: Observations,
    goal: Goal,
    fit: Fit | Callable[[], Fit],
    own: Mapping[str, Rule],
    seed: int,
) -> Plan:
    """`fit` is a way to make one, if none was given, since many refusals need none."""
    today = Today(pictures.summarise_census(census, goal), goal)
    examine = partial(diagnose_watched, census, goal.watch, seed)
    key = "diagnosis", goal.watch, seed
    diagnosis = fit.remember(key, examine) if isinstance(fit, Fit) else examine()
    plan = _bare_plan(today, diagnosis, odd_counts(census), seed)
    if refusal := refusals.before_fitting(census, observed, goal, diagnosis):
        return replace(plan, refusal=refusal, comparisons=compare_own(own, None, today))
    fitted = fit if isinstance(fit, Fit) else fit()
    return _with_advice(_with_fit(plan, fitted), fitted, today, own)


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
    )


def _with_advice(plan: Plan, fit: Fit, today: Today, own: Mapping[str, Rule]) -> Plan:
    goal, warnings = plan.goal, list(plan.warnings)
    seed = 10 * plan.seed  # so that no two seeds, or two steps of the work, share their weather
    checked, watched = check_models(fit, goal), goal.watched(plan.census.columns)
    change = fit.remember(("change", goal.watch), lambda: find_change_point(fit, watched))
    if change and not change.decisive:
        sign = refusals.describe_change(fit, change)
        warnings.append(f"There are signs that {sign}. This plan treats all counts alike.")
    refusal, evaluation, pilot = decide(fit, today, plan.diagnosis, checked, change, seed)
    comparisons = compare_own(own, evaluation, today)
    plan = replace(plan, refusal=refusal, pilot=pilot, checks=checked.checks)
    if evaluation is None:
        return replace(plan, warnings=warnings, comparisons=comparisons)

    options, recommended = offer(evaluation, today)
    if not refusal:
        alone = options[0].forecast.event_rate.estimate
        warnings += weak_points.baseline_warnings(plan.census, goal, alone)
        warnings += weak_points.trend_warnings(plan.census, plan.diagnosis)
        warnings += weak_points.model_warnings(plan.census, goal, fit)
    return replace(
        plan,
        options=options,
        recommended=recommended,
        chosen=recommended,
        comparisons=comparisons + evaluation.comparisons,
        warnings=warnings,
        curve=fit.remember("curve", lambda: pictures.fitted_curve(fit)),
        scatter=pictures.next_counts(fit, goal, seed + 9),
    )
