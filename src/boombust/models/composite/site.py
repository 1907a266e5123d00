"""One of several replicates, which differ for good, and which meet the same years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from boombust.kernels import exp, growth_kernel, lanes
from boombust.models.composite.base import Composite, call_growth, stacked
from boombust.values.arrays import Floats

YEAR = "shared year"


@growth_kernel
def _at_site(x: Floats, p: Floats) -> None:
    call_growth(int(p[0, 0]), (x[: len(x) - 1], p[3:]))
    size, effect = x[0], x[len(x) - 1]
    for i in range(size.size):
        size[i] *= exp(effect[i])


@dataclass(frozen=True)
class AtSite(Composite):
    """x' = e^q f(x), for a model f of one stage. The hidden q never changes.

    `values` are the spread of q among replicates, and the q to start with.
    """

    _kernel = _at_site

    def _hidden(self, counts: Floats) -> Floats:
        return stacked(self.inner._hidden(counts), lanes([self.values["site effect"]]))


@growth_kernel
def _in_given_years(x: Floats, p: Floats) -> None:
    stages, year = int(p[1, 0]), p[len(p) - 1]
    call_growth(int(p[0, 0]), (x[: len(x) - 1], p[2 + 2 * stages : len(p) - 1]))
    for stage in range(stages):
        size, spread, crossover = x[stage], p[2 + stage], p[2 + stages + stage]
        for i in range(size.size):
            share = (0.0 if size[i] < 0.0 else size[i]) / crossover[i]
            shift = 0.5 * spread[i] * year[i] * math.sqrt(share / (share + 1.0))
            root = max((math.sqrt(share) + math.sqrt(share + 1.0)) * exp(shift), 1.0)
            size[i] = 0.25 * crossover[i] * (root - 1.0 / root) ** 2


@dataclass(frozen=True)
class InGivenYears(Composite):
    """The shared part of the weather, read from the covariate YEAR in place of being drawn.

    `values` are its spread for each stage, then each stage's crossover, as in `process_noise`.
    """

    _kernel = _in_given_years

    def _inputs(self) -> tuple[str, ...]:
        return (*self.inner._inputs(), YEAR)

    def _structure_rows(self) -> Sequence[float]:
        return (len(self.stages),)
