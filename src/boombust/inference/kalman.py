"""The compiled filter: an extended Kalman filter with heavy tails, with one lane for each draw.

The state has blocks, between which no covariance is kept: one for all the stages of a population,
or one for each patch. A block holds its sizes on the scale z of `process_noise`, then any hidden
values, then its lingering weather.

Predict. With P = L L' and J the Jacobian of growth, P' = (J L)(J L)' + Q. Each column of J L is
found by nudging the state along that column of L, so growth is a black box. Every other patch is
nudged at once, which keeps the work linear in the number of patches.

Update. Columns are taken in turn, and a gap is skipped. The innovation d has the variance
S = P_zz + R, or, with the chance 2 shock_chance, S + the variance of a shock. Half of those are
real and half a bad count. The three posteriors are merged into the normal with their mean and
covariance. A zero is a count below the detection limit.

A die-off is weighed first: the count is scored with it and without, and the prediction is lowered
by the chance, given the count, that there was one.

Shared weather. E, which all the columns of a census share, is one more value, which each count
updates for the next. Part of it is the year's own Y, which replicates share:

    E = l Y + sqrt(1 - l^2) N,      l^2 = synchrony x / (x + crossover)

so that demographic chance is never shared. Each replicate updates Y for the next.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from boombust.inference.process_noise import LEAST_SHOCK
from boombust.kernels import Kernel, exp, log
from boombust.kernels.compiler import caller, inlined_raw
from boombust.kernels.kernel import GROWTH
from boombust.kernels.pipelines import RolledCompiler
from boombust.values.arrays import Floats, Ints

_call_growth = caller(GROWTH)
_NUDGE = 1e-5  # standard deviations
_UNKNOWN = 1e4  # a variance so large that the count replaces the prediction
# Rows of the noise: those of `process_noise.LEVELS`, then two that only the filter needs.
SD, CROSSOVER, PERSISTENCE, ARRIVALS, SECOND_LAG, SHARED, SHOCK_SIZE, SHOCK_CHANCE = range(8)
DIE_OUT, DIE_OFF, PER_ANIMAL, SHARPNESS, BIAS = range(8, 13)
COUNT_ERROR, SYNCHRONY, NOISE_ROWS = range(13, 16)
# Rows of `Work.spare`.
_INNOVATION, _VARIANCE, _SURPRISE, _COMMON, _COMMON_VARIANCE, _GAIN, _ALPHA, _BETA = range(8)
_SHOCK, _LOADING, _EITHER, SPARE_ROWS = range(8, 12)


class Stretches(NamedTuple):
    """Stretches of counts, end to end."""

    counts: Floats  # [census, column], NaN in a gap
    changes: Floats  # animals added less removed
    inputs: Floats  # [census, driver], of the growth that led to the census
    history: Ints  # censuses since the stretch began
    years: Ints  # of `Work.years`, or -1 for a census that shares its weather with no other
    unpredictable: Ints  # 1 where too little is known to predict the counts
    bins: Ints  # [census, column], the row of the total that its log density joins, or -1


class Structure(NamedTuple):
    """What is the same in every lane."""

    grow: int  # the address of the growth kernel
    followed: Ints  # [block, value]: rows of the model's state, the block's columns first
    columns: int  # in a block
    order: int  # of the weather's autoregression
    driven: bool  # the first count of a stretch tells the weather
    dies_out: bool
    dies_off: bool
    blind: int  # the first steps of a stretch, which depend on sizes from before it
    limit: Floats  # [column], the detection limit
    typical: Floats
    spread: Floats  # of the log counts
    rounding: float  # the variance that rounding adds to a count
    treatment: float  # if not 0, every change takes this share, however they were counted


class Lanes(NamedTuple):
    """The parameters. The last axis of each array is the lane."""

    growth: Floats  # ends in a row for each driver
    noise: Floats  # [row, column, lane]
    effect: Floats  # on the count, of one animal added and of one removed
    first: Floats  # the model's state at the start of a stretch
    first_spread: Floats  # of its hidden values
    blind_variance: Floats  # [column, lane], added to z in the `blind` steps


class Work(NamedTuple):
    """The estimate after the last census, and scratch space."""

    mean: Floats  # [block, value, lane]
    covariance: Floats  # [block, value, value, lane], the lower triangle
    state: Floats  # the model's, [row, lane]
    root: Floats  # L
    before: Floats  # the state after the action
    probe: Floats
    slope: Floats  # [(dx/dz before growth, dz/dx after, x / (x + crossover) after), column, lane]
    column: Floats  # [value, lane], of J L or of P
    spare: Floats
    link: Floats  # [column of a block, lane], the covariance of its z with E
    years: Floats  # [(mean, variance), year, lane], of Y


@inlined_raw
def _square(value: float) -> float:
    return value * value


@inlined_raw
def _fill(target: Floats, value: float) -> None:
    for i in range(target.size):
        target[i] = value


@inlined_raw
def _copy(source: Floats, target: Floats) -> None:
    for i in range(target.size):
        target[i] = source[i]


@inlined_raw
def _add(source: Floats, target: Floats) -> None:
    for i in range(target.size):
        target[i] += source[i]


@inlined_raw
def _take_logs(values: Floats) -> None:
    """In a loop of its own, since the processor overlaps the turns of a short loop better."""
    for i in range(values.size):
        values[i] = log(values[i])


@inlined_raw
def _exp_z(size: float, crossover: float) -> float:
    return 1.0 + 2.0 * (size + math.sqrt(size * (size + crossover))) / crossover


@inlined_raw
def _begin(counts: Floats, shape: Structure, lanes: Lanes, work: Work) -> None:
    """Know nothing of the sizes, and only the usual range of hidden values and weather."""
    noise, (blocks, own) = lanes.noise, shape.followed.shape
    for row in range(len(work.state)):
        _copy(lanes.first[row], work.state[row])
    for block in range(blocks):
        mean, covariance = work.mean[block], work.covariance[block]
        for j in range(len(mean)):
            _fill(mean[j], 0.0)
            for k in range(j + 1):
                _fill(covariance[j, k], 0.0)
        for j in range(shape.columns, own):
            row = shape.followed[block, j]
            for i in range(mean.shape[1]):
                mean[j, i], covariance[j, j, i] = (
                    lanes.first[row, i],
                    _square(lanes.first_spread[row, i]),
                )
        for j in range(shape.columns):
            c, w1, w2 = shape.followed[block, j], own + j, own + shape.columns + j
            missing = math.isnan(counts[c])
            size = shape.typical[c] if missing else counts[c]
            for i in range(mean.shape[1]):
                work.state[c, i], work.slope[0, c, i], work.slope[2, c, i] = size, 0.0, 0.0
                mean[j, i] = log(_exp_z(size, noise[CROSSOVER, c, i]))
                covariance[j, j, i] = _square(shape.spread[c]) if missing else _UNKNOWN
                if shape.order:
                    first, second = noise[PERSISTENCE, c, i], noise[SECOND_LAG, c, i]
                    settled = (1.0 + second) * (_square(1.0 - second) - _square(first))
                    settled /= 1.0 - second
                    covariance[w1, w1, i] = variance = _square(noise[SD, c, i]) / settled
                    if shape.order > 1:
                        covariance[w2, w2, i] = variance
                        covariance[w2, w1, i] = variance * first / (1.0 - second)


@inlined_raw
def _factorise(covariance: Floats, root: Floats, inverse: Floats) -> None:
    """Cholesky's L, where a value that is known exactly gets a column of zeros."""
    for k in range(len(root)):
        for j in range(k):
            _fill(root[j, k], 0.0)
        for j in range(k, len(root)):
            entry = root[j, k]
            _copy(covariance[j, k], entry)
            for earlier in range(k):
                left, right = root[j, earlier], root[k, earlier]
                for i in range(entry.size):
                    entry[i] -= left[i] * right[i]
            if j == k:
                for i in range(entry.size):
                    inverse[i] = (entry[i] > 1e-14) / math.sqrt(max(entry[i], 1e-14))
            for i in range(entry.size):
                entry[i] *= inverse[i]


