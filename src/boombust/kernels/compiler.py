"""Compiling a kernel with Numba, and keeping the result on disk."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import event, sigutils
from numba.core.errors import NumbaExperimentalFeatureWarning
from numba.extending import register_jitable

from boombust.kernels import vector_maths  # noqa: F401  (registers the compiled maths)

warnings.filterwarnings("ignore", "First-class function", NumbaExperimentalFeatureWarning)

# For the small functions that a kernel is made of.
inlined = register_jitable(error_model="numpy", forceinline=True)


def compile_now(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    # Kernels allocate nothing, so they can go without reference counts, which cost time.
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False} | options
    try:
        return numba.njit(signature, **options)(function)
    except (RuntimeError, OSError):
        if not options["cache"]:
            raise
        # Neither the install folder nor the user's cache can be written.
        return numba.njit(signature, **options | {"cache": False})(function)


def pointer_to(signature: str) -> Any:
    """The type of an argument that is any kernel of one family."""
    arguments, result = sigutils.normalize_signature(signature)
    return numba.types.FunctionType(result(*arguments))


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
