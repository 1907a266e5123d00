"""A user's own function as a growth model."""

import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from boombust.errors import BoombustWarning, InputError, check_flag
from boombust.kernels import Kernel
from boombust.kernels.arguments import plain_function, split_arguments
from boombust.kernels.kernel import GROWTH
from boombust.models.base import Model, Parameter
from boombust.presentation.wording import listing
from boombust.values.covariates import STEP, Varying, fed_by_name


@dataclass(frozen=True)
class Custom(Model):
    """Growth by a plain function of numbers, compiled like a built-in model.

    Arguments without a default are the stages: `f(x)` returns the next size, and
    `f(young, old)` a tuple of both. Arguments with a default, or named in `values`, are
    parameters, which can be swept or made noisy. An argument named `step`, or after one of the
    run's covariates, holds that.

    signed: it is not a population, so its values may be below zero. Otherwise a size below zero
        becomes zero, with a warning.
    """

    function: Callable[..., Any]
    values: Mapping[str, Parameter | Varying] = field(default_factory=dict)
    signed: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "function", plain_function(self.function))
        inputs, parameters = split_arguments(self.function, self.values)
        if not inputs:
            raise InputError(f"{self.function.__name__} takes no size. Write it as f(x, r=3.0).")
        if STEP in inputs and not _all_stages(self.function, inputs, parameters):
            inputs = tuple(name for name in inputs if name != STEP)
            parameters[STEP] = Varying(STEP)
        object.__setattr__(self, "values", parameters)
        object.__setattr__(self, "_arguments", inputs)
        self._check_options()
        check_flag("signed", self.signed)
        if self.signed and (self.extinction or self.whole_numbers or self._needs_sizes):
            raise InputError(
                "A signed map is not a population, so it takes no extinction, whole_numbers or "
                "square-root noise. Leave them out, or use noise.Uniform."
            )

    @property
    def _needs_sizes(self) -> bool:
        return bool(self.noise and self.noise.on is None and self.noise._never_negative)

    @property
    def _least(self) -> float:
        return -np.inf if self.signed else 0.0

    def _warn_of_clipping(self) -> None:
        warnings.warn(
            f"{self.function.__name__} gave a size below zero, which was taken as zero. If it is "
            f"not a population, give models.Custom({self.function.__name__}, signed=True).",
            BoombustWarning,
            stacklevel=2,
        )

    @property
    def stages(self) -> tuple[str, ...]:
        inputs: tuple[str, ...] = vars(self)["_arguments"]
        return inputs if len(inputs) > 1 else ("count",)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.values)

    def with_parameters(self, **parameters: Any) -> Self:
        return replace(self, values={**self.values, **parameters})

    @property
    def _counts_steps(self) -> bool:
        return isinstance(step := self.values.get(STEP), Varying) and step == Varying(STEP)

    def _given(self, covariates: Collection[str]) -> Self:
        inputs = vars(self)["_arguments"]
        stages = inputs if _all_stages(self.function, inputs, self.values) else ()
        others = [name for name in covariates if name not in stages]
        return self.with_parameters(**fed_by_name(self.function, self.values, others))

    def _growth(self) -> Kernel:
        from boombust.kernels.user_code import user_kernel

        inputs = vars(self)["_arguments"]
        arguments = [f"{name}=x[{row}, i]" for row, name in enumerate(inputs)]
        for row, name in enumerate(self.values):
            whole = name == STEP and self._counts_steps  # so that it can index a table
            arguments.append(f"{name}=int(p[{row}, i])" if whole else f"{name}=p[{row}, i]")
        results = ", ".join(f"x[{row}, i]" for row in range(len(inputs)))
        lines = [f"grown = function({', '.join(arguments)})", f"{results} = grown"]
        if len(inputs) > 1:  # the length of a list or an array is not known until it runs
            wrong = f"{self.function.__name__} must return a number for each stage. Mend it."
            lines.insert(1, f"if len(grown) != {len(inputs)}: raise InputError({wrong!r})")
        source = "def kernel(x, p):\n    for i in range(x.shape[1]):\n"
        source += "".join(f"        {line}\n" for line in lines)
        try:
            return user_kernel(self.function, source, GROWTH)
        except InputError as error:
            if len(inputs) == 1:
                raise
            raise InputError(
                f"{error} Its stages were taken to be {listing(inputs)}. If one is a covariate, "
                "give its values to the run, as covariates={name: values}."
            ) from None


def _all_stages(function: Any, inputs: tuple[str, ...], parameters: Mapping[str, Any]) -> bool:
    """Whether it returns a size for each of `inputs`. If so, their names do not matter."""
    if len(inputs) == 1:
        return True
    arguments = dict.fromkeys(inputs, 1.0) | {
        name: 1.0 if isinstance(value, Varying) else np.ravel(value)[0]
        for name, value in parameters.items()
    }
    try:
        with np.errstate(all="ignore"):
            return np.size(function(**arguments)) == len(inputs)
    except Exception:  # the user's own, at made-up sizes. A real fault shows when it is compiled
        return False
