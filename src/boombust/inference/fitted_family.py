"""One family fitted to a census."""

import zlib
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from boombust.arrays import Floats, Ints
from boombust.inference.families import NO_MEMORY, Family, share
from boombust.inference.likelihood import WEATHER, Likelihood
from boombust.inference.observations import Observations
from boombust.inference.plausibility import plausible
from boombust.inference.sampler import PARTICLES, Posterior
from boombust.models import Model
from boombust.noise import Mixed

# No census proves that a population is free of noise, however well a curve fits it.
_LEAST_NOISE = 0.004
DRAWS = 2 * PARTICLES
_CENSUSES = 4  # simulated for each draw
_BENEFIT_OF_DOUBT = 0.05  # the weight of a draw none of whose censuses is plausible


class FittedFamily:
    """Given the counts, each stage's equation is independent, so each is sampled on its own."""

    def __init__(
        self,
        family: Family,
        observed: Observations,
        lead: int,
        count_error: float | None,
        seed: int,
    ) -> None:
        self.family, self.name, self.lead, self._observed = family, family.name, lead, observed
        # Without memory, or without the filter, counting error cannot be told from real change.
        hopeless = family.name == NO_MEMORY or len(observed.names) > 1
        self._count_error = 0.0 if count_error is None and hopeless else count_error
        generator = np.random.default_rng([seed, zlib.crc32(family.name.encode())])
        self._posteriors = [
            Posterior(
                partial(self._score, Likelihood(observed, stage, lead, family.follows), stage),
                directions + len(self._noise_directions(stage)),
                generator,
            )
            for stage, directions in enumerate(family.directions)
        ]
        self.log_evidence = sum(posterior.log_evidence for posterior in self._posteriors)
        self._kept = np.arange(DRAWS)

    def favour_plausible(self, seed: int) -> float:
        """Resample draws by how often long runs resemble the census, and return the mean."""
        good = plausible(*self.model(np.arange(DRAWS).repeat(_CENSUSES)), self._observed, seed)
        weights = good.reshape(2, PARTICLES, _CENSUSES).mean(axis=2).clip(_BENEFIT_OF_DOUBT)
        marks = (np.random.default_rng(seed).permutation(PARTICLES) + 0.5) / PARTICLES
        halves = [np.searchsorted(np.cumsum(half) / half.sum(), marks) for half in weights]
        self._kept = np.concatenate([halves[0], PARTICLES + halves[1]])
        return float(weights.mean())

    def model(self, draws: Ints) -> tuple[Model, Floats]:
        """The model with one replicate for each of `draws`, and the counting error of each.

        Draws below PARTICLES and those from there up come from separate passes of the sampler.
        """
        stages = list(zip(self._draws, self.family.directions, strict=True))
        draws = self._kept[draws]
        growth = np.vstack([z[:directions, draws] for z, directions in stages])
        noise = np.array([self._noise(z[n:, draws], stage) for stage, (z, n) in enumerate(stages)])
        model = replace(
            self.family.build(growth, self._observed),
            noise=Mixed(*(tuple(noise[:, level]) for level in range(4))),
            whole_numbers=self._observed.whole_numbers,
        )
        return model, noise[0, 4]

    @cached_property
    def _draws(self) -> list[Floats]:
        return [
            np.hstack([posterior.move(distance=2.0, most_moves=20) for _ in range(2)])
            for posterior in self._posteriors
        ]

    def _score(self, likelihood: Likelihood, stage: int, z: Floats) -> Floats:
        directions = self.family.directions
        first, own = sum(directions[:stage]), directions[stage]
        growth = np.zeros((sum(directions), z.shape[1]))
        growth[first : first + own] = z[:own]
        return likelihood(self.family.build(growth, self._observed), self._noise(z[own:], stage))

    def _noise_directions(self, stage: int) -> list[str]:
        needed = {
            "spread": True,
            "crossover": True,
            "persistence": self.family.follows == WEATHER,
            "arrivals": self._observed.has_zeros[stage],
            "count_error": self._count_error is None,
        }
        return [name for name, free in needed.items() if free]

    def _noise(self, draws: Floats, stage: int) -> Floats:
        """Rows of sd, crossover, persistence, arrivals and counting error."""
        z = dict(zip(self._noise_directions(stage), draws, strict=True))
        typical, limit = self._observed.typical[stage], self._observed.detection_limit[stage]
        rows = np.zeros((5, draws.shape[1]))
        crossover = 0.05 * np.exp(4.5 * z["crossover"])
        # The prior is on the relative spread at the typical size, whatever the crossover.
        spread = _LEAST_NOISE + np.minimum(0.2 * np.exp(1.2 * z["spread"]), 20.0)
        rows[0], rows[1] = spread / np.sqrt(1 + crossover), crossover * typical
        if "persistence" in z:
            rows[2] = 0.95 * share(z["persistence"])
        if "arrivals" in z:
            rows[3] = max(limit, 0.003 * typical) * np.exp(2.0 * z["arrivals"])
        # Mostly 0.5% to 25%, and never above 50%.
        rows[4] = (
            0.5 * share(0.9 * z["count_error"] - 1.5) if "count_error" in z else self._count_error
        )
        return rows
