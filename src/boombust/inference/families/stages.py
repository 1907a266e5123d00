"""Families for a census of several stages or species. Sizes are scaled by each column's mean."""

from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from boombust.inference.families.curves import STANDARD
from boombust.inference.family import Family, Recipe, Scales
from boombust.inference.observations import Observations
from boombust.inference.priors import Normal, OftenAbsent, Positive, Prior, Share, Sparse
from boombust.models import LPA, Model
from boombust.models.base import Parameter
from boombust.models.composite.reordered import in_order
from boombust.models.statistical import LogLinear, StageStructured
from boombust.values.arrays import Floats

# Most links between stages are absent and a few are strong, so their priors are wide.
SURVIVAL, SUPPLY, HARM = Share(0.0015, 0.92), OftenAbsent(6e-5, 10), Sparse(-1.5, 4.9)
OWN_EFFECT, OTHER_EFFECT = Normal(-0.85, 1.45), Normal(-1.15, 1.15)
BEETLES = {
    "b": Positive(0.62, 32),
    "c_el": Positive(0.12, 8.5),
    "c_ea": Positive(0.12, 8.5),
    "mu_l": Share(0.06, 0.94),
    "c_pa": Positive(0.14, 19),
    "mu_a": Share(0.06, 0.94),
}
_of_stages = partial(Family, weight=4.0)


def _log_linear(scales: Scales, **given: Floats) -> Model:
    values: dict[str, Parameter] = {}
    for name, middle, offset in zip(scales.names, scales.middle, scales.offset, strict=True):
        values |= {f"{name}: scale": middle, f"{name}: offset": offset}
        values |= {f"{name}: intercept": given[f"{name}: intercept"], f"{name}: last": 0.0}
        for other in scales.names:
            values[f"{name}: effect of {other}"] = given[f"{name}: effect of {other}"]
    return LogLinear(values, scales.names)


def gompertz(names: tuple[str, ...]) -> Family:
    priors: dict[str, Prior] = {}
    for name in names:
        priors[f"{name}: intercept"] = STANDARD
        for other in names:
            priors[f"{name}: effect of {other}"] = OWN_EFFECT if other == name else OTHER_EFFECT
    summary = "Each column's growth changes gently with every column's size."
    return _of_stages(Recipe(_log_linear), priors, "Gompertz", summary=summary, linear=True)


def _stage_structured(scales: Scales, **given: Floats) -> Model:
    values, typical = {}, dict(zip(scales.names, scales.typical, strict=True))
    for name in scales.names:
        values[f"{name}: survival"] = given[f"{name}: survival"]
        for other in scales.names:
            key = f"{name}: from {other}"
            values[key] = given[key] * typical[name] / typical[other]
        for other in scales.names:
            key = f"{name}: harm by {other}"
            values[key] = given[key] / typical[other]
    return StageStructured(values, scales.names)


def _general(names: tuple[str, ...]) -> Family:
    priors: dict[str, Prior] = {}
    for name in names:
        priors[f"{name}: survival"] = SURVIVAL
        priors |= {f"{name}: from {other}": SUPPLY for other in names}
        priors |= {f"{name}: harm by {other}": HARM for other in names}
    summary = "Each stage can supply or harm each of the others."
    return _of_stages(Recipe(_stage_structured), priors, "general stages", summary=summary)


def _lpa(name: str, columns: tuple[int, ...]) -> Family:
    """`columns` are those of the larvae, the pupae and the adults."""

    def make(scales: Scales, **given: Any) -> Model:
        larvae, _, adults = scales.typical[list(columns)]
        units = {"b": larvae / adults, "c_el": 1 / larvae, "c_ea": 1 / adults, "c_pa": 1 / adults}
        values = {key: value * units.get(key, 1.0) for key, value in given.items()}
        return in_order(LPA(**values), columns, scales.names)

    summary = "Larvae become pupae and then adults, and the stages eat one another."
    return _of_stages(Recipe(make), BEETLES, name, summary=summary)


def _lpa_in_likely_orders(observed: Observations) -> list[Family]:
    """Pupae are a fixed share of the last larvae. Where two pairs look so, both are fitted."""
    rows = observed.rows_with(1)
    now, following = np.sqrt(observed.after[rows - 1]), np.sqrt(observed.filled[rows])

    def unexplained(columns: tuple[int, ...]) -> float:
        larvae, pupae = now[:, columns[0]], following[:, columns[1]]
        share = min(larvae @ pupae / (larvae @ larvae + 1e-300), 1.0)
        return float(np.mean((pupae - share * larvae) ** 2) / (pupae.var() + 1e-300))

    best, second, *_ = sorted(permutations(range(3)), key=unexplained)
    found = [_lpa("LPA", best)]
    if unexplained(second) < unexplained(best) + 0.1:
        found.append(_lpa("LPA in another order", second))
    return found


def families(observed: Observations) -> list[Family]:
    names = observed.scales.names
    if len(names) == 1:
        return []
    beetles = _lpa_in_likely_orders(observed) if len(names) == 3 else []
    return [*beetles, _general(names), gompertz(names)]
