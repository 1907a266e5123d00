"""Draws from a posterior whose prior is standard normal, and the evidence for the model.

Sequential Monte Carlo: a cloud of particles starts from the prior, or from the posterior of a
simpler likelihood L0, and passes through  prior x L0^(1 - power) x L^power  as the power rises to
1. Each rise keeps half of the particles effective. Particles move by Metropolis-Hastings, with
Crank-Nicolson proposals around a Student t that is somewhat wider than the cloud.

The cloud lags behind when a model suddenly fits well, and resampling leaves it too narrow. So it
then moves until neither its log density nor the evidence rises. The evidence is the bridge estimate
between the cloud and the t (Meng & Wong 1996), whose standard error follows from the spread of the
two sets of ratios. It is the probability with which the model predicted each count from those
before it.
"""

import math
from bisect import bisect
from collections.abc import Callable
from copy import copy, deepcopy
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from boombust.inference import metropolis
from boombust.inference.metropolis import FREEDOM
from boombust.values.arrays import Floats

PARTICLES = 256
MOST_ROUNDS = 150
LARGEST_ERROR = 0.5  # of the log evidence, in a run that has converged
_EFFECTIVE = 0.5  # the share of the particles that a rise of the power keeps effective
_IMPOSSIBLE = -1e12
_LARGEST = 7.0  # standard deviations of the prior; beyond, parameters overflow
_INCREMENTS = np.geomspace(1e-9, 1.0, 60)
_WIDER = 1.4  # proposals no wider than the cloud could not spread it again
_STEADY = 0.25  # a smaller rise in the log evidence is taken for chance
_LEAPING = 0.12  # the share that propose a draw from the t itself, which rescues the stranded

LogLikelihood = Callable[[Floats], Floats]  # [parameter, particle] to [particle]


class Start(NamedTuple):
    """Draws from the posterior under a simpler likelihood."""

    particles: Floats
    log_likelihood: LogLikelihood


def _squared(points: Floats) -> Floats:
    """The length of each column, squared."""
    return np.asarray(np.einsum("ij,ij->j", points, points))


