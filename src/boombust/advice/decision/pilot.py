"""Whether, and how hard, to try a rule that the evidence does not yet support."""

from typing import NamedTuple

import numpy as np

from boombust.advice.decision.decide import Decision
from boombust.advice.decision.judging import Finalist
from boombust.advice.decision.loss import NOTHING, regret_until_sure
from boombust.advice.decision.preposterior import rivals_after, simulate_pilots
from boombust.advice.trial import HORIZON, ensemble
from boombust.inference.weights import NEGLIGIBLE
from boombust.system.progress import reached
from boombust.values.arrays import Floats

_ROUND = 6  # censuses between advice; twice as many where there are at least twelve a year
_RUNS = 48  # simulated pilots on each side
# Every rival has a twin that gives the same counts and does respond. So until an action has been
# tried, odds on the rivals beyond these come from the priors, and are no reason not to try one.
_MOST_UNTESTED_DOUBT = 0.8


class Design(NamedTuple):
    finalist: Finalist
    censuses: int
    doubts: Floats  # [(responsive, rival), run]: the rivals' weight once it is over


def design_pilot(decision: Decision, seed: int) -> Design | None:
    """The rule that would follow if the rivals were wrong. None is no pilot.

    It is set against doing nothing by what it loses until the doubt is gone. If it does not pay,
    a gentler rule may still be worth its cost on average.
    """
    fit, doubt = decision.trial.fit, decision.trial.doubt
    doubt = doubt if fit.observations.changes.any() else min(doubt, _MOST_UNTESTED_DOUBT)
    likely = decision.if_responsive and decision.unless_kept(decision.if_responsive, 0.0)
    tries = list(dict.fromkeys(filter(None, [likely, decision.chosen])))
    if not tries:
        return None
    length = _ROUND * (2 if fit.drivers.period >= 12 else 1)
    if doubt < NEGLIGIBLE and likely:  # there is nothing to learn about the rivals
        return Design(likely, length, np.full((2, 1), doubt))
    # One round can miss the part of a cycle in which a rule acts, so two decide.
    lengths, rules = [length, 2 * length], [None, *(each.rule for each in tries)]
    reached("pilot")
    members = [each for rival in (False, True) for each in ensemble(fit.side(rival=rival), _RUNS)]
    pilots = simulate_pilots(fit, members, rules, lengths[-1], seed)
    doubts = rivals_after(fit, pilots, lengths).reshape(len(rules), 2, _RUNS, len(lengths))
    # The share of a doubt p that is removed is Var(p') / (p (1 - p)) = E[p' | rival] - E[p' | not].
    learnt = (doubts[:, 1, :, -1] - doubts[:, 0, :, -1]).mean(axis=1)
    # Only what counting alone would not teach is to a rule's credit. The horizon ends any doubt.
    rates = (learnt - learnt[0]).clip(0) + lengths[-1] / HORIZON
    idle, trying = (
        regret_until_sure(action, decision.small, decision.price, doubt, rate)
        for action, rate in zip([NOTHING, tries[0]], rates, strict=False)
    )
    if (best := tries[0] if trying < idle else decision.chosen) is None:
        return None
    return Design(best, length, doubts[1 + tries.index(best), ..., 0])
