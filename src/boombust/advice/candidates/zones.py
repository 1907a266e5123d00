"""Alert zones: from the census alone, as in the paper, or from the fitted models."""

from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.bands import Band, band_grids
from boombust.advice.candidates.base import MOST_LINES, Kind
from boombust.advice.candidates.boxes import Boxes
from boombust.advice.candidates.grid import Grid, spread_over
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.design.alert_zones import NoEvents, alert_zones
from boombust.presentation import citations
from boombust.rules import Rule, Zone
from boombust.values.arrays import Bools, Floats

_MARGINS = np.array([0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1])


def census_zones(space: SearchSpace) -> list[Grid]:
    """The paper's alert zones, from the census alone. Their width and the move are tuned."""
    if space.observed.linked:
        raise Unusable("it is for a single population, not for linked patches")
    goal, grids, reason = space.goal, [], "the census has no event to learn a zone from"
    for lead in (1, 2):
        try:
            learnt = alert_zones(
                space.fit.drivers.census,
                crash_below=goal.crash_below,
                outbreak_above=goal.outbreak_above,
                watch=goal.watch,
                lead=lead,
                stage=space.name,
                open_ended=True,
            )
        except NoEvents:
            continue
        ranked = sorted(zip(learnt.events, learnt.zones, strict=True), key=lambda pair: -pair[0])
        if zones := [zone for _, zone in ranked if zone.action in goal.allow][:MOST_LINES]:
            grids.append(_widened(space, Boxes(space, zones)))
        reason = "its zones need an action that is not allowed"
    if not grids:
        raise Unusable(reason)
    return grids


def _widened(space: SearchSpace, boxes: Boxes) -> Grid:
    def numbers(size: Floats, margin: Floats) -> list[Floats]:
        factors = np.where(boxes.is_low[:, None], 1 / (1 + margin), 1 + margin)
        ends = boxes.ends[:, None] * factors
        rounded = np.array([float(f"{end:.3g}") for end in ends.ravel()]).reshape(ends.shape)
        return [size, *(np.rint(rounded) if space.observed.whole_numbers else rounded)]

    def valid(size: Floats, margin: Floats) -> Bools:
        return boxes.valid(*numbers(size, margin))

    def build(size: float, *ends: float) -> Rule:
        return rules.AlertZones(boxes.zones(*ends), size, **space.options)

    guesses = product(spread_over(space.amounts, 7)[1:], (0.02, 0.1, 0.3))
    return Grid(build, [space.amounts, _MARGINS], guesses, valid, numbers)


def nearer_side_zones(space: SearchSpace) -> list[Grid]:
    """Zones that lead to an event next, each left by its nearer allowed side."""

    def build(bands: list[Band]) -> Rule:
        zones = [Zone((band.low,), (band.high,), band.action) for band in bands]
        return rules.AlertZones(tuple(zones), response="edge", **space.options)

    space.require_one_column()
    guesses = []
    for chance in (0.005, 0.02, 0.05, 0.1, 0.2, 0.5):
        found = [_way_out(space, *zone) for zone in space.transitions().danger_zones(chance)[:3]]
        guesses += found
        if len(found) == 2:
            guesses.append(found[0] + found[1])
    if not (grids := band_grids(space, guesses, build)):
        raise Unusable("no middle range of counts clearly leads to an event at the next census")
    return grids


def _way_out(space: SearchSpace, low: float, high: float | None) -> list[Band]:
    least, most = space.targets[[0, -1]]
    down = "remove" in space.goal.allow and least <= low <= most
    up = "add" in space.goal.allow and high is not None and least <= high <= most
    # A rescue out of the middle of the range would do nothing at a worse count.
    up = up and not (low > space.counts.min() and space.is_rescue("add"))
    down = down and not (high and space.is_rescue("remove", low))
    if down and up and high:
        split = (low + high) / 2
        return [Band("remove", low, split), Band("add", split, high)]
    if down or up:
        return [Band("remove" if down else "add", low, high)]
    return []


KINDS = [
    Kind(
        "alert zones",
        census_zones,
        "Move a fixed number at counts that came before trouble.",
        citations.ALERT_ZONES,
        fixed_amounts=True,
        usual=False,
        elaborate=True,
    ),
    Kind(
        "nearer-side zones",
        nearer_side_zones,
        "Move a risky count to the nearest safer one.",
        citations.ALERT_ZONES,
        usual=False,
        elaborate=True,
    ),
]
