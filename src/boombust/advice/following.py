"""The return visit: carrying a plan's goal and rule over, and saying why any of it changes."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from boombust.advice.decision.decide import Decision, Incumbent
from boombust.advice.explanation.pictures import summarise_census
from boombust.aims import aim_of
from boombust.answer.promise import review_of
from boombust.census.census import Census
from boombust.errors import InputError, naming
from boombust.plan.contents import PlanContents
from boombust.plan.goal import Goal
from boombust.plan.phrases import at_time
from boombust.plan.review import Review
from boombust.plan.since import Since, check_continues
from boombust.presentation.wording import about, listing, number
from boombust.rules import Rule
from boombust.storage.file import load_plan
from boombust.values.knowledge import Knowledge
from boombust.values.options import OPTIONS, THRESHOLDS

_MOST_NAMED = 3  # counts
# If one of these changes, the old rule may be one that can no longer be carried out.
_MEANS = "max_move", "max_add", "max_remove", "detection", "release_survival", "treatment"
_QUESTION = "aim", "crash_below", "beyond_census", *Knowledge._fields


@naming("following")
def earlier_plan(given: Any) -> PlanContents:
    if isinstance(given, str | os.PathLike):
        return load_plan(given)
    if not isinstance(given, PlanContents):
        raise InputError(
            f"following is a {type(given).__name__}. Give the Plan that was followed, or its file."
        )
    return given


def inherited(given: Mapping[str, Any], plan: PlanContents, census: Census) -> dict[str, Any]:
    """With no goal of their own, the options that were not given are those of the plan."""
    old, options = msgspec.structs.asdict(plan.goal), dict(given)
    if not plan.goal.allow_from_record and not given["treatment"]:
        options["allow"] = given["allow"] or plan.goal.allow
    if given["aim"] or any(given[name] is not None for name in THRESHOLDS):
        return options | ({} if given["aim"] == plan.goal.aim else {"allow": given["allow"]})
    if len(census.columns) == 1:  # which may have been renamed
        old |= {"watch": None, "stages": None}
    unset = [name for name in old.keys() & given if _is_unset(name, given[name])]
    return options | {name: old[name] for name in unset if name != "allow"}


def _is_unset(name: str, value: Any) -> bool:
    default = OPTIONS[name].default
    return value is None or (isinstance(value, bool | int | float) and value == default)


def at_the_plans_effort(census: Census, plan: PlanContents) -> Census:
    """New rows can move the usual effort, and the rule's numbers are for the old one."""
    old, new = plan.census.usual_effort, census.usual_effort
    if not (old and new) or np.isclose(old[1], new[1], 1e-6, 0):
        return census
    scaled = tuple(replace(r, counts=r.counts * old[1] / new[1]) for r in census.replicates)
    note = f"The counts were then scaled to the effort of the last plan, {plan.census.effort}."
    return replace(
        census,
        replicates=scaled,
        effort=plan.census.effort,
        usual_effort=old,
        notes=(*census.notes, note),
    )


def carries_on(census: Census, plan: PlanContents) -> bool:
    """Whether it is the plan's own census, with further counts."""
    longer = summarise_census(at_the_plans_effort(census, plan), plan.goal)
    try:
        check_continues(plan.census, longer)
    except InputError:
        return False
    return bool(Since(plan, longer).visits)


def incumbent_of(since: Since, review: Review, goal: Goal) -> Incumbent | None:
    """None if the plan moved nothing, or what it did is no longer allowed."""
    old, rule, columns = since.plan.goal, since.plan.followed_rule, since.census.columns
    if rule is None or any(getattr(old, name) != getattr(goal, name) for name in _MEANS):
        return None
    lacking = set(rule.needs()) & set(since.plan.census.covariates) - set(since.census.covariates)
    if lacking or not _is_allowed(rule, goal, columns):
        return None
    same_question = all(getattr(old, name) == getattr(goal, name) for name in _QUESTION)
    return Incumbent(
        rule,
        was_proven=since.plan.rule is not None,
        is_in_doubt=review.surprising and review.followed,
        followed_for=review.followed_for,
        is_on_trial=same_question and review.followed_for < aim_of(goal).patience,
    )


def _is_allowed(rule: Rule, goal: Goal, columns: tuple[str, ...]) -> bool:
    ways = {line.way for line in rule.describe_lines(columns)}
    needed = {"add", "remove"} if "" in ways else ways
    touched = {columns[stage] for stage in rule.stages_managed(columns)}
    return needed <= set(goal.allow) and touched <= set(goal.stages)


def reviewed(since: Since, plan: PlanContents, decision: Decision | None) -> Review:
    """`plan` is the new one."""
    review = review_of(since)
    if plan.followed_rule == since.plan.followed_rule:
        return msgspec.structs.replace(review, refitted=True)
    change = f"{_cause(since, review, decision)} {_telling_counts(since)}"
    if review.rule:
        change = f"Stop following this: {review.rule[0].lower()}{review.rule[1:]} {change}"
    return msgspec.structs.replace(review, kept=False, change=change.strip(), refitted=True)


def _cause(since: Since, review: Review, decision: Decision | None) -> str:
    if not review.rule:
        return "There is now a rule to follow, or to try."
    if decision is None:
        return "The models can no longer say what it does."
    held, aim = decision.held, decision.trial.aim
    if held is None:
        return "It does not fit what you now say can be done."
    if not held.violation.is_safe():
        return f"It now seems that {held.violation.objection}."
    new = decision.chosen.forecast if decision.chosen else None
    promised = since.forecast.cut.estimate
    cause = aim.verdict(held.forecast, new)
    if aim.effort_is_cost and since.plan.goal.thresholds == aim.goal.thresholds:
        cause += f" The last plan hoped for {about(promised)}."
    return cause


def _telling_counts(since: Since) -> str:
    """The new counts that were events, or else those that the last plan least expected."""
    plan, sizes = since.plan, since.sizes
    if not len(sizes):
        return "No new count caused this."
    soon = plan.options[plan.chosen].near_term
    middle = soon.fan.middle if soon else [since.forecast.mean]
    expected = np.take(middle, np.minimum(since.steps, len(middle)) - 1)
    small = 0.02 * plan.census.mean_total
    surprise = np.abs(np.log((sizes + small) / (expected + small)))
    events = plan.goal.is_event(sizes)
    telling = np.flatnonzero(events) if events.any() else np.arange(len(sizes))
    most = sorted(telling[np.argsort(-surprise[telling])][:_MOST_NAMED].tolist())
    named = [
        f"{number(sizes[at], 4)} {at_time(since.census, since.visits[at].time)}" for at in most
    ]
    subject = "counts that told most were" if most[1:] else "count that told most was"
    return f"The {subject} {listing(named)}."
