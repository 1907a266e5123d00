"""A user's own function as a rule."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any, Self

from boombust.errors import InputError
from boombust.kernels import Kernel
from boombust.kernels.arguments import plain_function, split_arguments
from boombust.kernels.kernel import RULE
from boombust.rules.base import Instruction, Names, Rule
from boombust.values.covariates import Varying, check_unless_varying, fed_by_name, varying_among


@dataclass(frozen=True)
class Custom(Rule):
    """A plain function of numbers that returns the signed change, compiled like a built-in rule.

    Its first argument is the count of the stage that it acts on, unless it bears a stage's
    name. Others are matched by name: a stage's count, one of the run's covariates, `step`, or
    `previous` (the last size after its action; NaN at the first step). Arguments with a default,
    or named in `values`, are parameters, which can be swept.
    """

    function: Callable[..., Any]
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "function", plain_function(self.function))
        inputs, parameters = split_arguments(self.function, self.values)
        for name, value in parameters.items():
            check_unless_varying(name, value)
        object.__setattr__(self, "values", parameters)
        object.__setattr__(self, "_arguments", inputs)

    @property
    def _first(self) -> tuple[str, ...]:
        """The argument that is the count whatever it is called, unless a covariate took it."""
        inputs = vars(self)["_arguments"]
        fed = [name for name, source in self._varying().items() if source == Varying(name)]
        read = [name for name in signature(self.function).parameters if name in (*inputs, *fed)]
        return tuple(name for name in read[:1] if name in inputs)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return list(self.values.values())

    def _varying(self) -> dict[str, Varying]:
        return varying_among(self.values)

    def _with_numbers(self, /, **changes: Any) -> Self:
        own = {name: changes.pop(name) for name in self.values if name in changes}
        return replace(self, values={**self.values, **own}, **changes)

    def _given(self, covariates: Collection[str]) -> Self:
        others = [name for name in covariates if name != "previous"]
        return replace(
            self, values={**self.values, **fed_by_name(self.function, self.values, others)}
        )

    def reads_other_stages(self) -> bool:
        return True

    def remembers(self) -> str | None:
        return "after" if "previous" in vars(self)["_arguments"] else None

    def stages_managed(self, stages: tuple[str, ...]) -> list[int]:
        first = vars(self)["_arguments"][:1]
        if self.stage is None and len(stages) > 1 and first and first[0] in stages:
            raise InputError(
                f"The rule {self.function.__name__} reads stages by name, so it must know which to "
                f"act on. Give rules.Custom(function, stage=...) one of: {', '.join(stages)}."
            )
        return super().stages_managed(stages)

    def _instructions(self, names: Names) -> list[Instruction]:
        return [Instruction("", f"change {names.count} as {self.function.__name__} says")]

    def _decision(self, stages: tuple[str, ...]) -> Kernel:
        from boombust.kernels.user_code import user_kernel

        inputs = vars(self)["_arguments"]
        known = dict.fromkeys(self._first, "counts[stage, i]")
        known |= {name: f"counts[{row}, i]" for row, name in enumerate(stages)}
        known |= {"previous": "previous[stage, i]", "step": "step"}
        if unknown := [name for name in inputs if name not in known]:
            raise InputError(
                f"The rule {self.function.__name__} takes {unknown[0]!r}, which is unknown. Give "
                "it a default value, or give the run a covariate of that name, or rename it to "
                f"one of: previous, step, {', '.join(stages)}."
            )
        arguments = [f"{name}={known[name]}" for name in inputs]
        arguments += [f"{name}=p[{row}, i]" for row, name in enumerate(self.values)]
        source = (
            "def kernel(counts, previous, stage, step, p, table, draws, change):\n"
            "    for i in range(change.size):\n"
            f"        change[i] = function({', '.join(arguments)})\n"
        )
        return user_kernel(self.function, source, RULE)
