"""Families with a long delay, which is found by quick regressions: fitting every lag is slow."""

from functools import partial

import numpy as np

from boombust.errors import check_number
from boombust.inference.families import curves, delayed
from boombust.inference.family import Family, Recipe
from boombust.inference.observations import Observations
from boombust.inference.priors import Positive, Share
from boombust.values.arrays import Floats

_LONGEST = 40
RECRUITMENT = {
    # A delay drives cycles only if crowded parents leave fewer recruits. With fewer young, a lag
    # of one whole period would fit any cycle, as its echo.
    "log_lifetime": Positive(1.85, 7.2, least=1.5, most=30),
    "capacity": curves.CAPACITY,
    "survival": Share(0.125, 0.974, most=0.999),
}


def _ricker(lag: int) -> Family:
    recipe, name = Recipe(partial(delayed.lagged_ricker, lag=lag)), f"Ricker with lag {lag}"
    return Family(recipe, delayed.LAGGED_RICKER, name, weight=0.2, lag=lag, summary=delayed.LAGGED)


def _recruitment(lag: int) -> Family:
    recipe, name = Recipe(partial(curves.recruitment, lag=lag)), f"recruitment with lag {lag}"
    summary = delayed.RECRUITS
    return Family(recipe, RECRUITMENT, name, weight=0.2, lag=lag, delay=lag + 1, summary=summary)


def named(form: str, lag: int, observed: Observations) -> Family:
    longest = max(min(_LONGEST, int(observed.history.max()) // 2), 2)
    check_number(f"The lag of the family {form}", lag, 2, longest)
    return _ricker(lag) if form == "Ricker" else _recruitment(lag)


def families(observed: Observations) -> list[Family]:
    """Each delayed form at its best lag above one, if that adds to what recent counts tell."""
    # A lag costs its length at the start of every stretch: keep three quarters of the counts.
    lags = range(2, min(_LONGEST, observed.pairs // 8) + 1)
    usable = [lag for lag in lags if np.sum(observed.history >= lag + 2) >= 0.75 * observed.pairs]
    if len(observed.names) > 1 or not usable:
        return []
    rows = observed.rows_with(1)
    rows = rows[observed.history[rows] >= usable[-1] + 2]
    sizes = observed.after[:, 0] / observed.typical[0]
    offset = observed.detection_limit[0] / observed.typical[0]
    following = np.log(observed.counts[rows, 0] / observed.typical[0] + offset)
    recent = [sizes[rows - 1], sizes[rows - 2]]
    recent += [np.ones(len(rows)), *(np.log(size + offset) for size in recent)]
    recent += list(np.nan_to_num(observed.inputs[rows]).T)
    if len(rows) <= len(recent) + 2:
        return []

    def error(term: Floats) -> float:
        """With `term` added, if its effect is positive as the family requires."""
        matrix = np.column_stack([*recent, term])
        weights = np.linalg.lstsq(matrix, following)[0]
        return float(np.mean((following - matrix @ weights) ** 2)) if weights[-1] >= 0 else np.inf

    def ricker_error(lag: int) -> float:
        return error(-sizes[rows - 1 - lag])

    def recruitment_error(lag: int) -> float:
        parents, scale = sizes[rows - 1 - lag], np.sqrt(recent[0] + offset)
        return min(error(parents * np.exp(-c * parents) / scale) for c in (2, 3, 5, 8))

    plain = np.column_stack(recent)
    without = np.mean((following - plain @ np.linalg.lstsq(plain, following)[0]) ** 2)
    # The price, in Akaike's terms, of one more weight and of having picked the best lag.
    to_beat = without * np.exp(-(4 + 2 * np.log(len(usable))) / len(rows))
    found = []
    for screen, family in ((ricker_error, _ricker), (recruitment_error, _recruitment)):
        least, lag = min((screen(lag), lag) for lag in usable)
        if least < to_beat:
            found += [family(lag), curves.with_weather(family(lag))]
    return found
