"""The largest Lyapunov exponent of a census, from the local Jacobians of fitted maps.

The exponent is the mean log growth per step of a small difference v in the recent sizes, which
each step multiplies by that step's Jacobian. Embeddings are weighted by their evidence, maps are
drawn from each, and every map gives one exponent along the census.
"""

from dataclasses import dataclass

import numpy as np

from boombust.diagnosis.embedding import Counts, Embedding, Scale
from boombust.diagnosis.jacobians import Jacobians
from boombust.diagnosis.smooth_map import SmoothMap
from boombust.values.arrays import Floats, Ints
from boombust.values.estimate import Estimate, summarise

POWERS = (1.0, 0.5, 0.0)
LAGS = (2, 3, 4, 5, 6, 7, 8, 10, 12)
FEWEST_ROWS = 15
SEARCH_ROWS, FINAL_ROWS = 120, 240  # the most counts used to choose a map, and to measure it
DRAWS = 200
# Standard deviations of what the draws leave out: a share of the exponent, for the map's bias and
# the luck of one short path; and an amount over the number of steps, for the path's two ends.
SHARE_UNKNOWN, ENDS_UNKNOWN = 0.2, 0.5
# Handicaps in log evidence. Long lags have one because there are so many to choose from. Roots and
# logarithms have one for each count, because they magnify the errors in small counts, which
# flattens the slopes there; plain sizes come to little harm when they are the wrong choice.
DIMENSION_COST, LAG_COST, LOGARITHM_COST = 1.0, 2.0, 0.6


@dataclass(frozen=True)
class Divergence:
    """The exponent, with the best embedding and its leave-one-out error in the first column."""

    lyapunov: Estimate
    embedding: Embedding
    unexplained: float  # mean squared error over variance


@dataclass(frozen=True)
class Candidate:
    embedding: Embedding
    maps: list[SmoothMap]  # one for each column
    evidence: float


