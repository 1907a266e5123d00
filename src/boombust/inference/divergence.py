"""The largest Lyapunov exponent of a census, from the local Jacobians of a fitted map."""

from dataclasses import dataclass

import numpy as np

from boombust.estimate import Estimate, summarise
from boombust.inference.embedding import Series


@dataclass(frozen=True)
class Divergence:
    lyapunov: Estimate
    dimension: int
    lag: int
    skill: float


def measure_divergence(series: Series, watch: int, rng: np.random.Generator) -> Divergence:
    """Choose an embedding by leave-one-out error, and multiply its Jacobians along the census."""
    scaled, _ = series.rescaled(0.5)
    columns = series.before.shape[1]
    fits = []
    for dimension in (1, 2, 3):
        rows = scaled.rows(dimension)[:150]
        if len(rows) < 10:
            continue
        x, y = scaled.states(rows, np.arange(1, dimension + 1)), scaled.before[rows]
        apart = x[:, None] - x
        for length in (0.7, 1.4, 3.0, 8.0):
            kernel = np.exp(-0.5 * (apart**2).sum(axis=2) / length**2)
            for noise in (0.003, 0.03, 0.3):
                inverse = np.linalg.inv(kernel + noise * np.eye(len(x)))
                weights = inverse @ y
                errors = ((weights / np.diag(inverse)[:, None]) ** 2).mean(axis=0)
                slopes = -np.einsum("ij,ijd,jc->icd", kernel, apart, weights) / length**2
                skill = 1 - errors[watch] / max(y[:, watch].var(), 1e-12)
                fits.append((errors.mean() * 1.15**dimension, dimension, slopes, skill))
    _, dimension, slopes, skill = min(fits, key=lambda fit: fit[0])
    vector, rates = np.ones(dimension * columns), []
    for slope in slopes:
        vector = np.concatenate([slope @ vector, vector[:-columns]]) + 1e-12
        rates.append(np.log(np.linalg.norm(vector)))
        vector /= np.exp(rates[-1])
    starts = rng.integers(len(rates), size=(400, len(rates) // 4, 1))
    draws = np.take(rates, starts + np.arange(4), mode="wrap").mean(axis=(1, 2))
    return Divergence(summarise(draws, float(np.mean(rates))), dimension, 1, max(float(skill), 0))
