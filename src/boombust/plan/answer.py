"""A plan in plain words, for the terminal, a notebook, the app and the report alike."""

from typing import TYPE_CHECKING

from boombust.plan import aim_answer
from boombust.plan.goal import HARVEST, STEADY, usual_cut
from boombust.plan.phrases import (
    amount,
    at_last_site,
    how_often,
    likely_range,
    of_the_usual,
    sentence,
    steps,
    tally,
    when,
    with_range,
)
from boombust.plan.pilot_answer import pilot
from boombust.plan.stored_rules import as_recipe
from boombust.presentation.shell import join_command
from boombust.presentation.wording import about, number, percent
from boombust.values.estimate import Estimate
from boombust.values.knowledge import CLAIMS

if TYPE_CHECKING:
    from boombust.plan.contents import Option, PlanContents
    from boombust.plan.pilot import Stakes

__all__ = ["how_often", "likely_range", "pilot"]
NOT_NEEDED = "no rule needed"
_FAR_MORE = 1.75  # times the events in the census


def details(plan: "PlanContents") -> list[tuple[str, str]]:
    """All that the first screen leaves out, as headings and sentences."""
    if plan.refusal:
        risk = "Risk" if plan.forecast.simulated else "So far"
        risk = "Swings" if plan.goal.aim == STEADY else risk
        found = [*pilot(plan), (risk, benefit(plan))]
        found += [("Outlook", outlook(plan)), ("Next", trust(plan))] * bool(plan.pilot)
    else:
        found = [("Why", followed(plan).why)]
        if plan.goal.aim == HARVEST:
            found += [("Soon", aim_answer.next_catch(plan))]
            found += [(x.label, f"{sentence(x.value)}. {x.note}") for x in aim_answer.figures(plan)]
        else:
            found += [("Soon", near_term(plan)), ("Benefit", benefit(plan)), ("Cost", cost(plan))]
        found += [("Trust", trust(plan))]
    found += [("Today", aim_answer.practice(plan))]
    if more := stronger(plan):
        found += [("Option", f"{more} To follow it, give --option {len(plan.options) - 1}.")]
    found += [("Learnt", words) for words in learnt(plan)]
    found += [("Found", finding) for finding in plan.findings]
    found += [("Also", effect) for effect in followed(plan).side_effects]
    found += [("Warning", warning) for warning in plan.warnings]
    return [(heading, words.strip()) for heading, words in found if words.strip()]


def followed(plan: "PlanContents") -> "Option | Stakes":
    """Whichever holds the reason, dangers and side effects of what the manager is told to do."""
    return (plan.pilot and plan.pilot.stakes) or plan.options[plan.chosen]


def rule(plan: "PlanContents") -> str:
    if plan.refusal is None:
        return plan.rule.describe(plan.census.columns) if plan.rule else "Do nothing."
    if plan.pilot and plan.pilot.stakes is None:
        return f"No rule yet, because {plan.refusal.reason}."
    if plan.pilot:
        return f"No rule is proven yet, but one is worth trying. The doubt: {plan.refusal.reason}."
    verdict = "needed" if plan.refusal.code == NOT_NEEDED else "supported"
    return f"No rule is {verdict}, because {plan.refusal.reason}."


def dangers(plan: "PlanContents", opening: str = "But") -> str:
    found = followed(plan).dangers
    return f"{opening} {'; and '.join(found)}." if found else ""


def headline(plan: "PlanContents") -> str:
    """The rule, with whatever must be read beside it."""
    return f"{rule(plan)} {dangers(plan) if plan.rule else ''}".strip()


def _usual_action(plan: "PlanContents") -> float:
    return plan.forecast.effort.estimate / (plan.forecast.action_rate or 1)


def near_term(plan: "PlanContents") -> str:
    managed, alone = plan.options[plan.chosen].near_term, plan.options[0].near_term
    if not plan.rule or managed is None or alone is None or plan.goal.aim:
        return ""
    return (
        f"In the next {managed.censuses} {steps(plan.census)[1]}{at_last_site(plan.census)}, the "
        f"number of {plan.goal.events} is "
        f"{tally(managed.events)} with the rule, and {tally(alone.events)} without. The rule moves "
        f"{amount(managed.moved)} in all, including the first move. The count averages "
        f"{number(managed.size.estimate, 2)} with it, and {number(alone.size.estimate, 2)} without."
    )


def outlook(plan: "PlanContents") -> str:
    if (fan := plan.outlook) is None:
        return ""
    size = amount(Estimate(fan.middle[0], fan.low[0], fan.high[0]))
    of = f" of {plan.goal.watch}" if len(plan.census.columns) > 1 else ""
    of += at_last_site(plan.census)
    return f"Left alone, the next count{of} ({when(plan.census, fan.times[0])}) will be {size}."


