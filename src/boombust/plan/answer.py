"""A plan in plain words, for the terminal, a notebook and the report alike."""

from typing import TYPE_CHECKING

from boombust.estimate import Estimate
from boombust.plan.evidence import CensusSummary
from boombust.shell import join_command
from boombust.wording import number, percent

if TYPE_CHECKING:
    from boombust.plan.plan import Plan

_RAREST = 1000  # simulations of this size cannot tell rarer events apart
_COMMON = 0.28  # above this, "1 in 2" and "1 in 3" are too coarse


def rule(plan: "Plan") -> str:
    if plan.refusal:
        return f"No rule is supported, because {plan.refusal.reason}."
    return plan.rule.describe(plan.census.columns) if plan.rule else "Do nothing."


def how_often(rate: float, census: CensusSummary) -> str:
    """`about 1 year in 9`."""
    regular = census.interval in ("year", "month", "week", "day")
    one, many = (census.interval, f"{census.interval}s") if regular else ("census", "censuses")
    if rate < 1 / _RAREST:
        return f"less than 1 {one} in {_RAREST:,}"
    if rate > 0.95:
        return f"almost every {one}"
    if rate > _COMMON:
        return f"about {round(10 * rate)} {many} in 10"
    return f"about 1 {one} in {_one_in(rate)}"


def _one_in(rate: float) -> str:
    return number(round(1 / rate), 2 if rate > 0.01 else 1)


def likely_range(rate: Estimate) -> str:
    """`it could be from 1 in 5 to 1 in 20`, or nothing if the two ends read the same."""
    most, least = _odds(rate.high), _odds(rate.low)
    return f"it could be from {most} to {least}" if most != least else ""


def _odds(rate: float) -> str:
    if rate < 1 / _RAREST:
        return "almost never"
    if rate > 0.95:
        return "almost always"
    return f"{round(10 * rate)} in 10" if rate > _COMMON else f"1 in {_one_in(rate)}"


def _with_range(rate: Estimate, census: CensusSummary) -> str:
    spread = likely_range(rate)
    return how_often(rate.estimate, census) + f" ({spread})" * bool(spread)


def benefit(plan: "Plan") -> str:
    goal, census, rate = plan.goal, plan.census, plan.forecast.event_rate
    watched = f"{goal.watch} " * (len(census.columns) > 1)
    events = f"{goal.events.capitalize()} ({watched}{goal.thresholds})"
    if not plan.forecast.simulated:
        return f"{events} were found at {census.events:,} of the {census.counted:,} censuses."
    if not plan.rule:
        return f"{events} come {_with_range(rate, census)}."
    alone = how_often(plan.unmanaged.event_rate.estimate, census)
    return f"{events} fall from {alone} to {_with_range(rate, census)}."


def cost(plan: "Plan") -> str:
    forecast = plan.forecast
    if not plan.rule:
        return "Nothing is moved."
    moves = {"added": forecast.added, "removed": forecast.removed}
    moved = (
        " and ".join(f"{number(size, 2)} {way}" for way, size in moves.items() if size)
        or "none moved"
    )
    return f"About {moved} per census, on average. {pace(plan)}"


def pace(plan: "Plan") -> str:
    forecast = plan.forecast
    when = how_often(forecast.action_rate, plan.census)
    typical = number(forecast.effort.estimate / (forecast.action_rate or 1), 2)
    return f"The rule acts {when}, moving about {typical} each time."


def trust(plan: "Plan") -> str:
    if plan.refusal:
        return plan.refusal.remedy
    forecast, goal = plan.forecast, plan.goal
    basis = (
        f"These figures are simulated, not field-tested. They rest on {plan.census.counted:,} "
        f"counts, with {plan.census.events:,} {goal.thresholds}."
    )
    if not plan.rule:
        return basis
    aim = f"the goal of {percent(goal.target_cut)} fewer {goal.events}"
    met = f"{percent(forecast.confidence)} of the simulated populations that fit this census"
    if plan.options[plan.chosen].meets_goal:
        return f"The rule meets {aim} in {met}. {basis}"
    low, high = forecast.cut.low, forecast.cut.high
    likely = f"It is likely to prevent {percent(low)} to {percent(high)} of {goal.events}"
    if low <= 0:
        likely = f"It may prevent up to {percent(high)} of {goal.events}, but may not help at all"
    return f"The rule cannot be relied on for {aim}: it meets that in {met}. {likely}. {basis}"


def parts(plan: "Plan") -> list[tuple[str, str]]:
    """The whole answer, as headings and sentences."""
    if plan.refusal:
        risk = "Risk" if plan.forecast.simulated else "So far"
        found = [("Answer", rule(plan)), (risk, benefit(plan)), ("Next", trust(plan))]
    else:
        found = [("Rule", rule(plan)), ("Benefit", benefit(plan)), ("Cost", cost(plan))]
        found += [("Trust", trust(plan))]
    found += [("Also", effect) for effect in plan.options[plan.chosen].side_effects]
    return found + [("Warning", warning) for warning in plan.warnings]


def command(plan: "Plan") -> str:
    """The command that makes this plan again. FILE stands for data that were given in Python."""
    goal, census = plan.goal, plan.census
    several = len(census.columns) > 1
    flags = [
        ("crash-below", goal.crash_below, None),
        ("outbreak-above", goal.outbreak_above, None),
        ("watch", goal.watch if several else None, None),
        ("allow", goal.allow[0] if len(goal.allow) == 1 else None, None),
        *(("stage", stage, None) for stage in goal.stages if goal.stages != census.columns),
        ("target-cut", goal.target_cut, 0.9),
        ("max-move", goal.max_move, None),
        ("add-cost", goal.add_cost, 1),
        ("remove-cost", goal.remove_cost, 1),
        ("count-error", goal.count_error, None),
        ("seed", plan.seed, 0),
        ("option", plan.chosen, plan.recommended),
    ]
    words = ["boombust", "advise", *(census.arguments or ["FILE"])]
    for flag, value, default in flags:
        if value != default:
            words += [
                f"--{flag}",
                value if isinstance(value, str) else repr(value).removesuffix(".0"),
            ]
    return join_command(words + ["--beyond-census"] * goal.beyond_census)
