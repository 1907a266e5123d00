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
