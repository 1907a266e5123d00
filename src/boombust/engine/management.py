"""The rule's part of a step: count, decide, limit, remember.

A plain rule decides the short way, which is compiled into the loop. Conditions, covariates, lists
of rules, detection and limits on one way take the full way, which is compiled only if it is needed.
"""

from boombust.engine import layout as at
from boombust.engine.layout import Blocks, Draws, Members, Switches
from boombust.engine.rows import copy, fill, signature
from boombust.kernels import Kernel, choose, exp
from boombust.kernels.compiler import caller, inlined, inlined_raw
from boombust.kernels.kernel import RULE
from boombust.rules.limits import (
    animals_moved,
    count_per_animal,
    feasible,
    feasible_as_counted,
    within_limits,
)
from boombust.rules.when import within
from boombust.values.arrays import Floats

for _shared in (
    animals_moved,
    count_per_animal,
    feasible,
    feasible_as_counted,
    within,
    within_limits,
):
    inlined(_shared)
_call_rule = caller(RULE)


@inlined
def _count(state: Floats, error: Floats, draws: Floats, seen: Floats) -> None:
    for patch in range(seen.shape[0]):
        for stage in range(seen.shape[1]):
            size, draw, count = state[patch, stage], draws[patch, stage], seen[patch, stage]
            for i in range(count.size):
                count[i] = size[i] * exp(error[i] * draw[i])


@inlined
def _limit(
    change: Floats, count: Floats, options: Floats, step: int, whole: bool, least: float
) -> None:
    start_step, max_move = options[at.START_STEP], options[at.MAX_MOVE]
    for i in range(change.size):
        allowed = feasible(change[i], count[i] - least, max_move[i], whole)
        change[i] = allowed if step >= start_step[i] else 0.0


@inlined
def _remember(seen: Floats, change: Floats, previous: Floats, after: bool, least: float) -> None:
    for i in range(previous.size):
        size = seen[i] + change[i] if after else seen[i]
        previous[i] = least if size < least else size


@inlined_raw
def _decide_plainly(
    seen: Floats, blocks: Blocks, block: int, draws: Draws, t: int, step: int, switches: Switches
) -> None:
    options, previous = blocks.options[block], blocks.previous[block]
    stages = previous.shape[1]
    rule_draws = draws.rule[min(t, len(draws.rule) - 1)]
    for place in range(len(blocks.managed)):
        patch, stage = blocks.managed[place, 0], blocks.managed[place, 1]
        change, counts = blocks.change[patch, stage], seen[patch][:stages]
        parameters, draw = blocks.rule[block], rule_draws[patch, stage]
        arguments = counts, previous[patch], stage, step, parameters, blocks.table, draw, change
        _call_rule(switches.decide, arguments)
        if step < switches.limited_until:
            _limit(change, counts[stage], options, step, switches.whole_changes, switches.least)
    if switches.remembers:
        after = switches.remembers == at.REMEMBERS_AFTER
        for patch in range(len(seen)):
            for stage in range(stages):
                change = blocks.change[patch, stage]
                _remember(seen[patch, stage], change, previous[patch, stage], after, switches.least)


@inlined
def _wait_for(value: Floats, ends: Floats, wanted: Floats) -> None:
    low, high = ends[0], ends[1]
    for i in range(wanted.size):
        wanted[i] = choose(within(value[i], low[i], high[i]), wanted[i], 0.0)


@inlined
def _limit_member(
    wanted: Floats, count: Floats, limits: Floats, options: Floats, step: int, whole: bool
) -> None:
    start_step, max_move = limits[0], limits[1]
    detection, settling = options[at.DETECTION], options[at.RELEASE_SURVIVAL]
    for i in range(wanted.size):
        allowed = feasible_as_counted(
            wanted[i], count[i], max_move[i], whole, detection[i], settling[i]
        )
        wanted[i] = choose(step >= start_step[i], allowed, 0.0)


@inlined
def _pass_on(wanted: Floats, left: Floats, net: Floats) -> None:
    for i in range(net.size):
        size = left[i] + wanted[i]
        left[i] = 0.0 if size < 0.0 else size
        net[i] += wanted[i]


