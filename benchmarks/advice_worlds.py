"""Simulated populations with known dynamics, of which the adviser sees only a census.

They are plain NumPy and share no code with the library. Most are not among its model families.
Each `grow` takes sizes [value, run], of which the first `len(columns)` are counted.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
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
    options: dict[str, Any] = field(default_factory=dict)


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


WORLDS = [
    World("bell", _bell, (400,), 40, {"crash_below": 120}),
    World("corner", _corner, (300,), 40, {"outbreak_above": 1200}),
    World("refuge", _refuge, (60,), 40, {"crash_below": 25}),
    World("mate-finding", _mate_finding, (200,), 45, {"crash_below": 45}),
    World("parasitoid", _parasitoid, (150, 60), 60, {"crash_below": 40}),
    World("red-weather", _red_weather, (200, 0), 50, {"crash_below": 25}),
    World("few-animals", _few_animals, (20,), 50, {"crash_below": 3}),
    World("miscounted", _miscounted, (800,), 40, {"outbreak_above": 2000}, count_error=0.15),
    World(
        "two-stages", _two_stages, (400, 100), 50, {"outbreak_above": 190, "watch": "adults"},
        columns=("young", "adults"),
    ),
    World("hidden-young", _hidden_young, (100, 400), 60, {"outbreak_above": 190}),
    World("rainfall", _rainfall, (250,), 40, {"crash_below": 110}, controllable=False),
    World(
        "wet-and-dry", _wet_and_dry_spells, (300, 0), 50, {"crash_below": 160}, controllable=False
    ),
]  # fmt: skip
# Where the adviser promises too much, and can only warn.
DECEPTIVE = [
    World("grazer", _grazer, (50, 1), 60, {"crash_below": 20}),
    World("climate-cycle", _climate_cycle, (100, 0, 0), 50, {"crash_below": 60}),
]
