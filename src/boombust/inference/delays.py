"""Looking for a long delay by quick regressions, since fitting every lag in full would be slow."""

import numpy as np

from boombust.arrays import Floats
from boombust.inference.families import Family, delayed_recruitment, delayed_ricker
from boombust.inference.observations import Observations

_LONGEST = 40


def delayed_families(observed: Observations) -> list[Family]:
    """Each form at its best lag above one, if that clearly beats every shorter explanation."""
    # A lag costs its length at the start of every stretch: keep three quarters of the counts.
    steps = len(observed.rows_with(1))
    lags = [k for k in range(2, _LONGEST + 1) if len(observed.rows_with(k + 1)) >= 0.75 * steps]
    lags = [lag for lag in lags if lag <= steps / 8]
    if not lags:
        return []
    rows = observed.rows_with(lags[-1] + 1)
    sizes = observed.after[:, 0] / observed.typical[0]
    offset = observed.detection_limit[0] / observed.typical[0]
    following = np.log(observed.counts[rows, 0] / observed.typical[0] + offset)
    now, last = sizes[rows - 1], sizes[rows - 2]
    short = [np.ones(len(rows)), now, last, np.log(now + offset), np.log(last + offset)]
    to_beat = _squared_error(np.column_stack(short), following)

    def ricker(lag: int) -> float:
        terms = np.column_stack([short[0], now, sizes[rows - 1 - lag]])
        return _squared_error(terms, following - short[3])

    def recruitment(lag: int) -> float:
        parents, target = sizes[rows - 1 - lag], np.exp(following)
        errors = []
        for crowding in (0.5, 1.0, 2.0, 4.0, 8.0):
            terms = np.column_stack([now, parents * np.exp(-crowding * parents)])
            weights = np.linalg.lstsq(terms / target[:, None], np.ones(len(rows)))[0].clip(0)
            misses = np.log(terms @ weights + offset) - following
            errors.append(float(misses.var()))
        return min(errors)

    families = []
    for error, family in ((ricker, delayed_ricker), (recruitment, delayed_recruitment)):
        least, lag = min((error(lag), lag) for lag in lags)
        if least < to_beat:
            families.append(family(lag))
    return families


def _squared_error(terms: Floats, target: Floats) -> float:
    return float(np.mean((target - terms @ np.linalg.lstsq(terms, target)[0]) ** 2))
