"""Simulated populations with known dynamics, of which the adviser sees only a census.

They are plain NumPy and share no code with the library. Most are inside its model families, or
nearly so: `family` says which, and is empty for a world that none of them holds.
Each `grow` takes a state [value, run]: the counted columns, the covariates, then hidden values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class World:
    name: str
    grow: Callable[[np.ndarray, np.random.Generator], list[np.ndarray]]
    start: tuple[float, ...]
    counts: int
    goal: dict[str, Any]
    columns: tuple[str, ...] = ("count",)
    count_error: float = 0.0
    controllable: bool = True
    family: str = ""
    covariates: tuple[str, ...] = ()
    patches: bool = False  # the columns are linked patches
    seasons: int | None = None  # the state then ends in the step's number


def _luck(rng: np.random.Generator, sd: float, like: np.ndarray) -> np.ndarray:
    return rng.lognormal(0, sd, like.shape)


def _bell(x, rng):
    return [7 * x[0] * np.exp(-((x[0] / 500) ** 1.7)) * _luck(rng, 0.12, x[0])]


def _corner(x, rng):
    return [np.minimum(3.5 * x[0], 1400 * (400 / (x[0] + 1)) ** 2.2) * _luck(rng, 0.1, x[0])]


def _refuge(x, rng):
    breeding = 4.5 * x[0] / (1 + 3 * np.exp(np.minimum(0.05 * (x[0] - 100), 50)))
    return [breeding * _luck(rng, 0.06, x[0]) + 0.05 * x[0] + 0.1]


def _mate_finding(x, rng):
    mated = -np.expm1(-x[0] / 12)
    return [14 * x[0] * mated * np.exp(-x[0] / 120) * _luck(rng, 0.12, x[0]) + 2]


def _parasitoid(x, rng):
    hosts, wasps = x
    escaping = np.exp(-0.01 * wasps)
    growth = np.exp(1.1 * (1 - hosts / 400)) * _luck(rng, 0.1, hosts)
    return [hosts * growth * escaping, hosts * (1 - escaping) * _luck(rng, 0.1, hosts) + 0.5]


def _grazer(x, rng):
    grazers, plants = x[0] / 1000, x[1]
    growth = np.exp(2.2 * (plants / (0.5 + plants) - 0.45)) * _luck(rng, 0.05, plants)
    regrowth = np.exp(0.7 * (1 - plants / 3) - 9 * grazers / (0.6 + plants))
    return [x[0] * growth + 0.5, (plants * regrowth).clip(0.05)]


def _red_weather(x, rng):
    weather = 0.65 * x[1] + rng.normal(0, 0.14, x[1].shape)
    return [x[0] * np.exp(2.6 * (1 - x[0] / 250) + weather), weather]


def _few_animals(x, rng):
    mean = x[0] * np.exp(3.1 * (1 - x[0] / 25)) * _luck(rng, 0.1, x[0])
    return [rng.poisson(mean + 0.6).astype(float)]


def _miscounted(x, rng):
    return [x[0] * np.exp(2.8 * (1 - x[0] / 1000)) * _luck(rng, 0.08, x[0])]


def _two_stages(x, rng):
    young, adults = x
    births = 45 * adults * np.exp(-adults / 60 - young / 900) * _luck(rng, 0.15, young)
    return [births, (0.25 * young + 0.2 * adults) * _luck(rng, 0.08, young)]


def _hidden_young(x, rng):
    young, adults = _two_stages(x[::-1], rng)
    return [adults, young]


def _rainfall(x, rng):
    return [rng.gamma(3, 90, x[0].shape)]


def _wet_and_dry_spells(x, rng):
    weather = 0.7 * x[1] + rng.normal(0, 0.4, x[1].shape)
    return [300 * np.exp(weather), weather]


def _climate_cycle(x, rng):
    climate = 1.2 * x[1] - 0.75 * x[2] + rng.normal(0, 0.2, x[1].shape)
    return [100 * np.exp(climate), climate, x[1]]


def _prey_cycle(x, rng):
    """Owls that gather wherever voles peak. The voles cycle with an enemy of their own."""
    voles, enemies = _parasitoid(x[1:], rng)
    return [voles * _luck(rng, 0.1, voles), voles, enemies]


def _own_cycle(x, rng):
    """Left alone, it gives the very counts of `_climate_cycle`."""
    now, last = np.log(x.clip(1) / 100)
    return [100 * np.exp(1.2 * now - 0.75 * last + rng.normal(0, 0.2, now.shape)), x[0]]


def _slow_recovery(x, rng):
    """Likewise for `_wet_and_dry_spells`."""
    return [300 * (x[0].clip(1) / 300) ** 0.7 * _luck(rng, 0.4, x[0])]


def _rain_fed(x, rng):
    locusts, rain = x
    hatching = 2.2 * locusts * (rain / 40) ** 1.1 / (1 + locusts / 500)
    return [hatching * _luck(rng, 0.12, rain) + 5, rng.gamma(4, 10, rain.shape)]


def _rain_capacity(x, rng):
    """The coming rain, in millimetres, sets how many kangaroos the range will carry."""
    kangaroos, rain = x
    capacity = 900 * (rain / 250) ** 0.8
    grown = kangaroos * np.exp(0.9 * (1 - kangaroos / capacity)) * _luck(rng, 0.08, rain)
    return [grown + 1, 250 * _luck(rng, 0.7, rain)]


def _crowded_snow(x, rng):
    """Deep snow kills only the deer beyond what the winter range can shelter."""
    deer, snow = x[0], rng.gamma(3, 20, x[1].shape)
    dying = 0.75 * -np.expm1(-(deer / 700 - 1).clip(0) * (snow / 50) ** 2)
    return [1.28 * deer * (1 - dying) * _luck(rng, 0.05, deer), snow]


def _spring_flush(x, rng):
    aphids, month = x
    births = np.where((month % 12 >= 3) & (month % 12 <= 6), 2.8, 0.0)
    grown = aphids * (0.62 + births / (1 + aphids / 900)) * _luck(rng, 0.15, aphids)
    return [grown + 2, month + 1]


def ring(patches: int) -> World:
    """Ponds in a ring, each of which trades with its two neighbours."""
    sizes = np.linspace(260, 140, patches)[:, None]

    def grow(x, rng):
        grown = 30 * x / (1 + x / (1.6 * sizes)) ** 8 * _luck(rng, 0.1, x) * _luck(rng, 0.08, x[0])
        return list(0.7 * grown + 0.15 * (np.roll(grown, 1, 0) + np.roll(grown, -1, 0)))

    names = tuple(f"pond {n}" for n in range(1, patches + 1))
    goal = {"crash_below": "p10", "watch": "total"}
    return World(
        f"ring-of-{patches}", grow, tuple(sizes[:, 0]), 30, goal, names, 0.05, patches=True
    )


WORLDS = [
    World("bell", _bell, (400,), 40, {"crash_below": 120}, family="theta-Ricker"),
    World("corner", _corner, (300,), 40, {"outbreak_above": 1200}),
    World("refuge", _refuge, (60,), 40, {"crash_below": 25}),
    World("mate-finding", _mate_finding, (200,), 45, {"crash_below": 45}, family="nearly Allee"),
    World(
        "parasitoid", _parasitoid, (150, 60), 60, {"crash_below": 40}, family="nearly hidden enemy"
    ),
    World("red-weather", _red_weather, (200, 0), 50, {"crash_below": 25}, family="Ricker"),
    World("few-animals", _few_animals, (20,), 50, {"crash_below": 3}, family="Ricker"),
    World(
        "miscounted", _miscounted, (800,), 40, {"outbreak_above": 2000}, count_error=0.15,
        family="Ricker",
    ),
    World(
        "two-stages", _two_stages, (400, 100), 50, {"outbreak_above": 190, "watch": "adults"},
        columns=("young", "adults"), family="general stages",
    ),
    World(
        "hidden-young", _hidden_young, (100, 400), 60, {"outbreak_above": 190},
        family="hidden young",
    ),
    World("grazer", _grazer, (50, 1), 60, {"crash_below": 20}),
    World("own-cycle", _own_cycle, (100, 100), 50, {"crash_below": 60}, family="lagged Gompertz"),
    World(
        "slow-recovery", _slow_recovery, (300,), 50, {"crash_below": 160, "target_cut": 0.7},
        family="Gompertz",
    ),
    World(
        "rain-fed", _rain_fed, (500, 40), 40, {"outbreak_above": 1300, "allow": "remove"},
        count_error=0.1, family="nearly Hassell", covariates=("rain",),
    ),
    World(
        "rain-capacity", _rain_capacity, (700, 250), 40,
        {"outbreak_above": 1050, "allow": "remove", "target_cut": 0.8}, count_error=0.05,
        covariates=("rain",),
    ),
    World(
        "crowded-snow", _crowded_snow, (700, 60), 40,
        {"crash_below": 520, "allow": "remove", "target_cut": 0.8}, count_error=0.05,
        covariates=("snow",),
    ),
    World(
        "spring-flush", _spring_flush, (50, 0), 84, {"outbreak_above": "p95", "allow": "remove"},
        count_error=0.1, seasons=12,
    ),
    ring(5),
    World(
        "rainfall", _rainfall, (250,), 40, {"crash_below": 110}, controllable=False,
        family="nearly no memory",
    ),
    World(
        "wet-and-dry", _wet_and_dry_spells, (300, 0), 50, {"crash_below": 160, "target_cut": 0.7},
        controllable=False, family="lingering weather only",
    ),
    World(
        "climate-cycle", _climate_cycle, (100, 0, 0), 50, {"crash_below": 60}, controllable=False,
        family="outside cycle",
    ),
    World("prey-cycle", _prey_cycle, (150, 150, 60), 60, {"crash_below": 40}, controllable=False),
]  # fmt: skip