@inlined_raw
def _decide_in_turn(
    blocks: Blocks, members: Members, block: int, draws: Draws, t: int, step: int
) -> None:
    """Add each member's change to `blocks.change`, and to the counts that the next one sees."""
    rule_draws, options = draws.rule[min(t, len(draws.rule) - 1)], blocks.options[block]
    for member in range(len(members.parts) - 1):
        own, end = members.parts[member], members.parts[member + 1]
        parameters = blocks.rule[block][own[at.PARAMETERS] : end[at.PARAMETERS]]
        table = blocks.table[own[at.TABLE] : end[at.TABLE]]
        for place in range(own[at.PLACES], end[at.PLACES]):
            patch, stage = members.places[place, 0], members.places[place, 1]
            counts, previous = members.left[patch], blocks.previous[block, patch]
            draw, wanted = (
                rule_draws[own[at.FIRST_DRAW] + patch, stage],
                members.wanted[patch, stage],
            )
            if len(members.linked_left):
                counts, previous, stage = members.linked_left, members.linked_previous[block], patch
            arguments = counts, previous, stage, step, parameters, table, draw, wanted
            _call_rule(own[at.KERNEL], arguments)
        for place in range(own[at.PLACES], end[at.PLACES]):
            patch, stage = members.places[place, 0], members.places[place, 1]
            left, wanted = members.left[patch, stage], members.wanted[patch, stage]
            for condition in range(own[at.CONDITIONS], end[at.CONDITIONS]):
                value = draws.series[t, members.conditions[condition]]
                _wait_for(value, members.ends[block, condition], wanted)
            whole = own[at.WHOLE_NUMBERS] != 0
            _limit_member(wanted, left, members.limits[block, member], options, step, whole)
            _pass_on(wanted, left, blocks.change[patch, stage])


@inlined
def _to_animals(change: Floats, count: Floats, options: Floats, whole: bool) -> None:
    max_move = options[at.MAX_MOVE]
    detection, settling = options[at.DETECTION], options[at.RELEASE_SURVIVAL]
    max_add, add_share = options[at.MAX_ADD], options[at.ADD_SHARE]
    max_remove, remove_share = options[at.MAX_REMOVE], options[at.REMOVE_SHARE]
    for i in range(change.size):
        moved = animals_moved(change[i], count[i], max_move[i], whole, detection[i], settling[i])
        most_added = max_add[i] + add_share[i] * count[i]
        most_removed = max_remove[i] + remove_share[i] * count[i]
        change[i] = within_limits(moved, most_added, most_removed, whole)


@inlined
def _to_counts(moved: Floats, options: Floats, counted: Floats) -> None:
    detection, settling = options[at.DETECTION], options[at.RELEASE_SURVIVAL]
    for i in range(moved.size):
        counted[i] = moved[i] * count_per_animal(moved[i], detection[i], settling[i])


def _decide_in_full(
    seen: Floats, blocks: Blocks, members: Members, block: int,
    draws: Draws, t: int, step: int, switches: Switches,
) -> None:  # fmt: skip
    options, previous = blocks.options[block], blocks.previous[block]
    stages = previous.shape[1]
    for feed in range(len(members.feeds)):
        row, series = members.feeds[feed, 0], members.feeds[feed, 1]
        copy(draws.series[t, series], blocks.rule[block, row])
    for patch in range(len(seen)):
        for stage in range(stages):
            copy(seen[patch, stage], members.left[patch, stage])
            fill(blocks.change[patch, stage], 0.0)
    _decide_in_turn(blocks, members, block, draws, t, step)
    for place in range(len(blocks.managed)):
        patch, stage = blocks.managed[place, 0], blocks.managed[place, 1]
        _to_animals(
            blocks.change[patch, stage], seen[patch, stage], options, switches.whole_changes
        )
    if switches.remembers:
        after = switches.remembers == at.REMEMBERS_AFTER
        for patch in range(len(seen)):
            for stage in range(stages):
                _to_counts(blocks.change[patch, stage], options, blocks.spare)
                _remember(seen[patch, stage], blocks.spare, previous[patch, stage], after, 0.0)


_IN_FULL = signature(3, Blocks, Members, int, Draws, int, int, Switches)
decide_in_full = Kernel(_decide_in_full, _IN_FULL, no_cpython_wrapper=True, no_cfunc_wrapper=True)
_call_in_full = caller(_IN_FULL)


@inlined_raw
def decide(
    blocks: Blocks, members: Members, block: int,
    draws: Draws, t: int, step: int, switches: Switches,
) -> None:  # fmt: skip
    """Put the real animals that the rule would move in `blocks.change`."""
    seen = blocks.state[block]
    if len(draws.counting):
        _count(seen, blocks.options[block, at.COUNT_ERROR], draws.counting[t], blocks.seen)
        seen = blocks.seen
    if switches.in_full:
        _call_in_full(switches.in_full, (seen, blocks, members, block, draws, t, step, switches))
    else:
        _decide_plainly(seen, blocks, block, draws, t, step, switches)
