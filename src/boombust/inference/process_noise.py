"""The noise of a fitted model: weather that may linger, cycle or be shared, and rare shocks.

On the scale z = 2 asinh(sqrt(x / crossover)), which is log x in a large population and sqrt(x)
in a small one, each column's grown size gets

    w + shock,   w = persistence w_1 + second_lag w_2 + sd (sqrt(1 - shared) e + sqrt(shared) E)

where w_1 and w_2 are the last two values of w, e is the column's own standard normal, and E is
one for all columns. With the chance `shock_chance`, shock is normal with the variance

    (3 sd)^2 + shock_size^2 x / (x + crossover)

so that it takes a share of a population of any size. Otherwise it is zero.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from boombust.arrays import Floats
from boombust.inference.priors import Positive, Prior, Share
from boombust.kernels import exp, noise_kernel
from boombust.noise import Level, Mixed

# The order of the rows, for the kernel and for the filter.
LEVELS = (
    *("sd", "crossover", "persistence", "arrivals"),
    *("second_lag", "shared", "shock_size", "shock_chance"),
)
LEAST_SHOCK = 3.0  # times the usual noise
WEATHERS: dict[str, dict[str, Prior]] = {
    "fresh": {},
    "lingering": {"persistence": Share(0.055, 0.895, most=0.95)},
    "drifting": {"persistence": Share(0.93, 0.993, most=0.997)},
    "cycling": {"period": Positive(3, 25, least=2), "damping": Share(0.45, 0.96, most=0.995)},
}


def weather_order(weather: str) -> int:
    """How many earlier values of the weather matter."""
    return len(WEATHERS[weather])


def autoregression(values: Mapping[str, Floats]) -> tuple[Floats | float, Floats | float]:
    """`persistence` and `second_lag`, from the parameters of any of the WEATHERS."""
    if "period" in values:
        damping = values["damping"]
        return 2 * damping * np.cos(2 * np.pi / values["period"]), -(damping**2)
    return values.get("persistence", 0.0), 0.0


@noise_kernel
def _perturb(x: Floats, p: Floats, draws: Floats, memory: Floats) -> None:
    stages = x.shape[0]
    common = draws[3 * stages]
    for stage in range(stages):
        size, weather, earlier = x[stage], memory[stage], memory[stages + stage]
        own, trigger, shock = draws[stage], draws[stages + stage], draws[2 * stages + stage]
        sd, crossover = p[stage], p[stages + stage]
        persistence, arrivals = p[2 * stages + stage], p[3 * stages + stage]
        second_lag, shared = p[4 * stages + stage], p[5 * stages + stage]
        shock_size, threshold = p[6 * stages + stage], p[7 * stages + stage]
        restarts = p[8 * stages]
        for i in range(size.size):
            fresh = math.sqrt(1.0 - shared[i]) * own[i] + math.sqrt(shared[i]) * common[i]
            now = persistence[i] * weather[i] + second_lag[i] * earlier[i] + sd[i] * fresh
            earlier[i], weather[i] = weather[i], now
        for i in range(size.size):
            scale = max(crossover[i], 1e-150)
            share = ((0.0 if size[i] < 0.0 else size[i]) + arrivals[i]) / scale
            variance = (LEAST_SHOCK * sd[i]) ** 2 + shock_size[i] ** 2 * share / (share + 1.0)
            z = weather[i] + (math.sqrt(variance) * shock[i] if trigger[i] > threshold[i] else 0.0)
            root = (math.sqrt(share) + math.sqrt(share + 1.0)) * exp(0.5 * z)
            empty = (root < 1.0) | (share + restarts[i] == 0.0)
            size[i] = 0.0 if empty else 0.25 * scale * (root - 1.0 / root) ** 2


@dataclass(frozen=True)
class ProcessNoise(Mixed):
    """See the module. `restarts`: whether noise can bring an empty population back."""

    second_lag: Level = 0.0
    shared: Level = 0.0
    shock_size: Level = 0.0
    shock_chance: Level = 0.0
    restarts: bool = True

    _kernel = _perturb
    _levels = LEVELS  # type: ignore[assignment]

    def __post_init__(self) -> None:
        """The priors keep every level in range, and a cycle's are not all shares."""

    def _parameters(self, stages: int) -> Floats:
        rows = super()._parameters(stages)
        rows[-stages:] = -ndtri(rows[-stages:])  # the normal draw above which a shock comes
        return np.vstack([rows, np.full(rows.shape[1], float(self.restarts))])

    def _draw_rows(self, stages: int) -> int:
        return 3 * stages + 1

    def _memory_rows(self, stages: int) -> int:
        return 2 * stages
