"""Compiling a kernel with Numba, and calling one kernel from another."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pickle import UnpicklingError
from typing import Any

import numba
from numba.core import cgutils, event, sigutils
from numba.core.errors import NumbaExperimentalFeatureWarning
from numba.extending import intrinsic, register_jitable

from boombust.kernels import vector_maths  # noqa: F401  (registers the compiled maths)
from boombust.kernels.fingerprint import named_by_sources

warnings.filterwarnings("ignore", "First-class function", NumbaExperimentalFeatureWarning)


# For the small functions that a kernel is made of.
inlined = register_jitable(error_model="numpy", forceinline=True)


def compile_now(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    # Kernels allocate nothing, so they can go without reference counts, which cost time.
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False} | options
    if options.pop("cache"):
        try:
            return _compile_cached(named_by_sources(function), signature, options)
        except (RuntimeError, OSError):
            pass  # neither the install folder nor the user's cache can be written
    return numba.njit(signature, **options)(function)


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
    (result,) = compiled.overloads.values()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def caller(signature: str) -> Any:
    """`call(kernel.address, (arguments))`, for compiled code to run any kernel of one family.

    Numba takes a tenth of a millisecond to pass a `pointer_to` argument, and none to pass this.
    """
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
