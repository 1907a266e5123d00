"""Families in which the next size also depends on the size before, or on something uncounted."""

from functools import partial
from typing import Any

import numpy as np

from boombust.inference.families import curves
from boombust.inference.families.curves import CAPACITY, FAST_RATE, GOMPERTZ
from boombust.inference.family import Family, Recipe, Scales
from boombust.inference.observations import Observations
from boombust.inference.priors import Normal, Positive, Share
from boombust.models import LaggedRicker, Model
from boombust.models.hidden_enemy import HiddenEnemy
from boombust.models.hidden_food import HiddenFood
from boombust.models.hidden_young import HiddenYoung
from boombust.models.statistical import FlexibleSurface
from boombust.values.arrays import Floats

SLOW_RATE = Positive(0.1, 4, most=30)
ANY_SHARE = Share(0.06, 0.94)
LAGGED_RICKER = {"rate": SLOW_RATE, "capacity": CAPACITY, "delayed": ANY_SHARE}
LAGGED = "Growth slows with crowding, both now and earlier."
RECRUITS = "Young join the count after a delay, and crowded parents leave fewer."


def lagged_ricker(
    scales: Scales, rate: Floats, capacity: Floats, delayed: Floats, lag: int = 1
) -> Model:
    return LaggedRicker(rate, capacity * scales.typical[0], delayed, lag)


def _hidden_enemy(scales: Scales, rate: Floats, capacity: Floats, **others: Any) -> Model:
    shape = 0.02 + others.pop("shape")
    return HiddenEnemy(rate, capacity * scales.typical[0], shape=shape, **others)


def _hidden_food(scales: Scales, capacity: Floats, depth: Floats, **others: Any) -> Model:
    left = 0.01 + others.pop("left")
    return HiddenFood(capacity * scales.typical[0], left=left, log_refuge=-depth, **others)


def _hidden_young(
    scales: Scales, log_lifetime: Floats, capacity: Floats, survival: Floats, by_young: Floats
) -> Model:
    return HiddenYoung(
        scale=capacity * scales.typical[0],
        survival=survival,
        fecundity=(1 - survival) * np.exp(log_lifetime),
        adult_crowding=log_lifetime * (1 - by_young),
        young_crowding=log_lifetime * by_young / (1 - survival),
    )


def _flexible_surface(
    scales: Scales, crowding: Floats, delayed_crowding: Floats, level: Floats, **weights: Floats
) -> Model:
    values = {"scale": scales.typical[0], "intercept": crowding + delayed_crowding + level}
    values |= {"crowding": crowding, "delayed_crowding": delayed_crowding}
    return FlexibleSurface(values | weights)


_delayed = partial(Family, lag=1, hidden=1)
SIMPLE = [
    _delayed(Recipe(lagged_ricker), LAGGED_RICKER, "lagged Ricker", weight=2.0, summary=LAGGED),
    _delayed(
        Recipe(curves.gompertz),
        GOMPERTZ | {"last": Normal(-1.0, 0.6)},
        "lagged Gompertz",
        weight=0.7,
        linear=True,
        summary=LAGGED,
    ),
]
OTHERS = [
    _delayed(
        Recipe(partial(curves.recruitment, lag=1)),
        curves.RECRUITMENT,
        "delayed recruitment",
        weight=0.4,
        delay=2,
        summary=RECRUITS,
    ),
    _delayed(
        Recipe(_hidden_enemy),
        {
            "rate": SLOW_RATE,
            "capacity": CAPACITY,
            "share": Share(0.11, 0.97),
            "carry_over": ANY_SHARE,
            "response": Positive(0.23, 2.3),
            "shape": Share(0.035, 0.89, most=0.98),
        },
        "hidden enemy",
        weight=4.0,
        summary="Something uncounted, such as a predator, acts with a delay.",
    ),
    _delayed(
        Recipe(_hidden_food),
        {
            "capacity": CAPACITY,
            "survival": Share(0.002, 0.85, most=0.95),
            "regrowth": SLOW_RATE,
            "left": Share(0.056, 0.92, most=0.98),
            "satiation": Share(0.005, 0.86, most=0.98),
            "depth": Positive(1.5, 10.7),
        },
        "hidden food",
        weight=0.7,
        summary="The population eats down its food, which is not counted, and it regrows.",
    ),
    _delayed(
        Recipe(_hidden_young),
        {
            "log_lifetime": FAST_RATE,
            "capacity": CAPACITY,
            "survival": Share(0.02, 0.81, most=0.95),
            "by_young": ANY_SHARE,
        },
        "hidden young",
        delay=2,
        weight=0.7,
        summary="Young that are not counted join the count later.",
    ),
    _delayed(
        Recipe(_flexible_surface),
        dict.fromkeys(("crowding", "delayed_crowding"), Positive(0.037, 2.5, most=30))
        | {"level": Normal(-1.15, 1.15)}
        | curves.wiggles([1, 2, 3, 1, 2, 3, 2]),
        "flexible surface",
        summary="The last two counts set the next, in a shape learnt from the census.",
    ),
]


def families(observed: Observations) -> list[Family]:
    if len(observed.scales.names) > 1:
        return []
    return SIMPLE if observed.linked else SIMPLE + OTHERS
