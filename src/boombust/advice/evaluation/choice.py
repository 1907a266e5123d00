"""Choosing among the finalists, on draws that were not used to tune them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boombust.advice.evaluation.trial import Trial
from boombust.advice.evaluation.tuning import LEAST_KEPT, Tried
from boombust.plan.forecast import Forecast, forecast_from
from boombust.rules import Rule
from boombust.wording import number, percent

CONFIDENCE = 0.9  # a rule meets the goal if it does so in this share of the draws
# A simpler rule may cost this many times the cheapest, and more for each number that it spares
# the manager, plus this share of the mean size of the stage that it acts on.
_CLOSE, _A_NUMBER, _TRIFLE = 1.1, 0.05, 0.002
_WORTHWHILE_CUT = 0.5  # the least for which a rule that misses the goal is still offered
_ADDED_EXTINCTION_RISK = 0.02


class Finalist(NamedTuple):
    kind: str
    rule: Rule
    complexity: int  # the numbers in its sentence, and one more if it needs the previous size
    forecast: Forecast
    trifle: float  # a difference in cost that nobody would notice
    objection: str  # why it must not be used, whatever it achieves

    @property
    def meets_goal(self) -> bool:
        return self.forecast.confidence >= CONFIDENCE

    @property
    def surely_helps(self) -> bool:
        return not self.objection and self.forecast.cut.low > 0


def judge(tried: Sequence[Tried], trial: Trial) -> list[Finalist]:
    scores = trial.score([None, *(each.rule for each in tried)])
    observed, goal = trial.fit._observed, trial.goal
    kept = np.quantile(
        scores["mean_total"] / np.maximum(scores["mean_total"][0], 1e-300), 0.2, axis=1
    )
    risk, moved = scores["extinction_risk"].mean(axis=1), scores["effort"].mean(axis=1)
    # A stage may be empty for a while, and so may a population that has come back from zero.
    fatal = len(observed.names) == 1 and not observed.recovers_from_zero
    trifles = _TRIFLE * observed.typical * min(goal.add_cost, goal.remove_cost)
    finalists = []
    for row, each in enumerate(tried, 1):
        objection = ""
        if kept[row] < LEAST_KEPT and not goal.beyond_census:
            objection = f"it could shrink the population to {percent(kept[row])} of its usual size"
        elif fatal and risk[row] > risk[0] + _ADDED_EXTINCTION_RISK and not goal.beyond_census:
            objection = (
                f"it raises the risk of extinction from {percent(risk[0])} to {percent(risk[row])}"
            )
        elif moved[row] > observed.typical.sum() and not goal.beyond_census:
            objection = "it moves more than the whole mean population at the average census"
        complexity = len(each.candidate.values) + bool(each.rule._remembers())
        forecast = forecast_from(scores, row, goal.target_cut)
        trifle = float(trifles[each.rule._stages_managed(observed.names)[0]])
        finalists.append(Finalist(each.kind, each.rule, complexity, forecast, trifle, objection))
    return finalists


def choose(finalists: Sequence[Finalist], target_cut: float) -> Finalist | None:
    """The cheapest that meets the goal; else the cheapest of the near-best, if it is worthwhile."""
    good = [f for f in finalists if f.meets_goal and not f.objection]
    if not good:
        worthwhile = min(_WORTHWHILE_CUT, target_cut)
        good = [f for f in finalists if f.surely_helps and f.forecast.cut.estimate >= worthwhile]
        best = max((f.forecast.cut.estimate for f in good), default=0)
        good = [f for f in good if f.forecast.cut.estimate >= best - 0.03]
    return _simplest_of_cheapest(good)


def _simplest_of_cheapest(finalists: Sequence[Finalist]) -> Finalist | None:
    if not finalists:
        return None
    cheapest = min(finalists, key=lambda f: f.forecast.cost)

    def is_close(finalist: Finalist) -> bool:
        spared = max(cheapest.complexity - finalist.complexity, 0)
        allowed = (_CLOSE + _A_NUMBER * spared) * cheapest.forecast.cost + finalist.trifle
        return finalist.forecast.cost <= allowed

    return min(filter(is_close, finalists), key=lambda f: (f.complexity, f.forecast.cost))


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
    own, goal = finalist.forecast, f"a {percent(target_cut)} cut"
    if finalist is chosen:
        if finalist.meets_goal:
            return "Chosen: no simpler or clearly cheaper rule meets the goal."
        return f"Chosen: no rule is sure of {goal}, and this comes about as near as any."
    if finalist.objection:
        return f"Ruled out: {finalist.objection}."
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
        return "It saves too little to be worth a more complicated rule."
    return "It costs about the same, and is no simpler."
