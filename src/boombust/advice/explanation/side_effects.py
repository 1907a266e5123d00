"""What else a rule would change. `Scores` has a row for doing nothing, and one for the rule."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boombust.advice.trial import EXTINCTION_TRACE, HORIZON, Landmarks
from boombust.aims.base import Aim, Scores, Trajectories
from boombust.inference.fit import Fit
from boombust.plan.forecast import Stress
from boombust.plan.goal import Goal
from boombust.presentation.wording import listing, number, percent
from boombust.rules import Rule

_WIDER = 1.05  # swings of the total that are worth telling


class Swings(NamedTuple):
    """Of linked patches under one rule."""

    fluctuation: float  # the mean change in the total from one census to the next, over its mean
    synchrony: float  # the variance of the total, over what it would be with all patches in step


def swings_of_patches(fit: Fit, runs: Sequence[Trajectories]) -> list[Swings]:
    if not fit.observations.linked:
        return []
    found = []
    for sizes, _, _ in runs:
        totals = sizes.sum(axis=2)
        fluctuation = np.abs(np.diff(totals)).mean(axis=1) / (totals.mean(axis=1) + 1e-300)
        synchrony = totals.var(axis=1) / (sizes.std(axis=1).sum(axis=1) ** 2 + 1e-300)
        found.append(Swings(float(np.median(fluctuation)), float(np.median(synchrony))))
    return found


def dangers(
    scores: Scores, aim: Aim, fit: Fit, stresses: list[Stress], swings: list[Swings]
) -> list[str]:
    """What belongs in the headline. Each completes "But"."""
    found = []
    alone, managed = scores["extinction_risk"].mean(axis=1)
    if managed > alone + EXTINCTION_TRACE and (aim.protects or not aim.goal.treatment):
        found.append(
            f"it raises the chance that {_vanishes(fit, aim.goal)} within {HORIZON} censuses, "
            f"from {_chance(alone)} to {_chance(managed)}"
        )
    if backfiring := [stress.name for stress in stresses if stress.backfires]:
        slips = listing(backfiring, "or")
        found.append(f"it can backfire, with {aim.worse} than no rule, if actions {slips}")
    if swings and swings[1].fluctuation > _WIDER * swings[0].fluctuation > 0:
        wider = percent(swings[1].fluctuation / swings[0].fluctuation - 1)
        in_step = swings[1].synchrony > swings[0].synchrony
        cause = "brings the patches into step, so that" if in_step else "has a price:"
        found.append(f"it {cause} the total swings {wider} more")
    return found


def of_rule(rule: Rule, scores: Scores, aim: Aim, fit: Fit, swings: list[Swings]) -> list[str]:
    alone, managed = ({name: float(v[r].mean()) for name, v in scores.items()} for r in (0, 1))
    for name in ("mean", "mean_total"):  # a few runaways would swamp a mean of means
        alone[name], managed[name] = np.median(scores[name], axis=1).tolist()
    effects = _shifted_mean(alone, managed)
    if aim.effort_is_cost:  # otherwise risk is the price, and has a line of its own
        effects += _more_extremes(alone, managed, aim.goal, fit)
    effects += _extinction(alone["extinction_risk"], managed["extinction_risk"], aim, fit)
    if swings and abs(shift := swings[1].synchrony - swings[0].synchrony) > 0.1:
        effects.append(
            f"The patches rise and fall {'more' if shift > 0 else 'less'} in step: their synchrony "
            f"is {percent(swings[1].synchrony)} with the rule, and "
            f"{percent(swings[0].synchrony)} without."
        )
    for name in rule.needs():
        if name in fit.census.covariates:
            effects.append(
                f"The rule takes {name} to be known when you count, as it stands on that count's "
                f"row. If it is known only later, advise again with --known-later {name}."
            )
    effects += culls_when_low(rule, fit, aim)
    return effects + steers_into_a_gap(rule, fit)


def _more_extremes(
    alone: dict[str, float], managed: dict[str, float], goal: Goal, fit: Fit
) -> list[str]:
    marks, effects = Landmarks.of(fit, goal), []
    crashes = "unusually low counts" if goal.crash_below is None else "crashes"
    outbreaks = "unusually high counts" if goal.outbreak_above is None else "outbreaks"
    for index, what, side in (
        ("crash_rate", crashes, f"below {number(marks.low)}"),
        ("outbreak_rate", outbreaks, f"above {number(marks.high)}"),
    ):
        if managed[index] > 1.2 * alone[index] + 0.005:
            effects.append(
                f"There are more {what}: {percent(managed[index])} of censuses find the count "
                f"{side}, up from {percent(alone[index])}."
            )
    return effects


def _vanishes(fit: Fit, goal: Goal) -> str:
    vanished = Landmarks.of(fit, goal).vanished
    return f"the count falls to {f'{number(vanished)} or less' if vanished else 'zero'}"


def _extinction(alone: float, managed: float, aim: Aim, fit: Fit) -> list[str]:
    """Where it is not already among the `dangers`."""
    observed, goal, (least, most) = fit.observations, aim.goal, sorted((alone, managed))
    # Where the census has come back from zero, a zero is no extinction, and fewer are no news.
    no_news = managed <= alone and (observed.recovers_from_zero or not aim.effort_is_cost)
    if most < 0.01 or least >= 0.9 or no_news or managed > alone + EXTINCTION_TRACE:
        return []
    words = (
        f"The chance that {_vanishes(fit, goal)} at least once in {HORIZON} censuses is "
        f"{_chance(managed)} with the rule, and {_chance(alone)} without."
    )
    if lowest := goal.size(observed.filled, observed.names).min():
        words += f" That rests on the models: the lowest real count was {number(lowest)}."
    return [words]


def culls_when_low(rule: Rule, fit: Fit, aim: Aim) -> list[str]:
    """Sound on the models, but the step of a rule that a miscount makes most dangerous."""
    observed = fit.observations
    if not aim.protects or len(observed.names) > 1 or rule.needs():
        return []
    sizes = np.linspace(0, observed.typical[0] / 2, 200)[None]
    sizes = np.ceil(sizes) if observed.whole_numbers else sizes
    previous = np.full_like(sizes, observed.typical[0])
    culled = sizes[rule.changes(observed.names, sizes, previous, compiled=True) < 0]
    if not culled.size:
        return []
    return [
        f"The rule removes animals from counts as low as {number(culled.min(), 2)}, to blunt the "
        "boom that would follow. Recount before you remove from so few."
    ]


def steers_into_a_gap(rule: Rule, fit: Fit) -> list[str]:
    """A population that cycles can skip whole ranges of sizes, of which the census says nothing."""
    observed = fit.observations
    if len(observed.names) > 1 or rule.needs():
        return []
    counts, previous = observed.filled[1:].T, observed.after[:-1].T
    changes = rule.changes(observed.names, counts, previous, compiled=True)
    seen, targets = np.unique(observed.after), (counts + rule._as_counted(changes))[changes != 0]
    roots, wide = np.sqrt(targets.clip(0)), 0.2 * np.ptp(np.sqrt(seen))
    for low, high in pairwise(seen.tolist()):
        inside = (roots > low**0.5 + wide / 4) & (roots < high**0.5 - wide / 4)
        if high**0.5 - low**0.5 > wide and inside.any():
            return [
                f"The rule steers to sizes between {number(low)} and {number(high)}. The census "
                "never left that many, so what follows is a guess of the models. Advise again "
                "once it has acted a few times."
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
        f"{number(alone['mean'], 3)} with no action to {number(managed['mean'], 3)}."
    ]
