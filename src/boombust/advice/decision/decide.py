"""Search every kind of rule, and choose on draws that the search never saw."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from boombust.advice.candidates import search_spaces
from boombust.advice.checks.precedent import Precedents
from boombust.advice.decision.judging import Finalist, judge, with_record
from boombust.advice.decision.loss import HIGHEST_PRICE, NOTHING, choose, expected_loss
from boombust.advice.decision.scoring import Entry
from boombust.advice.decision.search import Search
from boombust.advice.practice import practice
from boombust.advice.streams import Streams
from boombust.advice.trial import Trial
from boombust.aims import Aim
from boombust.inference.fit import Fit
from boombust.rules import Rule
from boombust.system.progress import reached

_SEARCH_DRAWS, _JUDGING_DRAWS = 64, 256
_MOST_STRETCHED = 1.5  # times a limit on size, where no rule keeps within it
INCUMBENT = "the rule that you follow"
# To change a rule must save 8% of the population in moves at each census, or a sixth of the harm.
_COST_OF_CHANGE, _PRICE_OF_KEEPING = 0.08, 0.5
_STILL_PROVEN = 0.85  # a chance that it works
_MOST_FUTURES = 8  # of each draw in the judging; where events are common, half as many will do


class Incumbent(NamedTuple):
    """The rule that people have learnt, and are following."""

    rule: Rule
    was_proven: bool  # so it was no pilot
    is_in_doubt: bool  # it was followed, and did worse than it promised
    followed_for: int  # censuses
    is_on_trial: bool  # it is a step that has not yet had the time to show what it does


class Decision(NamedTuple):
    finalists: list[Finalist]
    price: float
    chosen: Finalist | None  # None is doing nothing
    untried: dict[str, str]  # why, for each kind that had no grid
    trial: Trial  # in which the finalists were judged
    precedents: Precedents
    incumbent: Incumbent | None = None

    @property
    def held(self) -> Finalist | None:
        """The incumbent, as it now seems."""
        return next((each for each in self.finalists if each.kind == INCUMBENT), None)

    def unless_kept(self, best: Finalist, doubt: float) -> Finalist:
        """The incumbent, where `best` is not clearly better."""
        held = self.held
        if held is None or self.incumbent is None or self.incumbent.is_in_doubt:
            return best
        if not held.violation.is_safe() or held.violation.size > _MOST_STRETCHED:
            return best
        if self.incumbent.is_on_trial:
            return held
        own, idle = expected_loss([held, NOTHING], HIGHEST_PRICE, doubt)
        ours, theirs = expected_loss([held, best], _PRICE_OF_KEEPING, doubt)
        return held if own < idle and ours - theirs <= _COST_OF_CHANGE else best

    @property
    def small(self) -> list[Finalist]:
        return _small(self.finalists)

    @property
    def if_responsive(self) -> Finalist | None:
        """The choice, were the rivals ruled out."""
        return choose(self.small, 0.0)[1]


def _small(finalists: list[Finalist]) -> list[Finalist]:
    """Where moves are the benefit, to stop is no cautious answer: the smallest safe step serves."""
    safe = [each for each in finalists if each.violation.is_safe()]
    if not safe or safe[0].trial.aim.effort_is_cost:
        return [each for each in safe if each.violation.is_small()]
    least = np.clip(min(each.violation.size for each in safe), 1.0, _MOST_STRETCHED)
    return [each for each in safe if each.violation.size <= least]


def decide(
    fit: Fit, aim: Aim, event_rate: float, seeds: Streams, incumbent: Incumbent | None = None
) -> Decision:
    """`event_rate`, with no action, only sizes the trials."""
    goal = aim.goal
    futures = round(np.clip(0.4 / max(event_rate, 1e-9), _MOST_FUTURES / 2, _MOST_FUTURES))
    trial = partial(Trial, deciding=True, practice=fit.remember("practice", lambda: practice(fit)))
    search = Search(
        search_spaces(fit.side(rival=False), aim, seeds.exploration),
        trial(fit.thinned, goal, seeds.search, _SEARCH_DRAWS, futures // 4),
    )
    entries = search.run() + ([Entry(INCUMBENT, incumbent.rule, 1)] if incumbent else [])
    reached("judge")
    judging = trial(fit, goal, seeds.judging, _JUDGING_DRAWS, futures, held_out=True)
    finalists = judge(entries, judging) if entries else []
    precedents = Precedents(fit, goal, seeds.precedents)
    if incumbent:
        held = with_record(finalists.pop(), precedents)
        if incumbent.was_proven and held.chance >= _STILL_PROVEN and held.violation.is_safe():
            held = replace(held, is_supported=True)
        finalists.append(held)
    # The record can only count against a rule, so it is asked only about those that would win.
    while True:
        small = _small(finalists)
        price, chosen = choose(small, judging.doubt)
        winners = {chosen, choose(small, 0.0)[1]}
        weighed = [with_record(f, precedents) if f in winners else f for f in finalists]
        if weighed == finalists:
            break
        finalists = weighed
    found = Decision(finalists, price, chosen, search.untried, judging, precedents, incumbent)
    return found._replace(chosen=chosen and found.unless_kept(chosen, judging.doubt))
