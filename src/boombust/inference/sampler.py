"""Draws from a posterior whose prior is standard normal, and the evidence for the model.

The work is done a step at a time, so that it can stop as soon as the answer is good enough.

1. Importance sampling from a Student t that is close to a first guess.
2. Sequential Monte Carlo from that t, q: the particles pass through
   q^(1 - power) x posterior^power  as the power rises to 1. A thorough run starts from a much wider
   q, in case the guess has missed a ridge or a second peak.
3. Rounds of Metropolis-Hastings, around a t that is fitted to the round before. The evidence is the
   bridge estimate between the particles and that t (Meng & Wong 1996). It is too low while they are
   still climbing or spreading, so rounds are averaged only once it has stopped rising.

In coordinates w in which the t is round, with n degrees of freedom in d dimensions, the
Crank-Nicolson proposal

    w' = sqrt(1 - s) w + sqrt(s (n + |w|^2) / G) Z,      G ~ chi-squared(d + n)

leaves the t unchanged, for any share s up to 1. So does a leap to a fresh draw from it. Either is
accepted by the ratio of the target's density to the t's.
"""

import math
from bisect import bisect
from collections.abc import Callable
from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from boombust.values.arrays import Floats

PARTICLES = 260  # with a power of two, the filter's rows would compete for the same cache lines
MOST_RISES, MOST_ROUNDS = 150, 30
LARGEST_ERROR = 0.5  # of the log evidence, in a run that has converged
IMPOSSIBLE = -1e12  # a log density
FARTHEST = 7.0  # standard deviations of the prior; beyond, parameters overflow
_ROUGH = 3.0  # the error of a log evidence that is only a guess
_INCREMENTS = np.geomspace(1e-9, 1.0, 60)
_FREEDOM = 10.0  # n
_WIDER = 1.3  # proposals no wider than the particles could not spread them again
_WIDE, _WIDEST = 1.7, 4.0  # q, beside the guess: in a quick run, and in a thorough one
_EFFECTIVE = 130  # the particles that a rise of the power keeps effective
_STEADY = 0.25  # a smaller rise in the log evidence is taken for chance

LogLikelihood = Callable[[Floats], Floats]  # [parameter, particle] to [particle]


def _squared(points: Floats) -> Floats:
    """The length of each column, squared."""
    return np.asarray(np.einsum("ij,ij->j", points, points))


class Guess(NamedTuple):
    """A normal that is near the posterior."""

    centre: Floats
    covariance: Floats
    log_evidence: float = -math.inf
    shortfall: float = 0.0  # how far that may be too low, beside its usual error


class StudentT:
    """Its points are [parameter, point]. It is round in the coordinates that are called white."""

    def __init__(self, centre: Floats, covariance: Floats, wider: float = _WIDER) -> None:
        """So many times `wider` than the `covariance`, but not made wider than the prior."""
        variances, axes = np.linalg.eigh(covariance)
        spreads = np.sqrt(np.minimum(wider**2 * variances, np.maximum(variances, 1)).clip(1e-14))
        self._centre, half = centre[:, None], len(centre) / 2
        self._root, self._inverse = axes * spreads, (axes / spreads).T
        self._constant = math.lgamma(half + _FREEDOM / 2) - math.lgamma(_FREEDOM / 2)
        self._constant -= half * math.log(_FREEDOM / 2) + np.log(spreads).sum()

    @classmethod
    def around(cls, particles: Floats, heights: Floats) -> Self:
        # This only shapes the proposals, so it may pass over particles far below the rest.
        ordered = np.sort(heights)
        top, middle = ordered[-1], ordered[len(heights) // 2]
        kept = particles.compress(heights >= middle - 3 * (top - middle) - 3, axis=1)
        centre = kept.mean(axis=1)
        kept -= centre[:, None]
        return cls(centre, kept @ kept.T / kept.shape[1])

    def draw_white(self, size: int, random: np.random.Generator) -> Floats:
        stretch = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, size))
        return stretch * random.standard_normal((len(self._centre), size))

    def colour(self, white: Floats) -> Floats:
        return self._centre + self._root @ white

    def whiten(self, points: Floats) -> Floats:
        return np.asarray(self._inverse @ (points - self._centre))

    def log_density(self, white: Floats) -> Floats:
        """Up to the constant that the prior's density also leaves out."""
        power = (len(white) + _FREEDOM) / 2
        return np.asarray(self._constant - power * np.log1p(_squared(white) / _FREEDOM))


