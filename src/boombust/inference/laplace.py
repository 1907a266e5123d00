"""The peaks of a posterior whose prior is standard normal, and a normal around each.

Several of the prior's best draws climb side by side, by Fisher scoring with Levenberg-Marquardt
damping. With d a count's innovation, S its variance and p the chance that it was no shock, the
information is

    I + sum over counts of  p (d' d'^T / S + S' S'^T / (2 S^2))

where a prime is the gradient, found by nudging each parameter in a lane of its own. Laplace's
approximation to the log evidence is then the peak's height less half the log of that determinant.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from boombust.inference.sampler import FARTHEST, IMPOSSIBLE, Guess
from boombust.values.arrays import Bools, Floats

_DRAWS, _CLIMBERS, _MOST_STEPS = 128, 4, 40
_NUDGE, _LONGEST_STEP = 1e-3, 2.0  # in standard deviations of the prior
_HELD_AT = np.linspace(-1.8, 1.8, _CLIMBERS)[:, None]
_CLOSE_ENOUGH = 1.0  # in log density

# From [parameter, lane] to the log likelihood [lane], and the errors [..., (d, S, p), lane].
Predict = Callable[[Floats], tuple[Floats, Floats]]


class Peaks(NamedTuple):
    """The first axis of each is the climber."""

    place: Floats
    height: Floats  # the log likelihood, less half the squared distance from the prior's centre
    gradient: Floats
    information: Floats
    log_evidence: Floats

    def guess(self) -> Guess:
        """The mean and covariance of the normals, weighed by their evidence."""
        weights, covariances = softmax(self.log_evidence), np.linalg.inv(self.information)
        centre = weights @ self.place
        apart = self.place - centre
        covariance = np.einsum("i,ijk->jk", weights, covariances) + (weights * apart.T) @ apart
        left = 0.5 * np.einsum("ij,ijk,ik->i", self.gradient, covariances, self.gradient)
        best = float(self.log_evidence.max())
        return Guess(centre, covariance, best, float((self.log_evidence + left).max()) - best)


@np.errstate(all="ignore")
def climb(predict: Predict, free: Bools, random: np.random.Generator) -> Peaks:
    """A parameter that is not `free` is held at a different quantile for each climber.

    That is for the spread of other parameters, whose peak lies far from the bulk of the posterior.
    """
    draws, identity = random.standard_normal((len(free), _DRAWS)), np.eye(len(free))
    best = np.argsort(-predict(draws)[0])[:_CLIMBERS]
    # [parameter, 1, lane]: the first lane is not nudged.
    nudges = _NUDGE * (free[:, None] * np.eye(len(free), len(free) + 1, 1))[:, None]

    def survey(place: Floats) -> Peaks:
        scores, errors = predict((place.T[..., None] + nudges).reshape(len(free), -1))
        scores = scores.reshape(_CLIMBERS, -1)
        height = scores[:, 0] - 0.5 * np.vecdot(place, place)
        gradient = (scores[:, 1:] - scores[:, :1]) / _NUDGE - place * free
        information = identity + _information(errors.reshape(-1, 3, *scores.shape))
        evidence = height - 0.5 * np.linalg.slogdet(information)[1]
        if not (usable := np.abs(evidence + gradient.sum(axis=1)) < -IMPOSSIBLE).all():
            height[~usable] = evidence[~usable] = IMPOSSIBLE
            gradient[~usable], information[~usable] = 0.0, identity
        return Peaks(place, height, gradient, information, evidence)

    peaks, damping = survey(np.where(free, draws.T[best], _HELD_AT)), np.full(_CLIMBERS, 2.0)
    for _ in range(_MOST_STEPS):
        damped = peaks.information + damping[:, None, None] * identity
        step = np.linalg.solve(damped, peaks.gradient[..., None])[..., 0]
        hope = peaks.log_evidence + np.vecdot(step, peaks.gradient)
        if hope.max() < peaks.log_evidence.max() + _CLOSE_ENOUGH:
            break
        step /= np.maximum(np.sqrt(np.vecdot(step, step)) / _LONGEST_STEP, 1)[:, None]
        tried = survey((peaks.place + step).clip(-FARTHEST, FARTHEST))
        higher = tried.height > peaks.height
        for kept, new in zip(peaks, tried, strict=True):
            kept[higher] = new[higher]
        damping = np.where(higher, damping / 3, 8 * damping + 10)
    return peaks


def _information(errors: Floats) -> Floats:
    """The counts' part of it, from the errors [count, (d, S, p), climber, lane]."""
    variance, weight = errors[:, 1, :, :1], errors[:, 2, :, :1]
    slopes = errors[:, :2, :, 1:] - errors[:, :2, :, :1]
    slopes[:, 0] *= np.sqrt(weight / variance)
    slopes[:, 1] *= np.sqrt(weight / 2) / variance
    slopes = slopes.reshape(-1, *slopes.shape[2:]).swapaxes(0, 1)
    return np.asarray(slopes.mT @ slopes / _NUDGE**2)
