"""Looking for a long delay by quick regressions, since fitting every lag in full would be slow."""

import numpy as np

from boombust.arrays import Floats
from boombust.inference.families import Family, delayed_recruitment, delayed_ricker
from boombust.inference.observations import Observations

_LONGEST = 40


def delayed_families(observed: Observations) -> list[Family]:
    """Each delayed form at its best lags above one, if they add to what recent counts tell."""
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

    def error(*terms: Floats) -> float:
        matrix = np.column_stack([*recent, *terms])
        return float(np.mean((following - matrix @ np.linalg.lstsq(matrix, following)[0]) ** 2))

    def ricker(lag: int) -> float:
        return error(sizes[rows - 1 - lag])

    def recruitment(lag: int) -> float:
        parents, scale = sizes[rows - 1 - lag], np.sqrt(recent[0] + offset)
        return min(error(parents * np.exp(-c * parents) / scale) for c in (0.5, 1, 2, 4, 8))

    # The price, in Akaike's terms, of one more weight and of having picked the best lag.
    to_beat = error() * np.exp(-(4 + 2 * np.log(len(usable))) / len(rows))
    families = []
    for screen, family in ((ricker, delayed_ricker), (recruitment, delayed_recruitment)):
        errors = np.array([np.inf, *map(screen, usable), np.inf])
        dips = np.flatnonzero(errors[1:-1] <= np.minimum(errors[:-2], errors[2:]))
        # In a cycle the true delay has an echo a period later, so the shortest dip is kept too.
        clear = [dip for dip in dips if errors[dip + 1] < to_beat]
        for dip in sorted({*clear[:1], *sorted(clear, key=lambda dip: errors[dip + 1])[:1]}):
            families += [family(usable[dip]), family(usable[dip]).with_weather()]
    return families