class _Cloud(NamedTuple):
    """A Student t with the particles' mean and shape, widened. It is round when made "white"."""

    centre: Floats
    root: Floats

    @classmethod
    def of(cls, particles: Floats, heights: Floats) -> "_Cloud":
        # This only shapes the proposals, so it may pass over particles far below the rest.
        ordered = np.sort(heights)
        top, middle = ordered[-1], ordered[len(heights) // 2]
        kept = particles.compress(heights >= middle - 3 * (top - middle) - 3, axis=1)
        centre = kept.sum(axis=1, keepdims=True) / kept.shape[1]
        kept -= centre
        covariance = kept @ kept.T / kept.shape[1]
        covariance.flat[:: len(centre) + 1] += 1e-4 * covariance.diagonal() + 1e-12
        variances, axes = np.linalg.eigh(covariance)
        widened = np.minimum(_WIDER**2 * variances, np.maximum(variances, 1))  # the prior's is 1
        return cls(centre, np.linalg.cholesky((axes * widened) @ axes.T))

    def whiten(self, particles: Floats) -> Floats:
        return np.asarray(np.linalg.inv(self.root) @ (particles - self.centre), dtype=float)

    def log_density(self, white: Floats) -> Floats:
        """Up to the constant that the prior's density also leaves out."""
        half = len(white) / 2
        constant = math.lgamma(half + FREEDOM / 2) - math.lgamma(FREEDOM / 2)
        constant -= half * math.log(FREEDOM / 2) + np.log(np.diag(self.root)).sum()
        return constant - (half + FREEDOM / 2) * np.log1p(_squared(white) / FREEDOM)


class Posterior:
    """`particles` is [parameter, particle]. The evidence is rough until `settle` is called.

    error: the standard error of `log_evidence`; or its last rise, while it is still rising.
    """

    def __init__(
        self,
        log_likelihood: LogLikelihood,
        parameters: int,
        generator: np.random.Generator,
        start: Start | None = None,
    ) -> None:
        self._log_likelihood, self._generator = log_likelihood, generator
        self._simpler = start.log_likelihood if start else None
        self._stride, self.power, self.settled = 1.0, 0.0, False
        self._luck: list[Floats] = []
        self.particles = generator.standard_normal((parameters, PARTICLES))
        if start:
            self.particles = start.particles
        self._heights, self._gaps = self._evaluate(self.particles)
        for _ in range(MOST_ROUNDS):
            self._raise_power()
            cloud = self._move(distance=0.7, most_moves=6)
            if self.power == 1:
                break
        self.log_evidence, self.error = self._bridge(cloud)

    @property
    def converged(self) -> bool:
        return self.power == 1 and self.settled and self.error <= LARGEST_ERROR

    @property
    def highest(self) -> float:
        """The log likelihood of the best particle. Infinite while the power is short of 1."""
        best = (self._heights + 0.5 * _squared(self.particles)).max()
        return float(best) if self.power == 1 else math.inf

    def settle(self, rounds: int = MOST_ROUNDS // 5) -> None:
        """Move until the cloud stops climbing and spreading, and measure the evidence again."""
        parameters = len(self.particles)
        for _ in range(0 if self.settled else rounds):
            height, evidence = float(np.median(self._heights)), self.log_evidence
            cloud = self._move(distance=max(1.5, 0.15 * parameters), most_moves=12)
            self.log_evidence, self.error = self._bridge(cloud)
            level = np.median(self._heights) - height < 0.06 * math.sqrt(parameters)  # its error
            if level and self.log_evidence - evidence < _STEADY:
                self.settled = True
                return
            self.error = max(self.error, self.log_evidence - evidence)

    def draws(self) -> Floats:
        """The settled particles, and a second sample that owes little to them.

        A copy does the moving, so every caller, on any thread, gets the same.
        """
        twin = copy(self)
        twin._generator, twin._luck = deepcopy(self._generator), list(self._luck)
        twin.settle()
        first = twin.particles
        twin._move(distance=2.0, most_moves=16)
        return np.hstack([first, twin.particles])

    def _evaluate(self, particles: Floats) -> tuple[Floats, Floats]:
        """The log density at the present power, and its rise for each unit of power."""
        inside: Any = True
        if np.abs(bounded := particles).max() >= _LARGEST:
            inside = np.abs(particles).max(axis=0) < _LARGEST
            bounded = particles.clip(-_LARGEST, _LARGEST)

        def score(log_likelihood: LogLikelihood) -> Floats:
            scores = log_likelihood(bounded)
            return np.where((np.abs(scores) < -_IMPOSSIBLE) & inside, scores, _IMPOSSIBLE)

        full, prior = score(self._log_likelihood), -0.5 * _squared(particles)
        if not self._simpler or self.power == 1:
            return prior + self.power * full, full
        simpler = score(self._simpler)
        return prior + self.power * full + (1 - self.power) * simpler, full - simpler

    def _move(self, distance: float, most_moves: int) -> _Cloud:
        """Move the particles until they have gone about `distance` times the cloud's variance."""
        cloud, random = _Cloud.of(self.particles, self._heights), self._generator
        # The rows of both are the log density, its gap, the parameters, and those made white.
        kept = np.vstack([self._heights, self._gaps, self.particles, cloud.whiten(self.particles)])
        new, notes = np.empty_like(kept), np.empty((metropolis.NOTES, PARTICLES))
        end = 2 + len(self.particles)
        white, proposed, moved = kept[end:], new[2:end], new[end:]
        propose, accept = metropolis.propose.compiled, metropolis.accept.compiled
        for _ in range(most_moves):
            luck = self._luck.pop() if self._luck else self._more_luck()
            random.standard_normal(out=moved)
            propose(white, self._stride**2, luck, *cloud, moved, proposed, notes)
            new[0], new[1] = self._evaluate(proposed)
            rate, gone = accept(luck, notes, new, kept)
            self._stride = min(self._stride * math.exp(1.5 * (rate - 0.28)), 2.0)
            if (distance := distance - gone) <= 0:
                break
        self._heights, self._gaps, self.particles = kept[0], kept[1], kept[2:end]
        return cloud

    def _more_luck(self) -> Floats:
        """For several moves at once, since a call to NumPy costs more than its arithmetic."""
        random, size = self._generator, (8, PARTICLES)
        # Strides vary, since the narrow parts of a posterior need shorter ones.
        strides = np.exp(1.2 * random.standard_normal(size))
        strides[random.random(size) < _LEAPING] = np.inf
        gammas = random.standard_gamma((len(self.particles) + FREEDOM) / 2, size)
        self._luck = list(np.stack([strides, gammas, -random.standard_exponential(size)], axis=1))
        return self._luck.pop()

    def _raise_power(self) -> None:
        increments = (1 - self.power) * _INCREMENTS
        gaps = self._gaps - self._gaps.max()

        def weights(increment: float) -> Floats:
            return np.exp(np.maximum(increment * gaps, -300))

        def too_uneven(increment: float) -> bool:
            found = weights(increment)
            return bool(found.sum() ** 2 < _EFFECTIVE * PARTICLES * (found @ found))

        choice = max(bisect(increments, False, key=too_uneven) - 1, 0)
        self.power = 1.0 if choice == len(increments) - 1 else self.power + increments[choice]
        cumulative = weights(increments[choice]).cumsum()
        marks = (np.arange(PARTICLES) + self._generator.random()) / PARTICLES * cumulative[-1]
        # Shuffled, so that any slice of the particles is a fair sample.
        chosen = self._generator.permutation(np.searchsorted(cumulative, marks))
        self.particles, self._gaps = self.particles[:, chosen], self._gaps[chosen]
        self._heights = self._heights[chosen] + increments[choice] * self._gaps

    def _bridge(self, cloud: _Cloud) -> tuple[float, float]:
        """The log evidence and its error. The `cloud` is from before the last moves."""
        random = self._generator
        scale = np.sqrt(FREEDOM / random.chisquare(FREEDOM, PARTICLES))
        white = scale * random.standard_normal(self.particles.shape)
        heights, gaps = self._evaluate(cloud.centre + cloud.root @ white)
        outside = heights + (1 - self.power) * gaps - cloud.log_density(white)
        inside = self._heights + (1 - self.power) * self._gaps
        inside -= cloud.log_density(cloud.whiten(self.particles))
        evidence = float(np.median(inside))
        for _ in range(12):
            ups, downs = expit(outside - evidence) + 1e-300, expit(evidence - inside) + 1e-300
            step = min(max(math.log(ups.sum()) - math.log(downs.sum()), -5), 5)
            evidence += step
            if abs(step) < 1e-3:
                break
        variance = sum(np.var(side / side.mean()) for side in (ups, downs)) / PARTICLES
        return max(evidence, _IMPOSSIBLE), math.sqrt(variance)
