"""A figure with its uncertainty."""

import msgspec
import numpy as np
from numpy.typing import ArrayLike


class Estimate(msgspec.Struct, frozen=True):
    """A best estimate and the ends of its 90% interval."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.estimate:.3g} (90%: {self.low:.3g} to {self.high:.3g})"


def quantiles(draws: ArrayLike, *shares: float) -> list[float]:
    """As `np.quantile`, which takes ten times as long on a few hundred draws."""
    ordered = np.sort(draws, axis=None)
    places = np.multiply(shares, len(ordered) - 1)
    return list(np.interp(places, np.arange(len(ordered)), ordered).tolist())


def summarise(draws: ArrayLike, estimate: float | None = None) -> Estimate:
    """The central 90% of `draws`, around their median or widened to hold a given `estimate`."""
    low, median, high = quantiles(draws, 0.05, 0.5, 0.95)
    best = median if estimate is None else float(estimate)
    return Estimate(best, min(low, best), max(high, best))