class Posterior:
    """`particles` is [parameter, particle]. They and `log_evidence` begin as guesses.

    error: the standard error of `log_evidence`; or its last rise, while it is still rising.
    """

    def __init__(
        self, log_likelihood: LogLikelihood, guess: Guess, random: np.random.Generator
    ) -> None:
        self._log_likelihood, self._guess, self._random = log_likelihood, guess, random
        self.log_evidence, self.error = guess.log_evidence, _ROUGH + guess.shortfall / 2
        self._start_from_guess(_WIDE)
        self.power, self.steps, self._share = 0.0, 0, 0.3
        self._steady: list[tuple[float, float]] = []  # the log evidence and error of each round

    @property
    def sampled(self) -> bool:
        return self.steps > 1

    @property
    def settled(self) -> bool:
        return len(self._steady) > 1

    @property
    def exhausted(self) -> bool:
        return self.steps >= MOST_ROUNDS

    @property
    def converged(self) -> bool:
        return self.power == 1 and self.error <= LARGEST_ERROR

    @np.errstate(all="ignore")  # a draw that overflows is merely impossible
    def refine(self, thorough: bool = True) -> None:
        """Take the next step."""
        if self.steps == 0:
            self._weigh_guess()
        else:
            if self.steps == 1:
                self._temper(thorough)
            self._take_round()
        self.steps += 1

    def sample(self) -> None:
        """Make the quick run, if there has been none."""
        while not self.sampled:
            self.refine(thorough=False)

    def settle(self) -> None:
        while not (self.settled or self.exhausted):
            self.refine()

    def draws(self) -> Floats:
        """The particles before and after the last round, which owe little to each other.

        If there was none, a copy settles, so that every caller, on any thread, gets the same.
        """
        twin = copy(self)
        if not self.sampled:
            twin._random = deepcopy(self._random)
            twin.settle()
        return np.hstack([twin._earlier, twin.particles])

    def _start_from_guess(self, wider: float) -> None:
        self._start = StudentT(self._guess.centre, self._guess.covariance, wider)
        self.particles = self._start.colour(self._start.draw_white(2 * PARTICLES, self._random))

    def _evaluate(self, particles: Floats) -> Floats:
        """The log of the prior's density times the likelihood."""
        scores = self._log_likelihood(particles.clip(-FARTHEST, FARTHEST))
        possible = (np.abs(scores) < -IMPOSSIBLE) & (np.abs(particles).max(axis=0) < FARTHEST)
        return np.where(possible, scores, IMPOSSIBLE) - 0.5 * _squared(particles)

    def _gaps(self, particles: Floats, heights: Floats) -> Floats:
        """The rise of the log density for each unit of power."""
        return heights - self._start.log_density(self._start.whiten(particles))

    def _weigh_guess(self) -> None:
        self._heights = self._evaluate(self.particles)
        gaps = self._gaps(self.particles, self._heights)
        weights = np.exp(gaps - gaps.max())
        self.log_evidence = float(gaps.max() + np.log(weights.mean()))
        # Uneven weights understate their own error.
        self.error = min(4 / math.sqrt(_effective(weights)), _ROUGH) + self._guess.shortfall / 2

    def _temper(self, thorough: bool) -> None:
        if thorough:
            self._start_from_guess(_WIDEST)
            self._heights = self._evaluate(self.particles)
        for _ in range(MOST_RISES):
            self._raise_power()
            self._seen = self.particles, self._heights
            self._move(distance=0.03 * len(self.particles), most_sweeps=3)
            if self.power == 1:
                return

    def _raise_power(self) -> None:
        increments = (1 - self.power) * _INCREMENTS
        gaps = self._gaps(self.particles, self._heights)
        gaps -= gaps.max()

        def weights(increment: float) -> Floats:
            return np.exp(np.maximum(increment * gaps, -300))

        def too_uneven(increment: float) -> bool:
            return _effective(weights(increment)) < _EFFECTIVE

        choice = max(bisect(increments, False, key=too_uneven) - 1, 0)
        self.power = 1.0 if choice == len(increments) - 1 else self.power + increments[choice]
        cumulative = weights(increments[choice]).cumsum()
        marks = (np.arange(PARTICLES) + self._random.random()) / PARTICLES * cumulative[-1]
        # Shuffled, so that any slice of the particles is a fair sample.
        chosen = self._random.permutation(np.searchsorted(cumulative, marks))
        self.particles, self._heights = self.particles[:, chosen], self._heights[chosen]

    def _take_round(self) -> None:
        parameters, height = len(self.particles), np.median(self._heights)
        self._earlier = self.particles
        evidence, error = _bridge(*self._move(distance=1.5, most_sweeps=6))
        rise = evidence - self.log_evidence
        level = np.median(self._heights) - height < 0.15 * math.sqrt(parameters)  # its error
        if not self.settled and (rise > _STEADY or not level):
            self._steady = []
        self._steady = [*self._steady, (evidence, error)]
        evidences, errors = np.transpose(self._steady)
        self.log_evidence = float(evidences.mean())
        self.error = float(np.linalg.norm(errors) / len(errors))
        if not self.settled:
            self.error = max(self.error, _STEADY, min(rise, _ROUGH))

    def _move(self, distance: float, most_sweeps: int) -> tuple[Floats, Floats]:
        """Step and leap in turn, until the particles have gone `distance` times their variance.

        Returns the log ratio of the target to the t [sweep, particle], at the particles and at
        the leaps that were proposed.
        """
        t, random = StudentT.around(*self._seen), self._random

        def log_ratio(white: Floats, points: Floats, heights: Floats) -> Floats:
            ratio = heights - t.log_density(white)
            if self.power < 1:
                ratio -= (1 - self.power) * self._gaps(points, heights)
            return ratio

        white, heights = t.whiten(self.particles), self._heights
        ratios = log_ratio(white, self.particles, heights)
        sweeps: list[tuple[Floats, ...]] = []
        while distance > 0 and len(sweeps) < most_sweeps:
            # Shares vary, since the narrow parts of a posterior need shorter steps.
            share = np.minimum(self._share * random.lognormal(0, 1.2, PARTICLES), 1)
            spread = _FREEDOM + _squared(white)
            spread /= random.chisquare(_FREEDOM + len(white), PARTICLES)
            steps = np.sqrt(share * spread) * random.standard_normal(white.shape)
            steps += np.sqrt(1 - share) * white
            proposed = np.hstack([steps, t.draw_white(PARTICLES, random)])
            points = t.colour(proposed)
            new_heights = self._evaluate(points)
            new_ratios = log_ratio(proposed, points, new_heights)
            needed = -random.standard_exponential((2, PARTICLES))
            taken = []
            for part, gain in zip((slice(PARTICLES), slice(PARTICLES, None)), needed, strict=True):
                taken.append(new_ratios[part] - ratios > gain)
                white = np.where(taken[-1], proposed[:, part], white)
                heights = np.where(taken[-1], new_heights[part], heights)
                ratios = np.where(taken[-1], new_ratios[part], ratios)
            stepped, leapt = taken
            self._share = min(self._share * math.exp(3 * (stepped.mean() - 0.35)), 1.0)
            distance -= (share @ stepped + leapt.sum()) / PARTICLES
            sweeps.append((t.colour(white), heights, ratios, new_ratios[PARTICLES:]))
        visited, all_heights, inside, outside = zip(*sweeps, strict=True)
        self.particles, self._heights = visited[-1], heights
        self._seen = np.hstack(visited), np.hstack(all_heights)
        return np.array(inside[len(inside) // 2 :]), np.array(outside)


def _effective(weights: Floats) -> float:
    """The effective size of a weighted sample."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _bridge(inside: Floats, outside: Floats) -> tuple[float, float]:
    """The log evidence and its error, from the log ratios that `Posterior._move` returns."""
    evidence = float(np.median(inside))
    # A particle's sweeps are alike, while every leap is fresh.
    odds = outside.size / PARTICLES / 1.5
    for _ in range(12):
        ups = (1 / (1 + odds * np.exp(evidence - outside))).mean(axis=0) + 1e-300
        downs = (1 / (odds + np.exp(inside - evidence))).mean(axis=0) + 1e-300
        step = min(max(math.log(ups.sum()) - math.log(downs.sum()), -5), 5)
        evidence += step
        if abs(step) < 1e-3:
            break
    variance = sum(np.var(side / side.mean()) for side in (ups, downs)) / PARTICLES
    return max(evidence, IMPOSSIBLE), math.sqrt(variance)
