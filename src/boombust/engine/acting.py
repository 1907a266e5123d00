"""The action's part of a step: what was decided may go wrong, and then moves the population."""

from boombust.engine import layout as at
from boombust.engine.layout import Blocks, Draws, Switches
from boombust.engine.rows import fill
from boombust.kernels import choose
from boombust.kernels.compiler import inlined, inlined_raw
from boombust.values.arrays import Floats


@inlined_raw
def _delay(change: Floats, pending: Floats) -> None:
    for i in range(change.size):
        change[i], pending[i] = pending[i], change[i]


@inlined_raw
def _skip(change: Floats, draw: Floats, chance: float) -> None:
    for i in range(change.size):
        change[i] = choose(draw[i] < chance, 0.0, change[i])


@inlined_raw
def _if_visited(change: Floats, visits: Floats) -> None:
    for i in range(change.size):
        change[i] *= visits[i]


@inlined_raw
def _implementation_error(change: Floats, error: Floats, draw: Floats) -> None:
    for i in range(change.size):
        change[i] *= max(1.0 + error[i] * draw[i], 0.0)


@inlined
def _move_exactly(
    size: Floats, change: Floats, tally: Floats, actions: Floats, records: bool, least: float
) -> None:
    added, removed = tally[at.ADDED], tally[at.REMOVED]
    for i in range(size.size):
        count = size[i]
        moved = least - count if change[i] < least - count else change[i]
        size[i] = count + moved
        if records:
            change[i] = moved
        added[i] += 0.0 if moved < 0.0 else moved  # so that NaN is kept, and reported
        removed[i] -= moved if moved < 0.0 else 0.0
        actions[i] += 1.0 if moved != 0.0 else 0.0


@inlined_raw
def _treat(size: Floats, change: Floats, share: float) -> None:
    for i in range(size.size):
        change[i] = choose(change[i] < 0.0, -share * size[i], change[i])


@inlined
def _move_animals(size: Floats, change: Floats, options: Floats, catchable: float) -> None:
    detection = options[at.DETECTION]
    added_effect, removed_effect = options[at.ADDED_EFFECT], options[at.REMOVED_EFFECT]
    for i in range(size.size):
        count, of_added, of_removed = size[i], added_effect[i], removed_effect[i]
        present = count / detection[i]
        moved = -catchable * present if change[i] < -catchable * present else change[i]
        after = count + moved * (of_added if moved > 0.0 else of_removed)
        # Taking the last animal leaves none, not a rounding error that could breed.
        emptied = (moved == -present) & (of_removed >= detection[i])
        size[i] = choose(emptied | (after < 0.0), 0.0, after)
        change[i] = moved + 0.0


@inlined
def _tally_moved(change: Floats, tally: Floats, places_acted: Floats) -> None:
    added, removed = tally[at.ADDED], tally[at.REMOVED]
    for i in range(change.size):
        moved = change[i]
        added[i] += 0.0 if moved < 0.0 else moved  # so that NaN is kept, and reported
        removed[i] -= moved if moved < 0.0 else 0.0
        places_acted[i] += 1.0 if moved != 0.0 else 0.0


@inlined
def _tally_action(places_acted: Floats, actions: Floats) -> None:
    for i in range(actions.size):
        actions[i] += 1.0 if places_acted[i] > 0.0 else 0.0


@inlined_raw
def act(blocks: Blocks, block: int, draws: Draws, t: int, switches: Switches) -> None:
    state, options, tally = blocks.state[block], blocks.options[block], blocks.tally[block]
    # Acting in several places at one step is one action.
    several = len(blocks.managed) > 1
    places_acted = blocks.spare if several else tally[at.ACTIONS]
    if several:
        fill(places_acted, 0.0)
    for place in range(len(blocks.managed)):
        patch, stage = blocks.managed[place, 0], blocks.managed[place, 1]
        size, change = state[patch, stage], blocks.change[patch, stage]
        if len(blocks.pending):
            _delay(change, blocks.pending[block, patch, stage])
        if len(draws.skipping):
            _skip(change, draws.skipping[t, 0, 0], switches.skipped)
        if len(draws.visits):
            _if_visited(change, draws.visits[0, t])
        if switches.treatment:
            _treat(size, change, switches.treatment)
        if len(draws.acting):
            _implementation_error(change, options[at.ACTION_ERROR], draws.acting[t, patch, stage])
        if switches.exact:
            _move_exactly(size, change, tally, places_acted, switches.records, switches.least)
        else:
            _move_animals(size, change, options, switches.catchable)
            _tally_moved(change, tally, places_acted)
    if several:
        _tally_action(places_acted, tally[at.ACTIONS])
