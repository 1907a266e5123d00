"""What a manager should know besides the answer: side effects of a rule, and limits of the data."""

from itertools import pairwise

import numpy as np

from boombust.advice.evaluation.trial import HORIZON, Landmarks, Scores
from boombust.diagnosis.diagnose import Diagnosis
from boombust.inference.fit import Fit
from boombust.plan.evidence import CensusSummary, Check
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.wording import number, percent


def side_effects(scores: Scores, row: int, goal: Goal, fit: Fit) -> list[str]:
    """Of one rule's row of scores. The first row is that of doing nothing."""
    alone, managed = ({name: float(v[r].mean()) for name, v in scores.items()} for r in (0, row))
    effects, marks = _shifted_mean(alone, managed), Landmarks.of(fit, goal)
    for index, name, size, in_goal in (
        ("crash_rate", "below", marks.low, goal.crash_below),
        ("outbreak_rate", "above", marks.high, goal.outbreak_above),
    ):
        if managed[index] > 1.2 * alone[index] + 0.005:
            event = "crashes" if name == "below" else "outbreaks"
            what = (
                event
                if in_goal is not None
                else f"unusually {'low' if name == 'below' else 'high'} counts"
            )
            effects.append(
                f"There are more {what}: {percent(managed[index])} of censuses find the count "
                f"{name} {number(size)}, up from {percent(alone[index])}."
            )
    least, most = sorted((alone["extinction_risk"], managed["extinction_risk"]))
    # Where the census has come back from zero, a zero is no extinction, and fewer are no news.
    worse = managed["extinction_risk"] > alone["extinction_risk"]
    if most >= 0.01 and least < 0.9 and (worse or not fit._observed.recovers_from_zero):
        level = f"{number(marks.vanished)} or less" if marks.vanished else "zero"
        lowest = fit._observed.counts[:, fit._observed.names.index(goal.watch)].min()
        basis = f" That rests on the models: the lowest real count was {number(lowest)}."
        effects.append(
            f"The chance that the count falls to {level} at least once in {HORIZON} censuses is "
            f"{_chance(managed['extinction_risk'])} with the rule, and "
            f"{_chance(alone['extinction_risk'])} without.{basis * bool(lowest)}"
        )
    if managed["effort"] > 0.2 * managed["mean_total"] > 0:
        moved = percent(managed["effort"] / managed["mean_total"])
        effects.append(
            f"This is not a small intervention: it moves {moved} of the mean population at the "
            "average census."
        )
    return effects


def culls_when_low(rule: Rule, fit: Fit, goal: Goal) -> list[str]:
    """Sound on the models, but the step of a rule that a miscount makes most dangerous."""
    observed = fit._observed
    if goal.crash_below is None or len(observed.names) > 1:
        return []
    sizes = np.linspace(0, observed.typical[0] / 2, 200)[None]
    sizes = np.ceil(sizes) if observed.whole_numbers else sizes
    culled = sizes[rule._changes(observed.names, sizes, sizes * 0 + observed.typical[0]) < 0]
    if not culled.size:
        return []
    return [
        f"The rule removes animals from counts as low as {number(culled.min(), 2)}, to blunt the "
        "boom that would follow. Recount before you remove from so few."
    ]


def steers_into_a_gap(rule: Rule, fit: Fit) -> list[str]:
    """A population that cycles can skip whole ranges of sizes, of which the census says nothing."""
    observed = fit._observed
    if len(observed.names) > 1:
        return []
    counts, previous = observed.counts[1:].T, observed.after[:-1].T
    changes = rule._changes(observed.names, counts, previous)
    seen, targets = np.unique(observed.after), (counts + changes)[changes != 0]
    roots, wide = np.sqrt(targets), 0.2 * np.ptp(np.sqrt(seen))
    for low, high in pairwise(seen.tolist()):
        inside = (roots > low**0.5 + wide / 4) & (roots < high**0.5 - wide / 4)
        if high**0.5 - low**0.5 > wide and inside.any():
            return [
                f"The rule steers to sizes between {number(low)} and {number(high)}, where there "
                "is no count, so what follows is a guess of the models. Advise again once it has "
                "acted a few times."
            ]
    return []


