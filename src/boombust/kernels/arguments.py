"""Reading what a user's function takes."""

import inspect
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

from boombust.errors import InputError, check_numbers
from boombust.values.covariates import Varying


def plain_function(function: Any) -> Callable[..., Any]:
    """The function itself, or the one inside a Numba dispatcher."""
    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType):
        raise InputError(
            f"{function!r} cannot be compiled, because it is not a plain function. "
            "Write it with def or lambda."
        )
    return function


def split_arguments(
    function: Callable[..., Any], given: Mapping[str, Any]
) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The names of the inputs, and the parameters: arguments with a default or a given value."""
    arguments = inspect.signature(function).parameters
    if any(a.kind in (a.VAR_POSITIONAL, a.VAR_KEYWORD) for a in arguments.values()):
        raise InputError(f"{function.__name__} takes *args or **kwargs. Name each argument.")
    if unknown := [name for name in given if name not in arguments]:
        raise InputError(
            f"{function.__name__} has no argument {unknown[0]!r}. "
            f"Choose from: {', '.join(arguments)}."
        )
    parameters = {
        name: given.get(name, argument.default)
        for name, argument in arguments.items()
        if name in given or argument.default is not argument.empty
    }
    for name, value in parameters.items():
        if not isinstance(value, Varying):
            check_numbers(name, value)
    return tuple(name for name in arguments if name not in parameters), parameters
