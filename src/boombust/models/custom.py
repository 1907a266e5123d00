"""A user's own function as a growth model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from boombust.errors import InputError
from boombust.kernels import Kernel
from boombust.kernels.arguments import plain_function, split_arguments
from boombust.kernels.kernel import GROWTH
from boombust.models.base import Model, Parameter


@dataclass(frozen=True)
class Custom(Model):
    """Growth by a plain function of numbers, compiled like a built-in model.

    Arguments without a default are the stages: `f(x)` returns the next size, and
    `f(young, old)` a tuple of both. Arguments with a default, or named in `values`, are
    parameters, which can be swept or made noisy.
    """

    function: Callable[..., Any]
    values: Mapping[str, Parameter] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "function", plain_function(self.function))
        inputs, parameters = split_arguments(self.function, self.values)
        if not inputs:
            raise InputError(f"{self.function.__name__} takes no size. Write it as f(x, r=3.0).")
        object.__setattr__(self, "values", parameters)
        object.__setattr__(self, "_arguments", inputs)
        self._check_options()

    @property
    def stages(self) -> tuple[str, ...]:
        inputs: tuple[str, ...] = vars(self)["_arguments"]
        return inputs if len(inputs) > 1 else ("count",)

    @property
    def parameters(self) -> dict[str, Parameter]:
        return dict(self.values)

    def with_parameters(self, **parameters: Any) -> Self:
        return replace(self, values={**self.values, **parameters})

    def _growth(self) -> Kernel:
        from boombust.kernels.user_code import user_kernel

        inputs = vars(self)["_arguments"]
        arguments = [f"{name}=x[{row}, i]" for row, name in enumerate(inputs)]
        arguments += [f"{name}=p[{row}, i]" for row, name in enumerate(self.values)]
        results = ", ".join(f"x[{row}, i]" for row in range(len(inputs)))
        lines = [f"grown = function({', '.join(arguments)})", f"{results} = grown"]
        if len(inputs) > 1:  # the length of a list or an array is not known until it runs
            wrong = f"{self.function.__name__} must return a number for each stage. Mend it."
            lines.insert(1, f"if len(grown) != {len(inputs)}: raise InputError({wrong!r})")
        source = "def kernel(x, p):\n    for i in range(x.shape[1]):\n"
        source += "".join(f"        {line}\n" for line in lines)
        return user_kernel(self.function, source, GROWTH)
