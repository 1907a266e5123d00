"""Branch-free `exp` and `log`, which vectorise where calls to the C library cannot.

exp(x) = 2^k exp(r) with |r| <= ln(2)/2, and a polynomial for exp(r).
log(x) = k ln(2) + 2 atanh(s) with s = (m - 1)/(m + 1) and m between 1/sqrt(2) and sqrt(2).
Both are within a few units in the last place, except that exp(x) is 0 below x = -708.7 and infinite
above 709.4. Nothing is left to "fast maths", so a lane's result does not depend on its position
in a block.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload, register_jitable
from numpy.polynomial import chebyshev

from boombust.kernels import maths
from boombust.kernels.pipelines import PART

LOG2_E = 1 / math.log(2)
# ln(2) in two parts, the first with enough trailing zeros that k times it is exact.
LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
LN2_LOW = 1.9082149292705877e-10
# Adding this rounds a float to a whole number and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXPONENT_BIAS = 1023
_ATANH = tuple(2 / (2 * k + 3) for k in range(10))


def _economised_exp() -> tuple[float, ...]:
    """Taylor's terms up to r^14, folded into those up to r^11 by Chebyshev polynomials.

    In fractions, so that every machine gets the same bits.
    """
    reach = Fraction(347, 1000)
    terms = [Fraction(1, math.factorial(k + 1)) for k in range(14)]  # of (exp(r) - 1) / r
    while len(terms) > 11:
        degree = len(terms) - 1
        wave = [int(c) / reach**k for k, c in enumerate(chebyshev.cheb2poly([0] * degree + [1]))]
        terms = [term - terms[-1] * c / wave[-1] for term, c in zip(terms[:-1], wave, strict=False)]
    return 1.0, *map(float, terms)


_EXP = _economised_exp()
register_jitable(**PART)(maths.choose)


@intrinsic
def _as_bits(context: Any, x: Any) -> Any:
    return types.int64(types.float64), lambda c, build, s, a: build.bitcast(a[0], ir.IntType(64))


@intrinsic
def _as_float(context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda c, build, s, a: build.bitcast(a[0], ir.DoubleType())


def multiply_add(instruction: str) -> Any:
    """a * b + c, by one of LLVM's instructions for it."""

    def generate(context: Any, build: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double] * 3)
        return build.call(build.module.declare_intrinsic(instruction, [double], kind), arguments)

    @intrinsic
    def call(context: Any, a: Any, b: Any, c: Any) -> Any:
        return types.float64(types.float64, types.float64, types.float64), generate

    return call


fma = multiply_add("llvm.fmuladd")  # fused where the processor can


@register_jitable(**PART)
def two_to_the(k: float) -> float:
    """For a whole k from -1022 to 1023."""
    return _as_float(_as_bits(k + (_ROUNDER + _EXPONENT_BIAS)) << 52)


@register_jitable(**PART)
def mantissa_and_exponent(x: float) -> tuple[float, float]:
    """m and k, such that x = m 2^k with m between 1/sqrt(2) and sqrt(2)."""
    tiny = x < 1e-300
    bits = _as_bits(x * 2.0**100 if tiny else x)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    k = _as_float(exponent + _ROUNDER_BITS) - _ROUNDER - (100.0 if tiny else 0.0)
    return _as_float(bits - (exponent << 52)), k


@register_jitable(**PART)
def log_at_the_ends(x: float, usual: float) -> float:
    """The logarithm, given what it would be if x were positive and finite."""
    result = usual if x < np.inf else x
    result = -np.inf if x == 0.0 else result
    return np.nan if x < 0.0 else result


def _vector_exp(x: float) -> float:
    # At these limits the bits of 2^k are those of zero and of infinity. NaN passes both.
    x = -709.0 if x < -709.0 else x
    x = 710.0 if x > 710.0 else x
    shifted = fma(x, LOG2_E, _ROUNDER + _EXPONENT_BIAS)
    k = shifted - (_ROUNDER + _EXPONENT_BIAS)
    r = fma(k, -LN2_LOW, fma(k, -LN2_HIGH, x))
    r2 = r * r
    # Even and odd terms make two chains, which the processor runs side by side.
    even = fma(fma(fma(fma(_EXP[10], r2, _EXP[8]), r2, _EXP[6]), r2, _EXP[4]), r2, _EXP[2])
    odd = fma(fma(fma(fma(_EXP[11], r2, _EXP[9]), r2, _EXP[7]), r2, _EXP[5]), r2, _EXP[3])
    return fma(fma(fma(odd, r, even), r, 1.0), r, 1.0) * _as_float(_as_bits(shifted) << 52)


def _vector_log(x: float) -> float:
    m, k = mantissa_and_exponent(x)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = fma(fma(_ATANH[3], s2, _ATANH[2]), s4, fma(_ATANH[1], s2, _ATANH[0]))
    middle = fma(fma(_ATANH[7], s2, _ATANH[6]), s4, fma(_ATANH[5], s2, _ATANH[4]))
    series = fma(fma(fma(_ATANH[9], s2, _ATANH[8]), s8, middle), s8, low)
    return log_at_the_ends(x, fma(k, LN2_HIGH, fma(s, fma(series, s2, 2.0), k * LN2_LOW)))


def are_real(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Float | types.Integer) for kind in kinds)


@overload(maths.exp, jit_options=PART, strict=False)
def _exp(x: Any) -> Any:
    return _vector_exp if are_real(x) else lambda x: np.exp(x)


@overload(maths.log, jit_options=PART, strict=False)
def _log(x: Any) -> Any:
    return _vector_log if are_real(x) else lambda x: np.log(x)
