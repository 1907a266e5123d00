"""All that must be read before acting, in about 120 words. Every view of a plan opens with it."""

import re
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from boombust.plan import aim_answer, answer
from boombust.plan.first_action import now
from boombust.plan.forecast import Forecast
from boombust.plan.goal import HARVEST, STEADY
from boombust.plan.phrases import chance, how_often, of_the_usual, sentence, steps, watched
from boombust.presentation.wording import number, percent

if TYPE_CHECKING:
    from boombust.plan.contents import PlanContents

_SHIFT = 0.3  # a change in the mean count that is part of the price


class Line(NamedTuple):
    heading: str
    lead: str  # in bold, where there is bold
    rest: str = ""

    @property
    def words(self) -> str:
        return f"{self.lead} {self.rest}".strip()


def first_screen(plan: "PlanContents", today: date | None = None) -> list[Line]:
    first = Line("Now", *now(plan, today or date.today()))
    if plan.refusal and not plan.pilot:
        lines = [
            first,
            Line("Answer", "", answer.rule(plan)),
            Line("So far", "", _so_far(plan)),
            Line("Outlook", "", answer.outlook(plan)),
            Line("Next", "", plan.refusal.remedy),
            Line("Doubt", "", next(iter(plan.warnings), "")),
        ]
    elif plan.pilot and not plan.pilot.stakes:  # from before format 3
        told = [("Answer", answer.rule(plan)), *answer.pilot(plan)[:2]]
        lines = [first, *(Line(heading, "", words) for heading, words in told)]
    elif not (plan.rule or plan.pilot):
        lines = [first, Line("Rule", "Do nothing."), Line("So far", "", _so_far(plan))]
    else:
        followed = answer.followed(plan)
        lines = [
            first,
            _rule(plan),
            Line("Why", "", re.sub(r"[.:] .*", ".", followed.why)),
            Line("Benefit", "", _benefit(plan, followed.forecast)),
            Line(
                "Risk" if plan.goal.aim == HARVEST else "Cost", "", _cost(plan, followed.forecast)
            ),
            Line("Doubt", *_doubt(plan)),
        ]
    return [line for line in lines if line.words]


def _rule(plan: "PlanContents") -> Line:
    census = plan.census
    scaled = f"Scale each count to {census.effort}." if census.effort else ""
    if census.counted_after:
        scaled = f"The count here means {watched(plan)}. {scaled}".strip()
    if not plan.pilot:
        return Line("Rule", answer.rule(plan), scaled)
    length = f"{plan.pilot.censuses} {steps(census)[1]}"
    trial = f"The pilot tests this for {length}. Record what you move, and then ask again."
    return Line("Try", plan.pilot.rule.describe(census.columns), f"{trial} {scaled}".strip())


def _so_far(plan: "PlanContents") -> str:
    census, goal = plan.census, plan.goal
    if goal.aim == STEADY:
        return f"From one count to the next, the change averages {_swings(plan)} of the mean."
    return f"{census.events:,} of your {census.counted:,} counts were {goal.thresholds}."


def _swings(plan: "PlanContents") -> str:
    return percent(aim_answer.seen_fluctuation(plan))


def _benefit(plan: "PlanContents", forecast: Forecast) -> str:
    census, goal, alone = plan.census, plan.goal, plan.unmanaged
    start = "if it works, " * bool(plan.pilot)
    if goal.aim == HARVEST:
        catch = forecast.effort
        low, high = (number(end, 2) for end in (catch.low, catch.high))
        words = f"The catch averages about {number(catch.estimate, 2)} {_each(plan)}"
        words += f" (that average could be {low} to {high})" * (low != high)
        today = plan.practice and plan.practice.forecast.removed
        return words + (f", against {number(today, 2)} if you go on as now." if today else ".")
    if goal.aim == STEADY and forecast.fluctuation:
        return sentence(
            f"{start}the change from one count to the next falls to "
            f"{percent(forecast.fluctuation.estimate)} of the mean. So far it has been "
            f"{_swings(plan)}."
        )
    column = f"{goal.watch} " * (len(census.columns) > 1)
    words = sentence(
        f"{start}{goal.events} ({column}{goal.thresholds}) fall to "
        f"{how_often(forecast.event_rate.estimate, census)}. Your census had {census.events:,} in "
        f"{census.counted:,} counts"
    )
    if answer.expects_far_more(plan):
        return f"{words}; the models expect more, {how_often(alone.event_rate.estimate, census)}."
    return f"{words}."


def _each(plan: "PlanContents") -> str:
    return f"each {steps(plan.census)[0]}"


def _cost(plan: "PlanContents", forecast: Forecast) -> str:
    census, effort = plan.census, forecast.effort.estimate
    if plan.goal.aim == HARVEST:
        closed = 1 - forecast.action_rate
        return (
            f"The count is {plan.goal.thresholds} {how_often(forecast.event_rate.estimate, census)}"
            + (f", and the harvest closes {how_often(closed, census)}." if closed >= 0.01 else ".")
        )
    verb = "move" if forecast.added and forecast.removed else "add" if forecast.added else "remove"
    words = (
        f"On average you {verb} {number(effort, 2)} {_each(plan)}: {of_the_usual(effort, plan)}."
    )
    shift = forecast.mean / plan.unmanaged.mean - 1 if plan.unmanaged.mean else 0.0
    return words + f" Counts average {percent(-shift)} less than with no action." * (
        shift < -_SHIFT
    )


def _doubt(plan: "PlanContents") -> tuple[str, str]:
    """Whatever should stop a reader; then the gravest warning, or else how sure it is."""
    forecast, goal = plan.forecast, plan.goal
    stops = [answer.dangers(plan, "Take care:")]
    if plan.pilot and plan.pilot.stakes and plan.refusal:
        stops.insert(0, f"The chance that it works is about {chance(plan.pilot.stakes.chance)}.")
        reason = re.sub(r" \(a chance of .*?\)", "", plan.refusal.reason)
        return " ".join(stops).strip(), f"{sentence(reason)}."
    met = f"{percent(forecast.confidence)} of simulations"
    less = "smaller swings" if goal.aim else f"fewer {goal.events}"
    asked = f"the goal of {percent(goal.target_cut)} {less}"
    if not plan.options[plan.chosen].meets_goal:
        stops.insert(0, f"It cannot be relied on: it met {asked} in only {met}.")
        sure = "It is not field-tested."
    elif goal.aim == HARVEST:
        sure = (
            f"One season's catch usually strays {percent(forecast.catch_variation or 0)} from that "
            f"average. All this is simulated from {plan.census.counted:,} counts, not field-tested."
        )
    else:
        sure = f"It met {asked} in {met}, but is not field-tested."
    return " ".join(stops).strip(), " ".join([sure, *plan.warnings[:1]])
