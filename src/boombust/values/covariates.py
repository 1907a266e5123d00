"""Outside values that a model or a rule reads at each step, and parameters that follow them."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from boombust.errors import InputError, check_number
from boombust.presentation.wording import as_call, listing
from boombust.values.arrays import Floats

STEP = "step"  # read like a covariate, but the engine supplies it
SEASON = "time of year"  # from 0, as a plan's rule reads it


@dataclass(frozen=True, repr=False)
class Varying:
    """Stands in for a number in a model or a rule, and takes a new value at each step.

    source: the name of a covariate, or a function of numbers whose arguments are named "step" or
        after covariates. It is ordinary Python, is not compiled, and must not be random.

    `Ricker(K=Varying("capacity"))`, `Limiter(high=Varying(lambda step, rain: step + rain))`
    """

    source: str | Callable[..., float]

    def __post_init__(self) -> None:
        try:
            self._needs()
        except (TypeError, ValueError):
            raise InputError(
                f"Varying was given {as_call(self.source)}. Give the name of a covariate, or a "
                "function whose arguments are named 'step' or after covariates. Give the values "
                "themselves to the run, as covariates={name: values}."
            ) from None

    def __repr__(self) -> str:
        return as_call(self)

    def _needs(self) -> tuple[str, ...]:
        if isinstance(self.source, str):
            return (self.source,)
        arguments = inspect.signature(self.source).parameters.values()
        if any(a.kind in (a.VAR_POSITIONAL, a.POSITIONAL_ONLY) for a in arguments):
            raise TypeError
        return tuple(a.name for a in arguments if a.default is a.empty and a.kind != a.VAR_KEYWORD)

    def _values(self, known: Mapping[str, Floats]) -> Floats:
        """From arrays, which broadcast together, for each of `_needs()`."""
        if isinstance(self.source, str):
            return known[self.source]
        arguments: dict[str, Any] = {name: known[name] for name in self._needs()}
        if STEP in arguments:
            arguments[STEP] = arguments[STEP].astype(int)  # so that it can index a table
        try:
            return np.asarray(np.vectorize(self.source, otypes=[float])(**arguments), dtype=float)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{self} failed: {error}. Make its function return one number at every step."
            ) from error


def varying_among(values: Mapping[str, Any]) -> dict[str, Varying]:
    return {name: value for name, value in values.items() if isinstance(value, Varying)}


def check_unless_varying(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> None:
    """As `check_number`. The values of a `Varying` are checked when a run has them."""
    if not isinstance(value, Varying):
        check_number(name, value, low, high, above=above)


def fed_by_name(
    function: Callable[..., Any], values: Mapping[str, Any], covariates: Collection[str]
) -> dict[str, Varying]:
    """A `Varying` for each argument that a covariate names, unless `values` has changed it."""
    return {
        name: Varying(name)
        for name, argument in inspect.signature(function).parameters.items()
        if name in covariates
        and name != STEP
        and np.array_equal(values.get(name, argument.default), argument.default)
    }


def missing(name: str, reader: str, given: Mapping[str, Any]) -> InputError:
    known = f"only {listing([repr(each) for each in given])}" if given else "none"
    return InputError(
        f"{reader} reads the covariate {name!r}, but was given {known}. "
        f"Give its values, as covariates={{{name!r}: ...}}."
    )


def for_each_case(
    name: str, covariates: Mapping[str, Any] | None, cases: int, reader: str
) -> Floats:
    """One step's value of a covariate, which is given as a number or as one for each case."""
    if covariates is None or name not in covariates:
        raise missing(name, reader, covariates or {})
    try:
        return np.broadcast_to(np.asarray(covariates[name], dtype=float).ravel(), cases)
    except (TypeError, ValueError):
        raise InputError(
            f"The covariate {name!r} is {covariates[name]!r}. Give a number, or one for each size."
        ) from None