@inlined_raw
def _predict_mean(changes: Floats, shape: Structure, lanes: Lanes, work: Work) -> None:
    noise, state, (blocks, own) = lanes.noise, work.state, shape.followed.shape
    for c in range(len(changes)):
        if changes[c] != 0.0:
            size, per_z, effect = state[c], work.slope[0, c], lanes.effect[int(changes[c] < 0.0)]
            moved = 0.0 if shape.treatment else changes[c]
            for i in range(size.size):
                spared = 1.0 - effect[i] * shape.treatment
                size[i] = max(spared * size[i] + effect[i] * moved, 0.0)
                per_z[i] *= spared * (size[i] > 0.0)
    for row in range(len(state)):
        _copy(state[row], work.before[row])
    _call_growth(shape.grow, (state, lanes.growth))
    for block in range(blocks):
        mean = work.mean[block]
        for j in range(shape.columns, own):
            _copy(state[shape.followed[block, j]], mean[j])
        for j in range(shape.columns):
            c, z = shape.followed[block, j], mean[j]
            grown, to_z, tiny = state[c], work.slope[1, c], 1e-6 * shape.limit[c]
            crossover, arrivals, expected = (
                noise[CROSSOVER, c],
                noise[ARRIVALS, c],
                work.slope[2, c],
            )
            for i in range(z.size):
                size = (0.0 if grown[i] < 0.0 else grown[i]) + arrivals[i] + tiny
                slope = 1.0 / math.sqrt(size * (size + crossover[i]))
                to_z[i], expected[i] = (grown[i] >= 0.0) * slope, _square(size * slope)
                z[i] = _exp_z(size, crossover[i])
            _take_logs(z)
        _carry_weather(mean, block, shape, noise)


