"""From a census and a goal to a plan."""

import platform
from collections.abc import Sequence

import numba
import numpy as np

from boombust import __version__
from boombust.advice import pictures
from boombust.advice.checks import refusals, side_effects
from boombust.advice.checks.outliers import odd_counts
from boombust.advice.checks.posterior_predictive import check_models
from boombust.advice.evaluation.evaluate import census_only, evaluate_rules
from boombust.blas import one_blas_thread
from boombust.census.census import Census
from boombust.diagnosis.diagnose import diagnose
from boombust.errors import check_whole
from boombust.inference.change_point import find_difference
from boombust.inference.fit import checked_observations, fit
from boombust.inference.shortening import shortened
from boombust.plan.goal import Goal, Threshold, make_goal
from boombust.plan.plan import Plan


@one_blas_thread()
def advise(
    census: Census,
    crash_below: Threshold = None,
    outbreak_above: Threshold = None,
    watch: str | None = None,
    allow: str | Sequence[str] = ("add", "remove"),
    seed: int = 0,
    *,
    target_cut: float = 0.9,
    max_move: float | None = None,
    add_cost: float = 1.0,
    remove_cost: float = 1.0,
    stages: str | Sequence[str] | None = None,
    count_error: float | None = None,
    beyond_census: bool = False,
) -> Plan:
    """Find the cheapest rule that prevents crashes or outbreaks, or say why there is none.

    Returns a `Plan`. When the data support no rule, its `refusal` says why and its action is zero.

    crash_below, outbreak_above: either or both; a count, or a percentile such as "p10".
    watch: of several columns, the one that the thresholds are about.
    allow: "add", "remove" or both.
    target_cut: the share of events to prevent.
    max_move: the most that can be moved at one census.
    add_cost, remove_cost: of one animal; only their ratio matters.
    stages: the columns that can be touched; by default all.
    count_error: the relative error of a count; by default it is estimated.
    beyond_census: allow sizes never seen, and a mean below a third of the unmanaged one.

    Every kind of rule is tuned on one sample of fitted models and judged on another.
    """
    checked_observations(census)
    check_whole("seed", seed)
    goal = make_goal(
        census, crash_below, outbreak_above, watch, allow, stages,
        target_cut=target_cut, max_move=max_move, add_cost=add_cost, remove_cost=remove_cost,
        count_error=count_error, beyond_census=beyond_census,
    )  # fmt: skip
    return _make_plan(census, goal, int(seed))


def _make_plan(whole: Census, goal: Goal, seed: int) -> Plan:
    summary = pictures.summarise_census(whole, goal)
    diagnosis = diagnose(whole, watch=goal.watch, seed=seed)
    census, shortening = shortened(whole)
    warnings = odd_counts(whole) + [shortening] * bool(shortening)
    fitted = fit(census, count_error=goal.count_error, seed=seed)
    # Far enough apart that no two seeds, or two steps of the work, share their weather.
    checked = check_models(fitted, goal, 10 * seed)

    refusal = refusals.gone(whole) or refusals.refuse(summary, goal, diagnosis, fitted, checked)
    watched = census.columns.index(goal.watch)
    unlike = None if refusal else find_difference(census, fitted, watched, goal.count_error, seed)
    if unlike and unlike.decisive:
        refusal = refusals.not_one_population(census, unlike)
    elif unlike:
        sign = refusals.describe_difference(census, unlike)
        warnings.append(f"There are signs that {sign}. This plan treats all counts alike.")

    if refusal:
        evaluation = census_only(whole, goal)
    else:
        evaluation = evaluate_rules(census, fitted, goal, checked.event_rate, 10 * seed + 1)
        refusal = (
            None if evaluation.recommended else refusals.no_rule_works(goal, evaluation.comparisons)
        )
    if not refusal:
        alone = evaluation.options[0].forecast.event_rate.estimate
        warnings += side_effects.baseline_warnings(summary, goal, checked.checks, alone)
        warnings += side_effects.trend_warnings(summary, diagnosis)
        warnings += side_effects.model_warnings(summary, goal, fitted, checked.checks)

    trusted = evaluation.options[0].forecast.simulated
    return Plan(
        goal=goal,
        census=summary,
        refusal=refusal,
        options=evaluation.options,
        recommended=evaluation.recommended,
        chosen=evaluation.recommended,
        comparisons=evaluation.comparisons,
        warnings=warnings,
        diagnosis=diagnosis,
        models=fitted.weights,
        checks=checked.checks,
        curve=pictures.fitted_curve(fitted) if trusted else None,
        scatter=pictures.next_counts(fitted, goal, 10 * seed + 5) if trusted else None,
        seed=seed,
        versions={
            "boombust": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "numba": numba.__version__,
        },
    )
