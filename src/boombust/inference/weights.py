"""Each family's share of the belief.

    weight = prior weight x Z^t x the mean of Z_a^(1 - t) over its side, rival or not

where Z is the family's evidence, t the census's `tempering`, and Z_a the evidence of the counts
that follow an action, given the rest. So whether an action works is not tempered away. The weight
of the families that are not nulls is then shared out again by their `plausibility`.

The families race: each is sampled only for as long as the doubt about its weight could matter.

A family costs a simulation about as much time, however few its draws. So in an ensemble the minor
ones are pooled, and a few of them, chosen by systematic resampling, stand for all.
"""

from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp, softmax

from boombust.engine.resources import thread_count
from boombust.inference.family import Family
from boombust.inference.fitted_family import DRAWS, FittedFamily
from boombust.inference.observations import Observations
from boombust.inference.replay import plausibility
from boombust.system.threads import side_by_side
from boombust.values.arrays import Floats

RIVALS_SHARE = 0.5  # before the data, swings are as likely to come from outside as not
NEGLIGIBLE = 0.01  # families with less of the weight are left out of ensembles
_MAJOR = 0.15  # a family that may have more of the weight is sampled and judged thoroughly
_LOT = 0.05  # the weight that one minor family stands for
_TOLERANCE = 0.08  # of a weight, from two standard errors below to two above


class Shares(NamedTuple):
    """By family, greatest weight first."""

    weights: dict[str, float]
    lots: dict[str, float]  # in an ensemble


def race(fitted: list[FittedFamily]) -> None:
    """Refine each posterior until its family's share among these is known well enough."""
    rival = np.array([each.family.rival for each in fitted])
    while True:
        # Each is judged against the rest as they now stand, so that threads make no difference.
        scores = _scores(fitted)
        odds = [s - np.logaddexp.reduce(np.delete(scores, i)) for i, s in enumerate(scores)]
        sides = np.bincount(rival, softmax(scores))[rival.astype(int)]
        heats = [partial(_run, fitted[i], odds[i], sides[i]) for i in np.argsort(-scores)]
        if not any(side_by_side(call, heats, thread_count())):
            return


def _run(fitted: FittedFamily, log_odds: float, side: float) -> int:
    """Returns the steps taken. `side` is the weight of all on its side, rival or not."""
    posterior, tempering = fitted.posterior, fitted.specification.observed.tempering
    first_steps, first_evidence = posterior.steps, posterior.log_evidence
    while not posterior.exhausted:
        rises = posterior.log_evidence - first_evidence + posterior.error * np.array([-2, 2])
        # Advice also looks at each side alone, so the leaders of a small one count for more.
        low, high = expit(log_odds + tempering * rises) / np.sqrt(max(side, NEGLIGIBLE))
        ready = posterior.settled if high > _MAJOR else posterior.steps or high < NEGLIGIBLE
        if ready and high - low <= _TOLERANCE:
            break
        posterior.refine(thorough=high > _MAJOR)
    return posterior.steps - first_steps


def _scores(fitted: list[FittedFamily]) -> Floats:
    """The log of each one's prior weight times its tempered evidence."""
    tempered = [each.specification.observed.tempering * each.log_evidence for each in fitted]
    return np.asarray(np.log(prior_weights([each.family for each in fitted])) + tempered)


def prior_weights(families: list[Family]) -> Floats:
    """Within each side they go by `Family.weight`, so adding families never crowds a rival out."""
    weights = np.array([family.weight for family in families])
    rival = np.array([family.rival for family in families])
    totals = np.where(rival, weights[rival].sum(), weights[~rival].sum())
    return np.asarray(np.where(rival, RIVALS_SHARE, 1 - RIVALS_SHARE) * weights / totals)


def weigh(
    fitted: list[FittedFamily], observed: Observations, seed: int, misfit: bool = False
) -> Shares:
    """In a `misfit` every family is wrong, so the rivals win nothing."""
    power, rival = observed.tempering, np.array([each.family.rival for each in fitted])
    if misfit or observed.changes.any():  # either may bring back a side that was out of the race
        race([each for each in fitted if each.family.rival])
        race([each for each in fitted if not each.family.rival])
    scores = _scores(fitted)
    if misfit:
        scores[rival] -= max(logsumexp(scores[rival]) - logsumexp(scores[~rival]), 0)
    if observed.changes.any():
        of_actions = (1 - power) * np.array([each.log_evidence_of_actions() for each in fitted])
        for side in (rival, ~rival):
            scores[side] += logsumexp(scores[side] + of_actions[side]) - logsumexp(scores[side])
    weights, lots = softmax(scores), np.zeros(len(fitted))
    for side in (rival, ~rival):
        total = weights[side].sum()
        lots[side] = total * _pooled(softmax(scores[side]), _LOT / np.sqrt(max(total, _LOT)))
    drawn = [i for i in np.argsort(-lots).tolist() if lots[i] >= NEGLIGIBLE]
    # The nulls keep their weight, lest a rule gain from their being less lifelike.
    judged = [i for i in drawn if not fitted[i].family.is_null]

    def judge(place: int) -> float:
        """Resample a family's draws by their plausibility, and return its mean."""
        fitted[place].posterior.sample()
        if place not in judged:
            return 1.0
        draws = np.arange(0, DRAWS, 1 if weights[place] > _MAJOR else 2)
        lifelike = plausibility(fitted[place], draws, seed)
        fitted[place].reweigh(draws, lifelike, seed)
        return float(lifelike.mean())

    lifelike = np.ones(len(fitted))
    lifelike[drawn] = side_by_side(judge, drawn, thread_count())
    for shares in (weights, lots) if judged else ():
        shares[judged] *= lifelike[judged] / np.average(lifelike[judged], weights=shares[judged])
    order = np.lexsort((-scores, -weights))
    return Shares(*({fitted[i].name: float(each[i]) for i in order} for each in (weights, lots)))


def _pooled(weights: Floats, lot: float) -> Floats:
    """With those below a `lot` made up into lots. They add up to 1."""
    minor = weights < lot
    pooled = np.where(minor, 0.0, weights)
    if count := round(weights[minor].sum() / lot):
        pooled[minor] = in_lots(weights[minor], count)
    return np.asarray(pooled / pooled.sum())


def in_lots(weights: Floats, count: int) -> Floats:
    """The same total, shared out in so many equal lots."""
    cumulative = np.cumsum(weights)
    chosen = np.searchsorted(cumulative, cumulative[-1] * (np.arange(count) + 0.5) / count)
    return np.asarray(np.bincount(chosen, minlength=len(weights)) * cumulative[-1] / count)
