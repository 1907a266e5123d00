"""The compiled loop. One step, one order:

census (`before`) -> migration -> the rule decides -> the action (`after`) -> growth with noise
-> whole numbers and extinction.

Each part is a short loop over lanes with no branch that the compiler cannot turn into a select.
"""

from typing import Any

import numba
import numpy as np

from boombust.arrays import Floats, Ints
from boombust.engine import layout as at
from boombust.engine.layout import Blocks, Draws, Switches
from boombust.kernels import Kernel, exp
from boombust.kernels.compiler import inlined, pointer_to
from boombust.kernels.kernel import GROWTH, NOISE, RULE
from boombust.rules.base import feasible

inlined(feasible)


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
        _fill(total, 0.0)
        for place in range(len(places)):
            _add(state[places[place, 0], places[place, 1]], total)


@inlined
def _tally_census(size: Floats, tally: Floats, switches: Switches) -> None:
    crashes, outbreaks = tally[at.CRASHES], tally[at.OUTBREAKS]
    extinctions, before = tally[at.EXTINCTIONS], tally[at.BEFORE]
    for i in range(size.size):
        count = size[i]
        crashes[i] += 1.0 if count < switches.crash_below else 0.0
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
            _copy(state[patch, stage], counted[patch, stage])
            _fill(arrivals[patch, stage], 0.0)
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
            _add(arrivals[patch, stage], state[patch, stage])
            _fill(arrivals[patch, stage], 0.0)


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
def _remember(seen: Floats, change: Floats, previous: Floats, remembers: int) -> None:
    for stage in range(len(previous)):
        _copy(seen[stage], previous[stage])
        if remembers == at.REMEMBERS_AFTER:
            _add(change[stage], previous[stage])


@inlined
def _fumble(change: Floats, error: Floats, draw: Floats) -> None:
    for i in range(change.size):
        change[i] *= max(1.0 + error[i] * draw[i], 0.0)


@inlined
def _act(size: Floats, change: Floats, tally: Floats) -> None:
    added, removed = tally[at.ADDED], tally[at.REMOVED]
    for i in range(size.size):
        moved = -size[i] if change[i] < -size[i] else change[i]
        size[i] += moved
        added[i] += moved if moved > 0.0 else 0.0
        removed[i] -= moved if moved < 0.0 else 0.0
        change[i] = moved


@inlined
def _tally_actions(blocks: Blocks, actions: Floats) -> None:
    places, moved = blocks.managed, blocks.change[blocks.managed[0, 0], blocks.managed[0, 1]]
    if len(places) > 1:
        moved = blocks.spare
        _fill(moved, 0.0)
        for place in range(len(places)):
            change = blocks.change[places[place, 0], places[place, 1]]
            for i in range(moved.size):
                moved[i] += abs(change[i])
    for i in range(moved.size):
        actions[i] += 1.0 if moved[i] != 0.0 else 0.0


@inlined
def _manage(
    decide: Any, blocks: Blocks, block: int, draws: Draws, t: int, step: int, switches: Switches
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
        decide(
            counts, previous[patch], stage, step,
            blocks.rule[block], blocks.table, rule_draws[patch, stage], change,
        )  # fmt: skip
        _limit(change, counts[stage], options, step, switches.whole_changes)
    if switches.remembers:
        for patch in range(len(state)):
            _remember(seen[patch], blocks.change[patch], previous[patch], switches.remembers)
    for place in range(len(blocks.managed)):
        patch, stage = blocks.managed[place, 0], blocks.managed[place, 1]
        change = blocks.change[patch, stage]
        if len(draws.acting):
            _fumble(change, options[at.ACTION_ERROR], draws.acting[t, patch, stage])
        _act(state[patch, stage], change, blocks.tally[block])
    _tally_actions(blocks, blocks.tally[block, at.ACTIONS])


@inlined
def _grow(
    grow: Any, perturb: Any, blocks: Blocks, block: int, draws: Draws, t: int, switches: Switches
) -> None:
    stages, row = blocks.seen.shape[1], switches.noisy_parameter
    for patch in range(blocks.state.shape[1]):
        state, parameters = blocks.state[block, patch], blocks.growth[block, patch]
        noise, memory = blocks.noise[block, patch], blocks.memory[block, patch]
        if row >= 0:
            _copy(parameters[row], blocks.spare)
            perturb(parameters[row : row + 1], noise, draws.weather[t, patch], memory)
        grow(state, parameters)
        if row >= 0:
            _copy(blocks.spare, parameters[row])
        elif len(draws.weather):
            perturb(state[:stages], noise, draws.weather[t, patch], memory)
        for stage in range(stages):
            size = state[stage]
            for i in range(size.size):
                # NaN passes both tests, so that a broken model is reported, not hidden.
                count = 0.0 if size[i] < 0.0 else size[i]
                count = switches.ceiling if count > switches.ceiling else count
                size[i] = np.rint(count) if switches.whole_sizes else count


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
    grow: Any, perturb: Any, decide: Any, blocks: Blocks, draws: Draws, switches: Switches,
    first_step: int, steps: int, record: Floats,
) -> None:  # fmt: skip
    """Run every block for `steps`. `record` is [block, step, (before, after, change), ...]."""
    patches, stages = blocks.seen.shape[:2]
    several, watched = patches * stages > 1, blocks.watched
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
            if several:
                _sum_stages(state, stages, tally[at.TOTAL])
            if len(record):
                _keep(state, record[block, t, 0])
            if len(blocks.routes):
                _migrate(state, blocks.migration[block], blocks, switches.whole_sizes)
            if len(blocks.managed):
                _manage(decide, blocks, block, draws, t, step, switches)
            if len(draws.luck):
                _restart(state, stages, blocks.options[block, at.RESET], blocks.spare)
            if several or switches.detailed or len(draws.luck):
                _sum_places(state, watched, size)
                _add(size, tally[at.AFTER])
                if switches.detailed:
                    _tally_swings(size, tally[at.SQUARES_AFTER :], first)
            if len(record):
                _keep(state, record[block, t, 1])
                _keep(blocks.change, record[block, t, 2])
            _grow(grow, perturb, blocks, block, draws, t, switches)
            if len(draws.luck):
                _die_out(state, stages, blocks.options[block], draws.luck[t], blocks.spare)


def _signature() -> Any:
    def floats(dimensions: int) -> Floats:
        return np.zeros((1,) * dimensions)

    places = np.zeros((1, 2), dtype=np.int64)
    blocks = Blocks._make([*map(floats, (4, 4, 4, 4, 4, 3, 3, 3, 3, 1)), *[places] * 3,
                           *map(floats, (3, 3, 1))])  # fmt: skip
    draws = Draws._make([floats(4)] * 5)
    switches = Switches(0, 0, False, False, False, 0, 0.0, 0.0, 0.0, 0.0)
    data = map(numba.typeof, (blocks, draws, switches, 0, 0, floats(6)))
    return numba.void(*map(pointer_to, (GROWTH, NOISE, RULE)), *data)


advance = Kernel(_advance, _signature())
