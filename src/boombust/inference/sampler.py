"""Draws from a posterior whose prior is standard normal, and the evidence for the model.

Sequential Monte Carlo: a cloud of particles starts from the prior, or from the posterior of a
simpler likelihood L0, and passes through  prior x L0^(1 - power) x L^power  as the power rises to
1. Each rise keeps half of the particles effective. Particles move by Metropolis-Hastings, with
Crank-Nicolson proposals around a Student t that is fitted to the cloud.

The cloud lags behind when a model suddenly fits well, so it then moves until its mean log density
stops rising. The evidence is the bridge estimate between the cloud and the fitted t (Meng & Wong
1996), whose standard error follows from the spread of the two sets of ratios. The evidence is the
probability with which the model predicted each count from those before it.
"""

import math
from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from boombust.arrays import Floats

PARTICLES = 256
MOST_ROUNDS = 150
LARGEST_ERROR = 0.5  # of the log evidence, in a run that has converged
_FREEDOM = 6.0
_IMPOSSIBLE = -1e12
_LARGEST = 7.0  # standard deviations of the prior; beyond, parameters overflow
_INCREMENTS = np.geomspace(1e-9, 1.0, 60)
_LEAPING = 32  # particles that propose a draw from the t itself, which rescues the stranded

LogLikelihood = Callable[[Floats], Floats]  # [parameter, particle] to [particle]


class Start(NamedTuple):
    """Draws from the posterior under a simpler likelihood."""

    particles: Floats
    log_likelihood: LogLikelihood


class _Cloud(NamedTuple):
    """A Student t with the particles' mean and shape. "White" coordinates make it round."""

    centre: Floats
    root: Floats

    @classmethod
    def of(cls, particles: Floats, heights: Floats) -> "_Cloud":
        # This only shapes the proposals, so it may pass over particles far below the rest.
        top, middle = heights.max(), np.partition(heights, len(heights) // 2)[len(heights) // 2]
        particles = particles[:, heights >= middle - 3 * (top - middle) - 3]
        centre = particles.mean(axis=1, keepdims=True)
        covariance = (particles - centre) @ (particles - centre).T / particles.shape[1]
        covariance.flat[:: len(centre) + 1] += 1e-4 * covariance.diagonal() + 1e-12
        return cls(centre, np.linalg.cholesky(covariance))

    def whiten(self, particles: Floats) -> Floats:
        return np.asarray(np.linalg.inv(self.root) @ (particles - self.centre), dtype=float)

    def log_density(self, white: Floats) -> Floats:
        """Up to the constant that the prior's density also leaves out."""
        half = len(white) / 2
        constant = math.lgamma(half + _FREEDOM / 2) - math.lgamma(_FREEDOM / 2)
        constant -= half * math.log(_FREEDOM / 2) + np.log(np.diag(self.root)).sum()
        return constant - (half + _FREEDOM / 2) * np.log1p((white**2).sum(axis=0) / _FREEDOM)


class Posterior:
    """`particles` is [parameter, particle]. The evidence is rough until `settle` is called.

    error: the standard error of `log_evidence`.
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

    def settle(self) -> None:
        """Move until the cloud stops climbing, and measure the evidence again."""
        for _ in range(0 if self.settled else MOST_ROUNDS // 5):
            before = float(np.median(self._heights))
            cloud = self._move(distance=1.5, most_moves=10)
            rise = float(np.median(self._heights)) - before
            if rise < 0.06 * math.sqrt(len(self.particles)):  # about its standard error
                self.settled = True
                self.log_evidence, self.error = self._bridge(cloud)
                return
        if not self.settled:
            self.log_evidence, self.error = self._bridge(cloud)

    def draw(self) -> Floats:
        """Move on to a sample that owes little to the last."""
        self._move(distance=2.0, most_moves=16)
        return self.particles

    def _evaluate(self, particles: Floats) -> tuple[Floats, Floats]:
        """The log density at the present power, and its rise for each unit of power."""
        inside = np.abs(particles).max(axis=0) < _LARGEST
        bounded = particles if inside.all() else particles.clip(-_LARGEST, _LARGEST)

        def score(log_likelihood: LogLikelihood) -> Floats:
            scores = log_likelihood(bounded)
            return np.where(inside & (np.abs(scores) < -_IMPOSSIBLE), scores, _IMPOSSIBLE)

        full = score(self._log_likelihood)
        prior = -0.5 * np.einsum("ij,ij->j", particles, particles)
        if not self._simpler or self.power == 1:
            return prior + self.power * full, full
        simpler = score(self._simpler)
        return prior + self.power * full + (1 - self.power) * simpler, full - simpler

    def _move(self, distance: float, most_moves: int) -> _Cloud:
        """Move the particles until they have gone about `distance` times the cloud's variance."""
        cloud, random = _Cloud.of(self.particles, self._heights), self._generator
        white = cloud.whiten(self.particles)
        shape = (len(white) + _FREEDOM) / 2
        for _ in range(most_moves):
            # Strides vary, since the narrow parts of a posterior need shorter ones.
            stride = np.minimum(self._stride * np.exp(0.6 * random.standard_normal(PARTICLES)), 1)
            stride[random.integers(PARTICLES, size=_LEAPING)] = 1.0
            spread = _FREEDOM + np.einsum("ij,ij->j", white, white)
            scale = stride * np.sqrt(spread / (2 * random.standard_gamma(shape, PARTICLES)))
            moved = np.sqrt(1 - stride**2) * white + scale * random.standard_normal(white.shape)
            proposed = cloud.centre + cloud.root @ moved
            heights, gaps = self._evaluate(proposed)
            gain = heights - self._heights
            gain += shape * np.log((_FREEDOM + np.einsum("ij,ij->j", moved, moved)) / spread)
            accepted = gain > -random.standard_exponential(PARTICLES)
            self.particles = np.where(accepted, proposed, self.particles)
            self._heights = np.where(accepted, heights, self._heights)
            self._gaps = np.where(accepted, gaps, self._gaps)
            white = np.where(accepted, moved, white)
            rate = np.count_nonzero(accepted) / PARTICLES
            self._stride = min(self._stride * math.exp(1.5 * (rate - 0.28)), 2.0)
            if (distance := distance - (accepted @ stride**2) / PARTICLES) <= 0:
                break
        return cloud

    def _raise_power(self) -> None:
        increments = (1 - self.power) * _INCREMENTS
        gaps = self._gaps - self._gaps.max()

        def weights(increment: float) -> Floats:
            return np.exp(np.maximum(increment * gaps, -300))

        def too_uneven(increment: float) -> bool:
            found = weights(increment)
            return bool(found.sum() ** 2 < PARTICLES / 2 * (found @ found))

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
        scale = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, PARTICLES))
        white = scale * random.standard_normal(self.particles.shape)
        heights, gaps = self._evaluate(cloud.centre + cloud.root @ white)
        outside = heights + (1 - self.power) * gaps - cloud.log_density(white)
        inside = self._heights + (1 - self.power) * self._gaps
        inside -= cloud.log_density(cloud.whiten(self.particles))
        evidence = float(np.median(inside))
        for _ in range(12):
            ups, downs = expit(outside - evidence) + 1e-300, expit(evidence - inside) + 1e-300
            evidence += float(np.clip(np.log(ups.sum() / downs.sum()), -5, 5))
        variance = sum(np.var(side / side.mean()) for side in (ups, downs)) / PARTICLES
        return max(evidence, _IMPOSSIBLE), math.sqrt(variance)
