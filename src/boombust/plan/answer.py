"""A plan in plain words, for the terminal, a notebook, the app and the report alike."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from boombust.estimate import Estimate
from boombust.plan.phrases import (
    amount,
    how_often,
    likely_range,
    moves,
    steps,
    tally,
    when,
    with_range,
)
from boombust.shell import join_command
from boombust.wording import number, percent

if TYPE_CHECKING:
    from boombust.plan.contents import PlanContents

__all__ = ["how_often", "likely_range"]
NOT_NEEDED = "no rule needed"
FAR_LARGER = 3  # times the usual action


def parts(plan: "PlanContents") -> list[tuple[str, str]]:
    """The whole answer, as headings and sentences."""
    if plan.refusal:
        risk = "Risk" if plan.forecast.simulated else "So far"
        found = [("Answer", rule(plan)), *pilot(plan), (risk, benefit(plan))]
        found += [("Outlook", outlook(plan)), ("Next", trust(plan))]
    else:
        found = [("Now", first_action(plan)), ("Rule", headline(plan)), ("Soon", near_term(plan))]
        found += [("Benefit", benefit(plan)), ("Cost", cost(plan)), ("Trust", trust(plan))]
    found += [("Learnt", sentence) for sentence in learnt(plan)]
    found += [("Found", finding) for finding in plan.findings]
    found += [("Also", effect) for effect in plan.options[plan.chosen].side_effects]
    found += [("Warning", warning) for warning in plan.warnings]
    return [(heading, words) for heading, words in found if words]


def rule(plan: "PlanContents") -> str:
    if plan.refusal is None:
        return plan.rule.describe(plan.census.columns) if plan.rule else "Do nothing."
    if plan.pilot:
        return f"No rule yet, because {plan.refusal.reason}."
    verdict = "needed" if plan.refusal.code == NOT_NEEDED else "supported"
    return f"No rule is {verdict}, because {plan.refusal.reason}."


def dangers(plan: "PlanContents", opening: str = "But") -> str:
    found = plan.options[plan.chosen].dangers
    return f"{opening} {'; and '.join(found)}." if found else ""


def headline(plan: "PlanContents") -> str:
    """The rule, with whatever must be read beside it."""
    return f"{rule(plan)} {dangers(plan)}".strip()


def first_action(plan: "PlanContents") -> str:
    census, last, change = plan.census, plan.census.last, plan.first_action
    if plan.rule is None or last is None:
        return ""
    place = f" at {last.record.name}" if len(census.records) > 1 else ""
    time = when(census, last.time)
    if change is None:
        return f"The last census ({time}) lacks a covariate that the rule needs. Fill it in."
    counts = [column[last.step] or 0.0 for column in last.record.counts]
    digits = 15 if census.whole_numbers else 4
    counted = f"The last count, {number(counts[0], digits)}{place} ({time}), calls"
    if len(counts) > 1:
        counted = f"The last counts{place} ({time}) call"
    action = moves(census.columns, change)
    if last.acted:
        recorded = [column[last.step] for column in last.record.changes]
        done = moves(census.columns, dict(zip(census.columns, recorded, strict=True)))
        return (
            f"Do nothing more until the next count. {counted} for this: {action}. "
            f"But an action is already recorded for that census: {done}."
        )
    first = f"{action[0].upper()}{action[1:]}. {counted} for that."
    if last.missed_since:
        return f"{first} A later census was missed or is incomplete, so count again first."
    return f"{first} {_large_first_action(plan, change)}".strip()


def _large_first_action(plan: "PlanContents", change: float | Mapping[str, float]) -> str:
    moved = sum(map(abs, change.values())) if isinstance(change, Mapping) else abs(change)
    usual = _usual_action(plan)
    if plan.options[plan.chosen].gradual or not moved > FAR_LARGER * usual > 0:
        return ""
    words = f"It is {number(moved / usual, 2)} times the usual action of {number(usual, 2)}."
    for position, option in enumerate(plan.options):
        if option.gradual and option.rule:
            most = number(option.rule["max_move"])
            return f"{words} Option {position} is a gradual way in: at most {most} at a census."
    return f"{words} To spread it out, give --max-move."


def _usual_action(plan: "PlanContents") -> float:
    return plan.forecast.effort.estimate / (plan.forecast.action_rate or 1)


def near_term(plan: "PlanContents") -> str:
    managed, alone = plan.options[plan.chosen].near_term, plan.options[0].near_term
    if not plan.rule or managed is None or alone is None:
        return ""
    return (
        f"In the next {managed.censuses} {steps(plan.census)[1]}, expect {plan.goal.events} at "
        f"{tally(managed.events)} with the rule, and {tally(alone.events)} without. It moves "
        f"{amount(managed.moved)} in all, with the first action. The count averages "
        f"{number(managed.size.estimate, 2)} with it, and {number(alone.size.estimate, 2)} without."
    )


def outlook(plan: "PlanContents") -> str:
    if (fan := plan.outlook) is None:
        return ""
    size = amount(Estimate(fan.middle[0], fan.low[0], fan.high[0]))
    of = f" of {plan.goal.watch}" if len(plan.census.columns) > 1 else ""
    return f"Left alone, the next count{of} ({when(plan.census, fan.times[0])}) will be {size}."


def pilot(plan: "PlanContents") -> list[tuple[str, str]]:
    if (found := plan.pilot) is None:
        return []
    goal, many = plan.goal, steps(plan.census)[1]
    risk = (
        f"Expect {goal.events} at {tally(found.events)} of those counts with the pilot, and "
        f"{tally(found.events_alone)} without."
    )
    if max(found.extinction_risk, found.extinction_risk_alone) >= 0.01:
        risk += (
            f" The chance of a zero is {percent(found.extinction_risk)} with it, and "
            f"{percent(found.extinction_risk_alone)} without."
        )
    return [
        (
            "Pilot",
            f"For the next {found.censuses} {many}: {_lower(found.rule.describe(found.columns))} "
            "Record each count and action, count once more, and advise again.",
        ),
        (
            "Chance",
            f"The chance that this settles the matter is about {_chance(found.chance)}, and that "
            f"it ends in a rule about {_chance(found.chance_of_rule)}. Such a rule could "
            f"prevent about {percent(min(found.prospect_cut, 0.99))} of {goal.events}.",
        ),
        ("Cost", f"The pilot moves {amount(found.moved)} in all. {risk}"),
    ]


def _chance(share: float) -> str:
    """To the nearest 5%, and never certain."""
    return percent(min(max(round(20 * share), 1), 19) / 20)


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def learnt(plan: "PlanContents") -> list[str]:
    if (found := plan.learnt) is None:
        return []
    later, sentences = f"a {steps(plan.census)[0]} later", []
    for moved, effect, as_meant, reverse in (
        ("removed", found.still_missing, "still missing", "more"),
        ("added", found.still_extra, "still there, or replaced by their young,", "fewer"),
    ):
        if effect is None:
            continue
        if round(100 * effect.estimate) >= 0:
            words = f"Of each 100 {moved}, {_in_a_hundred(effect, 1)} were {as_meant} {later}."
        else:
            words = (
                f"For each 100 {moved}, there were {_in_a_hundred(effect, -1)} {reverse} {later}, "
                "as the population overcompensated."
            )
        sentences.append(words)
    if found.settled:
        sentences.append(f"Of each 100 released, {_in_a_hundred(found.settled, 1)} settled.")
    return sentences


def _in_a_hundred(share: Estimate, sign: int) -> str:
    best, *ends = (round(sign * 100 * x) for x in (share.estimate, share.low, share.high))
    return amount(Estimate(best, min(ends), max(ends)))


def benefit(plan: "PlanContents") -> str:
    goal, census, rate = plan.goal, plan.census, plan.forecast.event_rate
    watched = f"{goal.watch} " if len(census.columns) > 1 else ""
    events = f"{goal.events} ({watched}{goal.thresholds})"
    if not plan.forecast.simulated:
        found = f"{events} were found at {census.events:,} of the {census.counted:,} censuses."
        return found[0].upper() + found[1:]
    if not plan.rule:
        return f"In the long run, {events} come {with_range(rate, census)}."
    alone = how_often(plan.unmanaged.event_rate.estimate, census)
    return f"In the long run, {events} fall from {alone} to {with_range(rate, census)}."


def cost(plan: "PlanContents") -> str:
    forecast = plan.forecast
    if not plan.rule:
        return "Nothing is moved."
    ways = {"added": forecast.added, "removed": forecast.removed}
    moved = " and ".join(f"{number(size, 2)} {way}" for way, size in ways.items() if size)
    return f"In the long run, about {moved or 'none moved'} per census. {pace(plan)}"


def pace(plan: "PlanContents") -> str:
    often = how_often(plan.forecast.action_rate, plan.census)
    return f"The rule acts {often}, moving about {number(_usual_action(plan), 2)} each time."


def trust(plan: "PlanContents") -> str:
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


def command(plan: "PlanContents") -> str:
    """The command that makes this plan again. FILE stands for data that were given in Python."""
    goal, census = plan.goal, plan.census
    touched = "patches" if census.patch else "stage"
    several = len(census.columns) > 1
    flags = [
        ("crash-below", goal.crash_below, None),
        ("outbreak-above", goal.outbreak_above, None),
        ("watch", goal.watch if several else None, None),
        ("allow", goal.allow[0] if len(goal.allow) == 1 else None, None),
        *((touched, stage, None) for stage in goal.stages if goal.stages != census.columns),
        ("target-cut", goal.target_cut, 0.9),
        ("max-move", goal.max_move, None),
        ("add-cost", goal.add_cost, 1),
        ("remove-cost", goal.remove_cost, 1),
        ("count-error", goal.count_error, None),
        ("survival", goal.survival, None),
        ("detection", goal.detection, None),
        ("release-survival", goal.release_survival, None),
        *(("known-later", name, None) for name in goal.known_later),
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