@inlined_raw
def _carry_weather(values: Floats, block: int, shape: Structure, noise: Floats) -> None:
    """Move the weather on by one step, and add it to the sizes."""
    own = shape.followed.shape[1]
    for j in range(shape.columns if shape.order else 0):
        c, z, last = shape.followed[block, j], values[j], values[own + j]
        earlier = values[own + (shape.order - 1) * shape.columns + j]
        first, second = noise[PERSISTENCE, c], noise[SECOND_LAG, c]
        for i in range(z.size):
            now = first[i] * last[i] + second[i] * earlier[i]
            earlier[i] = last[i]
            last[i] = now
            z[i] += now


@inlined_raw
def _nudge(colour: int, k: int, shape: Structure, work: Work) -> None:
    """Put in `probe` the state, moved along column k of L in every other block."""
    for row in range(len(work.probe)):
        _copy(work.before[row], work.probe[row])
    for block in range(colour, len(shape.followed), 2):
        for j in range(k, shape.followed.shape[1]):
            row, along = shape.followed[block, j], work.root[block, j, k]
            value = work.probe[row]
            if j < shape.columns:
                per_z = work.slope[0, row]
                for i in range(value.size):
                    value[i] = max(value[i] + _NUDGE * along[i] * per_z[i], 0.0)
            else:
                for i in range(value.size):
                    value[i] += _NUDGE * along[i]


@inlined_raw
def _add_probe(
    block: int, k: int, grown: bool, nudged: bool, shape: Structure, lanes: Lanes, work: Work
) -> None:
    """Add the outer product of one column of J L to a block's covariance."""
    column, own = work.column, shape.followed.shape[1]
    for j in range(len(column)):
        change = column[j]
        if j >= own and nudged:
            _copy(work.root[block, j, k], change)
        elif j >= own or not grown:
            _fill(change, 0.0)
        else:
            row = shape.followed[block, j]
            probe, state = work.probe[row], work.state[row]
            for i in range(change.size):
                change[i] = (probe[i] - state[i]) * (1.0 / _NUDGE)
            if j < shape.columns:
                # Chaos across a gap would otherwise make the doubt wider than the whole census.
                to_z, most = work.slope[1, row], 2.0 * shape.spread[row]
                for i in range(change.size):
                    change[i] = min(max(change[i] * to_z[i], -most), most)
    _carry_weather(column, block, shape, lanes.noise)
    for j in range(len(column)):
        for other in range(j + 1):
            entry, left, right = work.covariance[block, j, other], column[j], column[other]
            for i in range(entry.size):
                entry[i] += left[i] * right[i]


