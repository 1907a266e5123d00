"""The sentences of an answer that read alike for every aim."""

from boombust.aims import aim_of
from boombust.census.census import CATCH
from boombust.plan.contents import NOT_NEEDED, Option, PlanContents
from boombust.plan.forecast import Forecast
from boombust.plan.phrases import amount, at_last_site, how_often, sentence, steps, tally, when
from boombust.plan.pilot import Stakes
from boombust.plan.stored_rules import restore
from boombust.plan.units import units_of
from boombust.plan.words import Figure, Section
from boombust.presentation.wording import about, number, percent
from boombust.values.estimate import Estimate
from boombust.values.options import flag_for

_SHIFT = 0.3  # a change in the mean count that is part of the price


def followed(plan: PlanContents) -> Option | Stakes:
    """Whichever holds the reason, dangers and side effects of what the manager is told to do."""
    return (plan.pilot and plan.pilot.stakes) or plan.options[plan.chosen]


def rule(plan: PlanContents) -> str:
    if plan.refusal is None:
        return plan.rule.describe(plan.census.columns) if plan.rule else "Do nothing."
    if plan.pilot and plan.pilot.stakes is None:
        return f"No rule yet, because {plan.refusal.reason}."
    if plan.pilot:
        return f"No rule is proven yet, but one is worth trying. The doubt: {plan.refusal.reason}."
    verdict = "needed" if plan.refusal.code == NOT_NEEDED else "supported"
    return f"No rule is {verdict}, because {plan.refusal.reason}."


def dangers(plan: PlanContents, opening: str = "But") -> str:
    found = followed(plan).dangers
    return f"{opening} {'; and '.join(found)}." if found else ""


def headline(plan: PlanContents) -> str:
    """The rule, with whatever must be read beside it."""
    return f"{rule(plan)} {dangers(plan) if plan.rule else ''}".strip()


def near_term(plan: PlanContents) -> str:
    managed, alone = plan.options[plan.chosen].near_term, plan.options[0].near_term
    aim = aim_of(plan.goal)
    if managed is None or alone is None or not aim.effort_is_cost:
        return ""
    return (
        f"In the next {managed.censuses} {steps(plan.census)[1]}{at_last_site(plan.census)}, the "
        f"number of {aim.events} is "
        f"{tally(managed.events)} with the rule, and {tally(alone.events)} without. The rule takes "
        f"{units_of(plan).total(managed.moved)} in all, including the first move. The count "
        f"averages {number(managed.size.estimate, 2)} with it, and "
        f"{number(alone.size.estimate, 2)} without."
    )


def outlook(plan: PlanContents) -> str:
    if (fan := plan.outlook) is None:
        return ""
    size = amount(Estimate(fan.middle[0], fan.low[0], fan.high[0]))
    of = f" of {plan.goal.watch}" if len(plan.census.columns) > 1 else ""
    of += at_last_site(plan.census)
    if plan.census.counts_are == CATCH:
        return f"As now, the next catch{of} ({when(plan.census, fan.times[0])}) will be {size}."
    return f"Left alone, the next count{of} ({when(plan.census, fan.times[0])}) will be {size}."


def question(plan: PlanContents, option: str) -> str:
    one, many = steps(plan.census)
    matter = {
        "delay": f"how many {many} old the young are when first counted",
        "max_growth": f"how fast the population can grow in one {one}, when rare",
    }
    return f"The answer hangs on {matter[option]}. If you know, give {flag_for(option)}."


def stronger(plan: PlanContents) -> str:
    """The option to turn to where the recommendation falls short of the goal."""
    own, (last, option) = plan.options[plan.chosen], [*enumerate(plan.options)][-1]
    if plan.chosen != plan.recommended or own.meets_goal or option is own or option.gradual:
        return ""
    if not (aim := aim_of(plan.goal)).effort_is_cost:
        return ""
    other = plan.with_option(last)
    return (
        f"Option {last} is stronger, and would prevent "
        f"{about(option.forecast.cut.estimate)} of {aim.trouble}. {headline(other)}"
    )


def learnt(plan: PlanContents) -> list[str]:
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


def cost(plan: PlanContents, forecast: Forecast) -> Section:
    if not (plan.rule or plan.pilot):
        return Section("Cost", full="Nothing is moved.", place="elsewhere")
    census, effort, units = plan.census, forecast.effort, units_of(plan)
    verb = "move" if forecast.added and forecast.removed else "add" if forecast.added else "remove"
    habit = units.habit(
        verb, effort.estimate, aim_of(plan.goal).of_the_usual(plan, effort.estimate)
    )
    short, notes = f"{habit} {_at_first(plan)}".strip(), [habit]
    shift = forecast.mean / plan.unmanaged.mean - 1 if plan.unmanaged.mean else 0.0
    if shift < -_SHIFT and not plan.goal.treatment:
        short += f" Counts average {percent(-shift)} less than with no action."
    if verb == "move":
        added, removed = map(units.roughly, (forecast.added, forecast.removed))
        notes.append(f"Of that, {added} is added and {removed} removed.")
    if not plan.goal.treatment:
        often, usual = how_often(forecast.action_rate, census), units.roughly(forecast.usual_action)
        notes.append(f"The rule acts {often}, moving {usual} each time.")
    notes.append(f"In the long run, the average census takes {units.total(effort)}.")
    label = sentence(f"{units.noun} at the average census")
    tile = Figure(label, units.roughly(effort.estimate), " ".join(notes[1:]))
    return Section("Cost", short, " ".join(notes), figures=[tile])


def _at_first(plan: PlanContents) -> str:
    """The first years can cost far more than the long run, or far less."""
    units, many = units_of(plan), steps(plan.census)[1]
    if plan.pilot:
        return f"The pilot itself takes {units.roughly(plan.pilot.moved.estimate)} in all."
    if (soon := plan.options[plan.chosen].near_term) is None:
        return ""
    return f"The first {soon.censuses} {many} take {units.roughly(soon.moved.estimate)} in all."


def basis(plan: PlanContents) -> str:
    census = plan.census
    counts = f"{census.counted:,} counts"
    if aim_of(plan.goal).needs_threshold:
        counts += f", with {census.events:,} {plan.goal.thresholds}"
    return f"These figures are simulated, not field-tested. They rest on {counts}."


def shortfall(plan: PlanContents) -> str:
    """Of a rule that does not meet the goal."""
    aim, cut = aim_of(plan.goal), plan.forecast.cut
    met = f"{percent(plan.forecast.confidence)} of the simulated populations that fit this census"
    most = f"{percent(cut.high)} of {aim.trouble}"
    if cut.low > 0:
        likely = f"It is likely to prevent {percent(cut.low)} to {most}"
    else:
        likely = f"It may prevent up to {most}, but may not help at all"
    return f"The rule cannot be relied on for {aim.asked}: it meets that in {met}. {likely}."


def practice(plan: PlanContents) -> str:
    """What is done now, beside what is advised."""
    if (usual := plan.practice) is None or usual.rule is None:
        return ""
    aim, words = aim_of(plan.goal), restore(usual.rule).describe(plan.census.columns)
    sentences = [
        f"Your latest actions come closest to this: {words[0].lower()}{words[1:]}",
        f"Kept up, it would give {aim.in_brief(plan, usual.forecast)}.",
        aim.against(plan.forecast, usual.forecast) if plan.rule else "",
        *(f"If you go on as now, {danger}." for danger in usual.dangers),
    ]
    return " ".join(filter(None, sentences))
