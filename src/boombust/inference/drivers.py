"""Outside conditions that drive growth: seasons, covariates, and the quality of a replicate.

Each is a number u for every step, which `Forced` turns into effects on growth and capacity.

    seasons     cos and sin of 2 pi k s / n, for the season s of n and the harmonic k
    covariate   its departure from the season's mean, in standard deviations, at some lag.
                A skewed one is first put on the Box-Cox scale that makes it most nearly normal
    replicate   the log of its mean count over that of all replicates
    drift       the time, in standard deviations. In a future it stays where it started

Future covariates follow  u' = a u + b u_earlier + e,  each with its own a and b. The e of one step
are drawn together from the census's own, which keeps their skew and their correlation.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import boxcox, inv_boxcox

from boombust.census.census import Census
from boombust.values.arrays import Bools, Floats, Ints
from boombust.values.covariates import SEASON

LAGS = {-1: "at the next census", 0: "at this census", 1: "at the census before"}
REPLICATE, DRIFT = "replicate level", "drift"
_SMOOTHING = 0.3  # share of a future e that is normal, so that new records can occur
_POWERS, _CLEARLY = (0.5, 0.0), 2.0  # a power must gain this log likelihood over the plain values


class Scale(NamedTuple):
    """(value + shift)^power, or its logarithm where the power is 0."""

    power: float = 1.0
    shift: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Scale":
        values = values[~np.isnan(values)]
        if len(np.unique(values)) < 5 or values.min() < 0:
            return cls()
        shift = 0.0 if values.all() else float(np.quantile(values[values > 0], 0.25))

        def likelihood(scale: "Scale") -> float:
            stretch = (scale.power - 1) * np.log(values + shift).sum()
            return float(stretch - len(values) * np.log(scale(values).std()))

        best = max((cls(power, shift) for power in _POWERS), key=likelihood)
        return best if likelihood(best) > likelihood(cls()) + _CLEARLY else cls()

    def __call__(self, values: Any) -> Any:
        return values if self.power == 1 else boxcox(values + self.shift, self.power)

    def undo(self, scaled: Any) -> Any:
        if self.power == 1:
            return scaled
        return np.fmax(inv_boxcox(scaled, self.power) - self.shift, 0.0)


class Driver(NamedTuple):
    """One term: a covariate's `lag`, or the `harmonic` of the seasons and its phase."""

    name: str
    covariate: str = ""
    lag: int = 0
    harmonic: int = 0
    sine: bool = False
    crowding: bool = False  # whether it acts on capacity, as well as on growth


