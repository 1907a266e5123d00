"""The kinds of rule that `advise` tries, in the order that reports list them."""

from boombust.advice.candidates import (
    adaptive,
    conditional,
    feedback,
    hot_region,
    limiters,
    optimal_policy,
    partial_control,
    patches,
    zones,
)
from boombust.advice.candidates.base import Candidate, Kind
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.inference.fit import Fit
from boombust.plan.goal import Goal

_MOST_PATCHES_ALONE = 3  # the largest are each tried on their own
KINDS = [
    *limiters.KINDS,
    *conditional.KINDS,
    *patches.KINDS,
    *adaptive.KINDS,
    *zones.KINDS,
    *hot_region.KINDS,
    *partial_control.KINDS,
    *optimal_policy.KINDS,
    *feedback.KINDS,
]


def kinds_for(fit: Fit, goal: Goal) -> list[Kind]:
    return [kind for kind in KINDS if goal.aim in kind.aims and kind.suits(fit.census)]


def first_guesses(
    fit: Fit, goal: Goal, seed: int
) -> tuple[dict[str, list[Candidate]], dict[str, str]]:
    """For each kind that suits the census: its guesses, and the reason if none makes a rule."""
    kinds = kinds_for(fit, goal)
    seeds: dict[str, list[Candidate]] = {kind.name: [] for kind in kinds}
    reasons = dict.fromkeys(seeds, "it could not keep within the sizes in the census")
    stages = patches.largest_first(SearchSpace(fit, goal, 0, seed))
    if fit.observations.linked:
        watched = [stage for stage in stages if fit.census.columns[stage] == goal.watch]
        stages = list(dict.fromkeys(watched + stages))[:_MOST_PATCHES_ALONE]
    for stage in stages:
        space = SearchSpace(fit, goal, stage, seed)
        for kind in kinds:
            if fit.drivers.drifts and not kind.follows_level:
                reasons[kind.name] = "the population's level drifts, and would leave it behind"
            elif kind.each_stage or stage == stages[0]:
                try:
                    seeds[kind.name] += kind.guess(space)
                except Unusable as reason:
                    reasons[kind.name] = str(reason)
    return seeds, reasons
