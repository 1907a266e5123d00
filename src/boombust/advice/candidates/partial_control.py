"""Partial control, on the typical fitted map."""

from itertools import product

import numpy as np

from boombust import rules
from boombust.advice.candidates.base import MOST_LINES, Candidate, Kind, each
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.design.bounds import NoSafeSet
from boombust.design.safe_set import safe_set
from boombust.presentation import citations
from boombust.rules import Rule

_NARROWEST = 0.02  # of the whole range; a smaller gap is not worth writing down
Interval = tuple[float, float]


def partial_controls(space: SearchSpace) -> list[Candidate]:
    """Safe sets of the typical fitted map, for a range of bounds on the disturbance."""

    def build(*ends: float) -> Rule | None:
        sizes = [space.target(end) for end in ends]
        steps = np.diff(sizes)
        if (steps < 0).any() or (steps[1::2] < _NARROWEST * np.ptp(sizes)).any():
            return None
        intervals = _rescuing(space, list(zip(sizes[::2], sizes[1::2], strict=True)))
        return rules.PartialControl(intervals, goal.allow, **space.options) if intervals else None

    space.require_one_column()
    if space.fit.weight_of(lambda family: family.lag > 0) > 0.75:
        raise Unusable("it needs the next count to follow from this one alone, and it does not")
    if space.fit.drivers.terms:
        raise Unusable("it needs one growth curve, and this one changes with outside conditions")
    goal = space.goal
    region = space.lowest, space.highest
    if region[0] >= region[1]:
        raise Unusable("the census has no range of sizes that is free of events")
    grid = np.linspace(region[0] ** 0.5, region[1] ** 0.5, 200) ** 2
    following, seeds = space.fit.next_size(grid), []
    for disturbance, margin in product((0.01, 0.02, 0.03, 0.06, 0.1, 0.2, 0.3, 0.45), (0, 1)):
        # The region holds after the action, but an event is counted before it.
        inside = region[0] * (1 + margin * disturbance), region[1]
        if inside[0] >= inside[1]:
            continue
        try:
            safe = safe_set(
                lambda x: np.interp(x, grid, following), region=inside, disturbance=disturbance,
                points=600, allow=goal.allow, relative=True,
            )  # fmt: skip
        except NoSafeSet:
            continue
        for slack in (1.05, 1.3, 2.0):
            intervals = safe.with_control(slack * safe.min_control).intervals
            if len(intervals) <= MOST_LINES:
                seeds.append(tuple(intervals.ravel()))
    if not seeds:
        raise Unusable("the fitted curve has no safe set that is simple enough to follow")
    return each(build, dict.fromkeys(seeds))


def _rescuing(space: SearchSpace, intervals: list[Interval]) -> tuple[Interval, ...]:
    """Trimmed at its ends, until a rescue at a record count is no smaller than one across a gap."""
    while intervals:
        ends, allow = np.ravel(intervals), space.goal.allow
        widest = max(np.diff(ends)[1::2], default=0) / len(allow)
        low, high = space.counts.min() + widest, space.counts.max() - widest
        if widest and "add" in allow and space.is_rescue("add") and ends[0] < low:
            ends[0] = space.target(1.01 * low)
        if widest and "remove" in allow and space.is_rescue("remove") and ends[-1] > high:
            ends[-1] = space.target(0.99 * high)
        kept = [(a, b) for a, b in ends.reshape(-1, 2).tolist() if a <= b]
        if len(kept) == len(intervals):
            return tuple(kept)
        intervals = kept
    return ()


KINDS = [
    Kind(
        "partial control",
        partial_controls,
        "Keep the count within safe ranges.",
        citations.PARTIAL,
        aims=(None,),
    ),
]
