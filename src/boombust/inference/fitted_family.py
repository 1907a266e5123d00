"""One family fitted to a census."""

from typing import NamedTuple

import numpy as np

from boombust.inference import kalman
from boombust.inference.drivers import Driver
from boombust.inference.family import Family
from boombust.inference.kalman import Stretches
from boombust.inference.laplace import climb
from boombust.inference.likelihood import Filter, Filtered, series_of
from boombust.inference.observations import Observations
from boombust.inference.sampler import PARTICLES, Posterior
from boombust.inference.specification import DETECTION, RELEASE_SURVIVAL, Specification
from boombust.inference.streams import stream
from boombust.models import Model
from boombust.values.arrays import Floats, Ints

DRAWS = 2 * PARTICLES
# Draws from priors that met no data.
_UNSEEN_RELEASE_SURVIVAL = RELEASE_SURVIVAL(stream(0, "release survival").standard_normal(DRAWS))
_UNSEEN_DETECTION = DETECTION(stream(0, "detection").standard_normal(DRAWS))


class Member(NamedTuple):
    """One family's part of an ensemble, with a replicate for each of its draws."""

    fitted: "FittedFamily"
    draws: Ints
    model: Model
    count_error: Floats
    effect: Floats  # [(of one animal added, of one removed), draw], on the count


class FittedFamily:
    """Its `posterior` is a guess until it is refined."""

    def __init__(
        self,
        family: Family,
        observed: Observations,
        drivers: tuple[Driver, ...],
        seed: int,
    ) -> None:
        self.family, self.name = family, family.name
        self.specification = Specification(family, observed, drivers)
        self._filter = Filter(self.specification)
        self._series = series_of(observed, rival=family.rival)
        self._kept, self._values = np.arange(DRAWS), dict[str, Floats]()
        self.presents: dict[int, tuple[Floats, ...]] = {}  # kept by `present`, for each row
        random = stream(seed, "sampler", family.name)
        peaks = climb(self._predict, list(self.specification.priors.values()), random)
        self.posterior = Posterior(self._score, peaks.guess(), random)

    @property
    def log_evidence(self) -> float:
        return self.posterior.log_evidence

    def values(self, draws: Ints) -> dict[str, Floats]:
        """Draws below PARTICLES and those from there up come from two rounds of the sampler."""
        if not self._values:  # not a cached_property, whose lock would hold up every other family
            self._values = self.specification.values(self.posterior.draws())
        kept = self._kept[draws]
        values = {name: drawn[kept] for name, drawn in self._values.items()}
        if self.specification.observed.known.release_survival is None:
            # Where no release was recorded, the prior is all that is known.
            values.setdefault("release_survival", _UNSEEN_RELEASE_SURVIVAL[draws])
        return values

    def member(self, draws: Ints) -> Member:
        specification, values = self.specification, self.values(draws)
        count_error = specification.noise(values)[kalman.COUNT_ERROR, 0]
        if specification.site_row:
            sites = stream(0, "sites").standard_normal(len(draws))
            values["site effect"] = values["site spread"] * sites
        model = specification.model(values)
        return Member(self, draws, model, count_error, specification.effect(values))

    def filter(self, series: Stretches, draws: Ints) -> Filtered:
        """Run these draws along any counts like the census's, whatever actions they record."""
        values = self.values(draws)
        observed = self.specification.observed
        if observed.learns_detection and not observed.scale and (series.changes < 0).any():
            values.setdefault("detection", _UNSEEN_DETECTION[draws])
        return self._filter(series, values)

    def reweigh(self, draws: Ints, weights: Floats, seed: int) -> None:
        """Resample each round from these `draws`, of which the first half are of the first."""
        marks = (stream(seed, "resampling").permutation(PARTICLES) + 0.5) / PARTICLES
        kept = []
        for half, own in zip(np.split(draws, 2), np.split(weights, 2), strict=True):
            kept.append(half[np.searchsorted(np.cumsum(own) / own.sum(), marks)])
        self._kept, self.presents = np.concatenate(kept), {}

    def scores(self, bins: Ints) -> Floats:
        """[bin, particle]: the log density of the census's counts, with a bin for each row."""
        series = series_of(self.specification.observed, bins, rival=self.family.rival)
        values = self.specification.values(self.posterior.particles)
        return self._filter(series, values).scores

    def log_evidence_of_actions(self) -> float:
        """Of the counts that follow an action, given the rest.

        This is -log E[1 / L] over the posterior, by its first two cumulants.
        """
        scores = self.scores(self.specification.observed.follows_action.astype(np.int64))
        if len(scores) < 2 or not np.isfinite(scores[1]).all():
            return 0.0 if len(scores) < 2 else self.log_evidence
        low, middle, high = np.quantile(scores[1], [0.16, 0.5, 0.84])
        return float(middle - ((high - low) / 2) ** 2 / 2)

    def _score(self, z: Floats) -> Floats:
        return self._filter(self._series, self.specification.values(z)).scores[0]

    def _predict(self, z: Floats) -> tuple[Floats, Floats]:
        found = self._filter(self._series, self.specification.values(z), errors=True)
        return found.scores[0], found.errors
