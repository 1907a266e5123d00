"""Priors, each given by the range that holds 90% of it.

A prior turns a standard normal z into its parameter, so the sampler needs to know only z.
With m and s the mean and spread that put the ends at z = -1.645 and z = 1.645:

    Normal      m + s z
    Positive    exp(m + s z)
    Share       expit(m + s z)
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import logit, ndtr

from boombust.values.arrays import Floats

_Z90 = 1.6448536


@dataclass(frozen=True)
class Prior:
    """The 5% and 95% points of a parameter."""

    low: float
    high: float

    # The values of z that a search for the peak must start from, where chance would not do.
    starts: ClassVar[tuple[float, ...]] = ()

    def __call__(self, z: Floats) -> Floats:
        mean, spread = self._line
        return self._unlink(mean + spread * z)

    @cached_property
    def _line(self) -> tuple[Any, Any]:
        low, high = self._link(self.low), self._link(self.high)
        return (low + high) / 2, (high - low) / (2 * _Z90)

    def _link(self, value: Any) -> Any:
        return value

    def _unlink(self, values: Floats) -> Floats:
        return values


class Normal(Prior):
    """For a parameter of either sign."""


@dataclass(frozen=True)
class Positive(Prior):
    """Lognormal between `least` and `most`, which keep a model from overflowing."""

    least: float = 0.0
    most: float = math.inf

    def _link(self, value: Any) -> Any:
        return np.log(value - self.least)

    def _unlink(self, values: Floats) -> Floats:
        return np.minimum(self.least + np.exp(values), self.most)


class Spread(Positive):
    """The spread of other parameters, which it multiplies."""

    starts = -1.8, -0.6, 0.6, 1.8


@dataclass(frozen=True)
class Share(Prior):
    """Logit-normal, between zero and `most`."""

    most: float = 1.0

    def _link(self, value: Any) -> Any:
        return logit(value / self.most)

    def _unlink(self, values: Floats) -> Floats:
        return self.most / (1 + np.exp(-values))


class Even(Prior):
    """Uniform, from zero to a little above `high`."""

    def __call__(self, z: Floats) -> Floats:
        return np.asarray(self.high / 0.95 * ndtr(z))


class Sparse(Prior):
    """Mostly near zero, but now and then large and of either sign: the sinh of a normal."""

    def _link(self, value: Any) -> Any:
        return np.arcsinh(value / 0.2)

    def _unlink(self, values: Floats) -> Floats:
        return 0.2 * np.sinh(values)


class OftenAbsent(Prior):
    """Lognormal above its median, and falling to nothing much faster below: a link or none."""

    def __call__(self, z: Floats) -> Floats:
        slope = 2.0
        steepness = (np.log(self.high / self.low) - 2 * slope * _Z90) / _Z90**2
        return self.high * np.exp(slope * (z - _Z90) - steepness * np.minimum(z, 0) ** 2)


@dataclass(frozen=True)
class UsuallyWhole(Prior):
    """A share that is exactly `high` with this `chance`, and otherwise evenly spread below it."""

    chance: float = 0.7

    starts = 0.0, 0.0, -1.2, -1.2  # on the flat part, and on the slope

    def __call__(self, z: Floats) -> Floats:
        slope = (self.high - self.low) / (0.95 - self.chance)
        return np.asarray(np.minimum(self.low + slope * (ndtr(z) - 0.05), self.high))


@dataclass(frozen=True)
class Sometimes(Prior):
    """Zero, but with this `chance` log-uniform from `low`, too small to matter, to `high`."""

    chance: float = 0.4

    starts = 0.0, 0.0, 1.5, 1.5  # on the flat part, and on the slope

    def __call__(self, z: Floats) -> Floats:
        share = 1 - ndtr(-z) / self.chance
        return np.where(share > 0, self.low * (self.high / self.low) ** share, 0.0)


class Joint:
    """Independent priors. Those of a kind are worked out in one go, as a prior with rows."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self._names, each = list(priors), list(priors.values())
        self._kinds = []
        for kind in dict.fromkeys(map(type, each)):
            rows = np.flatnonzero([type(prior) is kind for prior in each])
            columns = [[[getattr(each[row], field.name)] for row in rows] for field in fields(kind)]
            self._kinds.append((rows, kind(*np.array(columns, dtype=float))))

    def __call__(self, z: Floats) -> dict[str, Floats]:
        """From standard normals [parameter, lane]."""
        values = np.empty(z.shape)
        for rows, prior in self._kinds:
            values[rows] = prior(z[rows])
        return dict(zip(self._names, values, strict=True))
