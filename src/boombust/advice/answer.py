"""A plan in plain words, for the terminal, a notebook and the report alike."""

import shlex
from html import escape
from typing import TYPE_CHECKING

from boombust.advice.evidence import CensusSummary
from boombust.wording import number, percent

if TYPE_CHECKING:
    from boombust.advice.plan import Plan

_RAREST = 1000  # simulations of this size cannot tell rarer events apart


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
    if rate > 0.55:
        return f"about {round(10 * rate)} {many} in 10"
    return f"about 1 {one} in {_one_in(rate)}"


def _one_in(rate: float) -> str:
    return number(round(1 / rate), 2 if rate > 0.01 else 1)


def _range(low: float, high: float) -> str:
    """Of a rate, from its most to its least frequent."""
    if high < 1 / _RAREST:
        return ""
    ends = [
        "almost never"
        if rate < 1 / _RAREST
        else f"{round(10 * rate)} in 10"
        if rate > 0.55
        else f"1 in {_one_in(rate)}"
        for rate in (high, low)
    ]
    return f" (it could be from {ends[0]} to {ends[1]})" if ends[0] != ends[1] else ""


def benefit(plan: "Plan") -> str:
    goal, census, rate = plan.goal, plan.census, plan.forecast.event_rate
    watched = f"{goal.watch} " * (len(census.columns) > 1)
    events = f"{goal.events.capitalize()} ({watched}{goal.thresholds})"
    if not plan.forecast.simulated:
        return f"{events} were found at {census.events:,} of the {census.counted:,} censuses."
    alone, spread = (
        how_often(plan.unmanaged.event_rate.estimate, census),
        _range(rate.low, rate.high),
    )
    if not plan.rule:
        return f"{events} come {alone}{spread}."
    return f"{events} fall from {alone} to {how_often(rate.estimate, census)}{spread}."


def cost(plan: "Plan") -> str:
    forecast = plan.forecast
    if not plan.rule:
        return "Nothing is moved."
    moves = {"added": forecast.added, "removed": forecast.removed}
    moved = (
        " and ".join(f"{number(size, 2)} {way}" for way, size in moves.items() if size)
        or "none moved"
    )
    when = how_often(forecast.action_rate, plan.census)
    typical = number(forecast.effort.estimate / (forecast.action_rate or 1), 2)
    return f"About {moved} for each census, on average. It acts {when}, moving about {typical} each time."


def trust(plan: "Plan") -> str:
    if plan.refusal:
        return plan.refusal.remedy
    forecast, goal = plan.forecast, f"a {percent(plan.goal.target_cut)} cut"
    basis = (
        f"These figures are simulated from {plan.census.counted:,} counts, not tested in the field."
    )
    if not plan.rule:
        return basis
    met = f"{percent(forecast.confidence)} of the simulated populations that fit this census"
    cut = f"{percent(forecast.cut.low)} to {percent(forecast.cut.high)}"
    if plan.options[plan.chosen].meets_goal:
        return f"The goal of {goal} is met in {met}. {basis}"
    return f"This falls short of the goal: {goal} is reached in {met}, and the likely cut is {cut}. {basis}"


def parts(plan: "Plan") -> list[tuple[str, str]]:
    """The whole answer, as headings and sentences."""
    if plan.refusal:
        found = [("Answer", rule(plan)), ("So far", benefit(plan)), ("Next", trust(plan))]
    else:
        found = [("Rule", rule(plan)), ("Benefit", benefit(plan)), ("Cost", cost(plan))]
        found += [("Trust", trust(plan))]
    found += [("Also", effect) for effect in plan.options[plan.chosen].side_effects]
    return found + [("Warning", warning) for warning in plan.warnings]


def in_full(plan: "Plan") -> str:
    return "\n".join(f"{heading + ':':<9}{text}" for heading, text in parts(plan))


def as_html(plan: "Plan") -> str:
    cell = 'style="text-align:left;vertical-align:top"'
    rows = (f"<tr><th {cell}>{a}</th><td {cell}>{escape(b)}</td></tr>" for a, b in parts(plan))
    return f"<table>{''.join(rows)}</table>"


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
    return shlex.join(words + ["--beyond-census"] * goal.beyond_census)
