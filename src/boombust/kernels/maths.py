"""The functions that kernels call. Compiled, they become the forms in `vector_maths`."""

import math


def exp(x: float) -> float:
    return math.inf if x > 709.78 else math.exp(x)


def log(x: float) -> float:
    return -math.inf if x == 0 else math.log(x)


def power(x: float, y: float) -> float:
    return math.pow(x, y)
