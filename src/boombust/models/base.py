"""What every growth model shares."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from boombust.errors import InputError, check_flag, check_number, check_numbers
from boombust.kernels import Kernel, lanes
from boombust.noise import Noise
from boombust.presentation.wording import as_call, listing
from boombust.values.arrays import Floats
from boombust.values.covariates import Varying, for_each_case, varying_among

# A number, or a NumPy array with one for each replicate. A `Varying` may stand in for it.
Parameter = float | Floats


@dataclass(frozen=True)
class Extinction:
    """A population of fewer than `below` dies out with this `chance` at each step.

    When every patch is still empty after the rule has acted, each is restarted with `reset`.
    That shows in `after`, and is not counted as effort.
    """

    below: float = 4
    chance: float = 0.5
    reset: float = 0

    def __post_init__(self) -> None:
        check_number("below", self.below, 0)
        check_number("chance", self.chance, 0, 1)
        check_number("reset", self.reset, 0)


@dataclass(frozen=True)
class Model:
    """Growth from the size after one action to the size at the next census.

    The state is the counted `stages`, followed by any hidden values, such as earlier sizes.

    Any parameter may be a `Varying`.

    noise: one of `boombust.noise`.
    whole_numbers: round each stage after growth.
    extinction: an `Extinction`.
    """

    noise: Noise | None = field(default=None, kw_only=True)
    whole_numbers: bool = field(default=False, kw_only=True)
    extinction: Extinction | None = field(default=None, kw_only=True)

    _kernel: ClassVar[Kernel]
    _positive: ClassVar[tuple[str, ...]] = ()  # parameters that must exceed zero
    _signed: ClassVar[tuple[str, ...]] = ()  # parameters that may be negative
    _shares: ClassVar[tuple[str, ...]] = ()  # parameters between zero and one
    _structure: ClassVar[tuple[str, ...]] = ()  # fields that are not the kernel's parameters
    _inputs_default: ClassVar[float | None] = None  # for a covariate that is not given

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            low, high = (
                -np.inf if name in self._signed else 0,
                1 if name in self._shares else np.inf,
            )
            if not isinstance(value, Varying):
                check_numbers(name, value, low, high, above=name in self._positive)
        self._check_options()

    def __str__(self) -> str:
        return as_call(self)

    def _check_options(self) -> None:
        check_flag("whole_numbers", self.whole_numbers)
        if not isinstance(self.noise, Noise | None):
            raise InputError(f"noise is {self.noise!r}. Give one such as noise.Lognormal(0.1).")
        if not isinstance(self.extinction, Extinction | None):
            raise InputError(f"extinction is {self.extinction!r}. Give a models.Extinction().")
        if self.noise and self.noise.on is not None:
            self._check_name(self.noise.on)

    def _check_name(self, name: str) -> None:
        if name not in self.parameters:
            raise InputError(
                f"{type(self).__name__} has no parameter {name!r}. "
                f"Choose from: {', '.join(self.parameters) or 'none'}."
            )

    @property
    def _least(self) -> float:
        """A size is never below this."""
        return 0.0

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of what a census counts."""
        return ("count",)

    @property
    def dimension(self) -> int:
        """The length of the state: stages and hidden values."""
        return len(self.stages)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The growth parameters, by name."""
        return {name: getattr(self, name) for name in self._parameter_names()}

    @classmethod
    @cache
    def _parameter_names(cls) -> list[str]:
        return [f.name for f in fields(cls) if not f.kw_only and f.name not in cls._structure]

    def with_parameters(self, **parameters: Any) -> Self:
        """The same model with some growth parameters changed."""
        for name in parameters:
            self._check_name(name)
        return replace(self, **parameters)

    def grow(self, state: ArrayLike, covariates: Mapping[str, Any] | None = None) -> Floats:
        """One step without noise. With a `dimension` above one, the last axis is the state.

        covariates: for each that the model reads, and for "step", a number or one for each state.
        """
        try:
            values = np.asarray(state, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"state is {state!r}. Give a size, or an array of them.") from None
        model = self if covariates is None else self._given(covariates)
        if model.dimension > 1 and values.shape[-1:] != (model.dimension,):
            raise InputError(f"The state has shape {values.shape}. End it in {model.dimension}.")
        x = values.reshape(-1, model.dimension).T.copy()
        model._growth().compiled(x, model._rows(x.shape[1], covariates))
        return x.T.reshape(values.shape)

    def _rows(self, cases: int, covariates: Mapping[str, Any] | None = None) -> Floats:
        """The kernel's whole `p` at one step: the parameters, then the inputs."""
        now = {
            name: source._values(
                {
                    each: for_each_case(each, covariates, cases, "The model")
                    for each in source._needs()
                }
            )
            for name, source in self._varying().items()
        }
        rows = (self.with_parameters(**now) if now else self)._parameters()
        if rows.shape[1] not in (1, cases):
            raise InputError(
                f"The model has {rows.shape[1]} parameter sets. Give a state for each."
            )
        if self._inputs_default is not None:
            covariates = {
                **dict.fromkeys(self._inputs(), self._inputs_default),
                **(covariates or {}),
            }
        inputs = [for_each_case(name, covariates, cases, "The model") for name in self._inputs()]
        return np.ascontiguousarray(np.vstack([np.broadcast_to(rows, (len(rows), cases)), *inputs]))

    def _inputs(self) -> tuple[str, ...]:
        """Covariates, or "step", whose values the kernel finds in rows after the parameters."""
        return ()

    def _varying(self) -> dict[str, Varying]:
        return varying_among(self.parameters)

    def _needs(self) -> tuple[str, ...]:
        """Every covariate that it reads, and "step" if it reads that."""
        followed = [name for source in self._varying().values() for name in source._needs()]
        return tuple(dict.fromkeys([*followed, *self._inputs()]))

    def _given(self, covariates: Collection[str]) -> Self:
        """The model as it runs when covariates of these names are on hand."""
        return self

    def _growth(self) -> Kernel:
        return self._kernel

    def _parameters(self) -> Floats:
        parameters = self.parameters
        if varying := varying_among(parameters):
            raise InputError(
                f"The model changes from step to step, through {listing(list(varying))}, but this "
                "needs one that does not. Give a number in its place, or use simulate."
            )
        return lanes(parameters.values())

    def _hidden(self, counts: Floats) -> Floats:
        """Hidden values [value, replicate] to start from: as if the size had long been steady."""
        return np.repeat(counts[:1], self.dimension - len(self.stages), axis=0)
