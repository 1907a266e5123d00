"""The compiled loop. One step, one order:

census (`before`) -> migration -> the rule decides -> the action (`after`) -> growth with noise
-> whole numbers and extinction.

Each part is a short loop over lanes, with no branch that the compiler cannot hoist out of the loop
or turn into a select.
"""

import numpy as np

from boombust.engine import layout as at
from boombust.engine.acting import act
from boombust.engine.layout import Blocks, Draws, Members, Switches
from boombust.engine.management import decide
from boombust.engine.rows import add, copy, fill, signature
from boombust.kernels import Kernel
from boombust.kernels.compiler import caller, inlined, inlined_raw
from boombust.kernels.kernel import GROWTH, NOISE
from boombust.values.arrays import Floats, Ints

_call_growth, _call_noise = caller(GROWTH), caller(NOISE)


@inlined
def _sum_places(state: Floats, places: Ints, total: Floats) -> None:
    if len(places) > 1:
        first, second = state[places[0, 0], places[0, 1]], state[places[1, 0], places[1, 1]]
        for i in range(total.size):
            total[i] = first[i] + second[i]
        for place in range(2, len(places)):
            add(state[places[place, 0], places[place, 1]], total)


@inlined
def _tally_census(size: Floats, tally: Floats, switches: Switches) -> None:
    crashes, outbreaks = tally[at.CRASHES], tally[at.OUTBREAKS]
    extinctions, before = tally[at.EXTINCTIONS], tally[at.BEFORE]
    for i in range(size.size):
        count = size[i]
        crashes[i] += 1.0 if count < switches.crash_below else 0.0
        if switches.outbreak_above < np.inf:  # stores are what this loop waits for
            outbreaks[i] += 1.0 if count > switches.outbreak_above else 0.0
        extinctions[i] += 1.0 if count <= switches.extinct_at else 0.0
        before[i] += count


@inlined_raw
def _discount_unseen(size: Floats, tally: Floats, visits: Floats, switches: Switches) -> None:
    crashes, outbreaks = tally[at.CRASHES], tally[at.OUTBREAKS]
    for i in range(size.size):
        crashes[i] -= (1.0 - visits[i]) * (size[i] < switches.crash_below)
        outbreaks[i] -= (1.0 - visits[i]) * (size[i] > switches.outbreak_above)


@inlined_raw
def _tally_swings(size: Floats, rows: Floats, first: bool) -> None:
    squares, swings, last = rows[0], rows[1], rows[2]
    for i in range(size.size):
        count = size[i]
        squares[i] += count * count
        swings[i] += 0.0 if first else abs(count - last[i])
        last[i] = count


@inlined
def _migrate(state: Floats, rates: Floats, blocks: Blocks, whole: bool) -> None:
    counted, arrivals = blocks.seen, blocks.change
    for stage in range(counted.shape[1]):
        for patch in range(len(state)):
            size, count, arrived = (
                state[patch, stage],
                counted[patch, stage],
                arrivals[patch, stage],
            )
            for i in range(size.size):
                count[i], arrived[i] = size[i], 0.0
        for route in range(len(rates)):
            source, destination = blocks.routes[route, 0], blocks.routes[route, 1]
            count, left = counted[source, stage], state[source, stage]
            rate, arrived = rates[route], arrivals[destination, stage]
            for i in range(count.size):
                movers = np.rint(rate[i] * count[i]) if whole else rate[i] * count[i]
                movers = left[i] if movers > left[i] else movers
                left[i] -= movers
                arrived[i] += movers
        for patch in range(len(state)):
            size, arrived = state[patch, stage], arrivals[patch, stage]
            for i in range(size.size):
                size[i], arrived[i] = size[i] + arrived[i], 0.0


@inlined
def _clip(size: Floats, least: float, ceiling: float, whole: bool) -> None:
    for i in range(size.size):
        # NaN passes both tests, so that a broken model is reported, not hidden.
        count = least if size[i] < least else size[i]
        count = ceiling if count > ceiling else count
        size[i] = np.rint(count) if whole else count


@inlined_raw
def _tally_negatives(size: Floats, negatives: Floats) -> None:
    for i in range(size.size):
        negatives[i] += 1.0 if size[i] < 0.0 else 0.0


