"""The compiled loop. One step, one order:

census (`before`) -> migration -> the rule decides -> the action (`after`) -> growth with noise
-> whole numbers and extinction.

Each part is a short loop over lanes, with no branch that the compiler cannot hoist out of the loop
or turn into a select.
"""

from typing import Any

import numba
import numpy as np

from boombust.arrays import Floats, Ints
from boombust.engine import layout as at
from boombust.engine.layout import Blocks, Draws, Switches
from boombust.kernels import Kernel, exp
from boombust.kernels.compiler import caller, inlined
from boombust.kernels.kernel import GROWTH, NOISE, RULE
from boombust.rules.base import feasible

inlined(feasible)
_call_growth, _call_noise, _call_rule = caller(GROWTH), caller(NOISE), caller(RULE)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for i in range(target.size):
        target[i] = source[i]


@inlined
def _fill(target: Floats, value: float) -> None:
    for i in range(target.size):
        target[i] = value


@inlined
def _add(source: Floats, target: Floats) -> None:
    for i in range(target.size):
        target[i] += source[i]


@inlined
def _sum_places(state: Floats, places: Ints, total: Floats) -> None:
    if len(places) > 1:
        first, second = state[places[0, 0], places[0, 1]], state[places[1, 0], places[1, 1]]
        for i in range(total.size):
            total[i] = first[i] + second[i]
        for place in range(2, len(places)):
            _add(state[places[place, 0], places[place, 1]], total)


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


@inlined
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
def _count(state: Floats, error: Floats, draws: Floats, seen: Floats) -> None:
    for patch in range(seen.shape[0]):
        for stage in range(seen.shape[1]):
            size, draw, count = state[patch, stage], draws[patch, stage], seen[patch, stage]
            for i in range(count.size):
                count[i] = size[i] * exp(error[i] * draw[i])


@inlined
def _limit(change: Floats, count: Floats, options: Floats, step: int, whole: bool) -> None:
    start_step, max_move = options[at.START_STEP], options[at.MAX_MOVE]
    for i in range(change.size):
        allowed = feasible(change[i], count[i], max_move[i], whole)
        change[i] = allowed if step >= start_step[i] else 0.0


@inlined
def _remember(seen: Floats, change: Floats, previous: Floats, after: bool) -> None:
    for i in range(previous.size):
        size = seen[i] + change[i] if after else seen[i]
        previous[i] = 0.0 if size < 0.0 else size


@inlined
def _fumble(change: Floats, error: Floats, draw: Floats) -> None:
    for i in range(change.size):
        change[i] *= max(1.0 + error[i] * draw[i], 0.0)


@inlined
def _act(size: Floats, change: Floats, tally: Floats, actions: Floats, records: bool) -> None:
    added, removed = tally[at.ADDED], tally[at.REMOVED]
    for i in range(size.size):
        count = size[i]
        moved = -count if change[i] < -count else change[i]
        size[i] = count + moved
        if records:
            change[i] = moved
        added[i] += 0.0 if moved < 0.0 else moved  # so that NaN is kept, and reported
        removed[i] -= moved if moved < 0.0 else 0.0
        actions[i] += 1.0 if moved != 0.0 else 0.0


@inlined
def _manage(
    blocks: Blocks, block: int, draws: Draws, t: int, step: int, switches: Switches
) -> None:
    state, options, previous = blocks.state[block], blocks.options[block], blocks.previous[block]
    stages, seen = previous.shape[1], state
    if len(draws.counting):
        seen = blocks.seen
        _count(state, options[at.COUNT_ERROR], draws.counting[t], seen)
    rule_draws = draws.rule[min(t, len(draws.rule) - 1)]
    for place in range(len(blocks.managed)):
        patch, stage = blocks.managed[place, 0], blocks.managed[place, 1]
        change, counts = blocks.change[patch, stage], seen[patch][:stages]
        parameters, draw = blocks.rule[block], rule_draws[patch, stage]
        arguments = counts, previous[patch], stage, step, parameters, blocks.table, draw, change
        _call_rule(switches.decide, arguments)
        if step < switches.limited_until:
            _limit(change, counts[stage], options, step, switches.whole_changes)
    if switches.remembers:
        after = switches.remembers == at.REMEMBERS_AFTER
        for patch in range(len(state)):
            for stage in range(stages):
                change = blocks.change[patch, stage]
                _remember(seen[patch, stage], change, previous[patch, stage], after)
    # Acting in several places at one step is one action.
    tally, several = blocks.tally[block], len(blocks.managed) > 1
    actions, places_acted = tally[at.ACTIONS], blocks.spare if several else tally[at.ACTIONS]
    if several:
        _fill(places_acted, 0.0)
    for place in range(len(blocks.managed)):
        patch, stage = blocks.managed[place, 0], blocks.managed[place, 1]
        change = blocks.change[patch, stage]
        if len(draws.acting):
            _fumble(change, options[at.ACTION_ERROR], draws.acting[t, patch, stage])
        _act(state[patch, stage], change, tally, places_acted, switches.records)
    if several:
        for i in range(actions.size):
            actions[i] += 1.0 if places_acted[i] > 0.0 else 0.0


