"""The nulls: explanations in which the population does not regulate itself.

In a rival, x' = level, and all else is weather, so a moved animal makes no difference to the next
count. Under no regulation x' = factor x, so a move lasts, but there is no level to return to.

A population with a known `max_growth` cannot be back at its level at once. Its rivals return as
fast as that allows, along a Beverton-Holt curve, which has no swings of its own.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from boombust.inference.families import curves
from boombust.inference.families.stages import gompertz
from boombust.inference.family import Family, Recipe, Scales
from boombust.inference.observations import Observations
from boombust.inference.priors import Positive
from boombust.models import Model
from boombust.models.curves import MaynardSmith
from boombust.models.statistical import Unregulated
from boombust.values.arrays import Floats

NO_MEMORY, LINGERING, NO_REGULATION = "no memory", "lingering weather only", "no regulation"
CYCLING, DRIFTING, SHARED_DRIVER = "outside cycle", "outside drift", "shared outside driver"
LEVEL = Positive(0.2, 5)  # times the geometric mean count
FACTOR = Positive(0.85, 1.18)


def _unregulated(scales: Scales, **given: Floats) -> Model:
    values = {}
    for name, middle in zip(scales.names, scales.middle, strict=True):
        values[f"{name}: level"] = middle * given.get(f"{name}: level", 0.0)
        values[f"{name}: factor"] = given.get(f"{name}: factor", 0.0)
    return Unregulated(values, scales.names)


def _beverton_holt(scales: Scales, rate: Floats, capacity: Floats) -> Model:
    return MaynardSmith(np.exp(rate), capacity * scales.typical[0], 1.0)


def families(observed: Observations) -> list[Family]:
    names = observed.scales.names
    levels = {f"{name}: level": LEVEL for name in names}
    rival = partial(Family, Recipe(_unregulated), levels, linear=True, rival=True)
    if observed.known.max_growth:
        slow = {"rate": curves.RATE, "capacity": curves.CAPACITY}
        rival = partial(Family, Recipe(_beverton_holt), slow, rival=True)
    found = [
        rival(NO_MEMORY, weight=1.5, summary="Each count is chance, whatever came before."),
        rival(
            LINGERING,
            weight=1.5,
            weather="lingering",
            summary="Runs of good and bad conditions drive the counts, not crowding.",
        ),
        rival(
            CYCLING,
            weight=1.5,
            weather="cycling",
            summary="A cycle in outside conditions drives the counts, not crowding.",
        ),
        rival(
            DRIFTING,
            weight=0.5,
            weather="drifting",
            summary="Slow changes in outside conditions drive the counts, not crowding.",
        ),
        Family(
            Recipe(_unregulated),
            {f"{name}: factor": FACTOR for name in names},
            NO_REGULATION,
            linear=True,
            regulated=False,
            summary="The counts wander, with no level to return to.",
        ),
    ]
    if len(names) > 1 and not (observed.known.closed or observed.known.constant_environment):
        # Columns that follow one another in a linear way may all be following something else.
        driver = replace(
            gompertz(names),
            name=SHARED_DRIVER,
            weight=2.0,
            rival=True,
            ignores_actions=True,
            summary="Outside conditions drive every column, some sooner than others.",
        )
        found.append(driver)
    return found
