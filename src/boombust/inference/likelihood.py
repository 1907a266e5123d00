"""How well a model predicts each count from those before it, with one lane for each draw.

Errors are normal on the scale z = 2 asinh(sqrt(x / crossover)) of `noise.Mixed`. A zero is a
count below the detection limit. With one stage, an extended Kalman filter separates counting
error from real change, and follows one more value: a hidden state, or lingering weather. With
several stages each count is predicted from the last counts as they stand.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from boombust.arrays import Floats, Ints
from boombust.inference.observations import Observations
from boombust.kernels import Kernel, exp, log
from boombust.kernels.compiler import caller, inlined
from boombust.kernels.kernel import GROWTH
from boombust.models import Model

NOTHING, HIDDEN_STATE, WEATHER = range(3)  # what else the filter follows
_call_growth = caller(GROWTH)
_NUDGE = 1e-6  # relative step of the finite differences
# Rows of the noise, and of the filter's workspace.
_SD, _CROSSOVER, _PERSISTENCE, _ARRIVALS, _COUNT_ERROR = range(5)
_SIZE, _Z, _OTHER, _VAR_Z, _COVAR, _VAR_OTHER, _SEEN, _VAR_SEEN, _ROWS = range(9)


class Data(NamedTuple):
    counts: Floats
    changes: Floats
    history: Ints
    lead: int  # counts with a shorter history are not scored
    limit: float
    rounding: float  # the variance that rounding adds to a count


@inlined
def _scaled(size: float, crossover: float) -> float:
    share = size / crossover
    return 2.0 * log(math.sqrt(share) + math.sqrt(share + 1.0))


@inlined
def _observe(count: float, data: Data, noise: Floats, work: Floats) -> None:
    """Put the count on the scale z, with the variance of its error."""
    size = max(count, data.limit)
    for i in range(work.shape[1]):
        crossover, error = noise[_CROSSOVER, i], noise[_COUNT_ERROR, i] * size
        work[_SEEN, i] = _scaled(size, crossover)
        work[_VAR_SEEN, i] = (error * error + data.rounding * count / size) / (
            size * (size + crossover)
        )


@inlined
def _score(count: float, noise: Floats, work: Floats, total: Floats) -> None:
    if count > 0.0:
        for i in range(total.size):
            miss, variance = work[_SEEN, i] - work[_Z, i], work[_VAR_Z, i] + work[_VAR_SEEN, i]
            spread = 2.0 * math.pi * variance * count * (count + noise[_CROSSOVER, i])
            total[i] -= 0.5 * (miss * miss / variance + log(spread))
        return
    for i in range(total.size):
        above = (work[_Z, i] - work[_SEEN, i]) / math.sqrt(work[_VAR_Z, i] + work[_VAR_SEEN, i])
        if above < 20.0:
            total[i] += math.log(0.5 * math.erfc(above / math.sqrt(2.0)))
        else:
            total[i] -= 0.5 * above * above + math.log(above * math.sqrt(2.0 * math.pi))


@inlined
def _begin(count: float, hidden: Floats, state: Floats, work: Floats) -> None:
    """Start a stretch. `hidden` is the mean and variance of the other value, then the rest."""
    lanes = work.shape[1]
    for i in range(lanes):
        work[_SIZE, i], work[_VAR_Z, i], work[_COVAR, i] = count, work[_VAR_SEEN, i], 0.0
        work[_OTHER, i], work[_VAR_OTHER, i] = hidden[0, i], hidden[1, i]
    for row in range(1, len(state)):
        for i in range(lanes):
            state[row, i] = hidden[1 + row, i]


@inlined
def _spread_out(change: float, tiny: float, follows: int, state: Floats, work: Floats) -> None:
    """Fill the lanes: the estimate, then a copy with each followed value nudged."""
    lanes = work.shape[1]
    if follows == HIDDEN_STATE:
        for i in range(lanes):
            state[1, i] = work[_OTHER, i]
    for i in range(lanes):
        state[0, i] = max(work[_SIZE, i] + change, 0.0)
    for row in range(len(state)):
        for first in range(lanes, state.shape[1], lanes):
            source, copy = state[row, :lanes], state[row, first : first + lanes]
            for i in range(lanes):
                copy[i] = source[i]
    nudged = state[0, lanes : 2 * lanes]
    for i in range(lanes):
        nudged[i] += _NUDGE * (nudged[i] + tiny)
    if follows == HIDDEN_STATE:
        nudged = state[1, 2 * lanes :]
        for i in range(lanes):
            nudged[i] += _NUDGE * (abs(nudged[i]) + 1e-3)


@inlined
def _predict(
    change: float, tiny: float, follows: int, state: Floats, noise: Floats, work: Floats
) -> None:
    """Carry the estimate and its covariance through the growth that `state` has just had."""
    lanes = work.shape[1]
    hidden, weather = follows == HIDDEN_STATE, 1.0 if follows == WEATHER else 0.0
    row, third = (1, 2 * lanes) if hidden else (0, 0)
    size, size_by_size, size_by_other = state[0], state[0, lanes:], state[0, third:]
    other, other_by_size, other_by_other = state[row], state[row, lanes:], state[row, third:]
    for i in range(lanes):
        crossover, before, persistence = (
            noise[_CROSSOVER, i],
            work[_SIZE, i],
            noise[_PERSISTENCE, i],
        )
        grown = max(size[i], 0.0)
        mean = grown + noise[_ARRIVALS, i] + tiny
        to_z = 1.0 / math.sqrt(mean * (mean + crossover))
        per_z = math.sqrt(before * (before + crossover))
        per_z /= _NUDGE * (max(before + change, 0.0) + tiny)
        per_other = 1.0 / (_NUDGE * (abs(work[_OTHER, i]) + 1e-3))
        # The Jacobian [[a, b], [c, d]] of (z, other).
        a = to_z * (max(size_by_size[i], 0.0) - grown) * per_z
        b = to_z * (max(size_by_other[i], 0.0) - grown) * per_other + persistence
        c = (other_by_size[i] - other[i]) * per_z * hidden
        d = (other_by_other[i] - other[i]) * per_other + persistence
        zz, zo, oo, fresh = (
            work[_VAR_Z, i],
            work[_COVAR, i],
            work[_VAR_OTHER, i],
            noise[_SD, i] ** 2,
        )
        work[_VAR_Z, i] = a * a * zz + 2.0 * a * b * zo + b * b * oo + fresh
        work[_COVAR, i] = a * c * zz + (a * d + b * c) * zo + b * d * oo + weather * fresh
        work[_VAR_OTHER, i] = c * c * zz + 2.0 * c * d * zo + d * d * oo + weather * fresh
        lingering = persistence * work[_OTHER, i]
        work[_Z, i] = _scaled(mean, crossover) + lingering
        work[_OTHER, i] = other[i] * hidden + lingering


@inlined
def _update(count: float, doubt: float, noise: Floats, work: Floats) -> None:
    """Correct the estimate by the count. `doubt` is added to the prediction's variance."""
    for i in range(work.shape[1]):
        miss, prior = work[_SEEN, i] - work[_Z, i], work[_VAR_Z, i] + doubt
        miss = miss if count > 0.0 else min(miss, 0.0)
        weight = 1.0 / (prior + work[_VAR_SEEN, i])
        root = exp(0.5 * max(work[_Z, i] + prior * weight * miss, 0.0))
        work[_SIZE, i] = 0.25 * noise[_CROSSOVER, i] * (root - 1.0 / root) ** 2 * (count > 0.0)
        work[_OTHER, i] += work[_COVAR, i] * weight * miss
        work[_VAR_OTHER, i] -= work[_COVAR, i] ** 2 * weight
        work[_COVAR, i] *= work[_VAR_SEEN, i] * weight
        work[_VAR_Z, i] = prior * work[_VAR_SEEN, i] * weight


