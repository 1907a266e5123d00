"""What a compiled function is made from.

Compiling freezes the helpers and constants that a function uses, but Numba's disk cache watches
only the function's own file.
"""

import dis
import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_ALWAYS = [
    f"kernels/{name}.py" for name in ("compiler", "pipelines", "vector_maths", "exact_maths")
]


def named_by_sources(function: Callable[..., Any], processor: str = "") -> Callable[..., Any]:
    """A copy whose name, and so its place in the cache, changes with anything it is made from."""
    digest = hashlib.sha256(processor.encode())
    for path in sources(function):
        digest.update(path.read_bytes())
    digest.update(repr([x for x in reached(function, _is_ours) if _is_constant(x)]).encode())
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__qualname__}_{digest.hexdigest()[:12]}"
    return copy


def described(value: Any) -> Any:
    """As plain data that is the same in every process. A function is its code and its constants."""
    if isinstance(value, FunctionType):
        named = [x for x in reached(value, _is_local(value)) if not isinstance(x, ModuleType)]
        code = [x.__code__ if isinstance(x, FunctionType) else x for x in named]
        return described([value.__code__, value.__defaults__, value.__kwdefaults__, *code])
    if isinstance(value, CodeType):
        return [value.co_name, value.co_code.hex(), value.co_names, described(value.co_consts)]
    if isinstance(value, partial):
        return described([value.func, value.args, value.keywords])
    if is_dataclass(value) and not isinstance(value, type):
        return [type(value).__name__, *(described(getattr(value, f.name)) for f in fields(value))]
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if hasattr(value, "py_func") or hasattr(value, "tolist"):  # compiled by Numba, or from NumPy
        return described(value.py_func if hasattr(value, "py_func") else value.tolist())
    if isinstance(value, int | float | str | None):
        return value
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _is_local(function: FunctionType) -> Callable[[Any], bool]:
    return lambda helper: helper.__module__ == function.__module__


def sources(function: Callable[..., Any]) -> list[Path]:
    """The function's file, and those of the package's helpers and modules that it reaches."""
    files = {_file(value) for value in reached(function, _is_ours) if _is_ours(value)}
    return sorted({_file(function), *files, *(_PACKAGE / name for name in _ALWAYS)})


def reached(function: Callable[..., Any], follow: Callable[[Any], bool]) -> Iterator[Any]:
    """The outside values that a function names, and those of the helpers that we `follow`."""
    functions = [function]
    for user in functions:
        for value in _named(user):
            yield value
            if isinstance(value, FunctionType) and follow(value) and value not in functions:
                functions.append(value)


def _named(function: Callable[..., Any]) -> Iterator[Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    enclosed = {name: cell.cell_contents for name, cell in cells}
    scopes = {"LOAD_GLOBAL": function.__globals__, "LOAD_DEREF": enclosed}
    value = None
    for step in _instructions(function.__code__):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType):
            value = getattr(value, step.argval, None)
        elif step.opname != "EXTENDED_ARG":
            value = scopes[step.opname].get(step.argval) if step.opname in scopes else None
        if value is not None:
            yield value


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _file(value: Any) -> Path:
    if isinstance(value, FunctionType):
        return Path(value.__code__.co_filename)
    return Path(getattr(value, "__file__", None) or "")


def _is_ours(value: Any) -> bool:
    return isinstance(value, FunctionType | ModuleType) and _file(value).is_relative_to(_PACKAGE)


def _is_constant(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | str)
