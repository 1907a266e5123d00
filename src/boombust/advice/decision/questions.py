"""What the manager may know, and the answer hangs on.

The draws that respond to an action are split by their delay, or by how fast they grow when rare.
The answer hangs on that if the chosen rule fares very differently from group to group, or if a
choice for each group would lose much less than one for all (the partial value of information).
"""

import numpy as np

from boombust.advice.decision.decide import Decision
from boombust.advice.decision.loss import harms
from boombust.inference.fitted_family import Member
from boombust.models.composite.base import stacked
from boombust.values.arrays import Floats, Ints

_LEAST_GROUP = 0.12  # of the draws
_WORTH_KNOWING, _VERY_DIFFERENT = 0.08, 0.3  # in harm
_RARE = 0.1  # of the mean count


def hangs_on(decision: Decision) -> tuple[str, ...]:
    """Options of `advise` that were not given, the weightiest first."""
    trial, observed = decision.trial, decision.trial.fit.observations
    safe = [each for each in decision.finalists if each.violation.is_safe()]
    # A limit on the size of a step is there because of the doubt. One on effort is not.
    small = decision.small
    usable = small if trial.aim.effort_is_cost else safe
    if len(observed.scales.names) > 1 or not usable:
        return ()
    responsive, members = ~trial.is_rival, [m for m, _ in trial.runs if not m.fitted.family.rival]
    trouble = np.array([each.scores["trouble_ahead"] for each in usable])[..., responsive]
    costs = np.array([0, *(each.cost for each in usable)]) / decision.price
    loss = harms(np.vstack([trouble[0, 0], trouble[:, 1]]), trial.aim.target) + costs[:, None]
    chosen = 1 + usable.index(decision.chosen) if decision.chosen in usable else 0
    open_now = np.array([True, *(each in small for each in usable)])

    def stake(groups: Ints) -> float:
        """Above 1, it is worth asking."""
        sizes = np.bincount(groups)
        kept = np.flatnonzero(sizes >= _LEAST_GROUP * len(groups))
        if len(kept) < 2:
            return 0.0
        means = np.array([loss[:, groups == group].mean(axis=1) for group in kept])
        shares = sizes[kept] / sizes[kept].sum()
        worth = (shares @ means)[open_now].min() - shares @ means.min(axis=1)
        return float(max(worth / _WORTH_KNOWING, np.ptp(means[:, chosen]) / _VERY_DIFFERENT))

    stakes = {}
    if observed.known.delay is None:
        delays = [np.full(len(each.draws), each.fitted.family.delay) for each in members]
        stakes["delay"] = stake(np.concatenate(delays)[:: trial.repeats])
    if observed.known.max_growth is None:
        rates = np.concatenate([_growth_when_rare(each) for each in members])[:: trial.repeats]
        # A manager can say that a species is slow, but not which of two fast rates it has.
        stakes["max_growth"] = stake(np.digitize(rates, [1.4, 2.5]))
    return tuple(sorted((name for name in stakes if stakes[name] > 1), key=lambda n: -stakes[n]))


def _growth_when_rare(member: Member) -> Floats:
    """Roughly, as a factor for each step."""
    typical = member.fitted.specification.observed.typical
    rare = np.tile(_RARE * typical[:, None], len(member.draws))
    state = stacked(rare, member.model._hidden(rare)).T
    grown = member.model.grow(state, {}).reshape(state.shape)[:, : len(rare)].clip(0)
    return np.asarray((grown.sum(axis=1) / rare.sum(axis=0)) ** (1 / member.fitted.family.delay))