@inlined_raw
def _predict(changes: Floats, shape: Structure, lanes: Lanes, work: Work) -> None:
    (blocks, own), values = shape.followed.shape, work.mean.shape[1]
    for block in range(blocks):
        _factorise(work.covariance[block], work.root[block], work.spare[_GAIN])
        for j in range(values):
            for k in range(j + 1):
                _fill(work.covariance[block, j, k], 0.0)
    _predict_mean(changes, shape, lanes, work)
    for colour in range(min(blocks, 2)):
        for k in range(values):
            grown = k < own
            if grown:
                _nudge(colour, k, shape, work)
                _call_growth(shape.grow, (work.probe, lanes.growth))
            for block in range(blocks if grown or shape.order else 0):
                _add_probe(block, k, grown, block % 2 == colour, shape, lanes, work)


@inlined_raw
def _add_noise(
    block: int, doubt: float, shares: bool, shape: Structure, noise: Floats, work: Work
) -> None:
    """Fresh weather joins each size, and its lingering weather if it has any."""
    own, columns = shape.followed.shape[1], shape.columns
    common, unsure = work.spare[_COMMON], work.spare[_COMMON_VARIANCE]
    touched = columns * (2 if shape.order else 1)
    for a in range(touched):
        j, c = a if a < columns else own + a - columns, shape.followed[block, a % columns]
        mean, sd, shared = work.mean[block, j], noise[SD, c], noise[SHARED, c]
        for i in range(mean.size if shares else 0):
            loading = sd[i] * math.sqrt(shared[i])
            mean[i] += loading * common[i]
            work.link[a % columns, i] = loading * unsure[i]
        for b in range(a + 1):
            k, d = b if b < columns else own + b - columns, shape.followed[block, b % columns]
            entry, other_sd = work.covariance[block, j, k], noise[SD, d]
            same, extra = 1.0 if c == d else 0.0, doubt if a == b and a < columns else 0.0
            for i in range(entry.size):
                correlation = same * (1.0 - shared[i]) + shared[i] * unsure[i]
                entry[i] += sd[i] * other_sd[i] * correlation + extra


@inlined_raw
def _below(innovation: float, variance: float) -> tuple[float, float, float]:
    """For a value known only to be below the limit: the log of its chance, and the innovation and
    variance of the count that would give the same mean and variance (a truncated normal's)."""
    spread = math.sqrt(variance)
    score = min(innovation / spread, 6.0)
    if score > -20.0:
        chance = math.log(0.5 * math.erfc(-score / math.sqrt(2.0)))
        ratio = math.exp(-0.5 * score * score - chance) / math.sqrt(2.0 * math.pi)
    else:
        ratio = -score - 1.0 / score
        chance = -0.5 * score * score - math.log(ratio * math.sqrt(2.0 * math.pi))
    return chance, -spread / (ratio + score), variance / min(ratio * (ratio + score), 1.0)


