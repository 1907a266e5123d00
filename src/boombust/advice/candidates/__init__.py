"""The kinds of rule that `advise` tries, simplest first."""

from boombust.advice.candidates import (
    adaptive,
    conditional,
    feedback,
    hot_region,
    limiters,
    optimal_policy,
    partial_control,
    patches,
    treatments,
    zones,
)
from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.aims import Aim
from boombust.inference.fit import Fit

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
    *treatments.KINDS,
]


def kinds_for(fit: Fit, aim: Aim) -> list[Kind]:
    names = aim.candidates([kind.name for kind in KINDS if kind.usual])
    kinds = treatments.KINDS if aim.goal.treatment else [k for k in KINDS if k.name in names]
    return [kind for kind in kinds if kind.suits(fit.census)]


def search_spaces(fit: Fit, aim: Aim, seed: int) -> list[SearchSpace]:
    """For each stage or patch that is tried on its own."""
    stages = patches.largest_first(SearchSpace(fit, aim, 0, seed))
    if fit.observations.linked:
        watched = [stage for stage in stages if fit.census.columns[stage] == aim.goal.watch]
        stages = list(dict.fromkeys(watched + stages))[:_MOST_PATCHES_ALONE]
    return [SearchSpace(fit, aim, stage, seed) for stage in stages]


def grids_of(kind: Kind, spaces: list[SearchSpace]) -> list[Grid]:
    """Raises `Unusable` if no stage has any."""
    if spaces[0].fit.drivers.drifts and not kind.follows_level:
        raise Unusable("the population's level drifts, and would leave it behind")
    if spaces[0].goal.in_shares and kind.fixed_amounts:
        raise Unusable("it moves a fixed number, which an index cannot give")
    grids, reason = [], Unusable("it could not keep within the sizes in the census")
    for space in spaces if kind.each_stage else spaces[:1]:
        try:
            grids += [grid for grid in kind.grids(space) if grid.coarse]
        except Unusable as error:
            reason = error
    if not grids:
        raise reason
    return grids