def _filter(
    grow: int, data: Data, follows: int, growth: Floats, noise: Floats, hidden: Floats,
    state: Floats, work: Floats, total: Floats,
) -> None:  # fmt: skip
    tiny = 1e-6 * data.limit
    for t in range(len(data.counts)):
        count = data.counts[t, 0]
        _observe(count, data, noise, work)
        if data.history[t] == 0:
            _begin(count, hidden, state, work)
            continue
        _spread_out(data.changes[t - 1, 0], tiny, follows, state, work)
        _call_growth(grow, (state, growth))
        _predict(data.changes[t - 1, 0], tiny, follows, state, noise, work)
        scored = data.history[t] >= data.lead
        if scored:
            _score(count, noise, work, total)
        _update(count, 0.0 if scored else 1e6, noise, work)


def _condition(
    grow: int, data: Data, stage: int, growth: Floats, noise: Floats, hidden: Floats,
    state: Floats, work: Floats, total: Floats,
) -> None:  # fmt: skip
    for t in range(1, len(data.counts)):
        if data.history[t] == 1:
            for i in range(total.size):
                work[_OTHER, i] = 0.0
        if data.history[t] == 0:
            continue
        for row in range(data.counts.shape[1]):
            after = max(data.counts[t - 1, row] + data.changes[t - 1, row], 0.0)
            for i in range(total.size):
                state[row, i] = after
        _call_growth(grow, (state, growth))
        _observe(data.counts[t, stage], data, noise, work)
        for i in range(total.size):
            mean = max(state[stage, i], 0.0) + noise[_ARRIVALS, i]
            expected = _scaled(mean, noise[_CROSSOVER, i])
            work[_Z, i] = expected + noise[_PERSISTENCE, i] * work[_OTHER, i]
            work[_VAR_Z, i], work[_OTHER, i] = noise[_SD, i] ** 2, work[_SEEN, i] - expected
        _score(data.counts[t, stage], noise, work, total)


