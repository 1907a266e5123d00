"""Compiling a kernel with Numba, and calling one kernel from another.

With NUMBA_DISABLE_JIT=1 nothing is compiled: every kernel runs as plain Python, for a debugger.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pickle import UnpicklingError
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, event, sigutils
from numba.core.errors import NumbaExperimentalFeatureWarning
from numba.core.registry import cpu_target
from numba.extending import intrinsic, register_jitable

from boombust.errors import BoombustWarning
from boombust.kernels import exact_maths, vector_maths  # noqa: F401  (register the compiled maths)
from boombust.kernels.fingerprint import named_by_sources
from boombust.kernels.pipelines import PART, RAW_PART, KernelCompiler

warnings.filterwarnings("ignore", "First-class function", NumbaExperimentalFeatureWarning)

UNCOMPILED = bool(numba.config.DISABLE_JIT)
_uncompiled_at: dict[int, Callable[..., Any]] = {}  # by the number that stands for an address
if UNCOMPILED:
    warnings.warn(
        "NUMBA_DISABLE_JIT is set, so boombust runs hundreds of times more slowly. Keep runs "
        "short, and unset it when you have finished debugging.",
        BoombustWarning,
        stacklevel=1,
    )

# For the small functions that a kernel is made of.
inlined = register_jitable(**PART)
# For those with no hot loop of their own, and those of a very long kernel. It compiles in a third
# of the time, and may run a sixth more slowly.
inlined_raw = register_jitable(**RAW_PART)


def compile_now(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    if UNCOMPILED:
        return _as_plain_python(function)
    # Kernels allocate nothing, so they can go without reference counts, which cost time.
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False} | options
    if not options["_nrt"]:  # else Numba's own passes must prune the reference counts
        options.setdefault("pipeline_class", KernelCompiler)
    if options.pop("cache"):
        try:
            return _compile_cached(named_by_sources(function, _processor()), signature, options)
        except (RuntimeError, OSError):
            pass  # neither the install folder nor the user's cache can be written
    return numba.njit(signature, **options)(function)


def _processor() -> str:
    """Unlike machines can share a cache folder, and Numba names their files alike."""
    return repr(cpu_target.target_context.codegen().magic_tuple())


def _as_plain_python(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # machine code overflows in silence too
            return function(*arguments)

    return run


def _compile_cached(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    try:
        return numba.njit(signature, cache=True, **options)(function)
    except (EOFError, UnpicklingError):
        numba.njit(cache=True)(function).recompile()  # empties a damaged cache
        return numba.njit(signature, cache=True, **options)(function)


def pointer_to(signature: str) -> Any:
    """The type of an argument that is any compiled kernel of one family."""
    arguments, result = sigutils.normalize_signature(signature)
    return numba.types.FunctionType(result(*arguments))


def address_of(compiled: Any) -> int:
    if UNCOMPILED:
        _uncompiled_at[id(compiled)] = compiled
        return id(compiled)
    (result,) = compiled.overloads.values()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def caller(signature: str) -> Any:
    """`call(kernel.address, (arguments))`, for compiled code to run any kernel of one family.

    Numba takes a tenth of a millisecond to pass a `pointer_to` argument, and none to pass this.
    """
    if UNCOMPILED:
        return lambda address, arguments: _uncompiled_at[address](*arguments)
    kinds, nothing = sigutils.normalize_signature(signature)

    def generate(context: Any, build: Any, _: Any, given: Any) -> Any:
        convention, arguments = context.call_conv, cgutils.unpack_tuple(build, given[1])
        kernel = build.inttoptr(given[0], convention.get_function_type(nothing, kinds).as_pointer())
        status, _ = convention.call_function(build, kernel, nothing, kinds, arguments)
        with cgutils.if_unlikely(build, status.is_error):
            convention.return_status_propagate(build, status)
        return context.get_dummy_value()

    @intrinsic
    def call(context: Any, address: Any, arguments: Any) -> Any:
        return nothing(numba.int64, numba.types.Tuple(kinds)), generate

    return call


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, started: Any) -> None:
        # Numba compiles small helpers of its own even when it loads from the cache.
        ours = started.data["dispatcher"].py_func.__module__.startswith("boombust")
        if ours and self._announce:
            self._announce()
            self._announce = None

    def on_end(self, ended: Any) -> None:
        """Only the start matters."""


@contextmanager
def on_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if a kernel turns out not to be in the cache."""
    with event.install_listener("numba:compile", _FirstCompile(announce)):
        yield
