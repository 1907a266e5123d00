"""Is this one population throughout? A rule that suits one level can wreck a population at another.

A quick regression picks the likeliest division of the census: at a time, or of one replicate from
the rest. It stands if the two parts, fitted apart, are predicted far better than together.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boombust.arrays import Bools, Floats
from boombust.census.census import Census
from boombust.inference.families import curve_families
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import FittedFamily
from boombust.inference.observations import Observations

_FEWEST_STEPS = 4  # in a part
_MOST_TIMES = 200  # tried as the division
_LEAST_RATIO = 1.25  # between the parts' means
_LEAST_F = 5.0  # of the regression
_LEAST_EVIDENCE = 6.0  # a log Bayes factor, which also pays for having picked the best division


class Difference(NamedTuple):
    """The `rows` of `Census.counts` that are unlike the rest, and the two watched means."""

    rows: Bools
    replicate: str | None  # None when the rows are those from some time on
    mean: float
    other_mean: float
    decisive: bool = False  # even once the evidence is tempered


def find_difference(
    census: Census, fit: Fit, watched: int, count_error: float | None, seed: int
) -> Difference | None:
    counted = np.asarray(~np.isnan(census.counts).any(axis=1))
    found = _likeliest(census, counted, fit._observed, watched)
    if found is None:
        return None
    gain = _evidence_apart(fit, found.rows[counted], count_error, seed)
    decisive = gain * fit._observed.tempering > _LEAST_EVIDENCE
    return found._replace(decisive=decisive) if gain > _LEAST_EVIDENCE else None


def _divisions(census: Census) -> Iterator[tuple[Bools, str | None]]:
    times, owners = census._times, census._owners
    distinct = np.unique(times)
    for time in distinct[:: len(distinct) // _MOST_TIMES + 1]:
        yield times >= time, None
    for position, replicate in enumerate(census.replicates[:_MOST_TIMES]):
        yield owners == position, replicate.name


def _likeliest(
    census: Census, counted: Bools, observed: Observations, watched: int
) -> Difference | None:
    """The division that most improves a regression of log growth on the sizes before it."""
    rows = observed.rows_with(1)
    counts, small = observed.counts[:, watched], observed.detection_limit / observed.typical
    counts = counts.clip(max=np.sort(counts)[-2])  # one slip of the pen is no change of level
    sizes = observed.after[rows - 1] / observed.typical
    common = np.column_stack([np.ones(len(rows)), sizes, np.log(sizes + small)])
    basis = np.linalg.qr(common)[0]

    def unexplained(values: Floats) -> Floats:
        return np.asarray(values - basis @ (basis.T @ values))

    misses = unexplained(np.log(counts[rows] / observed.typical[watched] + small[watched]))
    best, found = _LEAST_F, None
    for division, replicate in _divisions(census):
        inside = division[counted][rows]
        if not _FEWEST_STEPS <= inside.sum() <= len(rows) - _FEWEST_STEPS:
            continue
        means = float(counts[rows][inside].mean()), float(counts[rows][~inside].mean())
        if max(means) <= _LEAST_RATIO * min(means):
            continue
        own = unexplained(common[:, [0, 1 + watched]] * inside[:, None])
        left = np.sum((misses - own @ np.linalg.lstsq(own, misses)[0]) ** 2) + 1e-12
        ratio = (misses @ misses / left - 1) * (len(rows) - common.shape[1] - 2) / 2
        if ratio > best:
            best, found = ratio, Difference(division, replicate, *means)
    return found


def _evidence_apart(fit: Fit, inside: Bools, count_error: float | None, seed: int) -> float:
    """How much better the same counts are predicted in two parts, each by its best family."""
    joint = max(fit._families.values(), key=lambda fitted: fitted.log_evidence)
    curves = {family.name for family in curve_families()[:4]}
    names = [name for rank, name in enumerate(fit.weights) if rank < 2 or name in curves]

    def best(rows: Bools) -> float:
        options = _part(fit._observed, rows, joint.lead), joint.lead, count_error, seed
        return max(FittedFamily(fit._families[n].family, *options).log_evidence for n in names)

    return best(inside) + best(~inside) - joint.log_evidence


def _part(observed: Observations, rows: Bools, lead: int) -> Observations:
    """These rows, and before each run of them the `lead` counts that predict its first."""
    kept = rows.copy()
    for _ in range(lead):
        kept[:-1] |= kept[1:] & (observed.history[1:] > 0)
    position = np.flatnonzero(kept)
    begins = (np.diff(position, prepend=-2) > 1) | (observed.history[position] == 0)
    order = np.arange(len(position))
    history = order - np.maximum.accumulate(order * begins)
    return replace(
        observed, counts=observed.counts[kept], changes=observed.changes[kept], history=history
    )