def stronger(plan: "PlanContents") -> str:
    """The option to turn to where the recommendation falls short of the goal."""
    own, (last, option) = plan.options[plan.chosen], [*enumerate(plan.options)][-1]
    if plan.chosen != plan.recommended or own.meets_goal or option is own or option.gradual:
        return ""
    if plan.goal.aim == HARVEST:
        return ""
    other = plan.with_option(last)
    return (
        f"Option {last} is stronger, and would prevent "
        f"{about(option.forecast.cut.estimate)} of {plan.goal.trouble}. {headline(other)}"
    )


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
    if goal.aim == STEADY:
        return aim_answer.in_words(aim_answer.figures(plan))
    watched = f"{goal.watch} " if len(census.columns) > 1 else ""
    events = f"{goal.events} ({watched}{goal.thresholds})"
    if not plan.forecast.simulated:
        found = f"{events} were found at {census.events:,} of the {census.counted:,} censuses."
        return sentence(found)
    if not plan.rule:
        return f"In the long run, {events} come {with_range(rate, census)}. {as_seen(plan)}"
    alone = how_often(plan.unmanaged.event_rate.estimate, census)
    fall = f"In the long run, {events} fall from {alone} to {with_range(rate, census)}."
    return f"{fall} {as_seen(plan)}"


def expects_far_more(plan: "PlanContents") -> bool:
    """Of the events with no action, than a census that had none either."""
    census = plan.census
    acted = any(record.changes for record in census.records)
    seen = _FAR_MORE * census.events / census.counted
    return not acted and 0 < seen < plan.unmanaged.event_rate.estimate


def as_seen(plan: "PlanContents") -> str:
    """What the census itself shows, to be read beside what the models expect with no action."""
    census = plan.census
    seen, found = census.events / census.counted, f"{census.events:,} of {census.counted:,} counts"
    if any(record.changes for record in census.records):
        return f"The census, with its actions, had them at {found}."
    if expects_far_more(plan) and (plan.rule or plan.pilot):
        return (
            f"But the census had them at only {found}, so count on the smaller gain: from "
            f"{how_often(seen, census)}."
        )
    return f"The census had them at {found}."


def cost(plan: "PlanContents") -> str:
    forecast = plan.forecast
    if not plan.rule:
        return "Nothing is moved."
    ways = {"added": forecast.added, "removed": forecast.removed}
    moved = " and ".join(f"{number(size, 2)} {way}" for way, size in ways.items() if size)
    share = of_the_usual(forecast.effort.estimate, plan)
    return f"In the long run, about {moved or 'none moved'} per census: {share}. {pace(plan)}"


def pace(plan: "PlanContents") -> str:
    often = how_often(plan.forecast.action_rate, plan.census)
    return f"The rule acts {often}, moving about {number(_usual_action(plan), 2)} each time."


def trust(plan: "PlanContents") -> str:
    if plan.refusal:
        return plan.refusal.remedy
    forecast, goal = plan.forecast, plan.goal
    counted = f"{plan.census.counted:,} counts"
    basis = f"These figures are simulated, not field-tested. They rest on {counted}"
    basis += "." if goal.aim else f", with {plan.census.events:,} {goal.thresholds}."
    if not plan.rule:
        return basis
    if goal.aim == HARVEST:
        return (
            f"The rule should give about {min(forecast.cut.estimate, 0.99):.0%} of the catch that "
            f"perfect knowledge of this population would. {basis}"
        )
    less = "smaller swings" if goal.aim else f"fewer {goal.events}"
    aim = f"the goal of {percent(goal.target_cut)} {less}"
    met = f"{percent(forecast.confidence)} of the simulated populations that fit this census"
    if plan.options[plan.chosen].meets_goal:
        return f"The rule meets {aim} in {met}. {basis}"
    low, high = forecast.cut.low, forecast.cut.high
    likely = f"It is likely to prevent {percent(low)} to {percent(high)} of {goal.trouble}"
    if low <= 0:
        likely = f"It may prevent up to {percent(high)} of {goal.trouble}, but may not help at all"
    return f"The rule cannot be relied on for {aim}: it meets that in {met}. {likely}. {basis}"


def command(plan: "PlanContents", *, later: bool = False) -> str:
    """The command that makes this plan again. FILE stands for data that were given in Python.

    later: it is for a longer census, with what was done since.
    """
    goal, census = plan.goal, plan.census
    touched = "patches" if census.patch else "stage"
    several = len(census.columns) > 1
    # Left out, --allow would follow whatever actions the census records by then.
    acts = later or any(record.changes for record in census.records)
    names_ways = not goal.allow_from_record and (len(goal.allow) == 1 or acts)
    names_ways &= goal.aim != HARVEST
    flags = [
        ("aim", goal.aim, None),
        ("crash-below", goal.crash_below, None),
        ("outbreak-above", goal.outbreak_above, None),
        ("watch", goal.watch if several else None, None),
        *(("allow", way, None) for way in goal.allow if names_ways),
        *((touched, stage, None) for stage in goal.stages if goal.stages != census.columns),
        ("target-cut", goal.target_cut, usual_cut(goal.aim)),
        ("max-move", goal.max_move, None),
        ("max-add", goal.max_add, None),
        ("max-remove", goal.max_remove, None),
        ("add-cost", goal.add_cost, 1),
        ("remove-cost", goal.remove_cost, 1),
        ("count-error", goal.count_error, None),
        ("survival", goal.survival, None),
        ("detection", goal.detection, None),
        ("release-survival", goal.release_survival, None),
        *(("known-later", name, None) for name in goal.known_later),
        *(("families", name, None) for name in plan.families),
        *(("rules", as_recipe(name, rule), None) for name, rule in plan.rules.items()),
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
    switches = [name for name in ("keep_chaos", "beyond_census", *CLAIMS) if getattr(goal, name)]
    return join_command(words + [f"--{name.replace('_', '-')}" for name in switches])
