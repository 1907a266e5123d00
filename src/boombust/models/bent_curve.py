"""A growth curve that may be wrong in ways that its own parameters cannot express."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from boombust.arrays import Floats
from boombust.kernels import exp, growth_kernel, lanes
from boombust.models.base import Model, Parameter

_SPANS = 64
_ROOTS = np.linspace(0, 1, _SPANS + 1).clip(0.002)  # growth is not defined at zero


@growth_kernel
def _interpolate(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        place = _SPANS * math.sqrt(x[0, i] / p[0, i]) if x[0, i] > 0.0 else 0.0
        knot = int(min(place, _SPANS - 1.0))
        low, slope = p[1 + knot, i], p[2 + knot, i] - p[1 + knot, i]
        beyond = max(place - _SPANS, 0.0)
        x[0, i] *= exp(low + slope * (place - beyond - knot) + min(slope, 0.0) * beyond)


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
        fresh = np.diff(rows, prepend=np.nan).any(axis=0)  # ensembles repeat each draw many times
        return self._tabulate(rows[:, fresh]).take(np.cumsum(fresh) - 1, axis=1)

    def _tabulate(self, rows: Floats) -> Floats:
        own, width = len(self.curve.parameters), rows.shape[1]
        sizes = self.reach * _ROOTS[:, None] ** 2
        state = np.zeros((self.curve.dimension, len(sizes) * width))
        state[0] = sizes.repeat(width)
        self.curve._growth().compiled(state, np.tile(rows[:own], len(sizes)).copy())
        growth = np.log((state[0].reshape(-1, width) / sizes).clip(1e-30, 1e30))
        first = math.sqrt(self.start / self.reach)
        u = ((_ROOTS - first) / (1 - first)).clip(0)
        waves = np.cos(np.pi * np.outer(u, np.arange(1, len(self.bends) + 1)))
        return np.vstack([np.full(width, self.reach), growth + waves @ rows[own:]])
