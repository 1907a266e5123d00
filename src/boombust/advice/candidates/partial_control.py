"""Partial control, on the typical fitted map."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import MOST_LINES, Kind
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.design.bounds import NoSafeSet
from boombust.design.safe_set import safe_set
from boombust.presentation import citations
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats

_DISTURBANCES = (0.01, 0.03, 0.1, 0.2, 0.4)


def partial_controls(space: SearchSpace) -> list[Grid]:
    def build(*ends: float) -> Rule:
        intervals = tuple(zip(ends[::2], ends[1::2], strict=True))
        return rules.PartialControl(intervals, space.goal.allow, **space.options)

    def valid(*columns: Floats) -> Bools:
        ends = np.array(columns)
        steps = np.diff(ends, axis=0)
        ordered = (steps >= 0).all(axis=0) & (steps[1::2] > 0).all(axis=0)
        return np.asarray(ordered & (_rescuing(space, ends) == ends).all(axis=0))

    space.require_one_column()
    if space.fit.weight_of(lambda family: family.lag > 0) > 0.75:
        raise Unusable("it needs the next count to follow from this one alone, and it does not")
    if space.fit.drivers.terms:
        raise Unusable("it needs one growth curve, and this one changes with outside conditions")
    if len(space.targets) < 2:
        raise Unusable("the census has no range of sizes that is free of events")
    guesses = defaultdict(list)
    for ends in _safe_sets(space):
        guesses[len(ends)].append(_rescuing(space, ends[:, None], margin=1.2)[:, 0])
    if not guesses:
        raise Unusable("the fitted curve has no safe set that is simple enough to follow")
    return [Grid(build, [space.targets] * size, own, valid) for size, own in guesses.items()]


def _safe_sets(space: SearchSpace) -> Iterator[Floats]:
    """The ends of those of the typical fitted map, for a range of bounds on the disturbance."""
    low, high = space.targets[[0, -1]]
    sizes = np.linspace(low**0.5, high**0.5, 100) ** 2
    following = space.fit.next_size(sizes)
    for disturbance in _DISTURBANCES:
        # The region holds after the action, but an event is counted before it.
        if (least := low * (1 + disturbance / 2)) >= high:
            continue
        try:
            safe = safe_set(
                lambda x: np.interp(x, sizes, following),
                region=(least, high),
                disturbance=disturbance,
                points=400,
                allow=space.goal.allow,
                relative=True,
            )
        except NoSafeSet:
            continue
        for slack in (1.05, 1.3, 2.0):
            intervals = safe.with_control(slack * safe.min_control).intervals
            if len(intervals) <= MOST_LINES:
                yield intervals.ravel()


def _rescuing(space: SearchSpace, ends: Floats, margin: float = 1.0) -> Floats:
    """[end, set], trimmed until a rescue at a record count is no smaller than one across a gap."""
    ends, allow = ends.copy(), space.goal.allow
    if len(ends) > 2:
        widest = margin * np.diff(ends, axis=0)[1::2].max(axis=0) / len(allow)
        if "add" in allow and space.is_rescue("add"):
            ends[0] = np.maximum(ends[0], space.counts.min() + widest)
        if "remove" in allow and space.is_rescue("remove"):
            ends[-1] = np.minimum(ends[-1], space.counts.max() - widest)
    return ends


KINDS = [
    Kind(
        "partial control",
        partial_controls,
        "Keep the count within safe ranges.",
        citations.PARTIAL,
        usual=False,
        elaborate=True,
    ),
]
