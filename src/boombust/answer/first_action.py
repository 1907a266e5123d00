"""What to do now: at the last count of each site, if that count is still recent."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from boombust.plan.acting import act, last_census
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import CensusSummary, LastCount
from boombust.plan.phrases import at_time, sentence
from boombust.plan.units import units_of
from boombust.presentation.wording import listing, number

FAR_LARGER = 3  # times the usual action
_FAR_MORE = 1.5  # times a move
_NEAR_ENOUGH = 0.1  # of a move, left undone
_DAYS = {"year": 365.25, "month": 30.44, "week": 7.0, "day": 1.0, "hour": 1 / 24}


def age(census: CensusSummary, time: float | str, today: date) -> tuple[str, bool]:
    """`7 years old`, where the time is a date or a year; and whether another census is due."""
    if isinstance(time, str):
        days = float((today - date.fromisoformat(time[:10])).days)
    elif census.unit == "year" and 1000 < time < 2200:
        # A count that bears only its year is overdue once the next census's year has ended.
        yearly = time % 1 == 0 and census.step >= 1
        days = 365.25 * (today.year + (not yearly) * today.timetuple().tm_yday / 365.25 - time)
    else:
        return "", False
    unit = next((each for each in ("year", "month", "week") if days >= 2 * _DAYS[each]), "day")
    words = f"{round(days / _DAYS[unit]):,} {unit}s old" if days >= 2 else ""
    if not isinstance(time, str) and unit != "year":
        words = "from last year" if days == 365.25 else ""
    return words, days > 1.01 * census.step * _DAYS.get(census.unit, 1)


def now(plan: PlanContents, today: date) -> tuple[str, str]:
    """The instruction, and what it rests on."""
    census, last = plan.census, plan.census.last
    if last is None:
        return "", ""
    old, overdue = age(census, last.time, today)
    several = len(last.counts) > 1 or len(census.latest) > 1
    size = number(last.counts[0], 15 if census.whole_numbers else 4)
    site = f" at {last.record.name}" * (len(census.records) > 1 and len(census.latest) == 1)
    counted = f"The last counts{site} were" if several else f"The last count{site} was {size}"
    counted += (
        f" made {at_time(census, last.time)}" if several else f", {at_time(census, last.time)}"
    )
    counted += f", and {'are' if several else 'is'} {old}." if old else "."
    review = plan.review
    if plan.pilot and not (review and review.kept and review.censuses):
        first = "at your next count" if overdue else at_time(census, plan.pilot.times[0])
        return f"Start a pilot {first}.", counted
    if plan.pilot and review and not review.refitted and review.censuses > plan.pilot.censuses:
        return "The pilot is over. Advise again with these counts.", counted
    if plan.followed_rule is None:
        return (plan.refusal and plan.refusal.meanwhile) or "Keep counting.", counted
    action, is_move = _action(plan, last)
    if overdue or last.missed_since:
        if last.acted and len(census.latest) == 1 and (change := _changes(plan)[last.record.name]):
            action, is_move = units_of(plan).moves(change), True
        missed = " A later census was missed." * (not overdue)
        then = f" The rule would then have said: {action}." * (is_move and len(action) < 80)
        return "Count again first.", f"{counted}{missed}{then}"
    return f"{sentence(action)}.", f"{counted} {_large_first_action(plan, last)}".strip()


def _action(plan: PlanContents, last: LastCount) -> tuple[str, bool]:
    """For every site; and whether that is what the rule says, rather than why it cannot."""
    census, changes = plan.census, _changes(plan)
    sites: dict[str, list[str]] = {}
    for each in census.latest:
        change = changes[each.record.name]
        if change is None:
            action = "fill in the covariate that the last census lacks"
        elif each.acted:
            action = _still_to_do(plan, each, change)
        elif each.missed_since and len(changes) > 1:
            action = "count again first"
        else:
            counts = each.counts if len(changes) == 1 or plan.goal.in_shares else ()
            action = units_of(plan).moves(change, counts)
        sites.setdefault(action, []).append(each.record.name)
    if len(changes) == 1:
        return action, change is not None and not last.acted
    quiet = sites.pop("do nothing", [])
    lines = [
        f"at site{'s' * (len(names) > 1)} {listing(names)}, {action}"
        for action, names in sites.items()
    ]
    rest = [f"at the other {len(quiet):,}, do nothing" if lines else "do nothing"] * bool(quiet)
    return "; ".join(lines + rest), True


def _changes(plan: PlanContents) -> dict[str, Any]:
    """As `first_actions`, but of a pilot too."""
    census, rule, found = plan.census, plan.followed_rule, {}
    for last in census.latest:
        given = last_census(census, plan.goal, rule, last)
        found[last.record.name] = given and act(rule, census, **given)
    return found


def _still_to_do(plan: PlanContents, last: LastCount, change: float | dict[str, float]) -> str:
    """What the rule calls for, beyond the action that is already recorded."""
    census = plan.census
    wanted = change.values() if isinstance(change, dict) else [change]
    done = [column[last.step] for column in last.record.changes]
    rest = {
        name: want - had if want * (want - had) > _NEAR_ENOUGH * want**2 else 0.0
        for name, want, had in zip(census.columns, wanted, done, strict=True)
    }
    overdone = sum(map(abs, done)) > _FAR_MORE * sum(map(abs, wanted))
    if overdone and not any(rest.values()):
        called = f"was only to {units_of(plan).moves(change)}" if any(wanted) else "called for none"
        return f"stop: an action is recorded, and the rule {called}"
    if census.counted_after or not any(rest.values()):  # then the chance to act has passed
        return "do nothing more, since an action is already recorded"
    return f"if there is still time, {units_of(plan).moves(rest)} beyond what you have recorded"


def _large_first_action(plan: PlanContents, last: LastCount) -> str:
    change, usual = plan.first_action, plan.forecast.usual_action
    if change is None or last.acted or len(plan.census.latest) > 1 or plan.goal.treatment:
        return ""
    moved = sum(map(abs, change.values())) if isinstance(change, Mapping) else abs(change)
    if plan.options[plan.chosen].gradual or not moved > FAR_LARGER * usual > 0:
        return ""
    words = f"That move is {number(moved / usual, 2)} times the usual one."
    for position, option in enumerate(plan.options):
        if option.gradual:
            less = ", but is less sure of your goal" * (not option.meets_goal)
            return f"{words} Option {position} spreads it out{less}."
    return words if plan.goal.in_shares else f"{words} To spread it out, give --max-move."