@inlined_raw
def _weigh(
    count: float, c: int, z: Floats, prior: Floats, shape: Structure, noise: Floats, work: Work
) -> None:
    """The innovation, its variance, the chance that it was a shock, and the log density."""
    innovation, variance = work.spare[_INNOVATION], work.spare[_VARIANCE]
    surprise, density, shock = work.spare[_SURPRISE], work.spare[_GAIN], work.spare[_SHOCK]
    crossover, error, expected = noise[CROSSOVER, c], noise[COUNT_ERROR, c], work.slope[2, c]
    sd, shock_size, chance = noise[SD, c], noise[SHOCK_SIZE, c], noise[SHOCK_CHANCE, c]
    size = max(count, shape.limit[c])
    rounding = shape.rounding * count / size**2
    for i in range(z.size):
        innovation[i] = _exp_z(size, crossover[i])
    _take_logs(innovation)
    for i in range(z.size):
        innovation[i] -= z[i]
        variance[i] = prior[i] + rounding / (size + crossover[i]) + _square(error[i]) * expected[i]
        shock[i] = _square(LEAST_SHOCK * sd[i]) + _square(shock_size[i]) * expected[i]
    if count > 0.0:
        for i in range(z.size):
            both = variance[i] * (variance[i] + shock[i])
            density[i] = exp(-0.5 * _square(innovation[i]) * shock[i] / both)
        for i in range(z.size):
            wide, rare = variance[i] + shock[i], 2.0 * chance[i]
            odds = rare + (1.0 - rare) * math.sqrt(wide / variance[i]) * density[i]
            surprise[i] = rare / odds
            density[i] = odds * odds / (2.0 * math.pi * count * (count + crossover[i]) * wide)
        _take_logs(density)
        for i in range(z.size):
            density[i] = 0.5 * (density[i] - _square(innovation[i]) / (variance[i] + shock[i]))
            # The density may not depend on the count's own error, but the update is better for it.
            variance[i] += _square(error[i]) * (count / (count + crossover[i]) - expected[i])
        return
    for i in range(z.size):
        wide = _below(innovation[i], variance[i] + shock[i])[0]
        usual, innovation[i], variance[i] = _below(innovation[i], variance[i])
        top, rare = max(usual, wide), 2.0 * chance[i]
        odds = rare * math.exp(wide - top) + (1.0 - rare) * math.exp(usual - top)
        surprise[i], density[i] = rare * math.exp(wide - top) / odds, top + math.log(odds)


@inlined_raw
def _weigh_die_off(
    count: float, c: int, z: Floats, prior: Floats, shape: Structure, noise: Floats, work: Work
) -> None:
    """Lower z. `_EITHER` gets what turns a log density about that z into the mixture's."""
    fall, either, grown = noise[DIE_OFF, c], work.spare[_EITHER], work.state[c]
    size = max(count, shape.limit[c])
    for i in range(z.size):
        # The logistic curve that is closest to the normal one.
        odds = exp(min(1.702 * (noise[PER_ANIMAL, c, i] * grown[i] - noise[SHARPNESS, c, i]), 30.0))
        chance = odds / (1.0 + odds)
        if not math.isnan(count):
            crossover = noise[CROSSOVER, c, i]
            apart = log(_exp_z(size, crossover)) - z[i]
            variance = prior[i] + _square(noise[COUNT_ERROR, c, i]) * work.slope[2, c, i]
            gain = -fall[i] * (2.0 * apart + fall[i]) / (2.0 * variance)
            ratio = exp(min(max(gain, -200.0), 200.0))
            mixture = 1.0 - chance + chance * ratio
            chance *= ratio / mixture
            shifted = -chance * fall[i] * (2.0 * apart + chance * fall[i]) / (2.0 * variance)
            either[i] = log(mixture) - min(max(shifted, -200.0), 200.0)
        else:
            prior[i] += chance * (1.0 - chance) * _square(fall[i])
        z[i] -= chance * fall[i]


@inlined_raw
def _weigh_dying_out(count: float, c: int, year: int, noise: Floats, work: Work) -> None:
    """A zero that is down to this says nothing of the weather, so it counts for less."""
    density, grown = work.spare[_GAIN], work.state[c]
    for i in range(density.size):
        expected = (0.0 if grown[i] < 0.0 else grown[i]) + noise[ARRIVALS, c, i]
        if year >= 0:
            spread = noise[SD, c, i] * math.sqrt(noise[SHARED, c, i] * noise[SYNCHRONY, c, i])
            expected *= exp(spread * work.years[0, year, i])
        chance = min(exp(-min(expected / (noise[DIE_OUT, c, i] + 1e-300), 600.0)), 1.0 - 1e-9)
        if count > 0.0:
            density[i] += log(1.0 - chance)
        else:
            otherwise = (1.0 - chance) * exp(max(density[i], -600.0))
            density[i] = log(chance + otherwise)
            work.spare[_VARIANCE, i] *= min(1.0 + chance / otherwise, 1e6)


