"""The `exp`, `log` and `power` that stand in for Python's inside a user's function.

They vectorise, and give Python's answer wherever that is exact, zero or infinite, so that
`floor(x**power)` is safe. Where Python raises an error they give infinity or NaN, as NumPy does.

`log` and `power` use the series of `vector_maths`, but carry each large term as a pair of floats,
high + low (Dekker 1971). Their error before the last rounding is a small part of a unit in the
last place, so a result that a float can hold comes out exactly.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from boombust.kernels import maths
from boombust.kernels import vector_maths as vector
from boombust.kernels.pipelines import PART

_inlined = register_jitable(**PART)
_fma = vector.multiply_add("llvm.fma")  # never rounded twice, so it gives a product's error
_TWO_THIRDS_LOW = float(Fraction(2, 3) - Fraction(2 / 3))
# Highest power first: atanh from s^5 on, and exp from r^3 on.
_ATANH_TAIL = tuple(2 / n for n in range(25, 3, -2))
_EXP_TAIL = tuple(1 / math.factorial(n) for n in range(14, 2, -1))
_FAR, _STEP_BACK = 700.0, 64.0
_GROW, _SHRINK = math.exp(_STEP_BACK), math.exp(-_STEP_BACK)


def exp(x: Any) -> Any:
    return np.exp(x)


def log(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


@_inlined
def _sum(large: float, small: float) -> tuple[float, float]:
    """The rounded sum, and what the rounding lost."""
    high = large + small
    return high, small - (high - large)


@_inlined
def _product(a: float, b: float) -> tuple[float, float]:
    high = a * b
    return high, _fma(a, b, -high)


@_inlined
def _polynomial(terms: tuple[float, ...], x: float) -> float:
    total = terms[0]
    for term in terms[1:]:
        total = vector.fma(total, x, term)
    return total


@_inlined
def _log_pair(x: float) -> tuple[float, float]:
    """Of a positive, finite x."""
    m, k = vector.mantissa_and_exponent(x)
    divisor = m + 1.0
    divisor_low, inverse = m - (divisor - 1.0), 1.0 / divisor
    s = (m - 1.0) * inverse
    s_low = (_fma(-s, divisor, m - 1.0) - s * divisor_low) * inverse
    square, square_low = _product(s, s)
    cube, cube_low = _product(square, s)
    cubic, cubic_low = _product(2 / 3, cube)
    cubic_low += 2 / 3 * (cube_low + square_low * s) + _TWO_THIRDS_LOW * cube
    tail = cube * square * _polynomial(_ATANH_TAIL, square)
    tail += cubic_low + 2.0 * s_low * (1.0 + square * (1.0 + square))
    high, first_low = _sum(k * vector.LN2_HIGH, 2.0 * s)
    high, second_low = _sum(high, cubic)
    return _sum(high, tail + (first_low + second_low + k * vector.LN2_LOW))


@_inlined
def _exp_of_pair(high: float, low: float) -> float:
    # Beyond these limits the result is zero or infinite, and the low part may be NaN.
    low = low if abs(high) < 750.0 else 0.0
    high = -750.0 if high < -750.0 else high
    high = 750.0 if high > 750.0 else high
    k = np.rint(high * vector.LOG2_E)
    r, r_low = _sum(high - k * vector.LN2_HIGH, low - k * vector.LN2_LOW)
    quadratic, quadratic_low = _product(0.5 * r, r)
    tail = 2.0 * quadratic * r * _polynomial(_EXP_TAIL, r)
    total, first_low = _sum(1.0, r)
    total, second_low = _sum(total, quadratic)
    total += tail + (first_low + second_low + quadratic_low + r_low * (total + tail))
    half = np.floor(0.5 * k)  # 2^k itself may be too large or too small for a float
    return total * vector.two_to_the(half) * vector.two_to_the(k - half)


def _exp(x: float) -> float:
    """`maths.exp` gives up a little before the ends of the floats. This reaches them."""
    step = _STEP_BACK if x < -_FAR else (-_STEP_BACK if x > _FAR else 0.0)
    return maths.exp(x + step) * (_SHRINK if x < -_FAR else (_GROW if x > _FAR else 1.0))


@_inlined
def _log(x: float) -> float:
    return vector.log_at_the_ends(x, _log_pair(x)[0])


def _power(x: float, y: float) -> float:
    x, y = float(x), float(y)
    high, low = _log_pair(abs(x))
    exponent, exponent_low = _product(y, vector.log_at_the_ends(abs(x), high))
    size = 1.0 if abs(x) == 1.0 else _exp_of_pair(exponent, exponent_low + y * low)
    whole = y == np.floor(y)
    odd = whole & (0.5 * y != np.floor(0.5 * y))
    result = math.copysign(size, x) if odd else size
    result = np.nan if (x < 0.0) & (x > -np.inf) & (not whole) else result
    return 1.0 if y == 0.0 else result


@overload(exp, jit_options=PART, strict=False)
def _compiled_exp(x: Any) -> Any:
    return _exp if vector.are_real(x) else exp


@overload(log, jit_options=PART, strict=False)
def _compiled_log(x: Any, base: Any = None) -> Any:
    if isinstance(base, types.Number):
        return lambda x, base=None: log(x) / log(base)
    if vector.are_real(x):
        return lambda x, base=None: _log(float(x))
    return lambda x, base=None: np.log(x)


@overload(maths.power, jit_options=PART, strict=False)
def _compiled_power(x: Any, y: Any) -> Any:
    return _power if vector.are_real(x, y) else lambda x, y: x**y
