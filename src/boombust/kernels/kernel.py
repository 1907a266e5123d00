"""A kernel, and the signature of each family."""

import threading
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np

from boombust.values.arrays import Floats

_ROW, _ROWS = "float64[::1]", "float64[:, ::1]"
GROWTH = f"void({_ROWS}, {_ROWS})"  # state, parameters
NOISE = f"void({_ROWS}, {_ROWS}, {_ROWS}, {_ROWS})"  # values, parameters, draws, memory
# counts, previous, stage, step, parameters, table, draws, change
RULE = f"void({_ROWS}, {_ROWS}, int64, int64, {_ROWS}, {_ROW}, {_ROW}, {_ROW})"

_compiling = threading.RLock()


class Kernel:
    """A function that runs as plain Python (`python`) or as machine code (`compiled`)."""

    def __init__(self, python: Callable[..., Any], signature: Any, **options: Any) -> None:
        self.python = python
        self._signature = signature
        self._options = options
        self._compiled: Any = None
        self.wait: Callable[[], object] | None = None  # for another process that is compiling it

    def __getstate__(self) -> dict[str, Any]:
        """Machine code, and its address, mean nothing in another process."""
        kept = {name: value for name, value in vars(self).items() if name != "address"}
        return kept | {"_compiled": None, "wait": None}

    @property
    def compiled(self) -> Any:
        with _compiling:
            if self._compiled is None:
                from boombust.kernels.compiler import compile_now

                if self.wait:
                    self.wait()
                self._compiled = compile_now(self.python, self._signature, **self._options)
        return self._compiled

    @cached_property
    def address(self) -> int:
        """Where the machine code is, for a `compiler.caller`."""
        from boombust.kernels.compiler import address_of

        return address_of(self.compiled)


growth_kernel = partial(Kernel, signature=GROWTH)
noise_kernel = partial(Kernel, signature=NOISE)
rule_kernel = partial(Kernel, signature=RULE)


def lanes(values: Iterable[Any]) -> Floats:
    """Parameters as rows: one column if all are numbers, else one for each replicate."""
    values = list(values)
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.array(values, dtype=float).reshape(-1, 1)
    rows = np.empty((len(values), max(getattr(value, "size", 1) for value in values)))
    for row, value in enumerate(values):
        rows[row] = value
    return rows