@inlined_raw
def _update(block: int, j: int, work: Work) -> None:
    """With p the column j of P, and e the unit vector j, a shift is a p + b e."""
    mean, covariance, column, spare = (
        work.mean[block],
        work.covariance[block],
        work.column,
        work.spare,
    )
    z, own = mean[j], covariance[j, j]
    for k in range(len(mean)):
        _copy(covariance[max(j, k), min(j, k)], column[k])
    innovation, variance, surprise = spare[_INNOVATION], spare[_VARIANCE], spare[_SURPRISE]
    gain, alpha, beta, shock = spare[_GAIN], spare[_ALPHA], spare[_BETA], spare[_SHOCK]
    for i in range(z.size):
        d, rare, extra = innovation[i], surprise[i], shock[i]
        narrow, wide = 1.0 / variance[i], 1.0 / (variance[i] + extra)
        precision, jump, real = (1.0 - rare) * narrow + rare * wide, extra * d * wide, 0.5 * rare
        gain[i] = d * precision
        alpha[i] = precision - rare * (1.0 - rare) * _square(d * (narrow - wide))
        beta[i] = real * (extra * wide - jump * (d * wide - gain[i]))
        z[i] += real * jump
        own[i] += real * (extra * (1.0 - extra * wide) + (1.0 - real) * jump * jump)
    for k in range(len(mean)):
        value, left, entry = mean[k], column[k], covariance[max(j, k), min(j, k)]
        twice = 2.0 if k == j else 1.0
        for i in range(z.size):
            value[i] += left[i] * gain[i]
            entry[i] -= twice * beta[i] * left[i]
        for other in range(k + 1):
            entry, right = covariance[k, other], column[other]
            for i in range(z.size):
                entry[i] -= alpha[i] * left[i] * right[i]


@inlined_raw
def _learn_common_weather(j: int, work: Work) -> None:
    """After the update by column j, which left its column of P in `work.column`."""
    spare, link = work.spare, work.link[j]
    common, unsure = spare[_COMMON], spare[_COMMON_VARIANCE]
    gain, alpha = spare[_GAIN], spare[_ALPHA]
    for k in range(j + 1, len(work.link)):
        for i in range(link.size):
            work.link[k, i] -= alpha[i] * work.column[k, i] * link[i]
    for i in range(link.size):
        common[i] += link[i] * gain[i]
        unsure[i] = min(max(unsure[i] - _square(link[i]) * alpha[i], 0.0), 1.0)


@inlined_raw
def _recall_year(year: int, noise: Floats, work: Work) -> None:
    """What earlier replicates have shown of E."""
    loading, expected = work.spare[_LOADING], work.slope[2]
    _fill(loading, 0.0)
    for c in range(len(expected)):
        for i in range(loading.size):
            loading[i] += noise[SYNCHRONY, c, i] * expected[c, i] / len(expected)
    for i in range(loading.size):
        work.spare[_COMMON_VARIANCE, i] = 1.0 - loading[i] * (1.0 - work.years[1, year, i])
        loading[i] = math.sqrt(loading[i])
        work.spare[_COMMON, i] = loading[i] * work.years[0, year, i]


@inlined_raw
def _learn_year(year: int, work: Work) -> None:
    mean, variance, loading = work.years[0, year], work.years[1, year], work.spare[_LOADING]
    for i in range(loading.size):
        before = 1.0 - _square(loading[i]) * (1.0 - variance[i])
        gain = loading[i] * variance[i] / before
        mean[i] += gain * (work.spare[_COMMON, i] - loading[i] * mean[i])
        variance[i] -= gain * gain * max(before - work.spare[_COMMON_VARIANCE, i], 0.0)


@inlined_raw
def _to_state(block: int, counts: Floats, shape: Structure, noise: Floats, work: Work) -> None:
    for j in range(shape.followed.shape[1]):
        row, z = shape.followed[block, j], work.mean[block, j]
        size = work.state[row]
        if j >= shape.columns:
            _copy(z, size)
        elif counts[row] == 0.0:
            _fill(size, 0.0)
            _fill(work.slope[0, row], 0.0)
        else:
            crossover, per_z = noise[CROSSOVER, row], work.slope[0, row]
            for i in range(z.size):
                up = exp(0.5 * (0.0 if z[i] < 0.0 else z[i]))
                down = 1.0 / up
                size[i] = 0.25 * crossover[i] * _square(up - down)
                per_z[i] = 0.25 * crossover[i] * (up - down) * (up + down)


