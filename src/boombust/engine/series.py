"""The values that a run feeds to its kernels at each step: covariates, and the step itself."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from boombust.arrays import Floats
from boombust.covariates import STEP
from boombust.engine.layout import aligned
from boombust.errors import InputError


class Series(NamedTuple):
    name: str
    period: float | None = None


def checked_covariates(given: Any, steps: int, replicates: int) -> dict[str, Floats]:
    """Each covariate as [step] or [replicate, step], from a dict or a DataFrame."""
    if given is None:
        return {}
    if not hasattr(given, "items") or getattr(given, "ndim", 2) != 2:
        raise InputError(
            f"covariates is a {type(given).__name__}. Give a dict of names and values, as "
            "{'rain': [...]}, or a DataFrame with a row for each step."
        )
    checked = {}
    for name, values in given.items():
        if not isinstance(name, str) or name == STEP or name in checked:
            raise InputError(
                f"A covariate cannot be named {name!r}. Give each its own name, other than "
                "'step', which always holds the number of the step."
            )
        checked[name] = _checked_values(name, values, steps, replicates)
    return checked


def _checked_values(name: str, given: Any, steps: int, replicates: int) -> Floats:
    try:
        if np.asarray(given).dtype.kind in "mMc":  # dates would turn into nanoseconds
            raise TypeError
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The covariate {name!r} is not a series of numbers. Give a number for each step."
        ) from None
    if values.ndim not in (1, 2) or values.shape[:-1] not in ((), (1,), (replicates,)):
        raise InputError(
            f"The covariate {name!r} has shape {values.shape}. Give a value for each step, or "
            f"such a row for each of the {replicates:,} replicates."
        )
    if values.shape[-1] < steps:
        raise InputError(
            f"The covariate {name!r} has {values.shape[-1]:,} values, but the run has {steps:,} "
            "steps, counting any that are discarded. Give a value for each, or fewer steps."
        )
    values = values[..., :steps]
    gaps = np.flatnonzero(~np.isfinite(np.atleast_2d(values)).all(axis=0))
    if len(gaps):
        raise InputError(
            f"The covariate {name!r} is missing or infinite at {len(gaps):,} of the steps, first "
            f"at step {gaps[0]:,}. Fill each gap with the value that you mean."
        )
    return values


def by_lane(
    series: Sequence[Series],
    covariates: Mapping[str, Floats],
    steps: range,
    replicates: range,
    lanes: int,
) -> Floats:
    """[step, series, lane], where the lanes repeat the replicates."""
    laid = aligned(len(steps), len(series), lanes // len(replicates), len(replicates))
    for row, (name, period) in enumerate(series):
        values = _stretch(name, covariates, steps, replicates)
        laid[:, row] = (values if period is None else values % period).T[:, None]
    return laid.reshape(len(steps), len(series), lanes)


def _stretch(
    name: str, covariates: Mapping[str, Floats], steps: range, replicates: range
) -> Floats:
    """[replicate or 1, step]"""
    if name == STEP:
        return np.arange(steps.start, steps.stop, dtype=float)[None]
    values = np.atleast_2d(covariates[name])[:, steps.start : steps.stop]
    return values if len(values) == 1 else values[replicates.start : replicates.stop]
