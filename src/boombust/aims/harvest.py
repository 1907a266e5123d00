"""The largest catch that lasts. A crash threshold is a limit on its risk."""

from itertools import compress
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from boombust.aims.base import Aim, Picture, best
from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.words import Figure, Reason, Section
from boombust.presentation.wording import about, number, percent

if TYPE_CHECKING:
    from boombust.census.census import Census

_HARDLY_EVER = 0.01  # of censuses


class Harvest(Aim):
    # --- Setting the goal

    name = "harvest"
    summary = "the most removed in the long run"
    ways = ("remove",)
    conflicts = MappingProxyType(
        {
            "allow": "a harvest removes animals",  # where it holds none of the `ways`
            "max_add": "a harvest adds no animals",
            "outbreak_above": "a harvest wants high counts",
        }
    )

    @classmethod
    def usual_stages(cls, census: "Census", watch: str) -> tuple[str, ...]:
        """Those that have been caught: a young animal is not the same catch as an adult."""
        if census.patch:
            return census.columns
        taken = np.concatenate([each.changes for each in census.replicates]).min(axis=0) < 0
        return tuple(compress(census.columns, taken)) or (watch,)

    # --- Words and figures

    purpose = "take the largest lasting harvest"
    trouble = "lost catch"
    effort_is_cost = False
    moved = "catch"
    assumptions = ("However high the quota, at least 1 animal in 20 escapes the harvest.",)
    safeguards = (
        "It may set a level of up to one and a half times the most ever left, and may not cut the "
        "average count below a third."
    )

    @property
    def measure(self) -> str:
        return f"share of censuses with {self.events}"

    def downside(self, found: Forecast | Comparison) -> float:
        return best(found.event_rate)

    def benefit(self, plan: PlanContents, forecast: Forecast) -> list[Section]:
        if not (plan.rule or plan.pilot):
            return [_risk(plan, forecast)]
        return [
            Section("Soon", full=_next_catch(plan), place="opening"),
            *_catch(plan, forecast),
            _risk(plan, forecast),
        ]

    def trust(self, plan: PlanContents) -> Reason:
        forecast, counted = plan.forecast, plan.census.counted
        return Reason(
            f"One season's catch usually strays {percent(forecast.catch_variation or 0)} from that "
            f"average. All this is simulated from {counted:,} counts, not field-tested.",
            f"The rule should give {about(forecast.cut.estimate)} of the catch that perfect "
            "knowledge of this population would.",
        )

    def in_brief(self, plan: PlanContents, forecast: Forecast) -> str:
        events = f"{self.events} {phrases.how_often(forecast.event_rate.estimate, plan.census)}"
        if not (catch := forecast.effort.estimate):
            return f"no catch; {events}"
        varying = f"varying by {forecast.catch_variation or 0:.0%}"
        return f"a catch of about {number(catch, 2)}, {varying}; {events}"

    def against(self, advised: Forecast, usual: Forecast) -> str:
        if not usual.removed:
            return ""
        gain = advised.removed / usual.removed
        if gain >= 2:
            words = f"{number(gain, 2)} times as much"
        elif abs(gain - 1) < 0.02:
            words = "the same"
        else:
            words = f"{percent(abs(gain - 1))} {'more' if gain > 1 else 'less'}"
        return f"The rule catches about {words}."

    def under_stress(self, cut: float, planned: Forecast, backfires: bool) -> str:
        return f"The reported catch is {cut / planned.cut.estimate:.0%} of that planned"

    def picture(self) -> Picture:
        return Picture(
            "Catch, risk and steadiness",
            "In the long run. Further right is a larger catch, and lower is safer or steadier.",
            "Average catch per census",
            f"Risk: {self.measure}",
            (("How much the catch varies between censuses", lambda each: each.catch_variation),),
        )

    def standing(self, plan: PlanContents) -> dict[str, Any]:
        catch, left = plan.forecast.effort.estimate, plan.forecast.escapement
        gain = f"a catch of about {number(catch, 2)} at each census, leaving {number(left or 0, 2)}"
        return {"payoff": catch, "catch": catch, "escapement": left, "gain": gain}


def _next_catch(plan: PlanContents) -> str:
    census, soon = plan.census, plan.options[plan.chosen].near_term
    if soon is None or soon.next_move is None:
        return ""
    return (
        f"The next count{phrases.at_last_site(census)} ({phrases.when(census, soon.fan.times[0])}) "
        f"is expected to be about {number(soon.fan.middle[0], 2)}, and its catch "
        f"{phrases.amount(soon.next_move)}. Work the catch out from the real count, once you "
        "have it."
    )


def _catch(plan: PlanContents, forecast: Forecast) -> list[Section]:
    catch, step = forecast.effort, phrases.steps(plan.census)[0]
    mean = f"about {number(catch.estimate, 2)} each {step}"
    short, note = f"the catch averages {mean}", "That is the long-run average"
    if (low := number(catch.low, 2)) != (high := number(catch.high, 2)):
        short += f" (that average could be {low} to {high})"
        note += f", which could be from {low} to {high}"
    if today := plan.practice and plan.practice.forecast.removed:
        short += f", against {number(today, 2)} if you go on as now"
    left = "That is the count that the rule leaves, in a season when there is a harvest."
    strays = (
        f"That is how far one {step}'s catch usually strays from the average. "
        f"The harvest {_closes(plan, forecast) or 'hardly ever closes'}."
    )
    return [
        Section("Benefit", phrases.promise(plan, short)),
        _told(Figure("Escapement", f"about {number(forecast.escapement or 0, 2)}", left)),
        _told(Figure("Catch", mean, f"{note}.")),
        _told(Figure("Variation", f"about {forecast.catch_variation or 0:.0%}", strays)),
    ]


def _risk(plan: PlanContents, forecast: Forecast) -> Section:
    census, rate = plan.census, forecast.event_rate
    often = f"{plan.goal.thresholds} {phrases.how_often(rate.estimate, census)}"
    short = f"The count is {often}"
    if closes := _closes(plan, forecast):
        short += f", and the harvest {closes}"
    notes = [f"{phrases.sentence(spread)}."] if (spread := phrases.likely_range(rate)) else []
    if plan.rule:
        alone = phrases.how_often(plan.unmanaged.event_rate.estimate, census)
        notes.append(f"With no harvest: {alone}.")
    notes.append(f"The census had {census.events:,} in {census.counted:,} counts.")
    return _told(Figure("Risk", f"a count {often}", " ".join(notes)), f"{short}.")


def _closes(plan: PlanContents, forecast: Forecast) -> str:
    closed = 1 - forecast.action_rate
    return f"closes {phrases.how_often(closed, plan.census)}" if closed >= _HARDLY_EVER else ""


def _told(figure: Figure, short: str = "") -> Section:
    full = f"{phrases.sentence(figure.value)}. {figure.note}"
    return Section(figure.label, short, full, figures=[figure])
