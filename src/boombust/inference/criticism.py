"""Tests of a fit as a whole, each against an explanation that it left out."""

from dataclasses import replace

import numpy as np

from boombust.census.census import Census
from boombust.diagnosis.diagnose import MOST_COLUMNS, ROWS_FOR_VERDICT
from boombust.diagnosis.divergence import forecast_densities
from boombust.diagnosis.embedding import Counts
from boombust.inference.drivers import DRIFT
from boombust.inference.families import curves, nulls
from boombust.inference.fitted_family import FittedFamily
from boombust.inference.screening import screen, with_drift
from boombust.inference.weights import race

_LEAST_GAIN, _STANDARD_ERRORS = 0.3, 3.0  # in the log density of the average count
_SEARCH = 10.0  # what the map gains in all by having had its lags and scale chosen on these counts
_PRECISE = 0.1  # a forecast gets no credit for a range narrower than this share of the count
_CONTRADICTED = np.log(100)  # a tempered log Bayes factor
MISFIT = (
    "The counts follow a pattern that none of the models captures: a forecast that assumes no "
    "model does clearly better. So every figure here is rough. Counts of the other life stages, or "
    "of food or enemies, in further columns, could supply what is missing."
)
_REOPENED = (
    "The counts contradict --closed: animals were found again after none had been left. If they "
    "came from outside, leave --closed out. If the count missed some, give --detection."
)
_CONTRADICTIONS = {
    "closed": "The counts contradict --closed: they are explained far better if some animals come "
    "from outside, or if some are never counted. Unless you are sure of it, leave it out.",
    "constant_environment": "The counts contradict --constant-environment: they are explained far "
    "better by seasons, or by runs of good and bad conditions. If those drive the counts, a rule "
    "would do less than is promised. Unless you are sure of it, leave it out.",
}


def model_free_is_better(best: FittedFamily) -> bool:
    """Whether a smooth map of the earlier counts clearly beats the best family."""
    observed = best.specification.observed
    complete = np.asarray(~np.isnan(observed.counts).any(axis=1))
    counted, positions = observed.take(complete), np.flatnonzero(complete)
    wide = observed.linked or len(observed.names) > MOST_COLUMNS
    if wide or counted.pairs < ROWS_FOR_VERDICT or not np.ptp(counted.counts, axis=0).all():
        return False
    rows, free = forecast_densities(Counts(counted.counts, counted.after, counted.history))
    bins = np.full(len(complete), -1)
    bins[positions[rows]] = np.arange(len(rows))
    scores = best.scores(bins)
    fitted = np.median(scores, axis=1)
    # A zero has a chance, not a density; and a row that the family does not score has neither.
    counts = counted.counts[rows[: len(fitted)]]
    kept = counts.all(axis=1) & (fitted != 0)
    width = np.maximum(_PRECISE * counts[kept], observed.resolution)
    gains = np.minimum(free[: len(fitted)][kept], -np.log(width).sum(axis=1)) - fitted[kept]
    if len(gains) < ROWS_FOR_VERDICT:
        return False
    margin = _SEARCH + _STANDARD_ERRORS * gains.std() * len(gains) ** 0.5
    return bool(gains.sum() > max(_LEAST_GAIN * len(gains), margin))


def contradictions(census: Census, best: FittedFamily, seed: int) -> list[str]:
    """A warning for each of the user's claims without which the counts are explained far better."""
    observed, found = best.specification.observed, []
    for claim, warning in _CONTRADICTIONS.items():
        if not getattr(observed.known, claim):
            continue
        if claim == "closed" and observed.after_empty.any():
            found.append(_REOPENED)
            continue
        free = replace(observed, known=observed.known._replace(**{claim: False}))
        drivers = screen(census, free)
        if any(term.name == DRIFT for term in best.specification.drivers):
            drivers = with_drift(drivers, free)
        free = replace(free, inputs=drivers.past()[free.rows])
        families = [best.family, curves.with_weather(best.family), *nulls.families(free)]
        if free.known.constant_environment:
            families = [family for family in families if family.weather == "fresh"]
        others = [FittedFamily(each, free, drivers.terms, seed) for each in families]
        race(others)
        gain = max(each.log_evidence for each in others) - best.log_evidence
        if gain * observed.tempering > _CONTRADICTED:
            found.append(warning)
    return found
