"""Alert zones: from the census alone, as in the paper, or from the fitted models."""

from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import MOST_LINES, Build, Candidate, Kind, each
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.design.alert_zones import NoEvents, alert_zones
from boombust.presentation import citations
from boombust.rules import Rule, Zone


def census_zones(space: SearchSpace) -> list[Candidate]:
    """The paper's alert zones, from the census alone. Their width and the move are tuned."""
    if space.observed.linked:
        raise Unusable("it is for a single population, not for linked patches")
    goal, candidates, reason = space.goal, [], "the census has no event to learn a zone from"
    for lead in (1, 2):
        try:
            learnt = alert_zones(
                space.fit.drivers.census, crash_below=goal.crash_below,
                outbreak_above=goal.outbreak_above, watch=goal.watch, lead=lead,
                stage=space.name, open_ended=True,
            )  # fmt: skip
        except NoEvents:
            continue
        ranked = sorted(zip(learnt.events, learnt.zones, strict=True), key=lambda pair: -pair[0])
        zones = [zone for _, zone in ranked if zone.action in goal.allow][:MOST_LINES]
        if not zones:
            reason = "its zones need an action that is not allowed"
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
            wider.append(space.opened(Zone(tuple(low), tuple(high), zone.action), zone.action))
            room = min(room, space.room(wider[-1], zone.action))
        size = space.tidy(size)
        return rules.AlertZones(tuple(wider), size, **space.options) if 0 < size <= room else None

    return build


def nearer_side_zones(space: SearchSpace) -> list[Candidate]:
    """Zones that lead to an event next, each left by its nearer allowed side."""

    def build(*ends: float) -> Rule | None:
        zones = []
        for low, split, high in np.sort(np.reshape(ends, (-1, 3))).tolist():
            zones += _way_out(space, low, split, high)
        if not any(zone.low[0] and zone.high[0] for zone in zones):
            return None  # a floor or a cap, which are kinds of their own
        return rules.AlertZones(tuple(zones), response="edge", **space.options)

    space.require_one_column()
    transitions, beyond = space.transitions(), 3 * space.counts.max()
    seeds: list[tuple[float, ...]] = []
    for chance in (0.005, 0.02, 0.05, 0.1, 0.2, 0.5):
        found: list[tuple[float, ...]] = [
            (low, (low + high) / 2, high) if high else (low, beyond, beyond)
            for low, high in transitions.danger_zones(chance)
        ]
        seeds += found[:3]
        if len(found) == 2:
            seeds.append(sum(found, ()))
    if not any(build(*ends) for ends in seeds):
        raise Unusable("no middle range of counts clearly leads to an event at the next census")
    return each(build, seeds)


def _way_out(space: SearchSpace, low: float, split: float, high: float) -> list[Zone]:
    low, split, high = map(space.tidy, (low, split, high))
    down = "remove" in space.goal.allow and space.target(low) == low
    up = "add" in space.goal.allow and space.target(high) == high
    bottom, top = (
        space.lower_end(low) or (low if down else None),
        space.upper_end(high) or (high if up else None),
    )
    # A rescue out of the middle of the range would do nothing at a worse count.
    up = up and not (bottom and space.is_rescue("add"))
    down = down and not (top and space.is_rescue("remove", low))
    if down and up:
        return [Zone((bottom,), (split,), "remove"), Zone((split,), (top,), "add")]
    if down:
        return [Zone((bottom,), (top,), "remove")]
    return [Zone((bottom,), (top,), "add")] if up else []


KINDS = [
    Kind(
        "alert zones",
        census_zones,
        "Move a fixed number at counts that came before trouble.",
        citations.ALERT_ZONES,
        aims=(None,),
    ),
    Kind(
        "nearer-side zones",
        nearer_side_zones,
        "Move a risky count to the nearest safer one.",
        citations.ALERT_ZONES,
        aims=(None,),
    ),
]
