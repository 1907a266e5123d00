"""Draws from a posterior whose prior is standard normal, and the evidence for the model.

A cloud of particles starts from the prior, and the likelihood is brought in by degrees
(sequential Monte Carlo). Particles move by Crank-Nicolson steps around a Student t fitted to the
cloud. The cloud lags behind when a model suddenly fits well, so it is then left to settle, and the
evidence comes from a bridge between it and the fitted t (Meng & Wong 1996). The evidence is the
probability with which the model predicted each count from those before it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from boombust.arrays import Floats, Ints

PARTICLES = 256
_FREEDOM = 6.0
_IMPOSSIBLE = -1e12
_LARGEST = 7.0  # standard deviations of the prior; beyond, parameters overflow
_INCREMENTS = np.geomspace(1e-9, 1.0, 90)
_MOST_ROUNDS = 60


class _Cloud(NamedTuple):
    """A Student t with the particles' mean and shape. "White" coordinates make it round."""

    centre: Floats
    root: Floats

    @classmethod
    def of(cls, particles: Floats) -> "_Cloud":
        centre = particles.mean(axis=1, keepdims=True)
        covariance = (particles - centre) @ (particles - centre).T / PARTICLES
        return cls(
            centre, np.linalg.cholesky(covariance + np.diag(1e-6 * np.diag(covariance) + 1e-12))
        )

    def whiten(self, particles: Floats) -> Floats:
        return np.asarray(np.linalg.solve(self.root, particles - self.centre), dtype=float)

    def log_density(self, white: Floats) -> Floats:
        """Up to the constant that the prior's density also leaves out."""
        half = len(white) / 2
        constant = math.lgamma(half + _FREEDOM / 2) - math.lgamma(_FREEDOM / 2)
        constant -= half * math.log(_FREEDOM / 2) + np.log(np.diag(self.root)).sum()
        return constant - (half + _FREEDOM / 2) * np.log1p((white**2).sum(axis=0) / _FREEDOM)


class Posterior:
    """`particles` is [direction, particle]; `log_likelihood` maps such an array to [particle]."""

    def __init__(
        self,
        log_likelihood: Callable[[Floats], Floats],
        directions: int,
        generator: np.random.Generator,
    ) -> None:
        self._log_likelihood, self._generator = log_likelihood, generator
        self._stride, self._power = 1.0, 0.0
        self.particles = generator.standard_normal((directions, PARTICLES))
        self._scores = self._score(self.particles)
        for _ in range(_MOST_ROUNDS):
            self._sharpen()
            self.move(distance=0.7, most_moves=6)
            if self._power == 1:
                break
        self._power = 1.0
        self._settle()
        self.log_evidence = self._bridge()

    def move(self, distance: float, most_moves: int) -> Floats:
        """Move the particles until they have gone about `distance` times the cloud's variance."""
        cloud, random = _Cloud.of(self.particles), self._generator
        white = cloud.whiten(self.particles)
        shape = (len(white) + _FREEDOM) / 2
        for _ in range(most_moves):
            # Strides vary, since the narrow parts of a posterior need shorter ones.
            stride = np.minimum(self._stride * np.exp(0.6 * random.standard_normal(PARTICLES)), 1)
            spread = _FREEDOM + (white**2).sum(axis=0)
            scale = stride * np.sqrt(spread / (2 * random.standard_gamma(shape, PARTICLES)))
            moved = np.sqrt(1 - stride**2) * white + scale * random.standard_normal(white.shape)
            proposed = cloud.centre + cloud.root @ moved
            scores = self._score(proposed)
            gain = self._target(proposed, scores) - self._target(self.particles, self._scores)
            gain += shape * np.log((_FREEDOM + (moved**2).sum(axis=0)) / spread)
            accepted = gain > -random.standard_exponential(PARTICLES)
            self.particles = np.where(accepted, proposed, self.particles)
            self._scores = np.where(accepted, scores, self._scores)
            white = np.where(accepted, moved, white)
            rate = np.count_nonzero(accepted) / PARTICLES
            self._stride = min(self._stride * math.exp(1.5 * (rate - 0.3)), 2.0)
            if (distance := distance - (accepted @ stride**2) / PARTICLES) <= 0:
                break
        return self.particles

    def _score(self, particles: Floats) -> Floats:
        scores = self._log_likelihood(particles.clip(-_LARGEST, _LARGEST))
        possible = (np.abs(scores) < -_IMPOSSIBLE) & (np.abs(particles).max(axis=0) < _LARGEST)
        return np.where(possible, scores, _IMPOSSIBLE)

    def _target(self, particles: Floats, scores: Floats) -> Floats:
        return self._power * scores - 0.5 * (particles**2).sum(axis=0)

    def _keep(self, chosen: Ints) -> None:
        # Shuffled, so that any slice of the particles is a fair sample.
        chosen = self._generator.permutation(chosen)
        self.particles, self._scores = self.particles[:, chosen], self._scores[chosen]

    def _sharpen(self) -> None:
        """Raise the likelihood's power as far as keeps half of the particles effective."""
        increments = (1 - self._power) * _INCREMENTS
        weights = np.exp(np.maximum(np.outer(increments, self._scores - self._scores.max()), -300))
        effective = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
        choice = max(int(np.count_nonzero(effective >= PARTICLES / 2)) - 1, 0)
        self._power = 1.0 if choice == len(increments) - 1 else self._power + increments[choice]
        cumulative = np.cumsum(weights[choice])
        marks = (np.arange(PARTICLES) + self._generator.random()) / PARTICLES * cumulative[-1]
        self._keep(np.searchsorted(cumulative, marks))

    def _settle(self) -> None:
        """Move until the cloud stops climbing, dropping particles stranded far below the rest."""
        half = len(self.particles) / 2
        height = -math.inf
        for _ in range(_MOST_ROUNDS):
            target = self._target(self.particles, self._scores)
            if np.median(target) < height + 0.15:
                return
            height = float(np.median(target))
            close = np.flatnonzero(target >= min(target.max() - half - 4 * half**0.5 - 4, height))
            self._keep(np.resize(close, PARTICLES))
            self.move(distance=1.5, most_moves=10)

    def _bridge(self) -> float:
        cloud, random = _Cloud.of(self.particles), self._generator
        scale = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, PARTICLES))
        white = scale * random.standard_normal(self.particles.shape)
        fresh = cloud.centre + cloud.root @ white
        outside = self._target(fresh, self._score(fresh)) - cloud.log_density(white)
        inside = self._target(self.particles, self._scores)
        inside -= cloud.log_density(cloud.whiten(self.particles))
        evidence = float(np.median(inside))
        for _ in range(20):
            up = np.logaddexp.reduce(-np.logaddexp(0, evidence - outside))
            evidence += up - np.logaddexp.reduce(-np.logaddexp(0, inside - evidence))
        return float(max(evidence, _IMPOSSIBLE))
