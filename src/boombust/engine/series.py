"""The values that a run feeds to its kernels at each step: covariates, and what follows them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from boombust.engine.layout import aligned
from boombust.engine.resources import check_memory
from boombust.errors import InputError
from boombust.values.arrays import Floats
from boombust.values.covariates import STEP, Varying, missing


class Input(NamedTuple):
    source: str | Varying
    period: float | None = None


def by_name(covariates: Any) -> dict[str, Any]:
    """The columns of a DataFrame, or a dict as it stands."""
    if covariates is None:
        return {}
    if not hasattr(covariates, "items") or getattr(covariates, "ndim", 2) != 2:
        raise InputError(
            f"covariates is a {type(covariates).__name__}. Give a dict of names and values, as "
            "{'rain': [...]}, or a DataFrame with a row for each step."
        )
    named = {}
    for name, values in covariates.items():
        if name in named:
            raise InputError(f"Two covariates are named {name!r}. Rename one.")
        named[name] = values
    return named


class Forcing:
    """The series of one run. Each is checked when it is first read, so others may be anything."""

    def __init__(self, covariates: Mapping[str, Any], steps: int, replicates: int) -> None:
        self._covariates, self._steps, self._replicates = covariates, steps, replicates
        self._values: dict[str | Varying, Floats] = {}
        self._extremes: dict[tuple[Varying, ...], list[tuple[int, int]]] = {}

    def values(self, source: str | Varying, reader: str = "The run") -> Floats:
        """[replicate or 1, step]"""
        if source not in self._values:
            values = np.atleast_2d(self._read(source, reader))
            self._values[source] = np.broadcast_to(values, (len(values), self._steps))
        return self._values[source]

    def _read(self, source: str | Varying, reader: str) -> Floats:
        if isinstance(source, Varying):
            return source._values({name: self.values(name, reader) for name in source._needs()})
        if source == STEP:
            check_memory(8.0 * self._steps, "Ask for fewer steps.")
            steps = np.arange(self._steps, dtype=float)
            if STEP in self._covariates and not np.array_equal(self._given(STEP), steps):
                raise InputError(
                    "A covariate is named 'step', which always means 0, 1, 2 and so on. Rename it."
                )
            return steps
        if source not in self._covariates:
            raise missing(source, reader, self._covariates)
        return self._given(source)

    def _given(self, name: str) -> Floats:
        return _checked_values(name, self._covariates[name], self._steps, self._replicates)

    def check(self, varying: Mapping[str, Varying], make: Callable[..., Any], reader: str) -> None:
        """Have a model or a rule check its varying numbers, as `make(**numbers)`.

        Limits are on single numbers or on the order of two, so a few moments stand for them all.
        """
        sources = tuple(varying.values())
        series = np.broadcast_arrays(*(self.values(source, reader) for source in sources))
        if sources not in self._extremes:
            with np.errstate(invalid="ignore"):
                tested = [*series, *(a - b for a, b in combinations(series, 2))]
            found = {int(end) for values in tested for end in (values.argmin(), values.argmax())}
            self._extremes[sources] = [divmod(end, self._steps) for end in sorted(found)]
        for replicate, step in self._extremes[sources]:
            numbers = (float(values[replicate, step]) for values in series)
            try:
                make(**dict(zip(varying, numbers, strict=True)))
            except InputError as error:
                raise InputError(f"At step {step:,}, {error}") from None

    def by_lane(
        self, series: Sequence[Input], steps: range, replicates: range, lanes: int
    ) -> Floats:
        """[step, series, lane], where the lanes repeat the replicates."""
        laid = aligned(len(steps), len(series), lanes // len(replicates), len(replicates))
        for row, (source, period) in enumerate(series):
            values = self.values(source)[:, steps.start : steps.stop]
            values = values if len(values) == 1 else values[replicates.start : replicates.stop]
            laid[:, row] = (values if period is None else values % period).T[:, None]
        return laid.reshape(len(steps), len(series), lanes)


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
