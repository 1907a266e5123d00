"""Outside values that a model or a rule reads at each step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from boombust.arrays import Floats
from boombust.errors import InputError
from boombust.wording import listing

STEP = "step"  # read like a covariate, but the engine supplies it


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