@inlined
def _clip(size: Floats, ceiling: float, whole: bool) -> None:
    for i in range(size.size):
        # NaN passes both tests, so that a broken model is reported, not hidden.
        count = 0.0 if size[i] < 0.0 else size[i]
        count = ceiling if count > ceiling else count
        size[i] = np.rint(count) if whole else count


@inlined
def _grow(blocks: Blocks, block: int, draws: Draws, t: int, switches: Switches) -> None:
    stages, row = blocks.seen.shape[1], switches.noisy_parameter
    for patch in range(blocks.state.shape[1]):
        state, parameters = blocks.state[block, patch], blocks.growth[block, patch]
        noise, memory = blocks.noise[block, patch], blocks.memory[block, patch]
        if row >= 0:
            _copy(parameters[row], blocks.spare)
            noisy = parameters[row : row + 1]
            _call_noise(switches.perturb, (noisy, noise, draws.weather[t, patch], memory))
        _call_growth(switches.grow, (state, parameters))
        if row >= 0:
            _copy(blocks.spare, parameters[row])
        elif len(draws.weather):
            _call_noise(switches.perturb, (state[:stages], noise, draws.weather[t, patch], memory))
        for stage in range(stages if switches.clips else 0):
            _clip(state[stage], switches.ceiling, switches.whole_sizes)


@inlined
def _sum_stages(state: Floats, stages: int, total: Floats) -> None:
    for patch in range(len(state)):
        for stage in range(stages):
            _add(state[patch, stage], total)


@inlined
def _restart(state: Floats, stages: int, reset: Floats, total: Floats) -> None:
    _fill(total, 0.0)
    _sum_stages(state, stages, total)
    for patch in range(len(state)):
        for stage in range(stages):
            size = state[patch, stage]
            for i in range(size.size):
                size[i] += reset[i] * (total[i] == 0.0)


@inlined
def _die_out(state: Floats, stages: int, options: Floats, luck: Floats, total: Floats) -> None:
    below, chance = options[at.DIES_BELOW], options[at.DEATH_CHANCE]
    for patch in range(len(state)):
        _fill(total, 0.0)
        _sum_stages(state[patch : patch + 1], stages, total)
        for stage in range(stages):
            size, draw = state[patch, stage], luck[patch, 0]
            for i in range(size.size):
                size[i] *= (total[i] >= below[i]) | (draw[i] >= chance[i])


@inlined
def _keep(values: Floats, record: Floats) -> None:
    for patch in range(record.shape[0]):
        for stage in range(record.shape[1]):
            _copy(values[patch, stage], record[patch, stage])


def _advance(
    blocks: Blocks, draws: Draws, switches: Switches, first_step: int, steps: int, record: Floats
) -> None:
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
                    _fill(tally[row], 0.0)
            _sum_places(state, watched, size)
            _tally_census(size, tally, switches)
            if switches.detailed:
                _tally_swings(size, tally[at.SQUARES_BEFORE :], first)
            if not switches.watches_all:
                _sum_stages(state, stages, tally[at.TOTAL])
            if len(record):
                _keep(state, record[block, t, 0])
            if len(blocks.routes):
                _migrate(state, blocks.migration[block], blocks, switches.whole_sizes)
            if len(blocks.managed):
                _manage(blocks, block, draws, t, step, switches)
            if len(draws.luck):
                _restart(state, stages, blocks.options[block, at.RESET], blocks.spare)
            if not switches.watches_all or switches.detailed or len(draws.luck):
                _sum_places(state, watched, size)
                _add(size, tally[at.AFTER])
                if switches.detailed:
                    _tally_swings(size, tally[at.SQUARES_AFTER :], first)
            if len(record):
                _keep(state, record[block, t, 1])
                _keep(blocks.change, record[block, t, 2])
            _grow(blocks, block, draws, t, switches)
            if len(draws.luck):
                _die_out(state, stages, blocks.options[block], draws.luck[t], blocks.spare)


def _signature() -> Any:
    def floats(dimensions: int) -> Floats:
        return np.zeros((1,) * dimensions)

    places = np.zeros((1, 2), dtype=np.int64)
    blocks = Blocks._make([*map(floats, (4, 4, 4, 4, 4, 3, 3, 3, 3, 1)), *[places] * 3,
                           *map(floats, (3, 3, 1))])  # fmt: skip
    draws = Draws._make([floats(4)] * 5)
    switches = Switches._make(kind() for kind in Switches.__annotations__.values())
    return numba.void(*map(numba.typeof, (blocks, draws, switches, 0, 0, floats(6))))


advance = Kernel(_advance, _signature(), no_cfunc_wrapper=True)
