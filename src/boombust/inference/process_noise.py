"""The noise of a fitted model: weather that may linger, cycle or be shared, and rare shocks.

On the scale z = 2 asinh(sqrt(x / crossover)), which is log x in a large population and sqrt(x)
in a small one, each column's grown size gets

    w + shock,   w = persistence w_1 + second_lag w_2 + sd (sqrt(1 - shared) e + sqrt(shared) E)

where w_1 and w_2 are the last two values of w, e is the column's own standard normal, and E is
one for all columns. With the chance `shock_chance`, shock is normal with the variance

    (3 sd)^2 + shock_size^2 x / (x + crossover)

so that it takes a share of a population of any size. Otherwise it is zero.

A crowd may suffer a die-off, in which z falls by `die_off`. Its chance is the normal probability
of  per_animal x - sharpness,  which is a half at the size where the population is said to tip.

A `bias` is added to z at every step. It is never fitted: advice gives it to the models on which
it tries rules.

A small population also dies out, with the chance exp(-x / die_out), as in Feller's diffusion.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from boombust.inference.priors import Positive, Prior, Share
from boombust.kernels import choose, exp, noise_kernel
from boombust.noise import Level, Mixed
from boombust.values.arrays import Floats

# The order of the rows, for the kernel and for the filter.
LEVELS = (
    *("sd", "crossover", "persistence", "arrivals"),
    *("second_lag", "shared", "shock_size", "shock_chance", "die_out"),
    *("die_off", "per_animal", "sharpness", "bias"),
)
LEAST_SHOCK = 3.0  # times the usual noise
WEATHERS: dict[str, dict[str, Prior]] = {
    "fresh": {},
    "lingering": {"persistence": Share(0.055, 0.895, most=0.95)},
    "drifting": {"persistence": Share(0.93, 0.993, most=0.997)},
    "cycling": {"period": Positive(3, 25, least=2), "damping": Share(0.45, 0.96, most=0.995)},
    "die-offs": {
        "persistence": Share(0.02, 0.8, most=0.95),
        "die_off": Positive(0.25, 1.5, most=10),
        "tipping": Positive(0.9, 2.2),  # times the mean count
        "sharpness": Positive(1.5, 8),
    },
}


def weather_order(weather: str) -> int:
    """How many earlier values of the weather matter."""
    return 2 if "period" in WEATHERS[weather] else int("persistence" in WEATHERS[weather])


def autoregression(values: Mapping[str, Floats]) -> tuple[Floats | float, Floats | float]:
    """`persistence` and `second_lag`, from the parameters of any of the WEATHERS."""
    if "period" in values:
        damping = values["damping"]
        return 2 * damping * np.cos(2 * np.pi / values["period"]), -(damping**2)
    return values.get("persistence", 0.0), 0.0


@noise_kernel
def _perturb(x: Floats, p: Floats, draws: Floats, memory: Floats) -> None:
    stages = x.shape[0]
    common, restarts, z = draws[-1], p[-2], p[-1]
    for stage in range(stages):
        size, weather, earlier = x[stage], memory[stage], memory[stages + stage]
        own, trigger, shock = draws[stage], draws[stages + stage], draws[2 * stages + stage]
        own_sd, crossover = p[stage], p[stages + stage]
        persistence, arrivals = p[2 * stages + stage], p[3 * stages + stage]
        second_lag, common_sd = p[4 * stages + stage], p[5 * stages + stage]
        shock_size, threshold = p[6 * stages + stage], p[7 * stages + stage]
        die_out, die_off = p[8 * stages + stage], p[9 * stages + stage]
        per_animal, sharpness = p[10 * stages + stage], p[11 * stages + stage]
        bias = p[12 * stages + stage]
        for i in range(size.size):
            z[i] = own_sd[i] * own[i] + common_sd[i] * common[i]
        for i in range(size.size):
            z[i] += persistence[i] * weather[i] + second_lag[i] * earlier[i]
            earlier[i], weather[i] = weather[i], z[i]
        for i in range(size.size):  # shocks take the other tail of the same draw
            z[i] += bias[i] - die_off[i] * (trigger[i] < per_animal[i] * size[i] - sharpness[i])
        shocks = 0
        for i in range(size.size):
            size[i] = ((0.0 if size[i] < 0.0 else size[i]) + arrivals[i]) / crossover[i]
            shocks += trigger[i] > threshold[i]
        # Shocks are rare, so looking for them costs less than working one out in every lane.
        for i in range(size.size):
            if not shocks:
                break
            if trigger[i] > threshold[i]:
                usual = LEAST_SHOCK**2 * (own_sd[i] ** 2 + common_sd[i] ** 2)
                z[i] += math.sqrt(usual + shock_size[i] ** 2 * size[i] / (size[i] + 1.0)) * shock[i]
                shocks -= 1
        for i in range(size.size):
            z[i] = exp(z[i])
        for i in range(size.size):
            share = size[i]
            grown = (1.0 + 2.0 * (share + math.sqrt(share * (share + 1.0)))) * z[i]
            value = 0.25 * crossover[i] * (grown - 1.0) * (1.0 - 1.0 / grown)
            # Half the sum of two squared normals is a standard exponential.
            lost = 0.5 * (trigger[i] ** 2 + shock[i] ** 2) * die_out[i] > share * crossover[i]
            size[i] = choose((grown < 1.0) | (share + restarts[i] == 0.0) | lost, 0.0, value)


@dataclass(frozen=True)
class ProcessNoise(Mixed):
    """See the module. `restarts`: whether noise can bring an empty population back."""

    second_lag: Level = 0.0
    shared: Level = 0.0
    shock_size: Level = 0.0
    shock_chance: Level = 0.0
    die_out: Level = 0.0
    die_off: Level = 0.0
    per_animal: Level = 0.0
    sharpness: Level = 0.0
    bias: Level = 0.0
    restarts: bool = True

    _kernel = _perturb
    _levels = LEVELS  # type: ignore[assignment]

    def __post_init__(self) -> None:
        """The priors keep every level in range, and a cycle's are not all shares."""

    def typical(self, grown: Floats) -> Floats:
        """The next sizes [lane, column] in usual weather, with the average loss to die-offs."""
        arrivals, die_off, per_animal, sharpness = map(
            np.transpose, (self.arrivals, self.die_off, self.per_animal, self.sharpness)
        )
        return np.asarray(
            (grown + arrivals) * np.exp(-die_off * ndtr(per_animal * grown - sharpness))
        )

    def _parameters(self, stages: int) -> Floats:
        """The LEVELS as the kernel uses them, then `restarts`, then a row of scratch space."""
        rows = super()._parameters(stages)
        sd, crossover, _, _, _, shared, _, chance, *_ = rows.reshape(len(LEVELS), stages, -1)
        shared *= stages > 1  # a lone column has no draw in common
        sd[:], shared[:] = sd * np.sqrt(1 - shared), sd * np.sqrt(shared)
        np.maximum(crossover, 1e-60, out=crossover)
        chance[:] = -ndtri(chance)  # the normal draw above which a shock comes
        return np.vstack([rows, np.full((2, rows.shape[1]), float(self.restarts))])

    def _draw_rows(self, stages: int) -> int:
        return 3 * stages + (stages > 1)

    def _memory_rows(self, stages: int) -> int:
        return 2 * stages
