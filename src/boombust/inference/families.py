"""The model families that `fit` weighs, each with its prior.

A family turns standard normal draws [direction, draw] into a model. Priors are wide, and depend
on the census only through its mean.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from boombust.arrays import Floats
from boombust.inference.likelihood import HIDDEN_STATE, NOTHING, WEATHER
from boombust.inference.observations import Observations
from boombust.models import Hassell, LaggedRicker, Logistic, Model, Ricker
from boombust.models.base import Parameter
from boombust.models.bent_curve import BentCurve
from boombust.models.curves import AlleeRicker, MaynardSmith, ThetaRicker
from boombust.models.hidden_enemy import HiddenEnemy
from boombust.models.hidden_food import HiddenFood
from boombust.models.hidden_young import HiddenYoung
from boombust.models.recruitment import Recruitment
from boombust.models.statistical import (
    CURVE_TERMS,
    SURFACE_TERMS,
    FlexibleCurve,
    FlexibleSurface,
    LogLinear,
    Unregulated,
)

NO_MEMORY, ONLY_WEATHER, NO_REGULATION = "no memory", "lingering weather only", "no regulation"
NULLS = (NO_MEMORY, ONLY_WEATHER, NO_REGULATION)
_BENDS = 8


@dataclass(frozen=True)
class Family:
    name: str
    build: Callable[[Floats, Observations], Model]
    directions: tuple[int, ...]  # how many belong to each stage's equation, in order
    prior: float  # its weight before the data, relative to the others
    follows: int = NOTHING
    lag: int = 0  # how many steps back it looks

    def with_weather(self) -> "Family":
        name = f"{self.name} with lingering weather"
        return replace(self, name=name, prior=self.prior / 2, follows=WEATHER)

    def with_bends(self) -> "Family":
        """Without this, a curve's misfit passes for noise, and a rule is tuned to the misfit."""
        directions = (self.directions[0] + 1 + _BENDS,)
        # Its prior is high because no simple curve is exactly true.
        return Family(f"{self.name} with bends", partial(_bent, self), directions, 5.0)


def share(draws: Floats) -> Floats:
    """Nearly uniform between zero and one."""
    return 1 / (1 + np.exp(-1.7 * draws))


def _rate(draws: Floats) -> Floats:
    """Log growth of a small population: mostly 0.3 to 6."""
    return np.minimum(1.4 * np.exp(0.85 * draws), 30.0)


def _capacity(draws: Floats, observed: Observations) -> Floats:
    return observed.typical[0] * np.exp(0.6 * draws)


def _ricker(z: Floats, observed: Observations) -> Model:
    return Ricker(_rate(z[0]), _capacity(z[1], observed))


def _theta_ricker(z: Floats, observed: Observations) -> Model:
    return ThetaRicker(_rate(z[0]), _capacity(z[1], observed), np.exp(0.7 * z[2]))


def _hassell(z: Floats, observed: Observations) -> Model:
    rate, b = _rate(z[0] + 0.4), 0.5 + 4 * np.exp(z[2])
    return Hassell(np.exp(rate), np.expm1(rate / b) / _capacity(z[1], observed), b)


def _maynard_smith(z: Floats, observed: Observations) -> Model:
    return MaynardSmith(np.exp(_rate(z[0])), _capacity(z[1], observed), 3 * np.exp(0.7 * z[2]))


def _logistic(z: Floats, observed: Observations) -> Model:
    r = 1.01 + 3.2 * share(z[0])
    return Logistic(r, _capacity(z[1], observed) * r / (r - 1))


def _allee_ricker(z: Floats, observed: Observations) -> Model:
    capacity = _capacity(z[1], observed)
    return AlleeRicker(_rate(z[0]), capacity, 0.1 * capacity * np.exp(1.4 * z[2]))


def _recruitment(z: Floats, observed: Observations, lag: int = 0) -> Model:
    rate, survival = _rate(z[0]), 0.999 * share(z[2] + (0.5 if lag > 1 else -0.6))
    if lag > 1:
        # A delay drives cycles only if crowded parents leave fewer recruits. Without this, a lag
        # of one whole period would fit any cycle, as its echo.
        rate += 1.5
    crowding = rate / _capacity(z[1], observed)
    return Recruitment(survival, (1 - survival) * np.exp(rate), crowding, lag)


def _lagged_ricker(z: Floats, observed: Observations, lag: int = 1) -> Model:
    return LaggedRicker(_rate(z[0] - 0.3), _capacity(z[1], observed), share(z[2]), lag)


def _hidden_enemy(z: Floats, observed: Observations) -> Model:
    rate, capacity, response = (
        _rate(z[0] - 0.3),
        _capacity(z[1], observed),
        np.exp(0.7 * z[4] - 0.3),
    )
    shape = 0.02 + 0.98 * share(z[5] - 0.3)
    return HiddenEnemy(rate, capacity, share(z[2] + 0.4), share(z[3]), response, shape)


def _hidden_food(z: Floats, observed: Observations) -> Model:
    survival, left = 0.95 * share(1.5 * z[1] - 1.2), 0.01 + 0.98 * share(z[3])
    satiation, log_refuge = 0.98 * share(1.3 * z[4] - 1), -4 * np.exp(0.6 * z[5])
    capacity, regrowth = _capacity(z[0], observed), _rate(z[2] - 0.3)
    return HiddenFood(capacity, survival, regrowth, left, satiation, log_refuge)


