"""Seed every kind of rule, tune them, and choose on draws that the tuning never saw."""

from typing import NamedTuple

import numpy as np

from boombust.advice.candidates import first_guesses
from boombust.advice.checks.precedent import Precedents
from boombust.advice.decision.loss import best_at, choose
from boombust.advice.decision.scoring import Finalist, borne_out, judge
from boombust.advice.decision.tuning import Tuner
from boombust.advice.trial import Trial
from boombust.inference.fit import Fit
from boombust.plan.goal import HARVEST, Goal
from boombust.system.progress import reached

_TUNING_DRAWS, _JUDGING_DRAWS = 128, 200
_MOST_FUTURES = 10  # of each draw in the judging; where events are common, half as many will do
_MANY_PATCHES = 5  # beyond these, the work would grow while the total only gets steadier


class Decision(NamedTuple):
    finalists: list[Finalist]
    price: float
    chosen: Finalist | None  # None is doing nothing
    untried: dict[str, str]  # why, for each kind that had no first guess
    trial: Trial  # in which the finalists were judged
    precedents: Precedents

    @property
    def small(self) -> list[Finalist]:
        return [each for each in self.finalists if each.strain.is_small()]

    @property
    def if_responsive(self) -> tuple[float, Finalist | None]:
        """The price and the choice, were the rivals ruled out."""
        return choose(self.small, 0.0)


def decide(fit: Fit, goal: Goal, event_rate: float, seed: int) -> Decision:
    """`event_rate`, with no action, only sizes the trials."""
    seeds, untried = first_guesses(fit.side(rival=False), goal, seed)
    patches = len(fit.census.columns) if fit.observations.linked else 1
    draws = _TUNING_DRAWS * _MANY_PATCHES // max(patches, _MANY_PATCHES)
    futures = round(np.clip(1 / max(event_rate, 1e-9), _MOST_FUTURES / 2, _MOST_FUTURES))
    entries = Tuner(Trial(fit, goal, seed + 1, draws, futures // 5, deciding=True)).tune(seeds)
    reached("judge")
    judging = Trial(fit, goal, seed + 2, _JUDGING_DRAWS, futures, held_out=True, deciding=True)
    finalists = judge(entries, judging) if entries else []
    # A promise must survive the census. One that does not is cut down, and the choice made again.
    precedents, checked = Precedents(fit, goal, seed + 3), set()
    while True:
        small = [f for f in finalists if f.strain.is_small()]
        price, chosen = choose(small, judging.doubt)
        if goal.aim == HARVEST:  # any safe catch is better than none
            chosen = next(iter(best_at(small, [price], judging.doubt)), None)
        if chosen is None or chosen.rule in checked:
            return Decision(finalists, price, chosen, untried, judging, precedents)
        checked.add(chosen.rule)
        finalists = [borne_out(f, precedents) if f.rule == chosen.rule else f for f in finalists]