def _signature() -> Any:
    rows, row = np.zeros((1, 1)), np.zeros(1)
    data = Data(rows, rows, np.zeros(1, dtype=np.int64), 0, 0.0, 0.0)
    return numba.void(*map(numba.typeof, (0, data, 0, *[rows] * 5, row)))


_FILTER, _CONDITION = Kernel(_filter, _signature()), Kernel(_condition, _signature())


class Likelihood:
    """The log likelihood of one stage's counts, for a model with array parameters."""

    def __init__(self, observed: Observations, stage: int, lead: int, follows: int) -> None:
        limit, rounding = float(observed.detection_limit[stage]), observed.whole_numbers / 12
        self._data = Data(
            observed.counts, observed.changes, observed.history, lead, limit, rounding
        )
        self._stage, self._follows = stage, follows
        self._usual_sizes = np.quantile(observed.counts[:, 0], [0.16, 0.5, 0.84])

    def __call__(self, model: Model, noise: Floats) -> Floats:
        """`noise` has rows of sd, crossover, persistence, arrivals and counting error."""
        lanes, single = noise.shape[1], len(model.stages) == 1
        copies = (3 if self._follows == HIDDEN_STATE else 2) if single else 1
        rows = model._parameters()
        growth = np.empty((len(rows), copies, lanes))
        growth[:] = rows[:, None]
        total = np.zeros(lanes)
        (_FILTER if single else _CONDITION).compiled(
            model._growth().address,
            self._data,
            self._follows if single else self._stage,
            growth.reshape(len(rows), -1),
            noise,
            self._hidden(model, noise) if single else noise,
            np.zeros((model.dimension, copies * lanes)),
            np.zeros((_ROWS, lanes)),
            total,
        )
        return total

    def _hidden(self, model: Model, noise: Floats) -> Floats:
        """At the start of a stretch, hidden values are those that go with any usual size."""
        hidden = np.zeros((model.dimension + 1, noise.shape[1]))
        if model.dimension > 1:
            sizes = self._usual_sizes.reshape(3, 1, 1)
            hidden[2:] = model._hidden(sizes[1])
            if self._follows == HIDDEN_STATE:
                spread = (model._hidden(sizes[2]) - model._hidden(sizes[0]))[0] / 2
                hidden[0], hidden[1] = hidden[2], spread**2
        if self._follows == WEATHER:
            hidden[1] = noise[_SD] ** 2 / (1 - noise[_PERSISTENCE] ** 2)
        return hidden
