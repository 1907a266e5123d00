"""Looking for a long delay by quick regressions, since fitting every lag in full would be slow."""

import numpy as np

from boombust.arrays import Floats
from boombust.inference.families import Family, delayed_recruitment, delayed_ricker
from boombust.inference.observations import Observations

_LONGEST = 40


def delayed_families(observed: Observations) -> list[Family]:
    """Each delayed form at its best lag above one, if that adds to what recent counts tell."""
    # A lag costs its length at the start of every stretch: keep three quarters of the counts.
    steps = len(observed.rows_with(1))
    lags = range(2, min(_LONGEST, steps // 8) + 1)
    usable = [lag for lag in lags if len(observed.rows_with(lag + 2)) >= 0.75 * steps]
    if not usable:
        return []
    rows = observed.rows_with(usable[-1] + 2)
    sizes = observed.after[:, 0] / observed.typical[0]
    offset = observed.detection_limit[0] / observed.typical[0]
    following = np.log(observed.counts[rows, 0] / observed.typical[0] + offset)
    recent = [sizes[rows - 1], sizes[rows - 2]]
    recent += [np.ones(len(rows)), *(np.log(size + offset) for size in recent)]

    def error(term: Floats) -> float:
        """With `term` added, if its effect is positive as the family requires."""
        matrix = np.column_stack([*recent, term])
        weights = np.linalg.lstsq(matrix, following)[0]
        return float(np.mean((following - matrix @ weights) ** 2)) if weights[-1] >= 0 else np.inf

    def ricker(lag: int) -> float:
        return error(-sizes[rows - 1 - lag])

    def recruitment(lag: int) -> float:
        parents, scale = sizes[rows - 1 - lag], np.sqrt(recent[0] + offset)
        return min(error(parents * np.exp(-c * parents) / scale) for c in (2, 3, 5, 8))

    plain = np.column_stack(recent)
    without = np.mean((following - plain @ np.linalg.lstsq(plain, following)[0]) ** 2)
    # The price, in Akaike's terms, of one more weight and of having picked the best lag.
    to_beat = without * np.exp(-(4 + 2 * np.log(len(usable))) / len(rows))
    families = []
    for screen, family in ((ricker, delayed_ricker), (recruitment, delayed_recruitment)):
        least, lag = min((screen(lag), lag) for lag in usable)
        if least < to_beat:
            families += [family(lag), family(lag).with_weather()]
    return families
