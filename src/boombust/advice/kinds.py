"""Every kind of rule that `advise` tries, in the order that reports list them."""

from collections.abc import Callable

from boombust.advice import candidates, learnt_candidates, policy_candidates
from boombust.advice.candidates import Candidate
from boombust.advice.ground import Ground

KINDS: dict[str, Callable[[Ground], list[Candidate]]] = {
    "floor": candidates.floors,
    "cap": candidates.caps,
    "floor and cap": candidates.floors_and_caps,
    "adaptive limiter": candidates.adaptive_limiters,
    "adaptive harvest": candidates.adaptive_harvests,
    "alert zones": learnt_candidates.census_zones,
    "nearer-side zones": learnt_candidates.nearer_side_zones,
    "hot region": learnt_candidates.hot_boxes,
    "partial control": learnt_candidates.partial_controls,
    "optimal policy": policy_candidates.optimal_policies,
    "target-oriented control": candidates.targets,
    "constant feedback": candidates.constant_feedbacks,
    "proportional feedback": candidates.proportional_feedbacks,
}
