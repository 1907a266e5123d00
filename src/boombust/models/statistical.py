"""Models that assume little biology. Their many parameters are kept by name in `values`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from boombust.kernels import exp, growth_kernel, log
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats

CURVE_TERMS = 6


@dataclass(frozen=True)
class Statistical(Model):
    """`values` are in the order that the kernel reads them."""

    values: Mapping[str, Parameter]
    names: tuple[str, ...] = ("count",)

    def __post_init__(self) -> None:
        self._check_options()

    @property
    def stages(self) -> tuple[str, ...]:
        return self.names

    @property
    def parameters(self) -> dict[str, Parameter]:
        return dict(self.values)

    def with_parameters(self, **parameters: Any) -> Self:
        return replace(self, values={**self.values, **parameters})


@growth_kernel
def _unregulated(x: Floats, p: Floats) -> None:
    for stage in range(x.shape[0]):
        for i in range(x.shape[1]):
            x[stage, i] = p[2 * stage, i] + p[2 * stage + 1, i] * x[stage, i]


@dataclass(frozen=True)
class Unregulated(Statistical):
    """x' = level + factor x for each stage: no memory without `factor`, a walk without `level`."""

    _kernel = _unregulated


@growth_kernel
def _log_linear(x: Floats, p: Floats) -> None:
    stages = x.shape[0] // 2
    for stage in range(stages):
        row, logs = stage * (4 + stages), x[stages + stage]
        for i in range(x.shape[1]):
            now = log((x[stage, i] + p[row + 1, i]) / p[row, i])
            x[stage, i] = p[row + 2, i] + p[row + 3, i] * logs[i]
            logs[i] = now
    for stage in range(stages):
        row = stage * (4 + stages)
        for other in range(stages):
            for i in range(x.shape[1]):
                x[stage, i] += p[row + 4 + other, i] * x[stages + other, i]
        for i in range(x.shape[1]):
            x[stage, i] = p[row, i] * exp(x[stage, i]) - p[row + 1, i]


@dataclass(frozen=True)
class LogLinear(Statistical):
    """Gompertz growth: y = log((x + offset) / scale) is linear in every stage's y and its own last.

    For each stage: scale, offset, intercept, the effect of its last y, then that of each stage.
    """

    _kernel = _log_linear

    @property
    def dimension(self) -> int:
        return 2 * len(self.names)

    def _hidden(self, counts: Floats) -> Floats:
        rows = self._parameters().reshape(len(self.names), 4 + len(self.names), -1)
        return np.log((counts + rows[:, 1]) / rows[:, 0])


@growth_kernel
def _flexible_curve(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        density = x[0, i] / p[0, i]
        u = (density - 1.0) / (density + 1.0)
        growth, last, term = p[1, i] - p[2, i] * density, 1.0, u
        for k in range(CURVE_TERMS):
            growth += p[3 + k, i] * term
            last, term = term, 2.0 * u * term - last
        x[0, i] *= exp(growth)


@dataclass(frozen=True)
class FlexibleCurve(Statistical):
    """Ricker growth bent by a smooth function of no set form: a truncated Gaussian process.

    log(x'/x) = intercept - crowding d + sum of w_k T_k(u), where d = x / scale,
    u = (d - 1)/(d + 1) and T_k are Chebyshev polynomials. Since u is bounded, the curve stays
    tame beyond the data. Parameters: scale, intercept, crowding, then the weights.
    """

    _kernel = _flexible_curve


@growth_kernel
def _flexible_surface(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        now, last = x[0, i] / p[0, i], max(x[1, i], 0.0) / p[0, i]
        u, v = (now - 1.0) / (now + 1.0), (last - 1.0) / (last + 1.0)
        growth = p[1, i] - p[2, i] * now - p[3, i] * last + p[10, i] * u * v
        growth += p[4, i] * u + p[5, i] * (2.0 * u * u - 1.0) + p[6, i] * u * (4.0 * u * u - 3.0)
        growth += p[7, i] * v + p[8, i] * (2.0 * v * v - 1.0) + p[9, i] * v * (4.0 * v * v - 3.0)
        x[1, i] = x[0, i]
        x[0, i] *= exp(growth)


@dataclass(frozen=True)
class FlexibleSurface(Statistical):
    """As `FlexibleCurve`, in this size and the last: three terms in each, and their product."""

    _kernel = _flexible_surface

    @property
    def dimension(self) -> int:
        return 2


@growth_kernel
def _stage_structured(x: Floats, p: Floats) -> None:
    stages = x.shape[0] // 2
    inflow = x[2 * stages]
    for stage in range(stages):
        for i in range(x.shape[1]):
            x[stages + stage, i] = x[stage, i]
    for stage in range(stages):
        row, size = stage * (1 + 2 * stages), x[stage]
        for i in range(size.size):
            inflow[i], size[i] = 0.0, 0.0
        for other in range(stages):
            count, supply, harm = x[stages + other], p[row + 1 + other], p[row + 1 + stages + other]
            for i in range(size.size):
                inflow[i] += supply[i] * count[i]
                size[i] += harm[i] * count[i]
        for i in range(size.size):
            size[i] = p[row, i] * x[stages + stage, i] + inflow[i] * exp(min(-size[i], 30.0))


@dataclass(frozen=True)
class StageStructured(Statistical):
    """Any stages or species: x_i' = s_i x_i + (sum of a_ij x_j) exp(-sum of c_ik x_k).

    LPA and Ricker competition are special cases. For each stage: s, each a, then each c.
    The hidden values are only scratch space.
    """

    _kernel = _stage_structured

    @property
    def dimension(self) -> int:
        return 2 * len(self.names) + 1
