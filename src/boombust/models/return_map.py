"""The return map of a flow: the next minimum of the watched species, from this one.

When a flow contracts strongly, its states at the minima lie along a thin curve. That curve is
fitted to free orbits, and f(size) is the next minimum from the curve's point at that size. How far
the free orbits' own pairs of minima stray from f is the map's thickness.
"""

import warnings
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from boombust.errors import BoombustWarning, InputError, check_number
from boombust.models.orbits import Minima, Orbits
from boombust.values.arrays import Floats

_ORBITS, _MINIMA = 300, 24
_SETTLING = 2  # minima that pass before an orbit is on the curve
_DEGREE = 5
_NODES = 301
_BRANCHED = 0.9  # of the spread of a species, if one curve leaves this much unexplained
_TOO_THICK = 0.01  # as a share of the range of the minima

AnyFlow = TypeVar("AnyFlow", bound=Orbits)


class ReturnMap(Generic[AnyFlow]):
    """A function from an array of minima to the next ones. `Flow.return_map` makes one.

    pairs: successive minima of free orbits, as [pair, (this, next)].
    thickness: the largest distance of a pair from the map.
    threshold: the minimum below which the species declines, or None if there is none nearby.
    region: from that threshold, or else the lowest minimum, to the map's peak.
    dead_time: how long after a change the flow's minima are ignored, as echoes of the last one.

    Beyond the range of the pairs, the sizes of the other species are extrapolated.
    """

    def __init__(self, flow: AnyFlow) -> None:
        self.flow = flow
        scatter = np.random.default_rng(0).uniform(0.9, 1.1, (_ORBITS, len(flow.species)))
        self._fit_curve(flow.minima(_MINIMA, start=flow.start * scatter))
        self._tabulate()
        self.thickness = float(np.abs(self(self.pairs[:, 0]) - self.pairs[:, 1]).max())
        self._find_landmarks()
        if self.thickness > _TOO_THICK * self._span:
            warnings.warn(
                f"The return map of {flow.watch} is {self.thickness:.2g} thick, "
                f"{self.thickness / self._span:.0%} of its range: one minimum does not settle the "
                "next. Watch another species, or add the thickness to the disturbance.",
                BoombustWarning,
                stacklevel=3,
            )

    def __call__(self, size: ArrayLike) -> Any:
        sizes = np.array(size, dtype=float)
        following = self._spline(sizes)
        # Outside the table, or where the map is too rough for it, follow the flow itself.
        direct = self._rough[np.searchsorted(self._spline.x, sizes)]
        if direct.any():
            following[direct] = self._next(self.state(sizes[direct]))
        return following[()]

    def state(self, size: ArrayLike) -> Floats:
        """The whole state at a minimum of this size, with the species on a last axis."""
        sizes = np.asarray(size, dtype=float)
        if not np.isfinite(sizes).all():
            raise InputError("A size given to the return map is not finite. Leave it out.")
        place = (sizes - self._low) / self._span
        inside = place.clip(0, 1)
        slopes = polynomial.polyval(inside, polynomial.polyder(self._curve))
        states = polynomial.polyval(inside, self._curve) + slopes * (place - inside)
        states = np.maximum(np.moveaxis(states, 0, -1), self._least, order="C")
        if len(known := self._branches):
            states = known[np.searchsorted(known[:-1, self.flow._watched], sizes)].copy()
        states[..., self.flow._watched] = sizes
        return states

    def margin(self, *, disturbance: float, control: float) -> float:
        """What to add to `disturbance` when a safe set of this map is to hold the real flow.

        Moving the watched species alone takes the state off the curve, and so shifts the next
        minimum. This is the largest shift measured across the region, plus the thickness.
        """
        check_number("disturbance", disturbance, 0)
        check_number("control", control, 0)
        moves = (disturbance + control) * np.array([[-1.0], [-0.5], [0.5], [1.0]])
        sizes = np.linspace(*self.region, _NODES)
        states = self.state(sizes - moves)
        states[..., self.flow._watched] = sizes
        following = self._next(states.reshape(-1, states.shape[-1])).reshape(len(moves), -1)
        return float(np.abs(following - self(sizes)).max()) + self.thickness

    def __repr__(self) -> str:
        return (
            f"Return map of the {self.flow._at} of {self.flow.watch} in {self.flow!r}: region "
            f"{self.region[0]:.6g} to {self.region[1]:.6g}, thickness {self.thickness:.2g}."
        )

    def _next(self, states: Floats) -> Floats:
        """The next minimum or, where there is none, the size at which the species ends up."""
        following = self.flow._minima(states, 1, self.dead_time).sizes[:, 0]
        return np.where(np.isnan(following), states[:, self.flow._watched], following)

    def _fit_curve(self, orbits: Minima) -> None:
        this, following = orbits.sizes[:, _SETTLING:-1], orbits.sizes[:, _SETTLING + 1 :]
        # Below the lowest minimum that any orbit recovers from, there is only the collapse.
        lowest = this[following > this].min(initial=np.inf)
        lowest = following[(this >= lowest) & ~np.isnan(following)].min(initial=np.inf)
        used = (this >= lowest) & ~np.isnan(following)
        self.pairs = np.column_stack([this[used], following[used]])
        self._check_pairs(orbits)
        self._low, self._span = float(this[used].min()), float(np.ptp(this[used]))
        states = orbits.states[:, _SETTLING:-1][used]
        self._curve = polynomial.polyfit((this[used] - self._low) / self._span, states, _DEGREE)
        # A symmetric flow, such as Lorenz's, has two curves, and their mean is on neither.
        fitted = polynomial.polyval((this[used] - self._low) / self._span, self._curve).T
        branched = (np.std(states - fitted, axis=0) > _BRANCHED * np.std(states, axis=0)).any()
        kept = states[::2] if branched and states.min() < 0 else states[:0]
        self._branches = kept[np.argsort(kept[:, self.flow._watched])]
        self._least = np.where(states.min(axis=0) < 0, -np.inf, 0.0)
        self.dead_time = float(np.diff(orbits.times[:, _SETTLING:])[used].min() / 5)

    def _check_pairs(self, orbits: Minima) -> None:
        if len(self.pairs) < 50:
            cause = "dies out too soon" if orbits.extinct.any() else "has too few minima"
        elif np.ptp(self.pairs) < 1e-3 * np.abs(self.pairs).max():
            cause = "settles to a steady size or a simple cycle"
        else:
            return
        raise InputError(
            f"There is no return map, because {self.flow.watch} {cause}. "
            "Give a start and parameters at which its minima vary irregularly."
        )

    def _tabulate(self) -> None:
        low = max(self._low - 0.3 * self._span, self.flow.extinct_below)
        sizes = np.linspace(low, self._low + 1.35 * self._span, 2 * _NODES - 1)
        following = self._next(self.state(sizes))
        self._spline = CubicSpline(sizes[::2], following[::2])
        rough = np.abs(self._spline(sizes[1::2]) - following[1::2]) > 1e-6 * self._span
        self._rough = np.concatenate([[True], rough, [True]])

    def _find_landmarks(self) -> None:
        turns = self._spline.derivative().roots(extrapolate=False)
        high = self._low + self._span
        places = np.append(turns[(turns > self._low) & (turns < high)], [self._low, high])
        self._summit = float(places[np.argmax(self(places))])
        rise = CubicSpline(self._spline.x, self._spline(self._spline.x) - self._spline.x)
        fixed = rise.roots(extrapolate=False)
        fixed = fixed[(rise(fixed, 1) > 0) & (fixed < self._summit)]
        self.threshold = float(fixed.max()) if len(fixed) else None
        low = self._low if self.threshold is None else self.threshold
        self.region = (low, float(self(self._summit)))
