"""Optimal policies as candidates: a few lines each, with every end free to be tuned."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from boombust.advice.candidates.base import MOST_LINES, Candidate, Kind
from boombust.advice.candidates.search_space import PREVIOUS, Context, SearchSpace, Unusable
from boombust.plan.goal import TOTAL
from boombust.rules import Line, Policy, Rule

_PRICES = np.geomspace(0.01, 20, 9)  # of an event, in mean populations moved
_ENDS = ("low", "high", "context_low", "context_high")


def optimal_policies(space: SearchSpace) -> list[Candidate]:
    scale = space.counts.mean() * min(space.limits.add_cost, space.limits.remove_cost)
    could_suppress = space.goal.crash_below is None and len(space.observed.names) == 1
    keeps = [0.0, space.counts.mean() / 2] if could_suppress else [0.0]
    candidates = [
        _tunable(space, lines[:kept], context)
        for context in _contexts(space)
        for transitions in [space.transitions(context)]
        for keep in keeps
        for lines in transitions.policies(scale * _PRICES, space.limits, keep)
        for kept in range(1, min(len(lines), MOST_LINES) + 1)
    ]
    if not candidates:
        raise Unusable("at every price of an event, the best policy was to do nothing")
    return candidates


def _contexts(space: SearchSpace) -> list[Context]:
    """None, and at most two other values that a line may ask about."""
    observed = space.observed
    if len(observed.names) == 1:
        remembers = space.fit.weight_of(lambda family: family.has_memory) > 0.4
        return [None, PREVIOUS] if remembers else [None]
    rows, roots = observed.rows_with(1), np.sqrt(observed.filled)
    following = np.sqrt(space.goal.size(observed.filled[rows], observed.names))
    past = roots[rows - 1] - roots[rows - 1].mean(axis=0)
    telling = np.abs(past.T @ following) / (past.std(axis=0) + 1e-300)
    others = [int(other) for other in np.argsort(-telling) if other != space.stage]
    if observed.linked and len(others) > 1:
        return [None, TOTAL]
    return [None, *others[:2]]


def _tunable(space: SearchSpace, lines: list[Line], context: Context) -> Candidate:
    adds = [line.target == line.high for line in lines]
    closed = [[end for end in _ENDS if getattr(line, end)] for line in lines]

    def build(*values: float) -> Rule | None:
        numbers, built = iter(values), []
        for upwards, names in zip(adds, closed, strict=True):
            ends = {name: space.tidy(next(numbers)) for name in names}
            if line := _line(space, upwards, *map(ends.get, _ENDS)):
                built.append(line)
        if not (built := _apart(built)):
            return None
        asks = context != PREVIOUS and any(line._conditional for line in built)
        return Policy(tuple(built), context if asks else None, **space.options)

    values = [getattr(line, end) for line, ends in zip(lines, closed, strict=True) for end in ends]
    return Candidate(build, tuple(values))


def _line(
    space: SearchSpace, adds: bool, low: float | None, high: float | None, *context: float | None
) -> Line | None:
    """One end of a line is also its target."""
    target = space.target((high if adds else low) or 0)
    low, high = (space.lower_end(low), target) if adds else (target, space.upper_end(high))
    if any(most is not None and (least or 0) >= most for least, most in ((low, high), context)):
        return None
    return Line(low, high, target, *context)


def _apart(lines: list[Line]) -> list[Line]:
    """In order, and trimmed so that no count fits two lines; empty if that cannot be done."""
    lines = sorted(lines, key=lambda line: line.target)
    for i, j in combinations(range(len(lines)), 2):
        lower, upper = lines[i], lines[j]
        if _separate(lower.low, lower.high, upper.low, upper.high) or _separate(
            lower.context_low, lower.context_high, upper.context_low, upper.context_high
        ):
            continue
        if lower.target != lower.high and upper.low and upper.low > lower.target:
            lines[i] = replace(lower, high=upper.low)
        elif upper.target != upper.low and lower.high and lower.high < upper.target:
            lines[j] = replace(upper, low=lower.high)
        else:
            return []
    return lines


def _separate(*ends: float | None) -> bool:
    low, high, other_low, other_high = ends
    return max(low or 0, other_low or 0) >= min(high or np.inf, other_high or np.inf)


KINDS = [
    Kind(
        "optimal policy",
        optimal_policies,
        "Search for the best action at each count, then simplify.",
    ),
]
