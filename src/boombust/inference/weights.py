"""Each family's share of the belief.

    weight = prior weight x Z^t x the mean of Z_a^(1 - t) over its side, rival or not

where Z is the family's evidence, t the census's `tempering`, and Z_a the evidence of the counts
that follow an action, given the rest. So whether an action works is not tempered away. The weight
of the families that are not nulls is then shared out again by their `plausibility`.
"""

from functools import partial

import numpy as np
from scipy.special import logsumexp

from boombust.engine.resources import thread_count
from boombust.inference.family import Family
from boombust.inference.fitted_family import DRAWS, FittedFamily
from boombust.inference.observations import Observations
from boombust.inference.replay import plausibility
from boombust.system.threads import side_by_side
from boombust.values.arrays import Floats

RIVALS_SHARE = 0.5  # before the data, swings are as likely to come from outside as not
NEGLIGIBLE = 0.01  # families with less of the weight are left out of ensembles
_HOPELESS, _SLIGHT = 7.0, 4.0  # this far behind in tempered log evidence, a rougher figure will do
_RISES = 6  # a figure that is still rising may have this many such rises to come


def contenders(
    fitted: list[FittedFamily], observed: Observations, rough: bool
) -> list[FittedFamily]:
    """Those whose evidence is worth measuring better.

    A `rough` figure can be far too low, but the evidence cannot exceed the highest likelihood.
    """
    best = max(each.log_evidence for each in fitted)

    def is_near(each: FittedFamily) -> bool:
        behind = best - each.log_evidence
        if rough:
            return each.posterior.highest > best or observed.tempering * behind < _HOPELESS
        behind -= _RISES * each.posterior.error * (each.posterior.highest > best)
        return observed.tempering * behind - np.log(each.family.weight) < _SLIGHT

    return list(filter(is_near, fitted))


def prior_weights(families: list[Family]) -> Floats:
    """Within each side they go by `Family.weight`, so adding families never crowds a rival out."""
    weights = np.array([family.weight for family in families])
    rival = np.array([family.rival for family in families])
    weights[rival] *= RIVALS_SHARE / weights[rival].sum()
    weights[~rival] *= (1 - RIVALS_SHARE) / weights[~rival].sum()
    return weights


def weigh(
    fitted: list[FittedFamily], observed: Observations, seed: int, misfit: bool = False
) -> dict[str, float]:
    """By name, greatest first. In a `misfit` every family is wrong, so the rivals win nothing."""
    power, rival = observed.tempering, np.array([each.family.rival for each in fitted])
    scores = np.log(prior_weights([each.family for each in fitted]))
    scores += power * np.array([each.log_evidence for each in fitted])
    if misfit:
        scores[rival] -= max(logsumexp(scores[rival]) - logsumexp(scores[~rival]), 0)
    if observed.changes.any():
        of_actions = (1 - power) * np.array([each.log_evidence_of_actions() for each in fitted])
        for side in (rival, ~rival):
            scores[side] += logsumexp(scores[side] + of_actions[side]) - logsumexp(scores[side])
    weights = np.exp(scores - scores.max())
    weights /= weights.sum()
    # The nulls keep their weight, lest a rule gain from their being less lifelike.
    leading = [i for i, f in enumerate(fitted) if not f.family.is_null and weights[i] > NEGLIGIBLE]
    shares = weights[leading]
    judge = partial(plausibility, draws=DRAWS, seed=seed)
    judged = side_by_side(judge, [fitted[i] for i in leading], thread_count())
    for place, (i, lifelike) in enumerate(zip(leading, judged, strict=True)):
        fitted[i].reweigh(lifelike, seed)
        shares[place] *= lifelike.mean()
    if leading:
        weights[leading] = weights[leading].sum() * shares / shares.sum()
    return {fitted[i].name: float(weights[i]) for i in np.lexsort((-scores, -weights))}
