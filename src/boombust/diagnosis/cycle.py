"""The period of a census: the peak of its periodogram, if red noise cannot explain it.

Counts are detrended, gaps are left empty, and the periodograms of replicates are added, so that
they need not be in phase. At each period, the power is divided by the spectrum of the red noise
that a sinusoid of that period would leave. A peak counts if simulated red noise, with the same
gaps and put through the same steps, seldom has one as high at any period.
"""

import numpy as np

from boombust.diagnosis.embedding import Scale
from boombust.diagnosis.trend import red_noise
from boombust.values.arrays import Floats

FEWEST_COUNTS = 12
FEWEST_CYCLES = 2.5
LONGEST_RUN, MOST_STEPS = 1000, 2000  # of a long census, only this much is read
LONGEST_REPEAT = 16
LEVEL, NULL_DRAWS = 0.025, 200


def measure_period(runs: list[Floats], rng: np.random.Generator) -> float | None:
    """The period in steps, or None. A run is one replicate, with NaN in gaps."""
    runs = _sample(runs)
    counts = np.concatenate([run[np.isfinite(run)] for run in runs] or [np.empty(0)])
    if len(counts) < FEWEST_COUNTS or not np.ptp(counts):
        return None
    # Counted only every k steps, a cycle cannot be told from its faster aliases.
    stride = np.gcd.reduce(np.concatenate([np.flatnonzero(np.isfinite(run)) for run in runs]))
    scales = [Scale.of(counts[:, None], power) for power in (1.0, 0.5, 0.0)]
    scale = min(scales, key=lambda scale: abs(np.mean(scale(counts) ** 3)))
    runs = [scale(run[::stride]) for run in runs]
    period = _peak(runs, rng)
    repeat, unexplained = best_repeat(runs)
    # A cycle of 4 or 8 steps has its highest peak at 2, and one of 5 steps at 2.5.
    if unexplained < 0.05 and (period is None or period < 4.5):
        period = repeat
    return None if period is None else float(period * stride)


def best_repeat(runs: list[Floats]) -> tuple[int | None, float]:
    """The whole period that fits best, and its leave-one-out squared error over the variance."""
    runs = _sample(runs)
    if not runs:
        return None, 1.0
    values = np.concatenate([run[np.isfinite(run)] for run in runs])
    steps = [np.flatnonzero(np.isfinite(run)) for run in runs]
    fits = []
    for period in range(1, LONGEST_REPEAT + 1):
        phases = np.concatenate([step % period + n * period for n, step in enumerate(steps)])
        _, phases, sizes = np.unique(phases, return_inverse=True, return_counts=True)
        if sizes.min() >= 2 and sizes.mean() >= 3:
            errors = values - (np.bincount(phases, values) / sizes)[phases]
            left = max(float(np.mean(errors**2)), 1e-9)
            cost = len(values) * np.log(left) + 2 * len(sizes) * np.log(len(values))
            left_out = np.mean((errors * (sizes / (sizes - 1))[phases]) ** 2)
            fits.append((cost, period, float(left_out / max(values.var(), 1e-12))))
    _, period, unexplained = min(fits, default=(0, 1, 1.0))
    return (period, unexplained) if period > 1 else (None, 1.0)


def _sample(runs: list[Floats]) -> list[Floats]:
    """The fullest runs, cut to start and end with a count."""
    pieces = [run[n : n + LONGEST_RUN] for run in runs for n in range(0, len(run), LONGEST_RUN)]
    chosen: list[Floats] = []
    for piece in sorted(pieces, key=lambda piece: -np.isfinite(piece).sum()):
        counted = np.flatnonzero(np.isfinite(piece))
        if len(counted) >= 6 and sum(map(len, chosen)) < MOST_STEPS:
            chosen.append(piece[counted[0] : counted[-1] + 1])
    return chosen


def _peak(runs: list[Floats], rng: np.random.Generator) -> float | None:
    """The period of the strongest significant peak."""
    longest = max(map(len, runs))
    size = 2 ** int(np.ceil(np.log2(3 * longest)))
    power, height, memory = _spectra([run[:, None] for run in runs], size)
    noise = [red_noise(np.arange(len(run)), memory[0], NULL_DRAWS, rng) for run in runs]
    gappy = [draws + 0 * run[:, None] for draws, run in zip(noise, runs, strict=True)]
    needed = np.quantile(_spectra(gappy, size)[1].max(axis=0), 1 - LEVEL)
    # A finer grid places the peak.
    power, height, _ = _spectra([run[:, None] for run in runs], 16 * size)
    power, height = power[:, 0], height[:, 0]
    beside = np.pad(power, 1)
    peaks = (power >= beside[:-2]) & (power >= beside[2:])
    high_enough = np.convolve(height > needed, np.ones(17), "same") > 0
    strength = power * (peaks & high_enough & (height > 0))
    # A faint ripple on a slow wander is not the census's cycle.
    if strength.max() <= 0.25 * power[height > 0].max(initial=0):
        return None
    return 16 * size / int(strength.argmax())


def _spectra(runs: list[Floats], size: int) -> tuple[Floats, Floats, Floats]:
    """For runs [step, draw]: power and its ratio to red noise [frequency, draw], and the memory."""
    frequency = np.fft.rfftfreq(size)[:, None]
    power = np.zeros((len(frequency), runs[0].shape[1]))
    squares, products = np.full((2, runs[0].shape[1]), 1e-12)
    counts = neighbours = 0
    for run in runs:
        counted = np.isfinite(run[:, 0])
        step = np.flatnonzero(counted) - np.flatnonzero(counted).mean()
        centred = run[counted] - run[counted].mean(axis=0)
        left = np.zeros_like(run)
        left[counted] = centred - np.outer(step, step @ centred / (step @ step))
        power += np.abs(np.fft.rfft(left, size, axis=0)) ** 2 / counted.sum()
        squares += (left**2).sum(axis=0)
        products += (left[1:] * left[:-1]).sum(axis=0)
        counts, neighbours = counts + counted.sum(), neighbours + (counted[1:] & counted[:-1]).sum()
    correlation = products / max(neighbours, 1) / (squares / counts)
    share, turn = np.minimum(2 * power / squares, 0.95), np.cos(2 * np.pi * frequency)
    kept = _memory((correlation - share * turn) / (1 - share), counts / len(runs))
    # Gaps scatter their share of the power over all periods.
    filled = counts / sum(map(len, runs))
    red = filled * (1 - kept**2) / (1 + kept**2 - 2 * kept * turn) + 1 - filled
    seen = (frequency >= FEWEST_CYCLES / max(map(len, runs))) & (power > 1e-9)
    return power, seen * share / (1 - share) / red, _memory(correlation, counts / len(runs))


def _memory(correlation: Floats, length: float) -> Floats:
    """The memory of red noise, which the correlation in a short, detrended run understates."""
    return np.clip(correlation + (2 + 4 * correlation) / length, 0, 0.97)
