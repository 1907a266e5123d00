"""The trend of a census: the slope of its log counts, and whether it dominates them."""

import numpy as np

from boombust.arrays import Floats
from boombust.estimate import Estimate


def measure_trend(runs: list[Floats], rng: np.random.Generator) -> tuple[Estimate | None, bool]:
    """Log growth per step, and whether it explains most of the variation."""
    runs = [run for run in runs if np.isfinite(run).sum() >= 2]
    if sum(np.isfinite(run).sum() - 1 for run in runs) < 3:
        return None, False
    shift = 0.01 * np.nanmean(np.concatenate(runs)) or 1.0
    steps = [np.flatnonzero(np.isfinite(run)) for run in runs]
    logs = [np.log(run[np.isfinite(run)] + shift) for run in runs]
    t, y = (np.concatenate([v - v.mean() for v in values]) for values in (steps, logs))
    slope = float(t @ y / (t @ t))
    left = float(((y - slope * t) ** 2).sum())
    error = 1.645 * float(np.sqrt(left / (len(t) - 2) / (t @ t)))
    trending = len(t) >= 10 and left < 0.25 * float(y @ y) - 1e-12
    return Estimate(slope, slope - error, slope + error), trending
