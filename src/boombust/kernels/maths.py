"""The functions that kernels call. Compiled, they become the forms that vectorise.

Either way they give infinity or NaN where those of `math` would raise an error.
"""

import math

import numpy as np


def exp(x: float) -> float:
    return math.inf if x > 709.78 else math.exp(x)


def log(x: float) -> float:
    if x <= 0:
        return -math.inf if x == 0 else math.nan
    return math.log(x)


def power(x: float, y: float) -> float:
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        with np.errstate(all="ignore"):
            return float(np.float_power(x, y))


def choose(test: bool, yes: float, no: float) -> float:
    """For `x[i] = choose(test, y, x[i])`, where `if` would become a slow masked store."""
    return (yes if test else no) + 0.0  # the compiler may not drop this: it changes -0.0
