"""The functions that kernels call. Compiled, they become the forms in `vector_maths`."""

import math


def exp(x: float) -> float:
    return math.inf if x > 709.78 else math.exp(x)


def log(x: float) -> float:
    return -math.inf if x == 0 else math.log(x)


def power(x: float, y: float) -> float:
    return math.pow(x, y)


def choose(test: bool, yes: float, no: float) -> float:
    """For `x[i] = choose(test, y, x[i])`, where `if` would become a slow masked store."""
    return (yes if test else no) + 0.0  # the compiler may not drop this: it changes -0.0
