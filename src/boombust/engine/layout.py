"""The arrays that the compiled loop works on. The last axis of each is the lane."""

import math
from typing import NamedTuple

import numpy as np

from boombust.values.arrays import Floats, Ints

# Rows of `Blocks.options`.
START_STEP, COUNT_ERROR, ACTION_ERROR, MAX_MOVE, DETECTION, RELEASE_SURVIVAL = range(6)
ADDED_EFFECT, REMOVED_EFFECT, MAX_ADD, ADD_SHARE, MAX_REMOVE, REMOVE_SHARE = range(6, 12)
DIES_BELOW, DEATH_CHANCE, RESET = range(12, 15)

# Columns of `Members.parts`. From PARAMETERS on, each says where a member's part of an array
# starts, and the next row says where it ends.
KERNEL, WHOLE_NUMBERS, FIRST_DRAW, PARAMETERS, TABLE, PLACES, CONDITIONS = range(7)

# Rows of `Blocks.tally`: sums over the steps, for the watched size unless they say otherwise.
CRASHES, OUTBREAKS, EXTINCTIONS, BEFORE, ADDED, REMOVED, ACTIONS, AFTER, TOTAL = range(9)
SQUARES_BEFORE, SWINGS_BEFORE, LAST_BEFORE, SQUARES_AFTER, SWINGS_AFTER, LAST_AFTER = range(9, 15)
CLIPPED, TALLY_ROWS = 15, 16  # growth below zero, where that is looked for
_WORTH_ALIGNING = 128  # numbers

REMEMBERS = {None: 0, "before": 1, "after": 2}
REMEMBERS_BEFORE, REMEMBERS_AFTER = 1, 2


def aligned(*shape: int) -> Floats:
    """An unfilled array that starts on a cache line, so that no vector of lanes straddles two."""
    if (size := math.prod(shape)) < _WORTH_ALIGNING:
        return np.empty(shape)
    space = np.empty(size + 7)
    first = -space.__array_interface__["data"][0] % 64 // 8
    return space[first : first + size].reshape(shape)


def filled(value: float, *shape: int) -> Floats:
    array = aligned(*shape)
    array.fill(value)
    return array


class Blocks(NamedTuple):
    """Blocks of lanes that run the same kernels, each lane with its own parameters."""

    state: Floats  # [block, patch, stage or hidden value, lane]
    growth: Floats  # [block, or 1 if they share their model, patch, parameter, lane]
    noise: Floats  # likewise
    memory: Floats  # [block, patch, row, lane], kept by the noise
    previous: Floats  # [block, patch, stage, lane], kept for the rule
    pending: Floats  # likewise, the actions that wait for the next census; empty if none do
    rule: Floats  # [block, parameter, lane]
    options: Floats  # [block, option, lane]
    migration: Floats  # [block, route, lane]
    tally: Floats  # [block, row, lane]
    table: Floats  # the rule's, the same in every lane
    routes: Ints  # [route, (from, to)]
    managed: Ints  # [place, (patch, stage)]
    watched: Ints  # [place, (patch, stage)]
    feeds: Ints  # [input, (patch, row of growth, series)]
    # Scratch space for the block that is running.
    seen: Floats  # [patch, stage, lane]
    change: Floats  # [patch, stage, lane]
    spare: Floats  # [lane]


class Members(NamedTuple):
    """What a rule that is not plain needs besides `Blocks`. A single rule is its own member."""

    parts: Ints  # [member and one more, column]
    places: Ints  # [place of each member in turn, (patch, stage)]
    feeds: Ints  # [input, (row of rule, series)]
    conditions: Ints  # [condition of each member in turn], the series that it is about
    limits: Floats  # [block, member, (start_step, max_move), lane]
    ends: Floats  # [block, condition, (low, high), lane]
    # Scratch space, [patch, stage, lane].
    left: Floats
    wanted: Floats
    # For a rule whose stages are the patches: views of `left` and `Blocks.previous`. Else empty.
    linked_left: Floats  # [patch, lane]
    linked_previous: Floats  # [block, patch, lane]


class Draws(NamedTuple):
    """Random numbers for a stretch of steps, [step, patch, stage, lane]. Unused ones are empty."""

    weather: Floats
    counting: Floats
    acting: Floats
    dying: Floats
    rule: Floats  # a single step of zeros when unused
    skipping: Floats
    series: Floats  # [step, series, lane]: not random, but the covariates
    visits: Floats  # [1, step, lane]: 0 where nobody comes to count or act. Empty if they always do


class Switches(NamedTuple):
    """What is the same in every lane."""

    grow: int  # the addresses of three kernels
    perturb: int
    decide: int
    in_full: int  # of `management.decide_in_full`, or 0 when the rule is plain
    noisy_parameter: int  # its row, or -1 when the noise acts on the population
    remembers: int
    clips: bool  # whether sizes may need bounding or rounding after growth
    whole_sizes: bool
    whole_changes: bool
    records: bool
    detailed: bool
    watches_all: bool
    tallies_after: bool  # whether the size after the action must be summed, step by step
    exact: bool  # whether each animal that is moved changes the count by one
    discard: int
    limited_until: int  # from this step on, no option of the rule can alter its decision
    crash_below: float
    outbreak_above: float
    extinct_at: float
    ceiling: float
    skipped: float
    catchable: float
    treatment: float
    least: float  # 0 for a population, and minus infinity for a signed map
    notes_clipping: bool
