"""The paradox of simple limiters: a cap can raise the mean, and a floor lower it.

Each limiter is set against the same model unmanaged, on the same draws. The mean is that of the
watched size after the action, as in Hilker & Westerhoff (2005).
"""

import warnings
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from boombust.engine.cases import Case
from boombust.errors import BoombustWarning
from boombust.presentation.wording import number
from boombust.rules import Limiter, Rule
from boombust.values.arrays import Floats

_FALSE_ALARMS = 0.001  # the chance of one in a call, however many limiters it holds
_ENOUGH_REPLICATES = 10


def with_baselines(cases: Sequence[Case]) -> list[Case]:
    """`cases`, then an unmanaged one for each model that has a cap or a floor and lacks it."""
    present = {id(model) for model, rule in cases if rule is None}
    needed = {id(model): model for model, rule in cases if _direction(rule)}
    return [*cases, *(Case(model, None) for key, model in needed.items() if key not in present)]


def paradoxes(cases: Sequence[Case], means: Floats, steps: int, tests: int) -> list[str]:
    """A sentence for each limiter that moves the mean the wrong way, beyond sampling error.

    cases: from `with_baselines`, with their `means` [case, replicate] over `steps`.
    tests: how many cases the whole call holds.
    """
    unmanaged = {id(model): row for row, (model, rule) in enumerate(cases) if rule is None}
    rows = [row for row, case in enumerate(cases) if _direction(case.rule)]
    if not rows:
        return []
    managed, baseline = means[rows], means[[unmanaged[id(cases[row].model)] for row in rows]]
    wrong_way = np.array([-_direction(cases[row].rule) for row in rows])
    shift = wrong_way * (managed - baseline).mean(axis=1)
    found = np.flatnonzero(shift > _sampling_error(managed, baseline, steps, tests))
    return [_sentence(cases[rows[i]], baseline[i].mean(), managed[i].mean()) for i in found]


def warn_of(found: Sequence[str]) -> None:
    """One warning for all of `found`, at the line that called our caller."""
    if found:
        others = f" {len(found) - 1:,} more of the limiters backfire too." * (len(found) > 1)
        cure = "Check mean_after before you choose a threshold."
        warnings.warn(f"{found[0]}{others} {cure}", BoombustWarning, stacklevel=3)


def _direction(rule: Rule | None) -> int:
    """Which way a rule is meant to move the mean: down for a cap, up for a floor."""
    if not isinstance(rule, Limiter):
        return 0
    return bool(rule.low) - (rule.high is not None)


def _sampling_error(managed: Floats, baseline: Floats, steps: int, tests: int) -> Floats:
    replicates = managed.shape[1]
    variance = (managed - baseline).var(axis=1) / max(replicates - 1, 1)
    # Replicates that are few, or all one orbit, hide the error of a mean over time. Allow for
    # it as if each count's standard deviation equalled the mean.
    mean = baseline.mean(axis=1)
    alike = np.ptp(baseline, axis=1) <= 1e-12 * mean
    hidden = alike | (replicates < _ENOUGH_REPLICATES)
    variance += hidden * mean**2 / (steps * np.where(alike, 1, replicates))
    z = NormalDist().inv_cdf(1 - _FALSE_ALARMS / tests)
    t = z * (1 + (z * z + 1) / (4 * max(replicates - 1, _ENOUGH_REPLICATES)))  # near Student's
    return np.asarray(np.where(alike, z, t) * np.sqrt(variance) + 1e-9 * mean)


def _sentence(case: Case, unmanaged: float, managed: float) -> str:
    effect = "A cap raises" if managed > unmanaged else "A floor lowers"
    return (
        f"{effect} the mean, from {number(unmanaged, 4)} to {number(managed, 4)}: "
        f"{case.rule} on {case.model}."
    )
