"""Is this one population throughout? A rule that suits one level can wreck a population at another.

A quick regression picks the likeliest time of a change. It stands if the two parts, fitted apart,
are predicted far better than together:  log Z_before + log Z_after - log Z > 6.
"""

from typing import NamedTuple

import numpy as np

from boombust.inference.families import curves
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import FittedFamily
from boombust.inference.observations import Observations
from boombust.inference.weights import race
from boombust.values.arrays import Bools, Floats

_FEWEST_STEPS = 4  # in a part
_MOST_TIMES = 200  # tried as the change point
_LEAST_RATIO = 1.25  # between the parts' means
_MORE_ACTIONS = 3
_LEAST_F = 5.0  # of the regression
_LEAST_EVIDENCE = 6.0  # a log Bayes factor, which also pays for having picked the best time


class ChangePoint(NamedTuple):
    """The observations from the change on, and the mean watched count since and before it."""

    since: Bools
    mean: float
    earlier_mean: float
    decisive: bool = False  # even once the evidence is tempered


def find_change_point(fit: Fit, watched: list[int]) -> ChangePoint | None:
    """`watched` are the columns whose sum is looked at."""
    found = _likeliest(fit, watched)
    if found is None:
        return None
    gain = _evidence_apart(fit, found.since)
    decisive = gain * fit.observations.tempering > _LEAST_EVIDENCE
    # A change that came with the manager's own actions is likely to be their doing.
    acted = np.asarray(fit.observations.changes.any(axis=1))
    decisive &= bool(acted[found.since].mean() <= _MORE_ACTIONS * acted[~found.since].mean())
    return found._replace(decisive=decisive) if gain > _LEAST_EVIDENCE else None


def _likeliest(fit: Fit, watched: list[int]) -> ChangePoint | None:
    """The time that most improves a regression of log counts on the sizes before them."""
    observed = fit.observations
    rows, times = observed.rows_with(1), fit.drivers.census.times[observed.rows]
    counts, typical = observed.filled[:, watched].sum(axis=1), observed.typical[watched].sum()
    counts = counts.clip(max=np.sort(counts)[-2])  # one slip of the pen is no change of level
    small = observed.detection_limit[watched].sum() / typical
    own = observed.after[rows - 1][:, watched].sum(axis=1, keepdims=True) / typical
    sizes = own if observed.linked else observed.after[rows - 1] / observed.typical
    ones, drivers = np.ones((len(rows), 1)), np.nan_to_num(observed.inputs[rows])
    common = np.hstack([ones, sizes, np.log(sizes + small), drivers])
    basis = np.linalg.qr(common)[0]

    def unexplained(values: Floats) -> Floats:
        return np.asarray(values - basis @ (basis.T @ values))

    residuals = unexplained(np.log(counts[rows] / typical + small))
    best, found, distinct = _LEAST_F, None, np.unique(times)
    for time in distinct[:: len(distinct) // _MOST_TIMES + 1]:
        inside = times[rows] >= time
        if not _FEWEST_STEPS <= inside.sum() <= len(rows) - _FEWEST_STEPS:
            continue
        means = float(counts[rows][inside].mean()), float(counts[rows][~inside].mean())
        if max(means) <= _LEAST_RATIO * min(means):
            continue
        added = unexplained(np.hstack([ones, own]) * inside[:, None])
        left = np.sum((residuals - added @ np.linalg.lstsq(added, residuals)[0]) ** 2) + 1e-12
        ratio = (residuals @ residuals / left - 1) * (len(rows) - common.shape[1] - 2) / 2
        if ratio > best:
            best, found = ratio, ChangePoint(times >= time, *means)
    return found


def _evidence_apart(fit: Fit, since: Bools) -> float:
    """How much better the same counts are predicted in two parts, each by its best family."""
    joint = max(fit.fitted.values(), key=lambda fitted: fitted.log_evidence)
    ranked = list(fit.families.values())
    families = [f for rank, f in enumerate(ranked) if rank < 2 or f in curves.SIMPLE]
    parts = [
        _with_history(fit.observations, rows, 1 + joint.family.lag) for rows in (since, ~since)
    ]
    if any(np.isnan(part.counts).all(axis=0).any() for part in parts):
        return -np.inf
    options = fit.drivers.terms, fit.seed
    fields = [[FittedFamily(family, part, *options) for family in families] for part in parts]

    def gain() -> float:
        return sum(max(f.log_evidence for f in field) for field in fields) - joint.log_evidence

    # The first guesses will do, unless they come within as much again of either threshold.
    if 0 < gain() < _LEAST_EVIDENCE / fit.observations.tempering + _LEAST_EVIDENCE:
        for field in fields:
            race(field)
    return gain()


def _with_history(observed: Observations, rows: Bools, lead: int) -> Observations:
    """These rows, and before each run of them the `lead` counts that predict its first."""
    kept = rows.copy()
    for _ in range(lead):
        kept[:-1] |= kept[1:] & (observed.history[1:] > 0)
    return observed.take(kept)
