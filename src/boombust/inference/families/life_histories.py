"""Families that are set by a life history: how long adults live, and how late their young come."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from boombust.inference.families import curves, delayed
from boombust.inference.family import Family, Recipe, Scales
from boombust.inference.observations import Observations
from boombust.inference.priors import Positive, Prior, Share
from boombust.models import Model
from boombust.models.delay_difference import DelayDifference
from boombust.values.arrays import Floats

SURVIVAL = Share(0.01, 0.92, most=0.99)  # from animals that breed once, to large mammals
LIFETIME = Positive(1.5, 30, least=1, most=1e4)  # about the range of Myers et al. (1999)
STEEPNESS = Positive(0.65, 6, most=40)
MATES = Positive(0.001, 0.15)
LATE = Share(0.01, 0.6)
# Most wild animals outlive a census or mature late, so these hold over half of the prior weight.
_WEIGHTS = {1: 12.0, 2: 7.0, 3: 5.0, 4: 3.5, 5: 2.5}
_DIE_OFFS = Family(
    Recipe(curves.ricker),
    {"rate": Positive(0.08, 1.2, most=30), "capacity": Positive(0.9, 8)},
    "die-offs",
    weight=3.0,
    weather="die-offs",
    summary="Numbers build up, and in some years many die when they are crowded.",
)


def _make(scales: Scales, capacity: Floats, delay: int, known_survival: float, **own: Any) -> Model:
    """A survival that is known is supplied by `WithSurvivors`, as for every family."""
    survival = own.pop("survival", 0.0)
    if (growth := own.pop("growth", None)) is not None:
        # The Euler-Lotka equation, solved for the young of a lifetime.
        factor, late, lasting = np.exp(growth), own.get("late", 0.0), survival + known_survival
        per_young = (1 - lasting) * (1 - late + late / factor) / factor ** (delay - 1)
        own["lifetime"] = (factor - lasting) / per_young
    return DelayDifference(capacity * scales.typical[0], survival, delay=delay, **own)


def _family(delay: int, observed: Observations) -> Family:
    known = observed.known
    priors: dict[str, Prior] = {"capacity": curves.CAPACITY, "steepness": STEEPNESS, "mates": MATES}
    if known.max_growth:
        priors["growth"] = curves.known_rate(known.max_growth)
    else:
        priors["lifetime"] = LIFETIME
    if not known.survival:
        priors["survival"] = SURVIVAL
    name, summary = "overlapping generations", "Adults live on, and crowding reduces their young."
    if delay > 1:
        priors["late"] = LATE
        name = f"young counted after {delay}"
        summary = f"Young join the count about {delay} censuses after their birth."
    return Family(
        Recipe(partial(_make, delay=delay, known_survival=known.survival or 0.0)),
        priors,
        name,
        weight=_WEIGHTS.get(delay, _WEIGHTS[5]),
        summary=summary,
        lag=delay if delay > 1 else 0,
        delay=delay,
        weather="fresh" if known.constant_environment else "lingering",
    )


def _spawners(delay: int) -> Family:
    """The usual model of a salmon run, in which a crowd of parents leaves very few young."""
    return Family(
        Recipe(partial(curves.recruitment, lag=delay - 1)),
        curves.RECRUITMENT | {"survival": Share(0.002, 0.7, most=0.99)},
        f"Ricker recruits after {delay}",
        weight=_WEIGHTS.get(delay, _WEIGHTS[5]),
        summary=delayed.RECRUITS,
        lag=delay - 1,
        delay=delay,
    )


def _fully_harvested(observed: Observations) -> list[Family]:
    """Counts under one steady harvest cannot tell a slow stock from a fast one that is spared.

    But a harvest that has long been kept up is seldom far below the best, which says how fast the
    stock grows (Martell & Froese 2013).
    """
    taken = -observed.changes.sum(axis=1).clip(max=0) * observed.per_animal
    if observed.known.max_growth or observed.known.treatment or np.mean(taken > 0) < 1 / 2:
        return []
    share = min(taken.sum() / observed.filled.sum(), 0.9)
    rate, usual = -np.log1p(-share), _family(observed.known.delay or 1, observed)
    priors = {name: prior for name, prior in usual.priors.items() if name != "lifetime"}
    priors |= {"growth": Positive(1.4 * rate, 5 * rate, most=8), "steepness": Positive(0.65, 3)}
    if "survival" in priors:  # a stock that can spare so few is one whose adults live long
        priors["survival"] = Share((1 - share) ** 8 / 2, (1 - share) / 1.05, most=0.99)
    # The weight is about as much as all the other curves have together.
    summary = "The harvest already takes much of what the population can spare."
    return [replace(usual, priors=priors, name="fully harvested", weight=50.0, summary=summary)]


def families(observed: Observations) -> list[Family]:
    if len(observed.scales.names) > 1:
        return []
    if (known := observed.known.delay) and known > 1:
        return [_family(known, observed), _spawners(known), *_fully_harvested(observed)]
    # A delay shows only in a stretch of counts that is well beyond it.
    longest = 1 if observed.linked else max(int(observed.history.max()) // 3, 1)
    found = [_family(delay, observed) for delay in _WEIGHTS if delay <= longest]
    return [*found, _DIE_OFFS, *_fully_harvested(observed)]
