"""The peaks of a posterior whose prior is standard normal, and a normal around each.

Several of the prior's best draws climb side by side, by Fisher scoring with Levenberg-Marquardt
damping. With d a count's innovation, S its variance and p the chance that it was no shock, the
information is

    I + sum over counts of  p (d' d'^T / S + S' S'^T / (2 S^2))

where a prime is the gradient, found by nudging each parameter in a lane of its own. Laplace's
approximation to the log evidence is then the peak's height less half the log of that determinant.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from boombust.inference.priors import Prior, Spread
from boombust.inference.sampler import FARTHEST, IMPOSSIBLE, Guess
from boombust.values.arrays import Floats

_CLIMBERS, _DRAWS, _MOST_STEPS = 6, 20, 40  # each climber starts from the best of its own draws
_NUDGE, _LONGEST_STEP = 1e-3, 2.0  # in standard deviations of the prior
_CLOSE_ENOUGH = 1.5  # in log density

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
def climb(predict: Predict, priors: Sequence[Prior], random: np.random.Generator) -> Peaks:
    """A `Spread` is held where it starts, since its peak is far from the posterior's bulk."""
    free, identity = np.array([not isinstance(p, Spread) for p in priors]), np.eye(len(priors))
    # [parameter, 1, lane]: the first lane is not nudged.
    nudges = _NUDGE * (free[:, None] * np.eye(len(free), len(free) + 1, 1))[:, None]

    def survey(place: Floats) -> Peaks:
        scores, errors = predict((place.T[..., None] + nudges).reshape(len(free), -1))
        scores = scores.reshape(_CLIMBERS, -1)
        height = scores[:, 0] - 0.5 * np.vecdot(place, place)
        gradient = (scores[:, 1:] - scores[:, :1]) / _NUDGE - place * free
        information = identity + _information(errors.reshape(-1, 3, *scores.shape))
        evidence = height - 0.5 * np.linalg.slogdet(information)[1]
        size = np.abs(evidence + gradient.sum(axis=1)) + information.max(axis=(1, 2))
        if not (usable := size < -IMPOSSIBLE).all():
            height[~usable] = evidence[~usable] = IMPOSSIBLE
            gradient[~usable], information[~usable] = 0.0, identity
        return Peaks(place, height, gradient, information, evidence)

    peaks, damping = survey(_starts(predict, priors, random)), np.full(_CLIMBERS, 2.0)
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


def _starts(predict: Predict, priors: Sequence[Prior], random: np.random.Generator) -> Floats:
    draws = random.standard_normal((len(priors), _CLIMBERS, _DRAWS))
    for row, prior in enumerate(priors):
        if prior.starts:  # rolled, so that neighbours meet in every combination
            draws[row] = np.resize(np.roll(prior.starts, row), _CLIMBERS)[:, None]
    scores = np.nan_to_num(predict(draws.reshape(len(priors), -1))[0], nan=IMPOSSIBLE)
    return draws[:, np.arange(_CLIMBERS), scores.reshape(_CLIMBERS, -1).argmax(axis=1)].T


def _information(errors: Floats) -> Floats:
    """The counts' part of it, from the errors [count, (d, S, p), climber, lane]."""
    variance, weight = errors[:, 1, :, :1], errors[:, 2, :, :1]
    slopes = errors[:, :2, :, 1:] - errors[:, :2, :, :1]
    slopes[:, 0] *= np.sqrt(weight / variance)
    slopes[:, 1] *= np.sqrt(weight / 2) / variance
    slopes = slopes.reshape(-1, *slopes.shape[2:]).swapaxes(0, 1)
    return np.asarray(slopes.mT @ slopes / _NUDGE**2)
