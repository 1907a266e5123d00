"""The period of a census: the peak of its periodogram, if red noise cannot explain it."""

import numpy as np

from boombust.arrays import Floats


def measure_period(runs: list[Floats], rng: np.random.Generator) -> float | None:
    """The period in steps, or None without a significant cycle."""
    run = max(runs, key=len)
    if np.isfinite(run).sum() < 10 or np.nanmax(run) == np.nanmin(run):
        return None
    y = np.nan_to_num(np.sqrt(run) - np.nanmean(np.sqrt(run)))
    memory = max(y[1:] @ y[:-1] / (y @ y), 0)
    frequency = np.fft.rfftfreq(8 * len(y))
    power = np.abs(np.fft.rfft(y, 8 * len(y))) ** 2 / (y @ y) * (frequency > 2.5 / len(y))
    red = (1 - memory**2) / (1 + memory**2 - 2 * memory * np.cos(2 * np.pi * frequency))
    peak = power.argmax()
    return float(1 / frequency[peak]) if power[peak] / red[peak] > np.log(20 * len(y)) else None
