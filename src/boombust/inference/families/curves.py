"""Families in which the next size depends on this one alone.

Each is written so that `capacity` is its equilibrium, as a multiple of the mean count, and
`rate` the log growth of a small population in one step.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from boombust.inference.family import Family, Recipe, Scales
from boombust.inference.observations import Observations
from boombust.inference.priors import Normal, Positive, Prior, Share, Spread
from boombust.models import Hassell, Logistic, Model, Ricker
from boombust.models.bent_curve import BentCurve
from boombust.models.curves import AlleeRicker, MaynardSmith, ThetaRicker
from boombust.models.recruitment import Recruitment
from boombust.models.statistical import CURVE_TERMS, FlexibleCurve, LogLinear
from boombust.values.arrays import Floats

RATE = Positive(0.08, 5, most=30)  # from large mammals to insects (Sibly & Hone 2002)
FAST_RATE = Positive(0.49, 8, most=30)
LOG_LIFETIME = Positive(0.4, 5, most=30)  # of the young that one adult leaves, with no crowd
CAPACITY = Positive(0.37, 2.7)
STANDARD = Normal(-1.645, 1.645)
SURVIVAL = Share(0.02, 0.85, most=0.999)
_DISCREPANCY_TERMS = 8
_CROWDING = "Growth slows with crowding."


def known_rate(max_growth: float) -> Prior:
    """A manager's figure is taken to be right to within a quarter."""
    rate = math.log1p(max_growth)
    return Positive(rate / 1.25, rate * 1.25)


def ricker(scales: Scales, rate: Floats, capacity: Floats) -> Model:
    return Ricker(rate, capacity * scales.typical[0])


def _theta_ricker(scales: Scales, rate: Floats, capacity: Floats, theta: Floats) -> Model:
    return ThetaRicker(rate, capacity * scales.typical[0], theta)


def _hassell(scales: Scales, rate: Floats, capacity: Floats, b: Floats) -> Model:
    return Hassell(np.exp(rate), np.expm1(rate / b) / (capacity * scales.typical[0]), b)


def _maynard_smith(scales: Scales, rate: Floats, capacity: Floats, b: Floats) -> Model:
    return MaynardSmith(np.exp(rate), capacity * scales.typical[0], b)


def _logistic(scales: Scales, excess: Floats, capacity: Floats) -> Model:
    r = 1.01 + excess
    return Logistic(r, capacity * scales.typical[0] * r / (r - 1))


def _allee_ricker(scales: Scales, rate: Floats, capacity: Floats, allee: Floats) -> Model:
    size = capacity * scales.typical[0]
    return AlleeRicker(rate, size, allee * size)


def recruitment(
    scales: Scales, log_lifetime: Floats, capacity: Floats, survival: Floats, lag: int = 0
) -> Model:
    crowding = log_lifetime / (capacity * scales.typical[0])
    return Recruitment(survival, (1 - survival) * np.exp(log_lifetime), crowding, lag)


def gompertz(scales: Scales, intercept: Floats, slope: Floats, last: Floats | float = 0.0) -> Model:
    (name,) = scales.names
    values = {"scale": scales.middle[0], "offset": scales.offset[0], "intercept": intercept}
    values |= {"last": last, f"effect of {name}": slope}
    return LogLinear({f"{name}: {part}": value for part, value in values.items()}, scales.names)


def wiggles(orders: list[int]) -> dict[str, Prior]:
    """Wigglier terms are held closer to zero."""
    ends = [STANDARD.high / order**1.5 for order in orders]
    return {f"w{k}": Normal(-end, end) for k, end in enumerate(ends, 1)}


def _flexible_curve(scales: Scales, crowding: Floats, level: Floats, **weights: Floats) -> Model:
    values = {"scale": scales.typical[0], "intercept": crowding + level, "crowding": crowding}
    return FlexibleCurve(values | weights)


GOMPERTZ = {"intercept": STANDARD, "slope": Normal(-0.85, 1.45)}
_BASE = {"rate": RATE, "capacity": CAPACITY}
RECRUITMENT = {"log_lifetime": LOG_LIFETIME, "capacity": CAPACITY, "survival": SURVIVAL}
_curve = partial(Family, summary=_CROWDING)
SIMPLE = [
    _curve(Recipe(ricker), _BASE, "Ricker"),
    _curve(Recipe(_theta_ricker), _BASE | {"theta": Positive(0.35, 6)}, "theta-Ricker", weight=0.7),
    _curve(
        Recipe(_hassell),
        {"rate": FAST_RATE, "capacity": CAPACITY, "b": Positive(1.3, 21, least=0.5)},
        "Hassell",
    ),
    _curve(Recipe(_maynard_smith), _BASE | {"b": Positive(1, 18)}, "Maynard Smith-Slatkin"),
]
PARAMETRIC = [
    *SIMPLE,
    _curve(
        Recipe(_logistic),
        {"excess": Share(0.18, 3.02, most=3.2), "capacity": CAPACITY},
        "logistic",
        weight=0.3,
    ),
    Family(
        Recipe(recruitment),
        RECRUITMENT,
        "Ricker with survivors",
        summary="Some survive to the next census, and crowding reduces their young.",
    ),
    Family(
        Recipe(_allee_ricker),
        _BASE | {"allee": Positive(0.01, 1)},
        "Ricker with an Allee effect",
        weight=0.7,
        summary="Growth slows with crowding, and also when numbers are very low.",
    ),
    Family(
        Recipe(gompertz),
        GOMPERTZ,
        "Gompertz",
        weight=0.5,
        linear=True,
        summary="Growth changes gently with crowding.",
    ),
]
FLEXIBLE = Family(
    Recipe(_flexible_curve),
    {"crowding": Positive(0.14, 5.2, most=30), "level": Normal(-1.15, 1.15)}
    | wiggles(list(range(1, CURVE_TERMS + 1))),
    "flexible curve",
    weight=1.5,
    summary="This count sets the next, in a shape learnt from the census.",
)


def families(observed: Observations) -> list[Family]:
    return [*PARAMETRIC, FLEXIBLE] if len(observed.scales.names) == 1 else []


def with_weather(family: Family) -> Family:
    return replace(
        family,
        name=f"{family.name} with lingering weather",
        weight=family.weight / 2,
        weather="lingering",
        summary=f"{family.summary} Good and bad conditions come in runs.",
    )


def with_discrepancy(family: Family) -> Family:
    """Without this, a curve's misfit passes for noise, and a rule is tuned to the misfit."""
    terms = [f"discrepancy {k}" for k in range(1, _DISCREPANCY_TERMS + 1)]

    def make(scales: Scales, **values: Floats) -> Model:
        size = values["discrepancy"] * min(scales.spread, 1.0)
        bends = tuple(size * values[term] / k for k, term in enumerate(terms, 1))
        curve = family.build(scales, values)
        return BentCurve(curve, bends, reach=1.2 * scales.highest, start=0.8 * scales.lowest)

    return Family(
        Recipe(make),
        {**family.priors, "discrepancy": Spread(0.067, 0.93)} | dict.fromkeys(terms, STANDARD),
        f"{family.name} with bends",
        weight=5.0,  # no simple curve is exactly true
        summary="This count sets the next, along a usual curve that is bent to fit the census.",
    )


def variants(ranked: list[Family], weathered: int, bent: int) -> list[Family]:
    """Of the first few curves among `ranked`."""
    curves = [family for family in ranked if family in PARAMETRIC or family is FLEXIBLE]
    rigid = [family for family in ranked if family in PARAMETRIC]
    return [*map(with_weather, curves[:weathered]), *map(with_discrepancy, rigid[:bent])]