def _chance(share: float) -> str:
    """No simulation shows that something is certain, or impossible."""
    return "under 1%" if share < 0.01 else percent(min(share, 0.999))


def _shifted_mean(alone: dict[str, float], managed: dict[str, float]) -> list[str]:
    shift = managed["mean"] / alone["mean"] - 1 if alone["mean"] else 0.0
    backfires = not managed["added"] if shift > 0 else not managed["removed"]
    if abs(shift) < (0.03 if backfires else 0.1):
        return []
    start = "The mean count"
    if backfires:
        start = f"Although the rule only {'removes' if shift > 0 else 'adds'}, the mean count"
    return [
        f"{start} {'rises' if shift > 0 else 'falls'} by {percent(abs(shift))}, from "
        f"{number(alone['mean'], 3)} to {number(managed['mean'], 3)}."
    ]


def model_warnings(census: CensusSummary, goal: Goal, fit: Fit, checks: list[Check]) -> list[str]:
    """The weak points of a plan that does give a rule."""
    nulls = fit._weight_of_nulls
    indirect = sum(w for name, w in fit.weights.items() if fit._families[name].family.lag)
    # Linear swings could be the weather's own, so they are no proof that size matters.
    linear = sum(w for name, w in fit.weights.items() if "Gompertz" in name)
    few = ("no count", "only one count", "only two counts")[min(census.events, 2)]
    possible = {
        f"The census is short ({census.counted} counts). Advise again as new counts come in.": (
            census.counted < 30
        ),
        f"The census has {few} {goal.thresholds}, so the frequency of {goal.events} rests on the "
        "models.": census.events < 3,
        f"Most counts are {goal.thresholds}: the goal asks for a different population, not a "
        "steadier one. Check the threshold.": census.events > census.counted / 2,
        "The swings come with a delay, through something that is not counted. The rule assumes "
        "that this is young, food or enemies, which answer to the population's size. If it is "
        "the climate or the seasons, no rule will help.": indirect > 0.6,
        "Swings in outside conditions would give much the same counts. If that "
        "is the cause, no rule will help.": indirect <= 0.6 and linear > 0.2,
        f"There is about a {percent(nulls)} chance that the swings come from outside, and that no "
        "rule can help.": nulls >= 0.01,
        "The counts are not whole numbers. If they are an index, the actions are in its units.": (
            not census.whole_numbers
        ),
        "The census includes actions, so the models could not be checked against a population "
        "that was left alone.": not checks,
    }
    return [warning for warning, holds in possible.items() if holds]


def trend_warnings(census: CensusSummary, diagnosis: Diagnosis) -> list[str]:
    """Of a trend too weak to dominate the census, yet surely a quarter over its length."""
    trend, steps = diagnosis.trend, max(len(record.times) for record in census.records)
    if trend is None or max(trend.low, -trend.high) * steps < np.log(1.25):
        return []
    return [
        f"The counts have been {'rising' if trend.estimate > 0 else 'falling'}, and the rule does "
        "not allow for that. If it goes on, the rule's numbers will be wrong: advise again often."
    ]


def baseline_warnings(
    census: CensusSummary, goal: Goal, checks: list[Check], rate: float
) -> list[str]:
    """When the simulated event `rate` without a rule is not the one that the manager has seen."""
    seen = census.events / census.counted
    if not checks or census.events < 3 or 1 / 1.75 < rate / seen < 1.75:
        return []
    return [
        f"Left alone, the models give {goal.events} at {percent(rate)} of censuses, but this "
        f"census shows {percent(seen)}. The number prevented may be "
        f"{'smaller' if rate > seen else 'larger'} than stated."
    ]
