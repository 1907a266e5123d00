"""Transient chaos in a flow: how long it lasts, and the boundary crisis at which it begins.

The return map has a threshold: the minimum of a saddle cycle, below which the species declines.
Chaos persists while the lowest minimum on the attractor stays above it. They meet at the crisis.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from boombust.errors import InputError, check_number, checked_whole
from boombust.models.flow import Flow
from boombust.models.return_map import ReturnMap
from boombust.values.arrays import Bools, Floats, Ints

_BATCH = 8  # minima found at a time, so that few are wasted on a collapse


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """How long each replicate lasted. For one that never crashed, these are lower bounds."""

    times: Floats  # until the first minimum below the threshold
    minima: Ints  # the number of earlier minima
    crashed: Bools


def transient_lifetimes(
    flow: Flow,
    *,
    replicates: int = 1000,
    spread: float = 0.05,
    crash_below: float | None = None,
    steps: int = 1000,
    seed: int = 0,
) -> Lifetimes:
    """Time the fluctuations that come before a crash, from starts within `spread` of the flow's.

    A crash is the first minimum below `crash_below`, by default the return map's threshold, or
    extinction if that comes first. Each replicate is followed for at most `steps` minima.
    """
    replicates = checked_whole("replicates", replicates, 1)
    check_number("spread", spread, 0, flow.start[flow.start > 0].min())
    steps = checked_whole("steps", steps, 1)
    seed = checked_whole("seed", seed)
    if crash_below is None:
        crash_below = _threshold(flow.return_map())
    check_number("crash_below", crash_below)
    offsets = np.random.default_rng(seed).uniform(-spread, spread, (replicates, len(flow.start)))
    states, lanes = flow.start + offsets * (flow.start != 0), np.arange(replicates)
    times, minima = np.zeros(replicates), np.zeros(replicates, dtype=np.int64)
    crashed, dead_time = np.zeros(replicates, dtype=bool), 0.0
    for done in range(0, steps, _BATCH):
        found = flow._minima(states, min(_BATCH, steps - done), dead_time)
        above = np.logical_and.accumulate(found.sizes >= crash_below, axis=1).sum(axis=1)
        fell = (found.sizes < crash_below).any(axis=1)
        last = found.times[np.arange(len(lanes)), above - 1 + fell]
        times[lanes] += np.where(fell | (above == found.sizes.shape[1]), last, found.ended)
        minima[lanes] += above
        crashed[lanes] = fell | found.extinct
        going = above == found.sizes.shape[1]
        if not going.any():
            break
        dead_time = 1e-6 * found.ended[going].min()  # each goes on from a minimum
        states, lanes = states[going], lanes[going]
    return Lifetimes(times, minima, crashed)


def boundary_crisis(flow: Flow, *, parameter: str, between: tuple[float, float]) -> float:
    """The value of `parameter`, `between` two, at which lasting chaos turns into a transient.

    It needs a return map with one hump and a threshold. The map only guides the search: the
    saddle cycle and the attractor's lowest minimum are both found on the flow itself.
    """
    if np.shape(between) != (2,):
        raise InputError(f"between is {between!r}. Give a value on each side of the crisis.")

    def clearance(value: float) -> float:
        f = flow.with_parameters(**{parameter: value}).return_map()
        return _after_lowest(f) - _saddle_minimum(f)

    ends = {value: clearance(value) for value in between}
    if min(ends.values()) > 0 or max(ends.values()) < 0:
        fate = "persists" if min(ends.values()) > 0 else "collapses"
        raise InputError(
            f"{flow.watch} {fate} at both {parameter} = {between[0]:g} and {between[1]:g}. "
            "Give a value on each side of the crisis."
        )
    accuracy = 1e-7 * max(map(abs, between))
    return float(brentq(lambda x: ends.get(x) or clearance(x), *between, xtol=accuracy))


def _threshold(f: ReturnMap) -> float:
    if f.threshold is None:
        raise InputError(
            f"The return map of {f.flow!r} has no threshold near its minima, below which "
            f"{f.flow.watch} declines. Choose parameters nearer to a collapse."
        )
    return f.threshold


def _returns(f: ReturnMap, size: float, count: int) -> Floats:
    return f.flow._minima(f.state([size]), count, f.dead_time).sizes[0]


def _saddle_minimum(f: ReturnMap) -> float:
    """Shoot for an orbit whose second and third minima agree: the fit's error has then gone."""
    guess, width = _threshold(f), 10 * f.thickness + 1e-4 * np.ptp(f.region)
    start = brentq(lambda x: np.diff(_returns(f, x, 3))[1], guess - width, guess + width)
    return float(_returns(f, start, 3)[1])


def _after_lowest(f: ReturnMap) -> float:
    """The minimum after the lowest one, on orbits that reach the map's hump from either side.

    The lowest itself arrives from the far side of the map's fold, so the other species stand a
    little apart from the saddle cycle. One return later, size alone tells which side it is on.
    """
    sizes = np.linspace(*f.region, 201)
    crossings = np.flatnonzero(np.diff(f(sizes) > f._summit))
    brackets = [sizes.take([i - 1, i + 2], mode="clip") for i in crossings]
    if not brackets:
        raise InputError(
            f"The return map of {f.flow!r} has no hump that orbits come back to. "
            "Choose parameters at which the flow is chaotic."
        )
    options = {"xatol": 1e-6 * np.ptp(f.region)}
    return min(
        minimize_scalar(lambda x: _returns(f, x, 4)[3], bounds=bracket, options=options).fun
        for bracket in brackets
    )
