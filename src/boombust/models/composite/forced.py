"""Growth that depends on outside conditions: covariates, seasons, or the place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from boombust.kernels import exp, growth_kernel, log
from boombust.models.composite.base import Composite, call_growth, stacked
from boombust.values.arrays import Floats

_ROUNDING = 0.25  # of the corner in a bend, as a variance


@growth_kernel
def _forced(x: Floats, p: Floats) -> None:
    drivers, stages, equations = int(p[1, 0]), int(p[2, 0]), int(p[3, 0])
    inputs, effects, factor = p[len(p) - drivers :], p[4:], x[len(x) - 1]
    bends = effects[(1 + equations) * drivers :]
    # The first set of effects is on capacity, which is undone again after growth.
    for part in range(1 + equations):
        for i in range(factor.size):
            factor[i] = 0.0
        for driver in range(drivers):
            on_capacity, own = effects[driver], effects[part * drivers + driver]
            value, bend = inputs[driver], bends[driver]
            for i in range(factor.size):
                bent = value[i] + bend[i] * (math.sqrt(_ROUNDING + value[i] * value[i]) - 1.0)
                factor[i] += (on_capacity[i] + own[i] if part else -own[i]) * bent
        for i in range(factor.size):
            factor[i] = exp(factor[i])
        each = part > 0 and equations > 1
        for stage in range(part - 1 if each else 0, part if each else stages):
            size = x[stage]
            for i in range(size.size):
                size[i] *= factor[i]
        if part == 0:
            call_growth(int(p[0, 0]), (x[: len(x) - 1], bends[drivers : len(bends) - drivers]))


@dataclass(frozen=True)
class Forced(Composite):
    """x' = g k f(x / k), where log k and log g are each linear in the bent `drivers`.

    These are Royama's (1992) lateral and vertical effects. One on the capacity k matters more
    when the population is crowded. A driver u is bent to u + bend (sqrt(1/4 + u^2) - 1), so with
    a bend of 1 only its high values matter, and with -1 only its low ones.

    `values` are each driver's effect on capacity; then on growth, once for all stages or for each
    in turn; then its bend. A driver that is not given is zero, its mean.
    """

    drivers: tuple[str, ...] = ()

    _kernel = _forced
    _inputs_default = 0.0

    def _inputs(self) -> tuple[str, ...]:
        return self.drivers

    def _structure_rows(self) -> Sequence[float]:
        return len(self.drivers), len(self.stages), len(self.values) // len(self.drivers) - 2


@growth_kernel
def _killing_crowds(x: Floats, p: Floats) -> None:
    drivers, stages = int(p[1, 0]), int(p[2, 0])
    inputs, own = p[len(p) - drivers :], len(x) - stages - 1
    hazard, steepness, lowering = x[len(x) - 1], p[3 + drivers], p[4 + drivers]
    for i in range(hazard.size):
        hazard[i] = 0.0
    for driver in range(drivers):
        deaths, value = p[3 + driver], inputs[driver]
        for i in range(hazard.size):
            corner = math.sqrt(_ROUNDING + value[i] * value[i])
            hazard[i] += 0.5 * (abs(deaths[i]) * corner + deaths[i] * value[i])
    for stage in range(stages):
        size, crowd, surviving = x[stage], p[5 + drivers + stage], x[own + stage]
        for i in range(size.size):
            excess = log(max(size[i], 1e-300) / crowd[i]) + lowering[i] * hazard[i]
            spared = exp(min(-steepness[i] * excess, 40.0))
            surviving[i] = exp(-hazard[i] / (1.0 + spared))
    call_growth(int(p[0, 0]), (x[:own], p[5 + drivers + stages :]))
    for stage in range(stages):
        for i in range(hazard.size):
            x[stage, i] *= x[own + stage, i]


@dataclass(frozen=True)
class KillingCrowds(Composite):
    """A `Forced` model, in which a driver's bad years also kill, but only in a crowd.

        x' = f(x) exp(-h / (1 + (crowd e^(-lowering h) / x)^steepness))
        h = sum of (|d| sqrt(1/4 + u^2) + d u) / 2

    `values` are each driver's d, which is positive if high values kill; the steepness; the
    lowering, by which a worse year reaches smaller crowds; and each column's crowd.
    """

    _kernel = _killing_crowds
    _inputs_default = 0.0

    @property
    def dimension(self) -> int:
        return self.inner.dimension + len(self.stages) + 1

    def _inputs(self) -> tuple[str, ...]:
        return self.inner._inputs()

    def _structure_rows(self) -> Sequence[float]:
        return len(self._inputs()), len(self.stages)

    def _hidden(self, counts: Floats) -> Floats:
        return stacked(self.inner._hidden(counts), np.zeros((len(self.stages) + 1, 1)))