@dataclass(frozen=True, eq=False)
class Drivers:
    """Those that are in the models, and for each covariate that is not, the reason."""

    census: Census
    terms: tuple[Driver, ...] = ()
    dropped: tuple[tuple[str, str], ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    @property
    def seasonal(self) -> bool:
        return any(term.harmonic for term in self.terms)

    @property
    def drifts(self) -> bool:
        return DRIFT in self.names

    @property
    def kept(self) -> list[str]:
        """The covariates that matter."""
        return list(dict.fromkeys(term.covariate for term in self.terms if term.covariate))

    @property
    def period(self) -> int:
        return self.census.calendar.seasons if self.census.calendar else 1

    def foretells(self, covariate: str) -> bool:
        """Whether its value at a census says anything of the growth that follows."""
        if any(term.covariate == covariate and term.lag == 0 for term in self.terms):
            return True
        persistence = self._autoregression[0][0, self.census.covariates.index(covariate)]
        return bool(abs(persistence) > 2.5 / np.sqrt(len(self.values)))

    def with_terms(self, *terms: Driver) -> "Drivers":
        wider = replace(self, terms=(*self.terms, *terms))
        vars(wider).update({k: v for k, v in vars(self).items() if k not in vars(wider)})
        return wider

    @cached_property
    def seasons(self) -> Ints:
        """Of each row of the census."""
        calendar, times = self.census.calendar, self.census.times
        if calendar is None:
            return np.zeros(len(times), dtype=np.int64)
        distinct, where = np.unique(times, return_inverse=True)
        return np.array([calendar.season_of(time) for time in distinct])[where]

    @cached_property
    def visited(self) -> Bools:
        """Of each season: false in a break, such as winter, if the census spans over a year."""
        counted = self.seasons[~np.isnan(self.census.counts).all(axis=1)]
        seen = np.bincount(counted, minlength=self.period) > 0
        years = max(len(each.times) for each in self.census.replicates) / self.period
        near = seen | (np.roll(seen, 1) & np.roll(seen, -1))
        return np.asarray(near | (years < 1.2))

    def seasons_from(self, rows: Any, steps: int) -> Ints:
        """[run, step], onward from a census row a run; or [step], from one row."""
        return np.asarray((self.seasons[rows, None] + np.arange(steps)) % self.period)

    def visits(self, rows: Ints, steps: int) -> Bools | None:
        """[run, step], likewise. None if there is no break."""
        return None if self.visited.all() else self.visited[self.seasons_from(rows, steps)]

    @cached_property
    def values(self) -> Floats:
        """[row of the census, covariate], as recorded."""
        return np.concatenate([replicate.covariates for replicate in self.census.replicates])

    @cached_property
    def scales(self) -> list[Scale]:
        return [Scale.of(values) for values in self.values.T]

    @cached_property
    def scaled(self) -> Floats:
        """The `values`, each on its scale, as are `usual` and `spreads`."""
        scaled = self.values.copy()
        for values, scale in zip(scaled.T, self.scales, strict=True):
            values[:] = scale(values)
        return scaled

    def value_at(self, column: int, anomalies: Any, seasons: Ints | None = None) -> Any:
        """As it would be recorded: in these seasons, or in an average one."""
        usual = self.usual[:, column].mean() if seasons is None else self.usual[seasons, column]
        return self.scales[column].undo(usual + self.spreads[column] * anomalies)

    @cached_property
    def usual(self) -> Floats:
        """[season, covariate], each one's mean, smoothed round the year."""
        angles = 2 * np.pi * np.arange(self.period) / self.period
        harmonics = range(1, min(2, self.period // 2) + 1)
        waves = [wave(k * angles) for k in harmonics for wave in (np.cos, np.sin)]
        basis = np.column_stack([np.ones(self.period), *waves]).round(12)
        means = np.zeros((self.period, self.values.shape[1]))
        for mean, values in zip(means.T, self.scaled.T, strict=True):
            known = ~np.isnan(values)
            mean[:] = basis @ np.linalg.lstsq(basis[self.seasons[known]], values[known])[0]
        return means

    @cached_property
    def spreads(self) -> Floats:
        """Of each covariate about its season's mean."""
        departures = np.ma.masked_invalid(self.scaled - self.usual[self.seasons])
        return np.maximum(departures.std(axis=0).filled(0), 1e-9 * np.abs(self.usual).max(axis=0))

    @cached_property
    def anomalies(self) -> Floats:
        """[row of the census, covariate], standardised."""
        return (self.scaled - self.usual[self.seasons]) / np.maximum(self.spreads, 1e-300)

    @cached_property
    def levels(self) -> Floats:
        """Of each row's replicate."""
        means = np.array([np.nanmean(each.counts) for each in self.census.replicates])
        return np.log(np.maximum(means / means.mean(), 0.01))[self.census.owners]

    @cached_property
    def progress(self) -> Floats:
        """Of each row: its time, standardised."""
        order = np.unique(self.census.times, return_inverse=True)[1]
        return np.asarray((order - order.mean()) / order.std())

    def past(self, terms: tuple[Driver, ...] | None = None) -> Floats:
        """[row of the census, term], of the growth that led to each row."""
        terms = self.terms if terms is None else terms
        inputs = np.empty((len(self.seasons), len(terms)))
        for values, term in zip(inputs.T, terms, strict=True):
            if term.covariate:
                column = self.census.covariates.index(term.covariate)
                values[:] = self._earlier(term.lag + 1)[:, column]
            else:
                values[:] = self._wave(term, self.seasons - 1) if term.harmonic else self._of(term)
        return inputs

    def future(self, rows: Ints, steps: int, random: np.random.Generator) -> dict[str, Floats]:
        """[run, step] of every term, covariate and the season, onward from a census row a run."""
        found, seasons = {}, np.zeros((1, 1), dtype=np.int64)
        if self.census.calendar:
            seasons = self.seasons_from(rows, steps)
            found[SEASON] = seasons.astype(float)
        paths = self._simulate(rows, steps, random)
        for column, name in enumerate(self.census.covariates):
            found[name] = self.value_at(column, paths[name][:, 1:-1], seasons)
        for term in self.terms:
            if term.covariate:
                found[term.name] = paths[term.covariate][:, 1 - term.lag :][:, :steps]
            elif term.harmonic:
                found[term.name] = self._wave(term, np.arange(self.period))[seasons]
            else:
                found[term.name] = np.repeat(self._of(term)[rows, None], steps, axis=1)
        return found

    def _of(self, term: Driver) -> Floats:
        return self.progress if term.name == DRIFT else self.levels

    def _wave(self, term: Driver, seasons: Ints) -> Floats:
        angles = 2 * np.pi * term.harmonic * seasons / self.period
        return np.asarray(np.sin(angles) if term.sine else np.cos(angles))

    def _earlier(self, back: int) -> Floats:
        owners = self.census.owners
        same = (np.roll(owners, back) == owners) & (np.arange(len(owners)) >= back)
        return np.where(same[:, None], np.roll(self.anomalies, back, axis=0), np.nan)

    @cached_property
    def _autoregression(self) -> tuple[Floats, Floats]:
        """[(a, b), covariate], and the e of each row."""
        slopes = np.zeros((2, self.values.shape[1]))
        lagged = np.stack([self._earlier(1), self._earlier(2)])
        for column, now in enumerate(self.anomalies.T):
            known = ~np.isnan(now + lagged[:, :, column].sum(axis=0))
            if known.sum() < 8:
                continue
            first, second = lagged[:, known, column] @ now[known] / known.sum()
            first = np.clip(first, -0.95, 0.95)
            partial = np.clip((second - first**2) / (1 - first**2), -0.95, 0.95)
            if abs(partial) < 2.5 / np.sqrt(known.sum()):
                partial = 0.0
            slopes[:, column] = first * (1 - partial), partial
        errors = self.anomalies - (np.nan_to_num(lagged) * slopes[:, None]).sum(axis=0)
        errors = errors[~np.isnan(errors).all(axis=1)]
        return slopes, errors - np.nanmean(errors, axis=0)

    def _simulate(self, rows: Ints, steps: int, random: np.random.Generator) -> dict[str, Floats]:
        """Each covariate's anomalies [run, step], with one more step at each end."""
        if not self.census.covariates:
            return {}
        (first, second), errors = self._autoregression
        shape = steps + 2, len(rows), errors.shape[1]
        paths = errors[random.integers(len(errors), size=shape[:2])]
        spread = np.nanstd(errors, axis=0)
        root = np.linalg.qr(np.nan_to_num(errors), mode="r")  # root' root is their covariance
        root *= spread / np.maximum(np.linalg.norm(root, axis=0), 1e-300)
        normal = random.standard_normal((*shape[:2], len(root))) @ root
        smoothed = np.sqrt(1 - _SMOOTHING**2) * paths + _SMOOTHING * normal
        paths = np.where(np.isnan(paths), normal, smoothed)
        for step, recorded in enumerate((self._earlier(1)[rows], self.anomalies[rows])):
            paths[step] = np.where(np.isnan(recorded), paths[step], recorded)
        for step in range(2, len(paths)):
            paths[step] += first * paths[step - 1] + second * paths[step - 2]
        return dict(zip(self.census.covariates, paths.transpose(2, 1, 0), strict=True))
