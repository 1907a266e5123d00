"""Whether, and how hard, to try a rule that the evidence does not yet support."""

from typing import NamedTuple

import numpy as np

from boombust.advice.decision.decide import Decision
from boombust.advice.decision.loss import NOTHING, best_at, choose, regret_until_sure
from boombust.advice.decision.rehearsal import rehearse, rivals_after
from boombust.advice.decision.scoring import Finalist
from boombust.advice.trial import HORIZON
from boombust.arrays import Floats
from boombust.progress import tracked

_ROUND = 6  # censuses between advice; twice as many where there are at least twelve a year
_PUSH = 3  # a harder push is the best rule at this multiple of the price
_REHEARSALS = 64  # on each side


class Design(NamedTuple):
    finalist: Finalist | None
    censuses: int
    doubts: Floats  # [(responsive, rival), rehearsal]: the rivals' weight once it is over

    @property
    def learnt(self) -> float:
        """The share of the doubt p that it removes: Var(p after) / (p (1 - p))."""
        return max(float(np.diff(self.doubts.mean(axis=1))[0]), 0.0)


def design_pilot(decision: Decision, seed: int) -> Design | None:
    """Whichever loses least until the doubt is gone. None is doing nothing.

    The choice is among the best rule on average, the rule that is likely to follow if the rivals
    are wrong, and a harder push. The last two cost more now, and can only win by what they teach.
    """
    fit, doubt, small = decision.trial.fit, decision.trial.doubt, decision.small
    price, likely = choose(small, 0.0)
    pushes = [likely, *best_at(small, [_PUSH * price], 0.0)] if likely else []
    tries = list(dict.fromkeys([decision.chosen, *pushes]))
    if tries == [None]:
        return None
    length = _ROUND * (2 if fit.drivers.period >= 12 else 1)
    lengths, rules = [length, 2 * length], [each.rule if each else None for each in tries]
    members = (fit.side(rival=r).ensemble(_REHEARSALS, held_out=True) for r in (False, True))
    sides = [rehearse(fit, each, rules, 2 * length, seed) for each in members]
    designs = []
    for finalist, *pilots in tracked("pilot", zip(tries, *sides, strict=True), len(tries)):
        doubts = np.stack([rivals_after(fit, each, lengths) for each in pilots], axis=1)
        designs.append([Design(finalist, *each) for each in zip(lengths, doubts, strict=True)])

    def regret(design: Design) -> float:
        learnt = design.learnt + design.censuses / HORIZON  # the horizon ends it in any case
        return regret_until_sure(design.finalist or NOTHING, small, decision.price, doubt, learnt)

    # One round can miss the part of a cycle in which a rule acts, so two decide.
    first, _ = min(designs, key=lambda each: regret(each[1]))
    return first if first.finalist else None
