"""Warnings about the census and the models, for a plan that gives a rule or a pilot."""

import numpy as np

from boombust.aims import Aim
from boombust.census.census import ANIMALS
from boombust.diagnosis.diagnose import Diagnosis
from boombust.inference.fit import Fit
from boombust.plan.evidence import CensusSummary
from boombust.plan.goal import Goal
from boombust.presentation.wording import percent


def model_warnings(census: CensusSummary, aim: Aim, fit: Fit, pilot: bool) -> list[str]:
    found = []
    if census.counted < 30:
        found.append(
            f"The census is short ({census.counted} counts). Advise again as new counts come in."
        )
    if not fit.drivers.visited.all():
        found.append(
            "Nobody counts for part of the year, so the models guess at what happens then. The "
            "figures are for the visits that you make now, with no action in the break."
        )
    found += aim.census_warnings(census)
    if fit.weight_of(lambda family: family.lag > 0) > 0.6 and not fit.observations.changes.any():
        found.append(
            "The swings come with a delay, through something that is not counted, such as young, "
            "food or enemies. How that answers to an action is inferred from natural swings, so "
            "record what you move, and advise again."
        )
    if not pilot:  # which states its odds
        found += aim.doubt_warnings(fit.rivals_weight)
    if (wandering := fit.weight_of(lambda family: not family.regulated)) >= 0.1:
        found.append(
            f"The chance that the population has no level to return to is {percent(wandering)}."
            " The rule would still work, but its long-run cost could be very different."
        )
    if census.effort:
        found.append(
            f"The rule is about the catch in {census.effort}. Scale each new count to that effort."
        )
    elif census.counts_are == ANIMALS and not census.whole_numbers and not aim.goal.treatment:
        found.append(
            "The counts are not whole numbers. If they are an index, give --counts-are index."
        )
    return found


def narrowed_actions(goal: Goal) -> list[str]:
    if not goal.allow_from_record:
        return []
    done, other = ("additions", "removals") if "add" in goal.allow else ("removals", "additions")
    return [
        f"The census records {done} and no {other}, so only {done} were considered. If you can do "
        "both, allow both (--allow add --allow remove)."
    ]


def trend_warnings(census: CensusSummary, diagnosis: Diagnosis) -> list[str]:
    """Of a trend too weak to dominate the census, yet surely a quarter over its length."""
    trend, steps = diagnosis.trend, max(len(record.times) for record in census.records)
    if trend is None or max(trend.low, -trend.high) * steps < np.log(1.25):
        return []
    return [
        f"The counts have been {'rising' if trend.estimate > 0 else 'falling'}, and the rule does "
        "not allow for that. If it goes on, the rule's numbers will be wrong: advise again often."
    ]