@inlined_raw
def _grow(blocks: Blocks, block: int, draws: Draws, t: int, switches: Switches) -> None:
    stages, row = blocks.seen.shape[1], switches.noisy_parameter
    own = min(block, len(blocks.growth) - 1)
    for feed in range(len(blocks.feeds)):
        patch, fed, series = blocks.feeds[feed, 0], blocks.feeds[feed, 1], blocks.feeds[feed, 2]
        copy(draws.series[t, series], blocks.growth[own, patch, fed])
    for patch in range(blocks.state.shape[1]):
        state, parameters = blocks.state[block, patch], blocks.growth[own, patch]
        noise, memory = blocks.noise[own, patch], blocks.memory[block, patch]
        if row >= 0:
            copy(parameters[row], blocks.spare)
            noisy = parameters[row : row + 1]
            _call_noise(switches.perturb, (noisy, noise, draws.weather[t, patch], memory))
        _call_growth(switches.grow, (state, parameters))
        for stage in range(stages if switches.notes_clipping else 0):
            _tally_negatives(state[stage], blocks.tally[block, at.CLIPPED])
        if row >= 0:
            copy(blocks.spare, parameters[row])
        elif len(draws.weather):
            _call_noise(switches.perturb, (state[:stages], noise, draws.weather[t, patch], memory))
        for stage in range(stages if switches.clips else 0):
            _clip(state[stage], switches.least, switches.ceiling, switches.whole_sizes)


@inlined_raw
def _sum_stages(state: Floats, stages: int, total: Floats) -> None:
    for patch in range(len(state)):
        for stage in range(stages):
            add(state[patch, stage], total)


@inlined_raw
def _restart(state: Floats, stages: int, reset: Floats, total: Floats) -> None:
    fill(total, 0.0)
    _sum_stages(state, stages, total)
    for patch in range(len(state)):
        for stage in range(stages):
            size = state[patch, stage]
            for i in range(size.size):
                size[i] += reset[i] * (total[i] == 0.0)


@inlined_raw
def _die_out(state: Floats, stages: int, options: Floats, dying: Floats, total: Floats) -> None:
    below, chance = options[at.DIES_BELOW], options[at.DEATH_CHANCE]
    for patch in range(len(state)):
        fill(total, 0.0)
        _sum_stages(state[patch : patch + 1], stages, total)
        for stage in range(stages):
            size, draw = state[patch, stage], dying[patch, 0]
            for i in range(size.size):
                size[i] *= (total[i] >= below[i]) | (draw[i] >= chance[i])


@inlined_raw
def _keep(values: Floats, record: Floats) -> None:
    for patch in range(record.shape[0]):
        for stage in range(record.shape[1]):
            copy(values[patch, stage], record[patch, stage])


def _advance(
    blocks: Blocks, members: Members, draws: Draws, switches: Switches,
    first_step: int, steps: int, record: Floats,
) -> None:  # fmt: skip
    """Run every block for `steps`. `record` is [block, step, (before, after, change), ...]."""
    stages, watched = blocks.seen.shape[1], blocks.watched
    for block in range(len(blocks.state)):
        state, tally = blocks.state[block], blocks.tally[block]
        # A single watched place is its own sum.
        size = blocks.spare if len(watched) > 1 else state[watched[0, 0], watched[0, 1]]
        for t in range(steps):
            step = first_step + t
            first = step == switches.discard
            if first:
                for row in range(len(tally)):
                    fill(tally[row], 0.0)
            _sum_places(state, watched, size)
            _tally_census(size, tally, switches)
            if len(draws.visits):
                _discount_unseen(size, tally, draws.visits[0, t], switches)
            if switches.detailed:
                _tally_swings(size, tally[at.SQUARES_BEFORE :], first)
            if not switches.watches_all:
                _sum_stages(state, stages, tally[at.TOTAL])
            if len(record):
                _keep(state, record[block, t, 0])
            if len(blocks.routes):
                _migrate(state, blocks.migration[block], blocks, switches.whole_sizes)
            if len(blocks.managed):
                decide(blocks, members, block, draws, t, step, switches)
                act(blocks, block, draws, t, switches)
            if len(draws.dying):
                _restart(state, stages, blocks.options[block, at.RESET], blocks.spare)
            if switches.tallies_after:
                _sum_places(state, watched, size)
                add(size, tally[at.AFTER])
                if switches.detailed:
                    _tally_swings(size, tally[at.SQUARES_AFTER :], first)
            if len(record):
                _keep(state, record[block, t, 1])
                _keep(blocks.change, record[block, t, 2])
            _grow(blocks, block, draws, t, switches)
            if len(draws.dying):
                _die_out(state, stages, blocks.options[block], draws.dying[t], blocks.spare)


advance = Kernel(
    _advance, signature(Blocks, Members, Draws, Switches, int, int, 6), no_cfunc_wrapper=True
)
