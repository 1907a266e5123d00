"""Growth that depends on outside conditions: covariates, seasons, or the place."""

from collections.abc import Sequence
from dataclasses import dataclass

from boombust.arrays import Floats
from boombust.kernels import exp, growth_kernel
from boombust.models.composite.base import Composite, call_growth


@growth_kernel
def _forced(x: Floats, p: Floats) -> None:
    drivers, stages, equations = int(p[1, 0]), int(p[2, 0]), int(p[3, 0])
    inputs, effects, factor = p[len(p) - drivers :], p[4:], x[len(x) - 1]
    # The first set of effects is on capacity, which is undone again after growth.
    for part in range(1 + equations):
        for i in range(factor.size):
            factor[i] = 0.0
        for driver in range(drivers):
            on_capacity, own, value = (
                effects[driver],
                effects[part * drivers + driver],
                inputs[driver],
            )
            for i in range(factor.size):
                factor[i] += (on_capacity[i] + own[i] if part else -own[i]) * value[i]
        for i in range(factor.size):
            factor[i] = exp(factor[i])
        each = part > 0 and equations > 1
        for stage in range(part - 1 if each else 0, part if each else stages):
            size = x[stage]
            for i in range(size.size):
                size[i] *= factor[i]
        if part == 0:
            inner = p[4 + (1 + equations) * drivers : len(p) - drivers]
            call_growth(int(p[0, 0]), (x[: len(x) - 1], inner))


@dataclass(frozen=True)
class Forced(Composite):
    """x' = g k f(x / k), where log k and log g are each linear in the `drivers`.

    These are Royama's (1992) lateral and vertical effects. One on the capacity k matters more
    when the population is crowded. `values` are each driver's effect on capacity, then on growth:
    once for all stages, or for each stage in turn. A driver that is not given is zero, its mean.
    """

    drivers: tuple[str, ...] = ()

    _kernel = _forced
    _inputs_default = 0.0

    def _inputs(self) -> tuple[str, ...]:
        return self.drivers

    def _structure_rows(self) -> Sequence[float]:
        return len(self.drivers), len(self.stages), len(self.values) // len(self.drivers) - 1
