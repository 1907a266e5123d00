"""Partial control, on the typical fitted map."""

import numpy as np

from boombust import citations, rules
from boombust.advice.candidates.base import MOST_LINES, Candidate, Kind, each
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.design.bounds import NoSafeSet
from boombust.design.safe_set import safe_set
from boombust.rules import Rule


def partial_controls(space: SearchSpace) -> list[Candidate]:
    """Safe sets of the typical fitted map, for a range of bounds on the disturbance."""

    def build(*ends: float) -> Rule | None:
        sizes = [space.target(end) for end in ends]
        intervals = tuple(zip(sizes[::2], sizes[1::2], strict=True))
        # A rescue at a record count must be no smaller than any across a gap.
        widest = max(np.diff(sizes)[1::2], default=0) / len(goal.allow)
        at_record = {"add": sizes[0] - space.counts.min(), "remove": space.counts.max() - sizes[-1]}
        if any(space.is_rescue(way) and 0 < widest > at_record[way] for way in goal.allow):
            return None
        return rules.PartialControl(intervals, space.goal.allow, **space.options)

    space.require_one_column()
    if space.fit.weight_of(lambda family: family.has_memory) > 0.75:
        raise Unusable("it needs the next count to follow from this one alone, and it does not")
    if space.fit.drivers.terms:
        raise Unusable("it needs one growth curve, and this one changes with outside conditions")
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
        except NoSafeSet:
            continue
        for slack in (1.05, 1.3, 2.0):
            intervals = safe.with_control(slack * safe.min_control).intervals
            if len(intervals) <= MOST_LINES:
                seeds.append(tuple(intervals.ravel()))
    if not seeds:
        raise Unusable("the fitted curve has no safe set that is simple enough to follow")
    return [candidate._replace(tunable=False) for candidate in each(build, seeds)]


KINDS = [
    Kind(
        "partial control",
        partial_controls,
        "Keep the count within safe ranges.",
        citations.PARTIAL,
        aims=(None,),
    ),
]
