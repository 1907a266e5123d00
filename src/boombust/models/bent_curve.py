"""A growth curve that may be wrong in ways that its own parameters cannot express."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from boombust.kernels import exp, growth_kernel, lanes
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats

_SPANS = 64
_ROOTS = np.linspace(0, 1, _SPANS + 1).clip(0.002)  # growth is not defined at zero


@growth_kernel
def _interpolate(x: Floats, p: Floats) -> None:
    size, reach, value = x[0], p[0], p[_SPANS + 2]
    # Only the second loop cannot run in vectors, so all else is kept out of it.
    for i in range(size.size):
        value[i] = _SPANS * math.sqrt((size[i] if size[i] > 0.0 else 0.0) / reach[i])
    for i in range(size.size):
        place = value[i]
        knot = np.uint32(place if place < _SPANS - 1.0 else _SPANS - 1.0)
        low, slope = p[1 + knot, i], p[2 + knot, i] - p[1 + knot, i]
        if place > _SPANS and slope > 0.0:
            place = _SPANS
        value[i] = low + slope * (place - knot)
    for i in range(size.size):
        size[i] *= exp(value[i])


@dataclass(frozen=True)
class BentCurve(Model):
    """x' = curve(x) exp(sum of bend_k cos(k pi u)), where u runs from 0 to 1 over the sizes bent.

    Those are from `start` to `reach`, and u is linear in sqrt(x).

    Log growth is tabulated up to `reach`, so one kernel serves any `curve` of one count. Beyond,
    it goes on falling as it did there, or stays level.
    """

    curve: Model
    bends: tuple[Parameter, ...]
    reach: float
    start: float = 0.0

    _kernel = _interpolate

    def __post_init__(self) -> None:
        self._check_options()

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.curve.parameters | {f"bend {k}": b for k, b in enumerate(self.bends, 1)}

    def with_parameters(self, **parameters: Any) -> Self:
        bends = tuple(parameters.pop(f"bend {k}", b) for k, b in enumerate(self.bends, 1))
        return replace(self, curve=self.curve.with_parameters(**parameters), bends=bends)

    def _parameters(self) -> Floats:
        rows = lanes(self.parameters.values())
        fresh = np.ones(rows.shape[1], dtype=bool)
        fresh[1:] = (rows[:, 1:] != rows[:, :-1]).any(axis=0)
        if fresh.mean() > 0.5:
            return self._tabulate(rows)
        # Ensembles repeat each draw many times.
        return self._tabulate(rows[:, fresh]).take(np.cumsum(fresh) - 1, axis=1)

    def _tabulate(self, rows: Floats) -> Floats:
        """`reach`, the log growth at each knot, and a row of scratch space."""
        own, width = len(self.curve.parameters), rows.shape[1]
        sizes = self.reach * _ROOTS[:, None] ** 2
        state = np.zeros((self.curve.dimension, len(sizes), width))
        parameters = np.empty((own, len(sizes), width))
        state[0], parameters[:] = sizes, rows[:own, None]
        self.curve._growth().compiled(state.reshape(len(state), -1), parameters.reshape(own, -1))
        table = np.zeros((len(sizes) + 2, width))
        table[0], growth = self.reach, np.divide(state[0], sizes, out=table[1:-1])
        np.log(growth.clip(1e-30, 1e30, out=growth), out=growth)
        growth += _waves(self.start / self.reach, len(self.bends)) @ rows[own:]
        return table


@lru_cache(maxsize=16)
def _waves(start: float, bends: int) -> Floats:
    """[knot, bend], where `start` is a share of the reach."""
    u = ((_ROOTS - math.sqrt(start)) / (1 - math.sqrt(start))).clip(0)
    return np.cos(np.pi * np.outer(u, np.arange(1, bends + 1)))
