"""A pilot in plain words: what to try, the odds, and when to stop."""

from boombust.aims import aim_of
from boombust.plan.contents import PlanContents
from boombust.plan.phrases import at_last_site, chance, steps, tally, when
from boombust.plan.pilot import WORKS, Pilot, Stakes
from boombust.plan.units import units_of
from boombust.plan.words import Section
from boombust.presentation.wording import about, percent

_LEAST_TOLD = 0.075
_LONG_SHOT = 0.175  # reads as 15% or less


def trial(plan: PlanContents, found: Pilot) -> str:
    """What to do, and for how long."""
    census, rule = plan.census, found.rule.describe(found.columns)
    words = (
        f"For {found.censuses} {steps(census)[found.censuses != 1]}{at_last_site(census)}, from "
        f"{when(census, found.times[0])}: {rule[0].lower()}{rule[1:]}"
    )
    if found.stakes and found.stakes.dangers:
        words += f" But {'; and '.join(found.stakes.dangers)}."
    return words


def pilot_sections(plan: PlanContents, found: Pilot) -> list[Section]:
    """All that follows the `trial` itself."""
    closing = when(plan.census, found.times[-1])
    again = f"Record each count and action, and advise again after the count of {closing}."
    odds = _stakes(plan, found, found.stakes) if found.stakes else [_settling(plan, found)]
    return [*odds, Section("Soon", full=_soon(plan, found)), Section("Then", full=again)]


def odds_of(plan: PlanContents, stakes: Stakes) -> str:
    aim = aim_of(plan.goal)
    enough = f"at least {percent(WORKS * aim.target)} {aim.better}"
    words = f"The chance that it works ({enough}) is about {chance(stakes.chance)}"
    if stakes.backfire is None:
        return f"{words}."
    # The models cannot be trusted with a smaller one.
    worse = chance(stakes.backfire) if stakes.backfire >= _LEAST_TOLD else "5% or less"
    return f"{words}, and that it makes things worse, {worse}."


def _stakes(plan: PlanContents, found: Pilot, stakes: Stakes) -> list[Section]:
    census, aim, forecast = plan.census, aim_of(plan.goal), stakes.forecast
    odds = odds_of(plan, stakes)
    if found.doubt > 0.05 and stakes.chance < 0.8 * (1 - found.doubt):
        odds += " Even if moving animals does something, it may not do enough."
    if stakes.chance < _LONG_SHOT and not any(record.changes for record in census.records):
        odds += " That is a long shot, but it rests on counts alone, and a trial would tell more."
    if stakes.harder:
        odds += " It pushes harder than the goal needs, because that shows sooner whether it works."
    cut, units = forecast.cut, units_of(plan)
    gain = (
        f"It prevents {about(cut.estimate)} of {aim.trouble} (from {percent(cut.low)} to "
        f"{percent(min(cut.high, 0.999))}), by {units.pace(forecast.effort.estimate)}."
    )
    waste = f"It will have taken {units.total(stakes.wasted)} in all, for little or nothing."
    lines = {"Chance": odds, "If so": gain, "If not": waste, "Stop": stop(plan)}
    return [Section(heading, full=words) for heading, words in lines.items()]


def stop(plan: PlanContents) -> str:
    """What would show early that the pilot is not working."""
    if plan.pilot is None or (stakes := plan.pilot.stakes) is None:
        return ""
    if stakes.stop_if_not < 2 * stakes.stop_if_it_works + 0.03:
        return (
            f"The number of {aim_of(plan.goal).events} in so short a time cannot show whether it "
            "works. Stop if the next advice, which weighs every count, no longer offers it."
        )
    counts = "any count is" if stakes.stop_at == 1 else f"{stakes.stop_at} counts are"
    return (
        f"Stop, and advise again at once, if {counts} {plan.goal.thresholds} after "
        f"{when(plan.census, plan.pilot.times[0])}. The chance of that is about "
        f"{percent(stakes.stop_if_it_works)} if it works, and {percent(stakes.stop_if_not)} if not."
    )


def _settling(plan: PlanContents, found: Pilot) -> Section:
    """All that a plan from before format 3 knows of its odds."""
    words = (
        f"The chance that this settles the matter is about {chance(found.chance)}, and that it "
        f"ends in a rule about {chance(found.chance_of_rule)}. Such a rule could prevent "
        f"{about(found.prospect_cut)} of {aim_of(plan.goal).events}. {found.prospect}"
    )
    return Section("Chance", words, words)


def _soon(plan: PlanContents, found: Pilot) -> str:
    words = (
        f"The pilot takes {units_of(plan).total(found.moved)} in all. The number of "
        f"{aim_of(plan.goal).events} "
        f"in that time is {tally(found.events)} with it, and {tally(found.events_alone)} without."
    )
    if max(found.extinction_risk, found.extinction_risk_alone) >= 0.01:
        words += (
            f" The chance of a zero is {percent(found.extinction_risk)} with it, and "
            f"{percent(found.extinction_risk_alone)} without."
        )
    return words
