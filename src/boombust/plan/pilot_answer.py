"""A pilot in plain words: what to try, the odds, and when to stop."""

from typing import TYPE_CHECKING

from boombust.plan.phrases import amount, at_last_site, chance, of_the_usual, steps, tally, when
from boombust.presentation.wording import about, number, percent

if TYPE_CHECKING:
    from boombust.plan.contents import PlanContents
    from boombust.plan.pilot import Pilot, Stakes

Lines = list[tuple[str, str]]
_LONG_SHOT = 0.175  # reads as 15% or less


def pilot(plan: "PlanContents") -> Lines:
    """As headings and sentences."""
    if (found := plan.pilot) is None:
        return []
    census, stakes = plan.census, found.stakes
    rule = found.rule.describe(found.columns)
    first, closing = (when(census, found.times[at]) for at in (0, -1))
    words = f"For {found.censuses} {steps(census)[1]}{at_last_site(census)}, from {first}: "
    words += rule[0].lower() + rule[1:]
    if stakes and stakes.dangers:
        words += f" But {'; and '.join(stakes.dangers)}."
    again = f"Record each count and action, and advise again after the count of {closing}."
    odds = _stakes(plan, found, stakes) if stakes else _chance_of_settling(plan, found)
    lines = [("Try", words), *odds, ("Soon", _soon(plan, found)), ("Then", again)]
    return [line for line in lines if line[1]]


def _stakes(plan: "PlanContents", found: "Pilot", stakes: "Stakes") -> Lines:
    census, goal, forecast = plan.census, plan.goal, stakes.forecast
    odds = f"The chance that it works is about {chance(stakes.chance)}."
    if found.doubt > 0.05 and stakes.chance < 0.8 * (1 - found.doubt):
        odds += " Even if moving animals does something, it may not do enough."
    if stakes.chance < _LONG_SHOT and not any(record.changes for record in census.records):
        odds += " That is a long shot, but it rests on counts alone, and a trial would tell more."
    if stakes.harder:
        odds += " It pushes harder than the goal needs, because that shows sooner whether it works."
    cut, effort = forecast.cut, forecast.effort.estimate
    gain = (
        f"It prevents {about(cut.estimate)} of {goal.trouble} (from {percent(cut.low)} to "
        f"{percent(min(cut.high, 0.999))}), by moving about {number(effort, 2)} at the average "
        f"census: {of_the_usual(effort, plan)}."
    )
    waste = f"You will have moved {amount(stakes.wasted)} in all, for little or nothing."
    lines = [("Why", stakes.why), ("Chance", odds), ("If so", gain), ("If not", waste)]
    return [*lines, ("Stop", stop(plan))]


def stop(plan: "PlanContents") -> str:
    """What would show early that the pilot is not working."""
    if plan.pilot is None or (stakes := plan.pilot.stakes) is None:
        return ""
    if stakes.stop_if_not < 2 * stakes.stop_if_it_works + 0.03:
        return (
            f"The number of {plan.goal.events} in so short a time cannot show whether it works. "
            "Stop if the next advice, which weighs every count, no longer offers it."
        )
    counts = "any count is" if stakes.stop_at == 1 else f"{stakes.stop_at} counts are"
    return (
        f"Stop, and advise again at once, if {counts} {plan.goal.thresholds} after "
        f"{when(plan.census, plan.pilot.times[0])}. The chance of that is about "
        f"{percent(stakes.stop_if_it_works)} if it works, and {percent(stakes.stop_if_not)} if not."
    )


def _chance_of_settling(plan: "PlanContents", found: "Pilot") -> Lines:
    """All that a plan from before format 3 knows of its odds."""
    words = (
        f"The chance that this settles the matter is about {chance(found.chance)}, and that it "
        f"ends in a rule about {chance(found.chance_of_rule)}. Such a rule could prevent "
        f"{about(found.prospect_cut)} of {plan.goal.events}. {found.prospect}"
    )
    return [("Chance", words)]


def _soon(plan: "PlanContents", found: "Pilot") -> str:
    words = (
        f"The pilot moves {amount(found.moved)} in all. The number of {plan.goal.events} in that "
        f"time is {tally(found.events)} with it, and {tally(found.events_alone)} without."
    )
    if max(found.extinction_risk, found.extinction_risk_alone) >= 0.01:
        words += (
            f" The chance of a zero is {percent(found.extinction_risk)} with it, and "
            f"{percent(found.extinction_risk_alone)} without."
        )
    return words
