"""Hot regions of the best-fitting model."""

from dataclasses import replace

import numpy as np

from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.boxes import Boxes
from boombust.advice.candidates.grid import Grid, spread_over
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.design.hot_region import NoHotRegion, hot_region
from boombust.inference.fit import Fit
from boombust.presentation import citations
from boombust.rules import Box, HotRegion, Rule, Zone
from boombust.values.arrays import Floats


def hot_boxes(space: SearchSpace) -> list[Grid]:
    """A fixed nudge where the best-fitting model is most sensitive."""
    if len(space.observed.scales.names) == 1:
        raise Unusable("it is for a census of several stages")
    if (box := space.fit.remember("hot box", lambda: _hot_box(space.fit))) is None:
        raise Unusable("the fitted model has no region that is especially sensitive")
    return [_nudges(space, box, action) for action in space.goal.allow]


def _hot_box(fit: Fit) -> Box | None:
    """Of the best family, at the medians of its parameters."""
    drawn = fit.model(next(iter(fit.weights)))
    medians = {name: float(np.median(draws)) for name, draws in drawn.parameters.items()}
    model = replace(drawn.with_parameters(**medians), noise=None, whole_numbers=False)
    try:
        return hot_region(model, steps=400, discard=50, start=fit.observations.typical)
    except NoHotRegion:
        return None


def _nudges(space: SearchSpace, box: Box, action: str) -> Grid:
    stages, at = len(space.observed.names), space.stage
    low, high = (
        [x if x and x > 0 else None for x in side[:stages]] for side in (box.low, box.high)
    )
    # The nudged stage needs an edge, or the nudge could carry it past the census's range.
    middle = float(np.median(space.counts) or space.targets[0])
    if action == "add":
        high[at] = high[at] or max(middle, 2 * (low[at] or 0))
    else:
        low[at] = low[at] or min(middle, (high[at] or np.inf) / 2)
    boxes = Boxes(space, [Zone(tuple(low), tuple(high), action)])

    def numbers(size: Floats, *ends: Floats) -> list[Floats]:
        return [size if action == "add" else -size, *ends]

    def build(change: float, *ends: float) -> Rule:
        (zone,) = boxes.zones(*ends)
        return HotRegion(Box(zone.low, zone.high), change, **space.options)

    guesses = [(size, *boxes.ends) for size in spread_over(space.amounts, 8)]
    axes = [space.amounts, *map(space.ends, boxes.columns)]
    return Grid(build, axes, guesses, boxes.valid, numbers)


KINDS = [
    Kind(
        "hot region",
        hot_boxes,
        "Move a fixed number when a small change matters most.",
        citations.BEETLES,
        fixed_amounts=True,
        usual=False,
        elaborate=True,
    ),
]
