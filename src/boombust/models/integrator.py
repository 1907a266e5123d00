"""A compiled integrator for flows, which stops exactly at the minima of one species.

Steps are those of Dormand & Prince (1980): fifth order, with their length set by a fourth-order
estimate of the error. A minimum is where the watched rate rises through zero. It is refined by
repeating the step with other lengths, so it is as exact as the steps themselves.

The rates reach the kernels through a pointer, so one compiled integrator, cached on disk, serves
every flow.
"""

from functools import partial
from typing import Any

import numpy as np
from numba import float64, int64, void
from numba.extending import register_jitable

from boombust.kernels import Kernel
from boombust.kernels.compiler import inlined, pointer_to
from boombust.models.orbits import RATES
from boombust.values.arrays import Floats, Ints

FOUND, EXTINCT, STALLED, DIVERGED = range(4)  # how a search for minima can end

_TOLERANCE = 1e-9
_MOST_STEPS = 50_000  # between two minima
_ROW, _ROWS = float64[::1], float64[:, ::1]
_FLOW = (pointer_to(RATES), _ROW, _ROW, _ROWS, _ROW)  # rates, parameters, scale, k, out

_shared = register_jitable(error_model="numpy", _nrt=False)


@_shared
def _step(
    rates: Any, parameters: Floats, scale: Floats, y: Floats, k: Floats, h: float, out: Floats
) -> float:
    """Step from `y`, whose rates are k[0], to `out`, whose rates go in k[6]. Returns the error."""
    species = range(len(y))
    for i in species:
        out[i] = y[i] + h / 5 * k[0, i]
    rates(out, parameters, k[1])
    for i in species:
        out[i] = y[i] + h * (3 / 40 * k[0, i] + 9 / 40 * k[1, i])
    rates(out, parameters, k[2])
    for i in species:
        out[i] = y[i] + h * (44 / 45 * k[0, i] - 56 / 15 * k[1, i] + 32 / 9 * k[2, i])
    rates(out, parameters, k[3])
    for i in species:
        early = 19372 / 6561 * k[0, i] - 25360 / 2187 * k[1, i] + 64448 / 6561 * k[2, i]
        out[i] = y[i] + h * (early - 212 / 729 * k[3, i])
    rates(out, parameters, k[4])
    for i in species:
        early = 9017 / 3168 * k[0, i] - 355 / 33 * k[1, i] + 46732 / 5247 * k[2, i]
        out[i] = y[i] + h * (early + 49 / 176 * k[3, i] - 5103 / 18656 * k[4, i])
    rates(out, parameters, k[5])
    for i in species:
        early = 35 / 384 * k[0, i] + 500 / 1113 * k[2, i] + 125 / 192 * k[3, i]
        out[i] = y[i] + h * (early - 2187 / 6784 * k[4, i] + 11 / 84 * k[5, i])
    rates(out, parameters, k[6])
    squares = 0.0
    for i in species:
        early = 71 / 57600 * k[0, i] - 71 / 16695 * k[2, i] + 71 / 1920 * k[3, i]
        error = h * (early - 17253 / 339200 * k[4, i] + 22 / 525 * k[5, i] - k[6, i] / 40)
        squares += (error / (scale[i] + abs(out[i]))) ** 2
    return np.sqrt(squares / len(y)) / _TOLERANCE


@inlined
def _resize(error: float) -> float:
    """The factor for the next step's length."""
    return min(5.0, 0.85 / np.sqrt(np.sqrt(error))) if error < 300.0 else 0.2


@inlined
def _accept(y: Floats, k: Floats, out: Floats) -> None:
    for i in range(len(y)):
        y[i], k[0, i] = out[i], k[6, i]


@_shared
def _refine(
    rates: Any, parameters: Floats, scale: Floats, y: Floats, k: Floats, h: float, out: Floats,
    watch: int,
) -> float:  # fmt: skip
    """Shorten the step just taken until it ends at the minimum (Illinois method)."""
    a, rate_a, b, rate_b = 0.0, k[0, watch], h, k[6, watch]
    enough = 1e-10 * abs(rate_b - rate_a)
    for _ in range(40):
        if abs(rate_b) <= enough:
            break
        c = b - rate_b * (b - a) / (rate_b - rate_a)
        _step(rates, parameters, scale, y, k, c, out)
        if (k[6, watch] < 0) != (rate_b < 0):
            a, rate_a = b, rate_b
        else:
            rate_a /= 2
        b, rate_b = c, k[6, watch]
    return b


@partial(
    Kernel,
    signature=void(
        *_FLOW, int64, float64, float64, float64, _ROWS, float64[:, :, ::1], _ROWS, _ROW, int64[::1]
    ),
)
def find_minima(
    rates: Any, parameters: Floats, scale: Floats, k: Floats, out: Floats,
    watch: int, sign: float, extinct_below: float, dead_time: float,
    states: Floats, found: Floats, times: Floats, ended: Floats, endings: Ints,
) -> None:  # fmt: skip
    """Fill `found` [lane, minimum, species] and `times`, leaving `states` where each lane ended.

    With a `sign` of -1 it finds maxima.
    """
    for lane in range(len(states)):
        y = states[lane]
        rates(y, parameters, k[0])
        time, h, count, steps = 0.0, 0.01, 0, 0
        while count < times.shape[1] and steps < _MOST_STEPS and y[watch] >= extinct_below:
            steps += 1
            error = _step(rates, parameters, scale, y, k, h, out)
            if error <= 1.0:
                taken = h
                if sign * k[0, watch] < 0.0 <= sign * k[6, watch]:
                    taken = _refine(rates, parameters, scale, y, k, h, out, watch)
                    k[6, watch] = sign * abs(k[6, watch])  # lest the next step find it again
                    if time + taken > dead_time:
                        for i in range(len(y)):
                            found[lane, count, i] = out[i]
                        times[lane, count] = time + taken
                        count, steps = count + 1, 0
                time += taken
                _accept(y, k, out)
            h *= _resize(error)
        ended[lane] = time
        if count == times.shape[1]:
            endings[lane] = FOUND
        elif y[watch] < extinct_below:
            endings[lane] = EXTINCT
        else:
            endings[lane] = STALLED if time + h > time else DIVERGED


@partial(Kernel, signature=int64(*_FLOW, _ROW, _ROW, _ROWS))
def follow(
    rates: Any, parameters: Floats, scale: Floats, k: Floats, out: Floats,
    y: Floats, times: Floats, found: Floats,
) -> int:  # fmt: skip
    """Fill `found` [time, species], from `y` at time 0. Returns how many times were reached."""
    rates(y, parameters, k[0])
    time, h = 0.0, 0.01
    for row in range(len(times)):
        while time < times[row]:
            last = h >= times[row] - time
            taken = times[row] - time if last else h
            error = _step(rates, parameters, scale, y, k, taken, out)
            if error <= 1.0:
                time = times[row] if last else time + taken
                _accept(y, k, out)
            if not (last and error <= 1.0):
                h = taken * _resize(error)
            if h <= 1e-10 * (times[row] - time) or time + h == time:
                return row
        for i in range(len(y)):
            found[row, i] = y[i]
    return len(times)
