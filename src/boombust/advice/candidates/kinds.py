"""Every kind of rule that `advise` tries, in the order that reports list them."""

from collections.abc import Callable

from boombust.advice.candidates import learnt, optimal_policy, simple
from boombust.advice.candidates.search_space import SearchSpace
from boombust.advice.candidates.simple import Candidate

KINDS: dict[str, Callable[[SearchSpace], list[Candidate]]] = {
    "floor": simple.floors,
    "cap": simple.caps,
    "floor and cap": simple.floors_and_caps,
    "adaptive limiter": simple.adaptive_limiters,
    "adaptive harvest": simple.adaptive_harvests,
    "alert zones": learnt.census_zones,
    "nearer-side zones": learnt.nearer_side_zones,
    "hot region": learnt.hot_boxes,
    "partial control": learnt.partial_controls,
    "optimal policy": optimal_policy.optimal_policies,
    "target-oriented control": simple.targets,
    "constant feedback": simple.constant_feedbacks,
    "proportional feedback": simple.proportional_feedbacks,
}
