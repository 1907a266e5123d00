"""Rates, times and moves as a manager would say them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from boombust.plan.contents import PlanContents
from boombust.plan.evidence import CensusSummary
from boombust.plan.words import Figure
from boombust.presentation.wording import number, percent
from boombust.rules.base import Rule
from boombust.rules.limits import count_per_animal
from boombust.values.estimate import Estimate

if TYPE_CHECKING:
    from boombust.census.census import Census

_RAREST = 1000  # simulations of this size cannot tell rarer events apart
_COMMON = 0.28  # above this, "1 in 2" and "1 in 3" are too coarse
_FAR_MORE = 1.75  # times the events in the census


def steps(census: "CensusSummary | Census") -> tuple[str, str]:
    """What one census step is called, and several."""
    if census.interval in ("year", "month", "week", "day"):
        return census.interval, f"{census.interval}s"
    return "census", "censuses"


def when(census: CensusSummary, time: float | str) -> str:
    """`year 2019`, or a date."""
    return time if isinstance(time, str) else f"{census.time_name} {time:.8g}"


def at_time(census: CensusSummary, time: float | str) -> str:
    """`in 2019`, `on 2019-05-01` or `at day 720`."""
    if isinstance(time, str):
        return f"on {time}"
    return f"in {time:.8g}" if census.unit == "year" and time > 1000 else f"at {when(census, time)}"


def at_last_site(census: CensusSummary) -> str:
    """` at site 16`: of several replicates, the one that forecasts of the next counts are for."""
    return f" at site {census.last.record.name}" if len(census.records) > 1 and census.last else ""


def amount(value: Estimate, of: str = "") -> str:
    """`about 40 (from 10 to 90)`."""
    best, low, high = (
        number(round(end, 1) if 0.05 <= abs(end) < 10 else end, 2)
        for end in (value.estimate, value.low, value.high)
    )
    usual = f"about {best} {of}".strip()
    return usual if low == high else f"{usual} (from {low} to {high})"


def tally(events: Estimate) -> str:
    """As `amount`, for a number of events."""
    return "almost none" if events.high < 0.05 else amount(events)


def leaves(rule: Rule, count: float, moved: float) -> str:
    """What a count would find after these real animals were moved."""
    left = max(count + moved * count_per_animal(moved, rule.detection, rule.release_survival), 0)
    return number(round(left), 15) if count % 1 == moved % 1 == 0 else number(left, 4)


def how_often(rate: float, census: CensusSummary) -> str:
    """`about 1 year in 9`."""
    one, many = steps(census)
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
    """`likely from 5% to 20%`, or nothing if the two ends read the same."""
    low, high = (percent(round(min(end, 0.999), 3)) for end in (rate.low, rate.high))
    return f"likely from {low} to {high}" if low != high else ""


def with_range(rate: Estimate, census: CensusSummary) -> str:
    spread = likely_range(rate)
    usual = how_often(rate.estimate, census)
    return f"{usual} ({spread})" if spread else usual


def chance(share: float) -> str:
    """To the nearest 5%, and never certain."""
    return percent(min(max(round(20 * share), 1), 19) / 20)


def expects_far_more(plan: PlanContents) -> bool:
    """Of the events with no action, than a census that had none either."""
    census = plan.census
    acted = any(record.changes for record in census.records)
    seen = _FAR_MORE * census.events / census.counted
    return not acted and 0 < seen < plan.unmanaged.event_rate.estimate


def as_seen(plan: PlanContents) -> str:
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


def event_levels(plan: PlanContents) -> str:
    """`below 350`; of several columns, `adults below 350`."""
    goal = plan.goal
    return f"{goal.watch} {goal.thresholds}" if len(plan.census.columns) > 1 else goal.thresholds


def promise(plan: PlanContents, clause: str) -> str:
    """A sentence on what a rule brings, which for a pilot is not yet sure."""
    return f"If it works, {clause}." if plan.pilot else f"{sentence(clause)}."


def in_words(figures: Sequence[Figure]) -> str:
    return " ".join(f"{each.label}: {each.value}. {each.note}".strip() for each in figures)


def watched(plan: PlanContents) -> str:
    """What the counts are of. Spawners counted after a harvest are not the run that came before."""
    if not plan.census.counted_after:
        return plan.goal.watch
    moved = [x for record in plan.census.records for column in record.changes for x in column]
    undone = " plus those removed" * (min(moved, default=0) < 0)
    return plan.goal.watch + undone + " less those added" * (max(moved, default=0) > 0)


def sentence(text: str) -> str:
    """`str.capitalize` would also lower the case of a column's name."""
    return text[:1].upper() + text[1:]
