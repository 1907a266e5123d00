"""Hot regions of the best-fitting model."""

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import Build, Candidate, Kind, each
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.presentation import citations
from boombust.rules import Rule


def hot_boxes(space: SearchSpace) -> list[Candidate]:
    """A fixed nudge where the best-fitting model is most sensitive."""
    observed = space.observed
    if len(observed.scales.names) == 1:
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
        box = space.opened(rules.Box(tuple(low), tuple(high)), action)
        change = size if action == "add" else -size
        return (
            rules.HotRegion(box, change, **space.options)
            if 0 < size <= space.room(box, action)
            else None
        )

    return build


KINDS = [
    Kind(
        "hot region",
        hot_boxes,
        "Move a fixed number when a small change matters most.",
        citations.BEETLES,
        aims=(None,),
    ),
]
