"""Whether, and how hard, to try a rule that the evidence does not yet support."""

from typing import NamedTuple

import numpy as np

from boombust.advice.decision.decide import Decision
from boombust.advice.decision.judging import Finalist, with_record
from boombust.advice.decision.loss import NOTHING, best_at, regret_until_sure
from boombust.advice.decision.preposterior import rivals_after, simulate_pilots
from boombust.advice.trial import HORIZON, ensemble
from boombust.inference.weights import NEGLIGIBLE
from boombust.system.progress import reached
from boombust.values.arrays import Floats

_ROUND = 6  # censuses between advice; twice as many where there are at least twelve a year
_PUSH = 2  # a harder push is the best rule of the same kind at this multiple of the price
_RUNS = 48  # simulated pilots on each side
# Every rival has a twin that gives the same counts and does respond. So until an action has been
# tried, odds on the rivals beyond these come from the priors, and are no reason not to try one.
_MOST_UNTESTED_DOUBT = 0.8


class Design(NamedTuple):
    finalist: Finalist
    censuses: int
    doubts: Floats  # [(responsive, rival), run]: the rivals' weight once it is over


def design_pilot(decision: Decision, seed: int) -> Design | None:
    """The rule that would follow if the rivals were wrong, or a harder push. None is no pilot.

    Each is set against doing nothing by what it loses until the doubt is gone. If neither pays,
    a gentler rule may still be worth its cost on average.
    """
    fit, small, doubt = decision.trial.fit, decision.small, decision.trial.doubt
    doubt = doubt if fit.observations.changes.any() else min(doubt, _MOST_UNTESTED_DOUBT)
    price, likely = decision.if_responsive
    alike = [each for each in small if likely and each.kind == likely.kind]
    pushes = best_at(alike, [price, _PUSH * price], 0.0)
    pushes = list(dict.fromkeys(decision.unless_kept(each, 0.0) for each in pushes))
    tries = list(dict.fromkeys(filter(None, [*pushes, decision.chosen])))
    if not tries:
        return None
    length = _ROUND * (2 if fit.drivers.period >= 12 else 1)
    if doubt < NEGLIGIBLE and likely:  # there is nothing to learn about the rivals
        return Design(decision.unless_kept(likely, 0.0), length, np.full((2, 1), doubt))
    # One round can miss the part of a cycle in which a rule acts, so two decide.
    lengths, rules = [length, 2 * length], [None, *(each.rule for each in tries)]
    reached("pilot")
    members = [each for rival in (False, True) for each in ensemble(fit.side(rival=rival), _RUNS)]
    pilots = simulate_pilots(fit, members, rules, lengths[-1], seed)
    doubts = rivals_after(fit, pilots, lengths).reshape(len(rules), 2, _RUNS, len(lengths))
    # The share of a doubt p that is removed is Var(p') / (p (1 - p)) = E[p' | rival] - E[p' | not].
    taught = doubts[:, 1, :, -1] - doubts[:, 0, :, -1]
    learnt = taught.mean(axis=1)
    # A harder push gets no credit for a standard error of what it seems to add.
    learnt[1:] -= (taught[1:] - taught[1]).std(axis=1) / _RUNS**0.5
    # Only what counting alone would not teach is to a rule's credit. The horizon ends any doubt.
    rates = (learnt - learnt[0]).clip(0) + lengths[-1] / HORIZON
    regrets = [
        regret_until_sure(action, small, decision.price, doubt, rate)
        for action, rate in zip([NOTHING, *pushes], rates, strict=False)
    ]
    best = pushes[at - 1] if (at := int(np.argmin(regrets))) else decision.chosen
    if best is None:
        return None
    return Design(
        with_record(best, decision.precedents), length, doubts[1 + tries.index(best), ..., 0]
    )
