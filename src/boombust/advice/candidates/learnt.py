"""Candidates whose first guesses are learnt from the census or from the fitted models."""

from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.search_space import SearchSpace
from boombust.advice.candidates.simple import MOST_LINES, Build, Candidate, Unusable, each
from boombust.design.alert_zones import alert_zones
from boombust.design.safe_set import safe_set
from boombust.errors import InputError
from boombust.rules import Rule, Zone


def _one_column(space: SearchSpace) -> None:
    if len(space.fit._observed.names) > 1:
        raise Unusable("it is for a census of one column")


def nearer_side_zones(space: SearchSpace) -> list[Candidate]:
    """Zones that lead to an event next, each left by its nearer allowed side."""

    def build(*ends: float) -> Rule | None:
        zones = []
        for low, split, high in np.sort(np.reshape(ends, (-1, 3))).tolist():
            zones += _way_out(space, low, split, high)
        return rules.AlertZones(tuple(zones), response="edge", **space.options) if zones else None

    _one_column(space)
    transitions, seeds, beyond = space.transitions(), [], 3 * space.counts.max()
    for chance in (0.005, 0.02, 0.05, 0.1, 0.2, 0.5):
        found = [
            (low, (low + high) / 2, high) if high else (low, beyond, beyond)
            for low, high in transitions.danger_zones(chance)
        ]
        seeds += found[:3] + [sum(found, ())] * (len(found) == 2)
    if not seeds:
        raise Unusable("no range of counts clearly leads to an event at the next census")
    return each(build, seeds)


def _way_out(space: SearchSpace, low: float, split: float, high: float) -> list[Zone]:
    low, split, high = map(space.tidy, (low, split, high))
    down = "remove" in space.goal.allow and space.target(low) == low
    up = "add" in space.goal.allow and space.target(high) == high
    bottom, top = (
        space.lower_end(low) or (low if down else None),
        space.upper_end(high) or (high if up else None),
    )
    if down and up:
        return [Zone((bottom,), (split,), "remove"), Zone((split,), (top,), "add")]
    if down:
        return [Zone((bottom,), (top,), "remove")]
    return [Zone((bottom,), (top,), "add")] if up else []


def partial_controls(space: SearchSpace) -> list[Candidate]:
    """Safe sets of the typical fitted map, for a range of bounds on the disturbance."""

    def build(*ends: float) -> Rule:
        sizes = [space.target(end) for end in ends]
        intervals = tuple(zip(sizes[::2], sizes[1::2], strict=True))
        return rules.PartialControl(intervals, space.goal.allow, **space.options)

    _one_column(space)
    if space.fit._weight_with_memory > 0.75:
        raise Unusable("it needs the next count to follow from this one alone, and it does not")
    goal = space.goal
    region = space.lowest, space.highest
    if region[0] >= region[1]:
        raise Unusable("the census has no range of sizes that is free of events")
    grid = np.linspace(region[0] ** 0.5, region[1] ** 0.5, 200) ** 2
    following, seeds = space.fit.next_size(grid), []
    for disturbance in (0.01, 0.03, 0.06, 0.1, 0.2, 0.3, 0.45):
        try:
            safe = safe_set(
                lambda x: np.interp(x, grid, following), region=region, disturbance=disturbance,
                points=600, allow=goal.allow, relative=True,
            )  # fmt: skip
        except InputError:
            continue
        for slack in (1.05, 1.3, 2.0):
            intervals = safe.with_control(slack * safe.min_control).intervals
            seeds += [tuple(intervals.ravel())] * (len(intervals) <= MOST_LINES)
    if not seeds:
        raise Unusable("the fitted curve has no safe set that is simple enough to follow")
    return [candidate._replace(tunable=False) for candidate in each(build, seeds)]


def census_zones(space: SearchSpace) -> list[Candidate]:
    """The paper's alert zones, from the census alone. Their width and the move are tuned."""
    goal, candidates, reason = space.goal, [], "the census has no event to learn a zone from"
    for lead in (1, 2):
        try:
            learnt = alert_zones(
                space.census, crash_below=goal.crash_below, outbreak_above=goal.outbreak_above,
                watch=goal.watch, lead=lead, stage=space.stage, open_ended=True,
            )  # fmt: skip
        except InputError:
            continue
        zones = [zone for zone in learnt.zones if zone.action in goal.allow]
        if not 0 < len(zones) <= MOST_LINES:
            reason = "its zones are too scattered" if zones else "its zones need a barred action"
            continue
        sizes = space.counts.mean() * np.geomspace(0.02, 1.5, 7)
        candidates += each(_widened(space, zones), product(sizes, (0.02, 0.1, 0.3)))
    if not candidates:
        raise Unusable(reason)
    return candidates


def _widened(space: SearchSpace, zones: list[Zone]) -> Build:
    def build(size: float, margin: float) -> Rule | None:
        wider, room = [], np.inf
        for zone in zones:
            low = [end and space.tidy(end / (1 + margin)) for end in zone.low]
            high = [end and space.tidy(end * (1 + margin)) for end in zone.high]
            wider.append(Zone(tuple(low), tuple(high), zone.action))
            room = min(room, space.room(wider[-1], zone.action))
        size = space.tidy(size)
        return rules.AlertZones(tuple(wider), size, **space.options) if 0 < size <= room else None

    return build


def hot_boxes(space: SearchSpace) -> list[Candidate]:
    """A fixed nudge where the best-fitting model is most sensitive."""
    observed = space.fit._observed
    if len(observed.names) == 1:
        raise Unusable("it is for a census of several stages")
    if (box := space.hot_box) is None:
        raise Unusable("the fitted model has no region that is especially sensitive")
    stages = len(observed.names)
    ends = [end if end and end > 0 else None for end in (*box.low[:stages], *box.high[:stages])]
    # The nudged stage needs an edge, or the nudge could carry it past the census's range.
    edges = {"add": stages + space.stage, "remove": space.stage}
    candidates = []
    for action in space.goal.allow:
        closed = ends.copy()
        closed[edges[action]] = closed[edges[action]] or float(
            np.median(space.counts) or space.lowest
        )
        sizes = space.counts.mean() * np.geomspace(0.02, 1, 6)
        seeds = [(size, *(end for end in closed if end)) for size in sizes]
        candidates += each(_boxed(space, [end is not None for end in closed], action), seeds)
    return candidates


def _boxed(space: SearchSpace, closed: list[bool], action: str) -> Build:
    def build(size: float, *values: float) -> Rule | None:
        numbers, size = map(space.tidy, values), space.tidy(size)
        ends = [next(numbers) if is_closed else None for is_closed in closed]
        low, high = ends[: len(ends) // 2], ends[len(ends) // 2 :]
        if any(a is not None and b is not None and a > b for a, b in zip(low, high, strict=True)):
            return None
        box = rules.Box(tuple(low), tuple(high))
        change = size if action == "add" else -size
        return (
            rules.HotRegion(box, change, **space.options)
            if 0 < size <= space.room(box, action)
            else None
        )

    return build
