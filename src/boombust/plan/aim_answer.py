"""The figures of a harvest or of a steady population, in words that fit that aim."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from boombust.plan.forecast import Forecast
from boombust.plan.goal import HARVEST, STEADY
from boombust.plan.phrases import amount, at_last_site, how_often, likely_range, steps, when
from boombust.plan.stored_rules import restore
from boombust.presentation.wording import number, percent

if TYPE_CHECKING:
    from boombust.plan.contents import PlanContents


class Figure(NamedTuple):
    """`label: value. note` is a whole statement."""

    label: str
    value: str
    note: str = ""


def figures(plan: "PlanContents") -> list[Figure]:
    """Of the long run, under the option that is followed."""
    if plan.goal.aim == HARVEST:
        return [*(_catch(plan) if plan.rule else ()), _risk(plan)]
    alone, managed = plan.unmanaged.fluctuation, plan.forecast.fluctuation
    seen = f"In the census it was {number(seen_fluctuation(plan), 2)}."
    meaning = "It is the usual change from one count to the next, as a share of the mean count."
    if alone is None:
        return [Figure("Fluctuation index", number(seen_fluctuation(plan), 2), meaning)]
    found = [
        Figure("Fluctuation index, left alone", f"about {alone.estimate:.2f}", f"{meaning} {seen}")
    ]
    if plan.rule and managed:
        ends = f"It could be from {managed.low:.2f} to {managed.high:.2f}."
        found.append(Figure("With the rule", f"about {managed.estimate:.2f}", ends))
    return found


def _catch(plan: "PlanContents") -> list[Figure]:
    forecast, census, (one, _) = plan.forecast, plan.census, steps(plan.census)
    catch, closed = forecast.effort, 1 - forecast.action_rate
    low, high = number(catch.low, 2), number(catch.high, 2)
    ends = f", which could be from {low} to {high}" * (low != high)
    closes = "The harvest hardly ever closes."
    if closed >= 0.01:
        closes = f"The harvest closes {how_often(closed, census)}."
    return [
        Figure(
            "Escapement",
            f"about {number(forecast.escapement or 0, 2)}",
            "That is the count that the rule leaves, in a season when there is a harvest.",
        ),
        Figure(
            "Catch",
            f"about {number(catch.estimate, 2)} each {one}",
            f"That is the long-run average{ends}.",
        ),
        Figure(
            "Variation",
            f"about {forecast.catch_variation or 0:.0%}",
            f"That is how far one {one}'s catch usually strays from the average. {closes}",
        ),
    ]


def _risk(plan: "PlanContents") -> Figure:
    goal, census, rate = plan.goal, plan.census, plan.forecast.event_rate
    notes = [f"{spread.capitalize()}."] if (spread := likely_range(rate)) else []
    if plan.rule:
        notes.append(f"With no harvest: {how_often(plan.unmanaged.event_rate.estimate, census)}.")
    notes.append(f"The census had {census.events:,} in {census.counted:,} counts.")
    often = how_often(rate.estimate, census)
    return Figure("Risk", f"a count {goal.thresholds} {often}", " ".join(notes))


def seen_fluctuation(plan: "PlanContents") -> float:
    columns = plan.census.columns
    runs = [plan.goal.size(np.array(r.counts, dtype=float).T, columns) for r in plan.census.records]
    changes = np.concatenate([np.abs(np.diff(run)) for run in runs])
    changes = changes[~np.isnan(changes)]
    return float(changes.sum() / max(len(changes), 1) / np.nanmean(np.concatenate(runs)))


def in_words(found: list[Figure]) -> str:
    return " ".join(f"{label}: {value}. {note}".strip() for label, value, note in found)


def next_catch(plan: "PlanContents") -> str:
    soon = plan.options[plan.chosen].near_term
    if not plan.rule or soon is None or soon.next_move is None:
        return ""
    fan = soon.fan
    return (
        f"The next count{at_last_site(plan.census)} ({when(plan.census, fan.times[0])}) is "
        f"expected to be about {number(fan.middle[0], 2)}, and its catch {amount(soon.next_move)}. "
        "Work the catch out from the real count, once you have it."
    )


def in_brief(plan: "PlanContents", forecast: Forecast) -> str:
    """Any option in one phrase, for a list in which they are compared."""
    goal, census, effort = plan.goal, plan.census, forecast.effort.estimate
    events = f"{goal.events} {how_often(forecast.event_rate.estimate, census)}"
    if goal.aim == HARVEST:
        varying = f", varying by {forecast.catch_variation or 0:.0%}"
        return (
            f"a catch of about {number(effort, 2)}{varying}; {events}"
            if effort
            else f"no catch; {events}"
        )
    if goal.aim == STEADY and forecast.fluctuation:
        events = f"a fluctuation index of {forecast.fluctuation.estimate:.2f}"
    return f"{events}, moving about {number(effort, 2)} per census" if effort else events


def practice(plan: "PlanContents") -> str:
    """What is done now, beside what is advised."""
    if plan.practice is None or plan.practice.rule is None:
        return ""
    rule, forecast = (
        restore(plan.practice.rule).describe(plan.census.columns),
        plan.practice.forecast,
    )
    words = (
        f"Your latest actions come closest to this: {rule[0].lower()}{rule[1:]} Kept up, it would "
        f"give {in_brief(plan, forecast)}."
    )
    if plan.goal.aim == HARVEST and plan.rule and forecast.removed:
        gain = plan.forecast.removed / forecast.removed
        more = (
            f"{number(gain, 2)} times as much"
            if gain >= 2
            else f"{percent(abs(gain - 1))} {'more' if gain > 1 else 'less'}"
        )
        words += (
            f" The rule catches {'about the same' if abs(gain - 1) < 0.02 else f'about {more}'}."
        )
    return " ".join(
        [words, *(f"If you go on as now, {danger}." for danger in plan.practice.dangers)]
    )
