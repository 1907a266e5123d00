"""Plausible local Jacobians of a fitted map, allowing for counting error.

Counting error in a map's inputs flattens its slopes, and so hides chaos. Let the counts be the
true sizes plus errors e, and let z be the best guess at the true earlier sizes x. To first order,

    y - J (x - z) = f(z) + A e + weather,

where J holds the slopes of f at z, and A has a 1 for each count and -J for its inputs. So f is a
Gaussian process seen through noise with covariance  A var(e) A' + var(weather).  A few rounds of
updating J, the two variances and z settle them all. Maps are then drawn from the posterior by
correcting draws from the prior.
"""

import numpy as np

from boombust.diagnosis.embedding import Counts, Embedding
from boombust.diagnosis.smooth_map import LEAST_NOISE, SmoothMap, invert
from boombust.values.arrays import Floats, Ints

ROUNDS = 6
DAMPING = 0.7  # the share of each round's correction to the sizes that is taken


class Jacobians:
    """The posterior of the slopes at `rows`. Long vectors hold one column after another."""

    def __init__(self, series: Counts, rows: Ints, embedding: Embedding, maps: list[SmoothMap]):
        self.maps = maps
        self.counted, y = embedding.pairs(series, rows)
        self.y = y.T.ravel()
        self.outputs, self.inputs = _number_counts(rows, embedding.delays, len(maps))
        self.sizes = self.counted
        self.weights = np.concatenate(
            [fit.precision(self.sizes) @ column for fit, column in zip(maps, y.T, strict=True)]
        )
        self.weather = np.array([fit.noise / 2 for fit in maps])
        self.counting: Floats | None = None
        errors = np.zeros(self.outputs.max() + 1)
        for _ in range(ROUNDS):
            errors += DAMPING * (self._refit(self.counted - errors[self.inputs]) - errors)

    @property
    def likelihood(self) -> float:
        """The log marginal likelihood of the counts, less a constant."""
        return float(-0.5 * (self.target @ self.weights + self.log_determinant))

    def draw(self, draws: int, rng: np.random.Generator) -> Floats:
        """Slopes of plausible maps: [row, output column, delay x column, draw]."""
        values, slopes = zip(*(fit.draw(self.sizes, draws, rng) for fit in self.maps), strict=True)
        noise = np.linalg.cholesky(self.noise) @ rng.standard_normal((len(self.y), draws))
        weights = self.precision @ (self.target[:, None] - np.concatenate(values) - noise)
        return (np.array(slopes) + self._slopes(self.sizes, weights)).transpose(2, 0, 1, 3)

    def _slopes(self, at: Floats, weights: Floats) -> Floats:
        parts = zip(self.maps, np.split(weights, len(self.maps)), strict=True)
        return np.array([fit.slopes(at, self.sizes, part) for fit, part in parts])

    def _refit(self, sizes: Floats) -> Floats:
        """Linearise about `sizes`, refit, and return the expected error of each count."""
        columns, length = len(self.maps), len(sizes)
        slopes = self._slopes(sizes, self.weights).transpose(0, 2, 1)
        self.sizes = sizes
        self.target = self.y - (slopes * (self.counted - sizes)).sum(axis=2).ravel()
        spread = np.zeros((len(self.y), self.outputs.max() + 1))  # A
        each = np.arange(len(self.y))
        spread[each, self.outputs] = 1
        spread[each.reshape(columns, length, 1), self.inputs] = -slopes
        signal = np.zeros((len(self.y), len(self.y)))
        for fit, block in zip(self.maps, np.split(each, columns), strict=True):
            signal[np.ix_(block, block)] = fit.covariance(sizes)
        counting = self._share_noise(signal, [part @ part.T for part in np.hsplit(spread, columns)])
        return np.repeat(counting, spread.shape[1] // columns) * (spread.T @ self.weights)

    def _share_noise(self, signal: Floats, shapes: list[Floats]) -> Floats:
        """Divide the noise between counting and weather, by fixed-point steps on the likelihood."""
        columns = len(self.maps)
        if self.counting is None:
            self.counting = self.weather / [2 * s.trace() / len(self.sizes) for s in shapes]
        for last in (False, False, True):
            self.noise = np.diag(np.repeat(self.weather + LEAST_NOISE, len(self.sizes)))
            self.noise += np.tensordot(self.counting, shapes, 1)
            self.precision, self.log_determinant = invert(signal + self.noise)
            self.weights = weights = self.precision @ self.target
            if not last:
                seen = np.array([weights @ shape @ weights for shape in shapes])
                self.counting *= seen / [np.vdot(self.precision, shape) for shape in shapes]
                self.weather *= (weights**2).reshape(columns, -1).sum(axis=1)
                self.weather /= self.precision.diagonal().reshape(columns, -1).sum(axis=1)
        return self.counting


def _number_counts(rows: Ints, delays: Ints, columns: int) -> tuple[Ints, Ints]:
    """Number the counts in use: as outputs [column x row] and as inputs [row, delay x column]."""
    earlier = rows[:, None] - delays
    used = np.union1d(rows, earlier)
    offsets = len(used) * np.arange(columns)
    outputs = offsets[:, None] + np.searchsorted(used, rows)
    inputs = np.searchsorted(used, earlier)[:, :, None] + offsets
    return outputs.ravel(), inputs.reshape(len(rows), -1)