@inlined_raw
def _note_error(count: float, crossover: Floats, work: Work, noted: Floats) -> None:
    """The innovation and its variance, in units that do not depend on the crossover.

    A zero has neither, and is informative by the slope of its log chance.
    """
    spare = work.spare
    if count == 0.0:
        _copy(spare[_GAIN], noted[0])
        return
    for i in range(crossover.size):
        noted[0, i] = spare[_INNOVATION, i] * math.sqrt(count + crossover[i])
        noted[1, i] = spare[_VARIANCE, i] * (count + crossover[i])
        noted[2, i] = 1.0 - spare[_SURPRISE, i]


def _filter(
    series: Stretches, shape: Structure, lanes: Lanes, work: Work, total: Floats, errors: Floats
) -> None:
    """Add each count's log density, given those before it, to its bin of `total`.

    errors: [census, column, (innovation, variance, chance of no shock), lane], or empty.
    """
    noise, blocks, drivers = lanes.noise, len(shape.followed), series.inputs.shape[1]
    for year in range(work.years.shape[1]):
        _fill(work.years[0, year], 0.0)
        _fill(work.years[1, year], 1.0)
    for t in range(len(series.counts)):
        counts, begins = series.counts[t], series.history[t] == 0
        if begins:
            _begin(counts, shape, lanes, work)
        predicts = shape.driven or not begins
        if predicts:
            for driver in range(drivers):
                _fill(lanes.growth[len(lanes.growth) - drivers + driver], series.inputs[t, driver])
            changes = series.changes[t - 1]
            _predict(changes[:0] if begins else changes, shape, lanes, work)
        _fill(work.spare[_COMMON], 0.0)
        _fill(work.spare[_COMMON_VARIANCE], 1.0)
        year = series.years[t] if predicts else -1
        shares = predicts and (blocks > 1 or year >= 0)
        if year >= 0:
            _recall_year(year, noise, work)
        for block in range(blocks):
            if predicts:
                _add_noise(block, _UNKNOWN * series.unpredictable[t], shares, shape, noise, work)
            for j in range(shape.columns):
                c = shape.followed[block, j]
                z, prior = work.mean[block, j], work.covariance[block, j, j]
                if not begins and series.history[t] <= shape.blind:
                    _add(lanes.blind_variance[c], prior)
                if shape.dies_off and predicts:
                    _weigh_die_off(counts[c], c, z, prior, shape, noise, work)
                if math.isnan(counts[c]):
                    continue
                _weigh(counts[c], c, z, prior, shape, noise, work)
                if shape.dies_off and predicts:
                    _add(work.spare[_EITHER], work.spare[_GAIN])
                if shape.dies_out and predicts:
                    _weigh_dying_out(counts[c], c, year, noise, work)
                if series.bins[t, c] >= 0:
                    _add(work.spare[_GAIN], total[series.bins[t, c]])
                    if len(errors):
                        _note_error(counts[c], noise[CROSSOVER, c], work, errors[t, c])
                elif series.unpredictable[t] or not predicts:
                    _fill(work.spare[_SURPRISE], 0.0)  # no count can surprise a blank prediction
                _update(block, j, work)
                if shares:
                    _learn_common_weather(j, work)
            _to_state(block, counts, shape, noise, work)
        if year >= 0:
            _learn_year(year, work)


def _signature() -> Any:
    def floats(*dimensions: int) -> list[Floats]:
        return [np.zeros((1,) * each) for each in dimensions]

    row, rows = np.zeros(1, dtype=np.int64), np.zeros((1, 1), dtype=np.int64)
    series = Stretches._make([*floats(2, 2, 2), row, row, row, rows])
    shape = Structure._make([0, rows, 0, 0, False, False, False, 0, *floats(1, 1, 1), 0.0, 0.0])
    lanes = Lanes._make(floats(2, 3, 2, 2, 2, 2))
    work = Work._make(floats(3, 4, 2, 4, 2, 2, 3, 2, 2, 2, 3))
    return numba.void(*map(numba.typeof, (series, shape, lanes, work, *floats(2, 4))))


run_filter = Kernel(_filter, _signature(), no_cfunc_wrapper=True, pipeline_class=RolledCompiler)
