"""Turning a user's plain function of numbers into a kernel over lanes."""

import math
import operator
import random
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import compiler, compiler_machinery, ir, ir_utils, untyped_passes

from boombust.errors import InputError
from boombust.kernels import exact_maths, maths
from boombust.kernels.compiler import UNCOMPILED
from boombust.kernels.fingerprint import reached
from boombust.kernels.kernel import Kernel


@numba.njit(forceinline=True)
def _clip(value: Any, low: Any, high: Any) -> Any:
    """Numba's own takes only arrays."""
    return np.minimum(np.maximum(value, low), high)


_FASTER: tuple[tuple[Any, Any], ...] = (
    (math.exp, exact_maths.exp),
    (np.exp, exact_maths.exp),
    (math.log, exact_maths.log),
    (np.log, exact_maths.log),
    (math.pow, maths.power),
    (np.power, maths.power),
    (pow, maths.power),
    (np.clip, _clip),
)
_WRONG_SHAPE = ("setitem(", "getitem(float64", "len(float64", "unpack", "wrong tuple length")


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _SwapMaths(compiler_machinery.FunctionPass):
    """Swap in the maths that vectorises, and compile the user's own helper functions too."""

    _name = "boombust_swap_maths"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for statement in block.find_insts(ir.Assign):
                value = statement.value
                if getattr(value, "op", None) == "binop" and value.fn is operator.pow:
                    exponent = ir_utils.guard(ir_utils.find_const, code, value.rhs)
                    if exponent not in (0.5, *range(9)):  # these are faster as they stand
                        value.fn = maths.power
                elif swap := _replacement(_named_by(code, value)):
                    statement.value = ir.Global(swap.__name__, swap, statement.loc)
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


def _named_by(code: Any, value: Any) -> Any:
    if isinstance(value, ir.Global | ir.FreeVar):
        return value.value
    if getattr(value, "op", None) == "getattr":
        owner = _named_by(code, ir_utils.guard(ir_utils.get_definition, code, value.value))
        return getattr(owner, value.attr, None) if isinstance(owner, ModuleType) else None
    return None


def _replacement(named: Any) -> Any:
    if _is_users(named):
        return _jit(named)
    return next((fast for slow, fast in _FASTER if named is slow), None)


def _is_users(named: Any) -> bool:
    libraries = ("numpy", "numba", "scipy", "random", "boombust")
    return isinstance(named, FunctionType) and str(named.__module__).split(".")[0] not in libraries


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_SwapMaths, untyped_passes.IRProcessing)
        passes.finalize()
        return [passes]


def _jit(function: Callable[..., Any]) -> Any:
    options = {"error_model": "numpy", "forceinline": True, "boundscheck": True}
    return numba.njit(function, pipeline_class=_Pipeline, **options)


def _with_plain_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy without the / and * of its signature, which Numba cannot call by name."""
    code = function.__code__
    count = code.co_argcount + code.co_kwonlyargcount
    code = code.replace(co_argcount=count, co_posonlyargcount=0, co_kwonlyargcount=0)
    return FunctionType(code, function.__globals__, closure=function.__closure__)


def _is_random(value: Any) -> bool:
    generators = random.Random, np.random.RandomState, np.random.Generator
    owner = getattr(value, "__self__", value)
    return value is random or value is np.random or isinstance(owner, generators)


def _surroundings(function: Callable[..., Any]) -> Iterator[Any]:
    """The outside values that compiling freezes: if one changes, so must the kernel."""
    for value in reached(function, _is_users):
        if _is_random(value):
            raise InputError(
                f"The function {function.__name__} draws its own random numbers, so its runs could "
                "not be repeated or compared. Take them out, and give the model a noise= instead."
            )
        if isinstance(value, np.ndarray):
            yield value.shape, value.tobytes()
        else:
            yield value if _is_users(value) else repr(value)


def user_kernel(function: Callable[..., Any], source: str, signature: str) -> Kernel:
    """Compile `source`, which defines `kernel` as a loop over lanes that calls `function`."""
    return _user_kernel(function, source, signature, tuple(_surroundings(function)))


@lru_cache(maxsize=256)
def _user_kernel(function: Any, source: str, signature: str, surroundings: Any) -> Kernel:
    compiled = _jit(_with_plain_arguments(function))
    namespace = {"function": compiled, "InputError": InputError, "__name__": "user_function"}
    exec(source, namespace)
    kernel = Kernel(namespace["kernel"], signature, cache=False, _nrt=True)
    if UNCOMPILED:
        return kernel
    try:
        kernel.compiled  # noqa: B018  (fail here, where the cause is plain)
        if isinstance(compiled.nopython_signatures[0].return_type, numba.types.Optional):
            raise TypeError("it sometimes returns nothing (a rule returns 0 to do nothing)")
    except (MemoryError, OSError):  # the machine's fault, not the function's
        raise
    except Exception as error:
        raise InputError(
            f"The function {function.__name__} cannot be compiled: {_cause(error)}. Use only "
            "numbers, arithmetic, if, loops, math and NumPy in it, and return one number (or, "
            "from a model with stages, a tuple with a number for each stage)."
        ) from None
    return kernel


def _cause(error: Exception) -> str:
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()]
    telling = [line for line in lines if line and not line.startswith("Failed in")]
    if any(sign in line for sign in _WRONG_SHAPE for line in telling):
        return "it does not take and return the expected numbers"
    return (telling or [type(error).__name__])[0].rstrip(".:")
