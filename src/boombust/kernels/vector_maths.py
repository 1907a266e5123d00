"""Branch-free `exp`, `log` and `power`, which vectorise where calls to the C library cannot.

exp(x) = 2^k exp(r) with |r| <= ln(2)/2, and a Taylor series for exp(r).
log(x) = k ln(2) + 2 atanh(s) with s = (m - 1)/(m + 1) and m between 1/sqrt(2) and sqrt(2).
Both are within a few units in the last place, except that exp(x) is 0 below x = -708 and infinite
above 709.4. Nothing is left to "fast maths", so a lane's result does not depend on its position
in a block.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from boombust.kernels import maths

_OPTIONS = {"error_model": "numpy", "forceinline": True}
_LOG2_E = 1 / math.log(2)
# ln(2) in two parts, the first with enough trailing zeros that k times it is exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds a float to a whole number and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP = tuple(1 / math.factorial(k) for k in range(14))
_ATANH = tuple(2 / (2 * k + 3) for k in range(10))

register_jitable(**_OPTIONS)(maths.choose)


@intrinsic
def _as_bits(context: Any, x: Any) -> Any:
    return types.int64(types.float64), lambda c, build, s, a: build.bitcast(a[0], ir.IntType(64))


@intrinsic
def _as_float(context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda c, build, s, a: build.bitcast(a[0], ir.DoubleType())


@intrinsic
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, build: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double] * 3)
        return build.call(build.module.declare_intrinsic("llvm.fmuladd", [double], kind), arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _vector_exp(x: float) -> float:
    shifted = _fma(x, _LOG2_E, _ROUNDER)
    k = shifted - _ROUNDER
    r = _fma(k, -_LN2_LOW, _fma(k, -_LN2_HIGH, x))
    r2 = r * r
    r4 = r2 * r2
    # Paired terms make short chains, which the processor runs side by side.
    low = _fma(_fma(_EXP[5], r, _EXP[4]), r2, _fma(_EXP[3], r, _EXP[2]))
    middle = _fma(_fma(_EXP[9], r, _EXP[8]), r2, _fma(_EXP[7], r, _EXP[6]))
    high = _fma(_EXP[12], r2, _fma(_EXP[11], r, _EXP[10]))
    series = 1.0 + _fma(_fma(_fma(high, r4, middle), r4, low), r2, r)
    result = series * _as_float((_as_bits(shifted) + 1023) << 52)
    result = 0.0 if x < -708.0 else result
    return np.inf if x > 709.4 else result


def _vector_log(x: float) -> float:
    tiny = x < 1e-300
    bits = _as_bits(x * 2.0**100 if tiny else x)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    m = _as_float(bits - (exponent << 52))
    k = _as_float(exponent + _ROUNDER_BITS) - _ROUNDER - (100.0 if tiny else 0.0)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = _fma(_fma(_ATANH[3], s2, _ATANH[2]), s4, _fma(_ATANH[1], s2, _ATANH[0]))
    middle = _fma(_fma(_ATANH[7], s2, _ATANH[6]), s4, _fma(_ATANH[5], s2, _ATANH[4]))
    series = _fma(_fma(_fma(_ATANH[9], s2, _ATANH[8]), s8, middle), s8, low)
    result = _fma(k, _LN2_HIGH, _fma(s, _fma(series, s2, 2.0), k * _LN2_LOW))
    result = result if x < np.inf else x
    result = -np.inf if x == 0.0 else result
    return np.nan if x < 0.0 else result


def _vector_power(x: float, y: float) -> float:
    result = maths.exp(y * maths.log(abs(x)))
    half = 0.5 * y
    signed = result if half == np.floor(half) else (-result if y == np.floor(y) else np.nan)
    result = signed if x < 0.0 else result
    return 1.0 if y == 0.0 else result


def _real(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Float | types.Integer) for kind in kinds)


@overload(maths.exp, jit_options=_OPTIONS, strict=False)
def _exp(x: Any) -> Any:
    return _vector_exp if _real(x) else lambda x: np.exp(x)


@overload(maths.log, jit_options=_OPTIONS, strict=False)
def _log(x: Any) -> Any:
    return _vector_log if _real(x) else lambda x: np.log(x)


@overload(maths.power, jit_options=_OPTIONS, strict=False)
def _power(x: Any, y: Any) -> Any:
    if isinstance(y, types.Float) and _real(x):
        return _vector_power
    return lambda x, y: x**y