def _hidden_young(z: Floats, observed: Observations) -> Model:
    rate, survival, by_young = _rate(z[0] + 0.4), 0.95 * share(z[2] - 0.6), share(z[3])
    # These put the equilibrium at the capacity.
    return HiddenYoung(
        scale=_capacity(z[1], observed),
        survival=survival,
        fecundity=(1 - survival) * np.exp(rate),
        adult_crowding=rate * (1 - by_young),
        young_crowding=rate * by_young / (1 - survival),
    )


def _bent(family: Family, z: Floats, observed: Observations) -> Model:
    own = family.directions[0]
    bends = 0.25 * np.exp(0.8 * z[own]) * z[own + 1 :] / np.arange(1, _BENDS + 1)[:, None]
    reach = 1.2 * float(max(observed.counts.max(), observed.after.max()))
    return BentCurve(family.build(z[:own], observed), tuple(bends), reach)


def _weights(z: Floats, orders: list[int]) -> dict[str, Floats]:
    """Wigglier terms are held closer to zero."""
    return {f"w{k + 1}": z[k] / order**1.5 for k, order in enumerate(orders)}


def _flexible_curve(z: Floats, observed: Observations) -> Model:
    crowding = _rate(1.3 * z[0] - 0.6)
    base = {"scale": observed.typical[0], "intercept": crowding + 0.7 * z[1], "crowding": crowding}
    return FlexibleCurve(base | _weights(z[2:], list(range(1, CURVE_TERMS + 1))))


def _flexible_surface(z: Floats, observed: Observations) -> Model:
    now, last = _rate(1.5 * z[:2] - 1.8)
    base = {"scale": observed.typical[0], "intercept": now + last + 0.7 * z[2]}
    base |= {"crowding": now, "delayed_crowding": last}
    return FlexibleSurface(base | _weights(z[3:], [1, 2, 3, 1, 2, 3, 2]))


def log_linear(z: Floats, observed: Observations, lagged: bool = False) -> Model:
    values: dict[str, Parameter] = {}
    names = observed.names
    for stage, own in enumerate(z.reshape(len(names), -1, z.shape[1])):
        offset = observed.detection_limit[stage] * (1 if observed.has_zeros[stage] else 0.01)
        parts = {"scale": observed.typical[stage], "offset": offset, "intercept": own[0]}
        parts["last"] = 0.5 * own[-1] - 0.2 if lagged else 0.0
        for other, name in enumerate(names):
            parts[f"effect of {name}"] = 0.7 * own[1 + other] + 0.3 * (other == stage)
        values |= {f"{names[stage]}: {part}": value for part, value in parts.items()}
    return LogLinear(values, names)


def _unregulated(z: Floats, observed: Observations, walks: bool = False) -> Model:
    values = {}
    for stage, name in enumerate(observed.names):
        values[f"{name}: level"] = (
            0.0 if walks else observed.typical[stage] * np.exp(z[stage] - 0.3)
        )
        values[f"{name}: factor"] = np.exp(0.1 * z[stage]) if walks else 0.0
    return Unregulated(values, observed.names)


def null_families(stages: int) -> list[Family]:
    """Explanations under which no rule can help. They start with a quarter of the weight."""
    each = (1,) * stages
    return [
        Family(NO_MEMORY, _unregulated, each, 1.5),
        Family(ONLY_WEATHER, _unregulated, each, 1.5, WEATHER),
        Family(NO_REGULATION, partial(_unregulated, walks=True), each, 1.0),
    ]


def curve_families() -> list[Family]:
    """The next size depends on this one alone."""
    return [
        Family("Ricker", _ricker, (2,), 1.0),
        Family("theta-Ricker", _theta_ricker, (3,), 0.7),
        Family("Hassell", _hassell, (3,), 1.0),
        Family("Maynard Smith-Slatkin", _maynard_smith, (3,), 1.0),
        Family("logistic", _logistic, (2,), 0.3),
        Family("Ricker with survivors", _recruitment, (3,), 1.0),
        Family("Ricker with an Allee effect", _allee_ricker, (3,), 0.7),
        Family("Gompertz", log_linear, (2,), 0.5),
        Family("flexible curve", _flexible_curve, (2 + CURVE_TERMS,), 1.5),
    ]


def lagged_families() -> list[Family]:
    """It also depends on the size before, or on something that nobody counts."""
    lagged = partial(Family, follows=HIDDEN_STATE, lag=1)
    return [
        lagged("lagged Ricker", _lagged_ricker, (3,), 1.0),
        lagged("lagged Gompertz", partial(log_linear, lagged=True), (3,), 0.7),
        lagged("delayed recruitment", partial(_recruitment, lag=1), (3,), 0.4),
        lagged("hidden enemy", _hidden_enemy, (6,), 1.0),
        lagged("hidden food", _hidden_food, (6,), 0.7),
        lagged("hidden young", _hidden_young, (4,), 0.7),
        lagged("flexible surface", _flexible_surface, (3 + SURFACE_TERMS,), 1.0),
    ]


def delayed_ricker(lag: int) -> Family:
    return Family(f"Ricker with lag {lag}", partial(_lagged_ricker, lag=lag), (3,), 0.2, lag=lag)


def delayed_recruitment(lag: int) -> Family:
    return Family(f"recruitment with lag {lag}", partial(_recruitment, lag=lag), (3,), 0.2, lag=lag)
