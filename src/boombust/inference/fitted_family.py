"""One family fitted to a census."""

import zlib
from functools import partial
from typing import NamedTuple

import numpy as np

from boombust.inference import kalman
from boombust.inference.drivers import Driver
from boombust.inference.family import Family
from boombust.inference.kalman import Series
from boombust.inference.likelihood import Filter, Filtered, one_stage, series_of
from boombust.inference.observations import Observations
from boombust.inference.sampler import PARTICLES, Posterior, Start
from boombust.inference.specification import DETECTION, RELEASE_SURVIVAL, Specification
from boombust.models import Model
from boombust.values.arrays import Floats, Ints

DRAWS = 2 * PARTICLES
_UNTOUCHED = np.random.default_rng(0).standard_normal((2, DRAWS))  # for priors that met no data


class Member(NamedTuple):
    """One family's part of an ensemble, with a replicate for each of its draws."""

    fitted: "FittedFamily"
    draws: Ints
    model: Model
    count_error: Floats
    effect: Floats  # [(of one animal added, of one removed), draw], on the count


class FittedFamily:
    """`lead` is the history that a count needs to be scored."""

    def __init__(
        self,
        family: Family,
        observed: Observations,
        drivers: tuple[Driver, ...],
        lead: int,
        seed: int,
    ) -> None:
        self.family, self.name, self.lead = family, family.name, lead
        self.specification = Specification(family, observed, drivers)
        self._filter, self._series = (
            Filter(self.specification),
            series_of(observed, lead, rival=family.rival),
        )
        entropy = [seed, zlib.crc32(family.name.encode())]
        self._generator = np.random.Generator(np.random.SFC64(entropy))
        self._kept, self._draws = np.arange(DRAWS), np.empty((0, 0))
        with np.errstate(all="ignore"):  # a draw that overflows is merely impossible
            start = self._start_by_stages() if family.stage_of else None
            self.posterior = Posterior(
                self._score, len(self.specification.priors), self._generator, start
            )

    @property
    def log_evidence(self) -> float:
        return self.posterior.log_evidence

    def settle(self, **options: int) -> None:
        with np.errstate(all="ignore"):
            self.posterior.settle(**options)

    def values(self, draws: Ints) -> dict[str, Floats]:
        """Draws below PARTICLES and those from there up come from two passes of the sampler."""
        values = self.specification.values(self._sample()[:, self._kept[draws]])
        if self.specification.observed.known.release_survival is None:
            # Where no release was recorded, the prior is all that is known.
            values.setdefault("release_survival", RELEASE_SURVIVAL(_UNTOUCHED[0, draws]))
        return values

    def member(self, draws: Ints) -> Member:
        specification, values = self.specification, self.values(draws)
        count_error = specification.noise(values)[kalman.COUNT_ERROR, 0]
        if specification.site_row:
            luck = np.random.default_rng(0).standard_normal(len(draws))
            values["site effect"] = values["site spread"] * luck
        model = specification.model(values)
        return Member(self, draws, model, count_error, specification.effect(values))

    def filter(self, series: Series, draws: Ints) -> Filtered:
        """Run these draws along any counts like the census's, whatever actions they record."""
        values = self.values(draws)
        if self.specification.observed.known.detection is None and (series.changes < 0).any():
            values.setdefault("detection", DETECTION(_UNTOUCHED[1, draws]))
        with np.errstate(all="ignore"):
            return self._run(Filter(self.specification), series, values)

    def reweigh(self, weights: Floats, seed: int) -> None:
        """Resample the draws of each pass by these `weights`, one for each of DRAWS."""
        marks = (np.random.default_rng(seed).permutation(PARTICLES) + 0.5) / PARTICLES
        halves = weights.reshape(2, PARTICLES)
        first, second = (np.searchsorted(np.cumsum(half) / half.sum(), marks) for half in halves)
        self._kept = np.concatenate([first, PARTICLES + second])

    def scores(self, bins: Ints) -> Floats:
        """[bin, particle]: the log density of the census's counts, with a bin for each row."""
        series = series_of(self.specification.observed, self.lead, bins, rival=self.family.rival)
        values = self.specification.values(self.posterior.particles)
        with np.errstate(all="ignore"):
            return self._run(self._filter, series, values).scores

    def log_evidence_of_actions(self) -> float:
        """Of the counts that follow an action, given the rest.

        This is -log E[1 / L] over the posterior, by its first two cumulants.
        """
        scores = self.scores(self.specification.observed.follows_action.astype(np.int64))
        if len(scores) < 2 or not np.isfinite(scores[1]).all():
            return 0.0 if len(scores) < 2 else self.log_evidence
        low, middle, high = np.quantile(scores[1], [0.16, 0.5, 0.84])
        return float(middle - ((high - low) / 2) ** 2 / 2)

    def _sample(self) -> Floats:
        """Drawn when it is first needed."""
        if not self._draws.size:
            with np.errstate(all="ignore"):
                self._draws = self.posterior.draws()
        return self._draws

    def _run(self, run: Filter, series: Series, values: dict[str, Floats]) -> Filtered:
        given = self.specification
        return run(series, given.growth(values), given.noise(values), given.effect(values))

    def _score(self, z: Floats) -> Floats:
        return self._run(self._filter, self._series, self.specification.values(z)).scores[0]

    def _start_by_stages(self) -> Start:
        """Were the counts exact, each stage's equation could be sampled alone. Start from that."""
        stage_of, random = self.specification.stage_of, self._generator
        stages = np.array([stage_of.get(name, -1) for name in self.specification.priors])
        particles = random.standard_normal((len(stages), PARTICLES))
        for stage in range(stages.max() + 1):
            own = stages == stage
            score = partial(self._score_exactly, one_stage(self._series, stage), own)
            posterior = Posterior(score, int(own.sum()), random)
            posterior.settle()
            particles[own] = posterior.particles
        series, own = one_stage(self._series, None), stages >= 0
        return Start(particles, lambda z: self._score_exactly(series, own, z[own]))

    def _score_exactly(self, series: Series, own: np.ndarray, z: Floats) -> Floats:
        """With the other parameters at their priors' medians."""
        whole = np.zeros((len(own), z.shape[1]))
        whole[own] = z
        given, values = self.specification, self.specification.values(whole)
        noise = given.noise(values)
        noise[[kalman.COUNT_ERROR, kalman.SHARED, kalman.SYNCHRONY]] = 0.0
        model, effect = given.growth(values), given.effect(values)
        return self._filter(series, model, noise, effect, exact=True).scores[0]
