"""Choosing among the finalists, on draws that were not used to tune them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boombust.advice.evaluation.near_term import Today
from boombust.advice.evaluation.trial import Scores, Trial
from boombust.advice.evaluation.tuning import LEAST_KEPT
from boombust.plan.forecast import Forecast, forecast_from
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.wording import number, percent

# A rule meets the goal if it does so in this share of the draws. Where the cost rises steeply, the
# last points of certainty can double it, so they are bought only at a fair price.
CONFIDENCE, _SURE = 0.7, 0.9
_DOUBT = 1.5  # each point of confidence short of _SURE adds this many percent to the cost
# A simpler rule may cost this many times the cheapest, and more for each number that it spares
# the manager, plus this share of the mean size of the stage that it acts on.
_CLOSE, _A_NUMBER, _TRIFLE = 1.1, 0.05, 0.002
_WORTHWHILE_CUT = 0.5
_SHORTFALL = 12.0  # likewise for each point of cut, among rules that all miss the goal
_EXTINCTION = 10.0  # and for each point that is added to the risk of extinction
_PAYBACK = 25  # censuses over which a large first action is charged


def worthwhile_cut(target_cut: float) -> float:
    """The least for which a rule that misses the goal is still offered."""
    return min(_WORTHWHILE_CUT, target_cut)


class Finalist(NamedTuple):
    kind: str
    rule: Rule
    complexity: int  # its numbers, and one for each further line and each other thing it needs
    forecast: Forecast
    unmanaged: float  # the event rate with no rule, in the same trial
    trifle: float  # a difference in cost that nobody would notice
    objection: str  # why it must not be used, whatever it achieves
    added_extinction: float
    start_up: float  # the cost of an unusually large first action, for each census of the payback
    frailty: float = 0.0  # the cut that it loses to its rivals under stress, and from today's state
    refuted: bool = False  # the census contradicts its promise, which is therefore widened

    @property
    def meets_goal(self) -> bool:
        return self.forecast.confidence >= CONFIDENCE

    @property
    def surely_helps(self) -> bool:
        return not self.objection and self.forecast.cut.low > 0

    @property
    def burden(self) -> float:
        """The cost by which rules are compared."""
        doubt = _DOUBT * (_SURE - min(max(self.forecast.confidence, CONFIDENCE), _SURE))
        risks = (1 + doubt) * (1 + self.frailty) * (1 + _EXTINCTION * self.added_extinction)
        return (self.forecast.cost + self.start_up) * risks

    def is_worthwhile(self, target_cut: float) -> bool:
        return self.surely_helps and self.forecast.cut.estimate >= worthwhile_cut(target_cut)


def judge(
    entries: Sequence[tuple[str, Rule, int]], trial: Trial, today: Today | None
) -> list[Finalist]:
    """Each entry is a kind, a rule, and how many numbers were tuned in it."""
    scores = trial.score([None, *(rule for _, rule, _ in entries)])
    observed, goal = trial.fit.observations, trial.goal
    trifles = _TRIFLE * observed.typical * min(goal.add_cost, goal.remove_cost)
    finalists = []
    for row, (kind, rule, numbers) in enumerate(entries, 1):
        forecast = forecast_from(scores, row, goal.target_cut)
        usual = forecast.cost / (forecast.action_rate or 1)
        first = goal.cost_of(today.action(rule)) if today else 0.0
        added = scores["extinction_risk"][row].mean() - scores["extinction_risk"][0].mean()
        managed = rule.stages_managed(observed.names)
        # Patches share their lines on a card.
        lines = len(managed) if len(managed) > 1 else len(rule.describe_lines(observed.names))
        finalists.append(
            Finalist(
                kind=kind,
                rule=rule,
                complexity=numbers + bool(rule.remembers()) + len(rule.needs()) + lines - 1,
                forecast=forecast,
                unmanaged=float(scores["event_rate"][0].mean()),
                trifle=float(trifles[managed[0]]),
                objection="" if goal.beyond_census else _objection(scores, row, trial),
                added_extinction=max(float(added), 0.0) * trial.extinction_is_final,
                start_up=max(first - 2 * usual, 0.0) / _PAYBACK,
            )
        )
    return finalists


def _objection(scores: Scores, row: int, trial: Trial) -> str:
    observed, totals = trial.fit.observations, scores["mean_total"]
    kept = float(np.quantile(totals[row] / trial.usual_sizes(totals[0]), 0.2))
    alone, risk = scores["extinction_risk"][[0, row]].mean(axis=1)
    if kept < LEAST_KEPT:
        return f"it could shrink the population to {percent(kept)} of its usual size"
    if trial.extinction_is_final and risk > alone + trial.tolerated_extinction:
        return f"it raises the risk of extinction from {percent(alone)} to {percent(risk)}"
    if scores["effort"][row].mean() * (trial.goal.detection or 1) > observed.typical.sum():
        return "it moves more than the whole mean population at the average census"
    return ""


def _good(finalists: Sequence[Finalist], target_cut: float) -> list[Finalist]:
    """Those that meet the goal; else the worthwhile ones that give about the best value."""
    if good := [f for f in finalists if f.meets_goal and not f.objection]:
        return good
    good = [f for f in finalists if f.is_worthwhile(target_cut)]
    prices = [(f.burden + f.trifle) * math.exp(-_SHORTFALL * f.forecast.cut.estimate) for f in good]
    if not good:
        return []
    best = good[int(np.argmin(prices))].forecast.cut.estimate
    return [f for f in good if f.forecast.cut.estimate >= best - 0.01]


def shortlist(finalists: Sequence[Finalist], target_cut: float) -> list[Finalist]:
    """The few cheapest good rules of each kind, which a stress test could reorder."""
    good = sorted(_good(finalists, target_cut), key=lambda f: f.burden)
    near = [f for f in good if f.burden <= 2 * good[0].burden + f.trifle]
    return [f for i, f in enumerate(near) if sum(g.kind == f.kind for g in near[:i]) < 3]


def choose(finalists: Sequence[Finalist], target_cut: float) -> Finalist | None:
    return _simplest_of_cheapest(_good(finalists, target_cut))


def _simplest_of_cheapest(finalists: Sequence[Finalist]) -> Finalist | None:
    if not finalists:
        return None
    cheapest = min(finalists, key=lambda f: f.burden)

    def is_close(finalist: Finalist) -> bool:
        spared = max(cheapest.complexity - finalist.complexity, 0)
        allowed = (_CLOSE + _A_NUMBER * spared) * cheapest.burden + finalist.trifle
        return finalist.burden <= allowed

    return min(filter(is_close, finalists), key=lambda f: (f.complexity, f.burden))


def frontier(finalists: Sequence[Finalist], chosen: Finalist) -> list[Finalist]:
    """The choice and a few clearly different trade-offs that also surely help, cheapest first."""
    kept = [chosen]
    for cut in (0.25, 0.5, 0.75, 0.9, 0.97, 0.995):
        enough = [f for f in finalists if f.surely_helps and f.forecast.cut.estimate >= cut]
        if (found := _simplest_of_cheapest(enough)) and all(_trades_off(found, k) for k in kept):
            kept.append(found)
    return sorted(kept, key=lambda f: f.forecast.cost)


def _trades_off(one: Finalist, other: Finalist) -> bool:
    cheap, dear = sorted((one.forecast, other.forecast), key=lambda forecast: forecast.cost)
    clearly = max(0.015, 0.15 * (1 - cheap.cut.estimate))
    return dear.cost > 1.1 * cheap.cost and dear.cut.estimate > cheap.cut.estimate + clearly


def best_of(finalists: Sequence[Finalist], chosen: Finalist | None, target_cut: float) -> Finalist:
    """The one that stands for its kind."""
    if chosen and chosen.kind == finalists[0].kind:
        return chosen
    strongest = max(finalists, key=lambda f: (not f.objection, f.forecast.cut.estimate))
    return choose(finalists, target_cut) or strongest


def verdict(finalist: Finalist, chosen: Finalist | None, target_cut: float) -> str:
    """Why it won or lost."""
    own, goal = finalist.forecast, f"a cut of {percent(target_cut)}"
    if finalist is chosen:
        if finalist.meets_goal:
            return "Chosen: no simpler or clearly cheaper rule meets the goal."
        return f"Chosen: no rule is sure of {goal}, and coming nearer would cost far more."
    if finalist.objection:
        return f"Ruled out: {finalist.objection}."
    if finalist.refuted:
        return "The census does not bear out its promise."
    if own.cut.estimate <= 0.05:
        return "It did not help."
    if not finalist.meets_goal:
        if not finalist.surely_helps:
            return "It helps on average, but in some simulated populations it does not."
        if chosen is None or chosen.meets_goal or own.cost <= chosen.forecast.cost:
            if own.cut.estimate < target_cut:
                return f"Too weak: it falls short of {goal}."
            met = percent(own.confidence)
            return f"Too uncertain: it makes {goal} in only {met} of the simulated populations."
    if chosen and own.cost > _CLOSE * chosen.forecast.cost > 0:
        return f"It costs {number(own.cost / chosen.forecast.cost, 2)} times as much."
    if chosen and own.cost < 0.95 * chosen.forecast.cost:
        if own.cost + finalist.start_up > chosen.forecast.cost + chosen.start_up:
            return "It is cheaper in the long run, but its first action is too large."
        if finalist.burden > chosen.burden:
            return "It is cheaper, but less sure, or it fails less gently when things go wrong."
        return "It saves too little to be worth a more complicated rule."
    return "It costs about the same, and is no simpler."


def verdict_on_own(finalist: Finalist, chosen: Finalist | None, goal: Goal) -> str:
    """Of a user's rule, which is shown beside the others but is never adopted."""
    cut = finalist.forecast.cut.estimate
    words = f"It prevents about {percent(cut)} of {goal.events}"
    if cut < -0.05:
        words = f"It makes {goal.events} about {percent(-cut)} more frequent"
    elif cut <= 0.05:
        words = f"It makes little difference to {goal.events}"
    if chosen and chosen.forecast.cost > 0:
        ratio = number(finalist.forecast.cost / chosen.forecast.cost, 2)
        words += f", at {ratio} times the cost of the recommended rule"
    return f"{words}. Beware: {finalist.objection}." if finalist.objection else f"{words}."