def measure_divergence(series: Counts, rng: np.random.Generator) -> Divergence:
    """Estimate the exponent of a series whose columns all vary, with at least FEWEST_ROWS pairs."""
    finalists = _shortlist(_search(series))
    reach = max(finalist.embedding.reach for finalist in finalists)
    rows = series.rows(reach, max(60, FINAL_ROWS // series.before.shape[1]))
    fits = [Jacobians(series, rows, finalist.embedding, finalist.maps) for finalist in finalists]
    evidence = np.array([fit.likelihood for fit in fits])
    for n, finalist in enumerate(finalists):
        evidence[n] += _credit(finalist.embedding, series.before[rows])
        evidence[n] -= LOGARITHM_COST * len(rows) * (1 - finalist.embedding.scale.power)
    weights = np.exp(evidence - evidence.max())
    exponents = []
    for finalist, fit, share in zip(finalists, fits, weights / weights.sum(), strict=True):
        if draws := round(DRAWS * share):
            rates = growth_rates(fit.draw(draws, rng), finalist.embedding.delays)
            exponents.append(rates[_settled(rows, finalist.embedding.reach)].mean(axis=0))
    best = finalists[evidence.argmax()]
    lyapunov = _widen(np.concatenate(exponents), len(rows), rng)
    return Divergence(lyapunov, best.embedding, _unexplained(best, series, rows))


def forecast_densities(series: Counts) -> tuple[Ints, Floats]:
    """Some rows, and the log density of each one's counts, as the best map forecasts them.

    Each is forecast from all the others, so the map gains nothing from having been fitted to it.
    """
    best = max(_search(series), key=lambda candidate: candidate.evidence)
    rows = series.rows(best.embedding.reach, FINAL_ROWS)
    x, y = best.embedding.pairs(series, rows)
    found = np.array([best.embedding.scale.log_slope(counts) for counts in series.before[rows]])
    for smooth, target in zip(best.maps, y.T, strict=True):
        precision = smooth.precision(x).diagonal()
        squares = smooth.errors(x, target) ** 2 * precision
        found += 0.5 * (np.log(precision / (2 * np.pi)) - squares)
    return rows, found


def growth_rates(slopes: Floats, delays: Ints) -> Floats:
    """Log growth [row, draw] of a difference, given slopes [row, column, delay x column, draw]."""
    _, columns, _, draws = slopes.shape
    # Unequal parts, so that no symmetry hides the fastest direction.
    start = np.sqrt(np.arange(1.0, delays[-1] * columns + 1))
    difference = np.tile((start / np.linalg.norm(start)).reshape(-1, columns, 1), draws)
    growth = np.empty((len(slopes), draws))
    for row, slope in enumerate(slopes):
        newest = (slope * difference[delays - 1].reshape(-1, draws)).sum(axis=1)
        difference = np.concatenate([newest[None], difference[:-1]]) + 1e-12
        growth[row] = np.sqrt((difference**2).sum(axis=(0, 1)))
        difference /= growth[row]
    return np.log(growth)


def _settled(rows: Ints, reach: int) -> Ints:
    """Where in `rows` the difference has had time, since a break, to turn the fastest way."""
    wait = min(reach - 1, 2)
    settled = wait + np.flatnonzero(rows[wait:] - rows[: len(rows) - wait] == wait)
    return settled if len(settled) >= len(rows) / 2 else np.arange(len(rows))


def _widen(exponents: Floats, steps: int, rng: np.random.Generator) -> Estimate:
    draws = np.repeat(exponents, 10)
    draws *= np.exp(SHARE_UNKNOWN * rng.standard_normal(len(draws)))
    return summarise(draws + ENDS_UNKNOWN / steps * rng.standard_normal(len(draws)))


def _unexplained(candidate: Candidate, series: Counts, rows: Ints) -> float:
    x, y = candidate.embedding.pairs(series, rows)
    variance = y[:, 0].var()
    if variance < 1e-9:
        return 1.0
    return float(np.mean(candidate.maps[0].errors(x, y[:, 0]) ** 2) / variance)


def _credit(embedding: Embedding, counts: Floats) -> float:
    """What makes the likelihoods of `counts` comparable between embeddings."""
    cost = DIMENSION_COST * embedding.dimension + LAG_COST * (embedding.lag > 1)
    return embedding.scale.log_slope(counts) - cost


def _shortlist(candidates: list[Candidate]) -> list[Candidate]:
    """The best two, and the best on each scale that may do better once counting error is known."""
    ranked = sorted(candidates, key=lambda candidate: -candidate.evidence)
    powers = [candidate.embedding.scale.power for candidate in ranked]
    return [ranked[n] for n in sorted({0, 1, powers.index(1.0), powers.index(0.5)})]


def _search(series: Counts) -> list[Candidate]:
    """Fit embeddings to the same rows: short ones on each scale, then longer ones on the best."""
    columns, pairs = series.before.shape[1], len(series.rows(1))

    def affordable(reach: int, share: float) -> bool:
        return len(series.rows(reach)) >= max(FEWEST_ROWS, share * pairs)

    def fit(scale: Scale, dimension: int, lag: int = 1) -> Candidate:
        embedding = Embedding(scale, dimension, lag)
        x, y = embedding.pairs(series, rows)
        maps = [SmoothMap.fit(x, column) for column in y.T]
        evidence = sum(fit.evidence for fit in maps) + _credit(embedding, series.before[rows])
        return Candidate(embedding, maps, evidence)

    def best_scale() -> Scale:
        return max(found, key=lambda candidate: candidate.evidence).embedding.scale

    deepest = 4 if columns == 1 else 2 if columns <= 3 else 1
    deepest = max(d for d in range(1, deepest + 1) if affordable(d, 0.7))
    lags = [lag for lag in LAGS if columns == 1 and affordable(1 + lag, 0.93)]
    reach = max(deepest, 1 + max(lags, default=0))
    rows = series.rows(reach, SEARCH_ROWS if columns <= 3 else SEARCH_ROWS // 2)
    scales = [Scale.of(series.before, power) for power in POWERS]
    first = min(deepest, 2 if columns == 1 else 1)
    found = [fit(scale, first) for scale in scales]
    for scale in [s for s in scales if s is best_scale() or (s.power > 0 and columns == 1)]:
        found += [fit(scale, d) for d in range(1, deepest + 1) if d != first]
    scale = best_scale()
    found += [fit(scale, d, lag) for d in (2, 3, 4) for lag in lags if (d - 1) * lag < reach]
    return found
