"""Which drivers matter, by quick regressions, since fitting every choice in full would be slow.

The log of each next count is regressed on a flexible function of the sizes before it. A term is
added while its approximate log Bayes factor,

    (m / 2) log(RSS without / RSS with) - (k / 2) log m,

beats a price, where k is its number of weights and m the residual degrees of freedom, divided by
the design effect of patches or replicates that share their weather. Each term is tried alone, and
with its product with the size, which says whether it matters more when the population is crowded.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boombust.census.census import Census
from boombust.inference.drivers import DRIFT, LAGS, REPLICATE, Driver, Drivers
from boombust.inference.observations import Observations
from boombust.presentation.wording import percent
from boombust.values.arrays import Floats, Ints

_MOST_HARMONICS, _MOST_COVARIATE_TERMS = 6, 6
_PRICE = 1.5  # with one covariate; pure noise then passes about one time in fifteen
_LEAST_KNOWN = 0.5  # share of steps at which a covariate must be recorded
_LEAST_RATIO, _FEWEST_COUNTS = 1.25, 10  # of replicates that may differ
_LEAST_DRIFT = 1.5  # between the halves of a census; with less, a fixed level still serves


class Regression(NamedTuple):
    """One row for each count that follows another."""

    target: Floats
    basis: Floats  # [row, weight]
    size: Floats
    rows: Ints  # of the census
    times: Ints  # the same for counts that were made together

    def of_others(self) -> Floats:
        """The log of the mean size of those counted at the same time, before growth and after."""
        grown = np.exp(self.basis @ np.linalg.lstsq(self.basis, self.target)[0])
        company = np.maximum(np.bincount(self.times)[self.times] - 1, 1)
        means = [(np.bincount(self.times, x)[self.times] - x) / company for x in (self.size, grown)]
        return np.log(np.column_stack(means).clip(0) + 0.1)

    def gain(self, given: Floats, added: Floats) -> float:
        """The log Bayes factor of the columns `added`, beside the basis and those `given`."""
        known = ~np.isnan(np.hstack([given, added])).any(axis=1)
        without = np.hstack([self.basis, given])[known]
        freedom = known.sum() - without.shape[1] - added.shape[1]
        if freedom < 4:
            return -math.inf
        before, after = (
            self.target[known] - matrix @ np.linalg.lstsq(matrix, self.target[known])[0]
            for matrix in (without, np.hstack([without, added[known]]))
        )
        together = np.bincount(self.times[known], after)
        freedom /= max(together @ together / (after @ after + 1e-300), 1.0)
        fall = math.log((before @ before + 1e-12) / (after @ after + 1e-12))
        return 0.5 * freedom * fall - 0.5 * added.shape[1] * math.log(max(freedom, 4))


def regressions(census: Census, observed: Observations) -> list[Regression]:
    """One for each stage, or one for all the patches together."""
    rows = observed.rows_with(1)
    rows = rows[~(observed.unpredictable | observed.follows_final_zero)[rows]]
    small = observed.detection_limit / observed.typical
    sizes = observed.after / observed.typical
    logs = np.log(sizes + small)
    earlier = np.where((observed.history[rows] > 1)[:, None], logs[rows - 2], logs[rows - 1])
    times = np.unique(census.times[observed.rows[rows]], return_inverse=True)[1]
    moved = (observed.after - observed.filled)[rows - 1] / observed.typical
    found = []
    for column in range(len(observed.names)):
        size, log = sizes[rows - 1, column], logs[rows - 1, column]
        rest = np.delete(logs[rows - 1], column, axis=1)
        if observed.linked:
            rest = rest.mean(axis=1, keepdims=True)
        basis = [np.ones(len(rows)), size, log, log**2, earlier[:, column], *rest.T]
        if observed.changes.any():  # an action may do less than its number says
            basis.append(np.log((size - moved[:, column]).clip(0) + small[column]))
        target = np.log(observed.counts[rows, column] / observed.typical[column] + small[column])
        parts = target, np.column_stack(basis), size, observed.rows[rows], times
        found.append(Regression._make(part[~np.isnan(target)] for part in parts))
    if observed.linked:
        return [Regression._make(map(np.concatenate, zip(*found, strict=True)))]
    return found


def screen(census: Census, observed: Observations) -> Drivers:
    """The drivers that the counts give evidence for."""
    drivers = Drivers(census)
    if not (census.calendar or census.covariates or len(census.replicates) > 1):
        return drivers
    fits = regressions(census, observed)
    drivers = _with_replicates(drivers, fits)
    if not observed.known.constant_environment:
        drivers = _with_seasons(drivers, fits)
    return _with_covariates(drivers, fits)


def with_drift(drivers: Drivers, observed: Observations) -> Drivers:
    """The same, and a steady change in the level if the counts show one."""
    term = Driver(DRIFT, crowding=True)
    gain, _ = _best_form(drivers, [term], regressions(drivers.census, observed))
    means = [observed.filled[side * drivers.progress[observed.rows] > 0].mean() for side in (1, -1)]
    drifts = gain > _PRICE and max(means) > _LEAST_DRIFT * min(means)
    return drivers.with_terms(term) if drifts else drivers


def seem_linked(drivers: Drivers, observed: Observations) -> bool:
    """Whether each replicate's next count follows the others' sizes, beside its own."""
    if len(drivers.census.replicates) < 2 or observed.linked:
        return False
    given = drivers.past()
    fits = regressions(drivers.census, observed)
    return any(fit.gain(given[fit.rows], fit.of_others()) > 3 for fit in fits)


def _best_form(
    drivers: Drivers, terms: Sequence[Driver], fits: list[Regression]
) -> tuple[float, list[Driver]]:
    """The gain of some terms, and the terms, with crowding if that gains more."""
    given, added = drivers.past(), drivers.past(tuple(terms))
    gains = np.full((len(fits), 2), -math.inf)
    for gain, fit in zip(gains, fits, strict=True):
        plain = added[fit.rows]
        crowded = np.hstack([plain, plain * fit.size[:, None]])
        gain[:] = fit.gain(given[fit.rows], plain), fit.gain(given[fit.rows], crowded)
    plain_gain, crowded_gain = gains.max(axis=0) - math.log(len(fits))
    # Where it is a near thing, the full fit is left to judge the crowding.
    crowding = bool(crowded_gain > plain_gain - 2)
    return max(plain_gain, crowded_gain), [term._replace(crowding=crowding) for term in terms]


def _with_seasons(drivers: Drivers, fits: list[Regression]) -> Drivers:
    if len(fits[0].rows) < 1.5 * drivers.period:
        return drivers
    waiting: list[Driver] = []
    for k in range(1, min(drivers.period // 2, _MOST_HARMONICS) + 1):
        waiting.append(Driver(f"season cos {k}", harmonic=k))
        if 2 * k < drivers.period:
            waiting.append(Driver(f"season sin {k}", harmonic=k, sine=True))
        gain, terms = _best_form(drivers, waiting, fits)
        if gain > -2:  # seasons are likely before any count
            terms = [term._replace(crowding=term.crowding and term.harmonic == 1) for term in terms]
            drivers, waiting = drivers.with_terms(*terms), []
    return drivers


def _with_covariates(drivers: Drivers, fits: list[Regression]) -> Drivers:
    names, reasons, waiting = drivers.census.covariates, {}, []
    for column, name in enumerate(names):
        known = np.mean(~np.isnan(drivers.values[fits[0].rows, column]))
        reasons[name] = "the counts show no clear effect of it, at any lag"
        if known < _LEAST_KNOWN:
            reasons[name] = f"it is recorded at only {percent(known)} of the censuses"
        elif drivers.spreads[column] <= 1e-6 * np.nanstd(drivers.scaled[:, column]):
            reasons[name] = "it only follows the seasons"
        else:
            waiting += [Driver(f"{name} {words}", name, lag) for lag, words in LAGS.items()]
    price = _PRICE + math.log(max(len(names), 1))
    alone = {term: _best_form(drivers, [term], fits)[0] for term in waiting}
    for _ in range(min(_MOST_COVARIATE_TERMS, len(waiting))):
        gain, (best,) = max(_best_form(drivers, [term], fits) for term in waiting)
        if gain <= price:
            break
        drivers = drivers.with_terms(best)
        waiting = [term for term in waiting if term.name != best.name]
    for term in waiting:
        if _best_form(drivers, [term], fits)[0] > 0:
            reasons[term.covariate] = "the counts only hint at an effect, which more years may show"
        if alone[term] > price:
            reasons[term.covariate] = "it tells nothing that the other covariates do not"
    dropped = tuple((name, why) for name, why in reasons.items() if name not in drivers.kept)
    return Drivers(drivers.census, drivers.terms, dropped)


def _with_replicates(drivers: Drivers, fits: list[Regression]) -> Drivers:
    census = drivers.census
    lengths = np.bincount(census.owners, ~np.isnan(census.counts).all(axis=1))
    if np.median(lengths) < _FEWEST_COUNTS or np.ptp(drivers.levels) < math.log(_LEAST_RATIO):
        return drivers
    # A replicate's mean holds the very count that it is to predict, so that count is taken out.
    totals = np.nan_to_num(np.ma.masked_invalid(census.counts).mean(axis=1).filled(0))
    rest = np.bincount(census.owners, totals)[census.owners] - totals
    level = np.log(rest / np.maximum(lengths - 1, 1)[census.owners] + 0.01 * totals.mean())
    gains = []
    for fit in fits:
        own = level[fit.rows, None] - level.mean()
        gains.append(fit.gain(own[:, :0], np.hstack([own, own * fit.size[:, None]])))
    return drivers.with_terms(Driver(REPLICATE, crowding=True)) if max(gains) > 2 else drivers
