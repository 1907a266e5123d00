"""Flows: species that change in continuous time, dx/dt = rates(x).

The census of a flow is taken at each minimum of one watched species. These minima are the flow's
crossings of the section d(watched)/dt = 0, from falling to rising.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from boombust.errors import InputError, check_choice, check_flag, check_number, checked_whole
from boombust.kernels import Kernel
from boombust.kernels.arguments import plain_function, split_arguments
from boombust.models.orbits import RATES, Minima
from boombust.values.arrays import Floats

if TYPE_CHECKING:
    from boombust.models.return_map import ReturnMap

_SIGNS = {"minima": 1.0, "maxima": -1.0}
_MOST_VALUES = 200_000_000  # 1.6 GB


class Flow:
    """A system of ordinary differential equations, from a plain function of numbers.

    Arguments of `rates` without a default are the species, and it returns a tuple of their rates
    of change. Arguments with a default, or named in `values`, are parameters.

    start: a state at which the species coexist, near the dynamics of interest.
    watch: the species that is counted and managed; by default the last.
    extinct_below: the size at which it is lost; by default a thousandth of its start.
    signed: it is not a population, so its values may be below zero, and nothing is ever lost.
    """

    signed = False

    def __init__(
        self,
        rates: Callable[..., Any],
        *,
        start: ArrayLike,
        values: Mapping[str, float] | None = None,
        watch: str | None = None,
        extinct_below: float | None = None,
        signed: bool = False,
    ) -> None:
        check_flag("signed", signed)
        if signed and extinct_below is not None:
            raise InputError("A signed flow is not a population. Leave extinct_below out.")
        self.signed = bool(signed)
        self._function = plain_function(rates)
        species, parameters = split_arguments(self._function, values or {})
        if len(species) < 2:
            raise InputError(
                f"{self._function.__name__} takes {len(species)} species. Give each its own "
                "argument, and no time, as in rates(prey, predator, r=1.0)."
            )
        self._set_up(species, parameters, start, watch, extinct_below)

    def _set_up(
        self,
        species: tuple[str, ...],
        values: dict[str, float],
        start: ArrayLike,
        watch: str | None,
        extinct_below: float | None,
    ) -> None:
        self.species, self._values = species, values
        self._check_values()
        self.start = self._states(() if start is None else start, single=True)[0]
        self.watch = self.species[-1] if watch is None else watch
        check_choice("watch", self.watch, self.species)
        self._watched = self.species.index(self.watch)
        self.extinct_below = -np.inf
        if not self.signed:
            size = float(self.start[self._watched])
            check_number(f"{self.watch} at the start (or give signed=True)", size, 0, above=True)
            self.extinct_below = size / 1000 if extinct_below is None else extinct_below
            check_number("extinct_below", self.extinct_below, 0, size)
        self._compiled: Any = None
        self._at = "minima"

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters, by name."""
        return dict(self._values)

    def with_parameters(self, **parameters: float) -> Self:
        """The same flow with some parameters changed."""
        for name in parameters:
            check_choice("The parameter", name, tuple(self._values))
        changed = copy(self)
        changed._values = self._values | parameters
        changed._check_values()
        return changed

    def trajectory(self, times: ArrayLike, *, start: ArrayLike | None = None) -> Floats:
        """The state at each of the rising `times`, as [time, species], from `start` at time 0."""
        from boombust.models.integrator import follow

        moments = _numbers(times)
        if moments.ndim != 1 or not (np.diff(moments, prepend=0) >= 0).all():
            raise InputError("times must be a list of finite times that rise from 0. Sort them.")
        state, found = (
            self._states(start, single=True)[0],
            np.empty((len(moments), len(self.start))),
        )
        reached = follow.compiled(*self._integrator(), state, moments, found)
        if reached < len(moments):
            raise self._divergence(state)
        return found

    def minima(self, count: int, *, start: ArrayLike | None = None) -> Minima:
        """The first `count` minima of the watched species, from one `start` or a row for each."""
        count = checked_whole("count", count, 1)
        return self._minima(self._states(start), count)

    def maxima(self, count: int, *, start: ArrayLike | None = None) -> Minima:
        """As `minima`, for its peaks."""
        return self._turning_at("maxima").minima(count, start=start)

    def return_map(self, at: str = "minima") -> "ReturnMap[Self]":
        """The watched species' next minimum as a function of this one; or with "maxima", its peak.

        Warns if one minimum does not settle the next closely enough for a map of one variable.
        """
        from boombust.models.return_map import ReturnMap

        return ReturnMap(self._turning_at(at))

    def _turning_at(self, at: str) -> Self:
        """The same flow, whose census is at its minima or at its maxima."""
        check_choice("at", at, tuple(_SIGNS))
        turned = copy(self)
        turned._at = at
        return turned

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:g}" for name, value in self._values.items())
        return f"{type(self).__name__}({values})"

    def _check_values(self) -> None:
        for name, value in self._values.items():
            check_number(name, value)

    def _rates(self) -> Kernel:
        from boombust.kernels.user_code import user_kernel

        arguments = [f"{name}=x[{row}]" for row, name in enumerate(self.species)]
        arguments += [f"{name}=p[{row}]" for row, name in enumerate(self._values)]
        results = ", ".join(f"out[{row}]" for row in range(len(self.species)))
        source = f"def kernel(x, p, out):\n    {results} = function({', '.join(arguments)})\n"
        return user_kernel(self._function, source, RATES)

    def _integrator(self) -> tuple[Any, ...]:
        """What each kernel takes first: the rates, their parameters, a scale and room to work."""
        if self._compiled is None:
            self._compiled = self._rates().compiled
        # Errors are relative to each size, until it is a hundredth of what it was at the start.
        scale = 0.01 * self._sizes
        values = np.array(list(self._values.values()), dtype=float)
        return self._compiled, values, scale, np.empty((7, len(scale))), np.empty(len(scale))

    @property
    def _sizes(self) -> Floats:
        """The order of each species' size, so that nothing depends on its unit."""
        return np.where(self.start, np.abs(self.start), np.abs(self.start).max() or 1.0)

    def _states(self, start: ArrayLike | None, *, single: bool = False) -> Floats:
        states = np.atleast_2d(_numbers(self.start if start is None else start))
        if states.shape[1:] != (len(self.species),) or (single and len(states) != 1):
            raise InputError(
                f"start is {start!r}. Give a finite number for each of: {', '.join(self.species)}."
            )
        return states

    def _minima(self, states: Floats, count: int, dead_time: float = 0.0) -> Minima:
        """Ignores minima within `dead_time` of the start. Leaves `states` where each lane ended."""
        from boombust.models.integrator import DIVERGED, EXTINCT, find_minima

        if states.size * count > _MOST_VALUES:
            raise InputError(
                f"{count:,} minima of {len(states):,} replicate(s) will not fit in memory. "
                "Ask for fewer."
            )
        found = np.full((len(states), count, len(self.species)), np.nan)
        times, endings = np.full(found.shape[:2], np.nan), np.empty(len(states), dtype=np.int64)
        ended = np.empty(len(states))
        options = self._watched, _SIGNS[self._at], self.extinct_below, dead_time
        find_minima.compiled(*self._integrator(), *options, states, found, times, ended, endings)
        if (endings == DIVERGED).any():
            raise self._divergence(states[endings == DIVERGED][0])
        return Minima(found[..., self._watched], times, found, ended, endings == EXTINCT)

    def _divergence(self, state: Sequence[float] | Floats) -> InputError:
        place = ", ".join(f"{n} = {x:.4g}" for n, x in zip(self.species, state, strict=True))
        return InputError(
            f"The flow cannot be followed past {place}: it grows without bound, or its rates are "
            "not finite there. Check the equations, the parameters and the start."
        )


def _numbers(values: ArrayLike) -> Floats:
    """A fresh array, or one with no usable shape if `values` are not all finite numbers."""
    try:
        numbers = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        return np.empty((0, 0))
    return numbers if np.isfinite(numbers).all() else np.empty((0, 0))
