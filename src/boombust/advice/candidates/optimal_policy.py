"""Optimal policies as candidates: a few lines each, with every end free to be tuned."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from boombust.advice.candidates.base import MOST_LINES, Candidate, Kind
from boombust.advice.candidates.search_space import Context, SearchSpace, Unusable
from boombust.plan.goal import TOTAL
from boombust.rules import Line, Policy, Rule

_PRICES = np.geomspace(0.01, 20, 9)  # of an event, in mean populations moved
_ENDS = ("low", "high", "context_low", "context_high")


def optimal_policies(space: SearchSpace) -> list[Candidate]:
    scale = space.counts.mean() * min(space.limits.add_cost, space.limits.remove_cost)
    could_suppress = space.goal.crash_below is None and len(space.observed.names) == 1
    keeps = [0.0, space.counts.mean() / 2] if could_suppress else [0.0]
    # A rescue cannot stop short, so the other way alone may do better than both.
    ways, both = [space.limits], len(space.goal.allow) == 2
    if both and space.is_rescue("add"):
        ways.append(space.limits._replace(add_cost=np.inf))
    if both and space.is_rescue("remove"):
        ways.append(space.limits._replace(remove_cost=np.inf))
    candidates = [
        _tunable(space, lines[:kept], context)
        for context in _contexts(space)
        for transitions in [space.transitions(context)]
        for keep, limits in product(keeps, ways)
        for found in transitions.policies(scale * _PRICES, limits, keep)
        for lines in _variants(space, found)
        for kept in range(1, min(len(lines), MOST_LINES) + 1)
    ]
    if not candidates:
        raise Unusable("at every price of an event, the best policy was to do nothing")
    if not any(each.build(*each.values) for each in candidates):
        raise Unusable("the best policy is a plain floor or cap, and those are tried anyway")
    return candidates


def _contexts(space: SearchSpace) -> list[Context]:
    """None, and at most two other values that a line may ask about."""
    observed = space.observed
    if len(observed.names) == 1:
        return [None]  # a line about the previous size could leave a record count untouched
    rows, roots = observed.rows_with(1), np.sqrt(observed.filled)
    following = np.sqrt(space.goal.size(observed.filled[rows], observed.names))
    past = roots[rows - 1] - roots[rows - 1].mean(axis=0)
    telling = np.abs(past.T @ following) / (past.std(axis=0) + 1e-300)
    others = [int(other) for other in np.argsort(-telling) if other != space.stage]
    if observed.linked and len(others) > 1:
        return [None, TOTAL]
    return [None, *others[:2]]


def _tunable(space: SearchSpace, lines: tuple[Line, ...], context: Context) -> Candidate:
    adds = [_way(line) == "add" for line in lines]
    closed = [[end for end in _ENDS if getattr(line, end)] for line in lines]

    def build(*values: float) -> Rule | None:
        numbers, built = iter(values), []
        for upwards, names in zip(adds, closed, strict=True):
            ends = {name: space.tidy(next(numbers)) for name in names}
            if line := _line(space, upwards, *map(ends.get, _ENDS)):
                built.append(line)
        built = _backed_up(space, _apart(built))
        asks = any(line.context_low or line.context_high for line in built)
        if not asks and not any(line.low and line.high for line in built):
            return None  # nothing; or a floor or a cap, which are kinds of their own
        return Policy(tuple(built), context if asks else None, **space.options)

    values = [getattr(line, end) for line, ends in zip(lines, closed, strict=True) for end in ends]
    return Candidate(build, tuple(values))


def _variants(space: SearchSpace, lines: list[Line]) -> list[tuple[Line, ...]]:
    """A context is only ever high, or low: nobody could defend acting in a band of it."""
    banded = [bool(line.context_low and line.context_high) for line in lines]
    pairs = list(zip(lines, banded, strict=True))
    high = [replace(line, context_high=None) if band else line for line, band in pairs]
    low = [replace(line, context_low=None) if band else line for line, band in pairs]
    opened = [[_opened(space, line) for line in each] for each in (high, low)]
    return list(dict.fromkeys(map(tuple, [high, low, *opened])))


def _way(line: Line) -> str:
    return "add" if line.target == line.high else "remove"


def _opened(space: SearchSpace, line: Line) -> Line:
    if not space.is_rescue(_way(line), line.low):
        return line
    return replace(line, low=None) if _way(line) == "add" else replace(line, high=None)


def _backed_up(space: SearchSpace, lines: list[Line]) -> list[Line]:
    """A rescue that stops short gets a further line, which does as much at a record count."""
    short = [line for line in lines if _opened(space, line) != line]
    for way in dict.fromkeys(map(_way, short)):
        most = max((x.high or 0) - (x.low or 0) for x in short if _way(x) == way)
        if way == "add":
            target = space.target(1.01 * (space.counts.min() + most))
            backstop, moves = Line(None, target, target), target - space.counts.min()
        else:
            target = space.target(0.99 * (space.counts.max() - most))
            backstop, moves = Line(target, None, target), space.counts.max() - target
        lines = [*lines, backstop]
        if moves < most or len(lines) > MOST_LINES or set(_apart(lines)) != set(lines):
            return []
    return sorted(lines, key=lambda line: line.target)


def _line(
    space: SearchSpace, adds: bool, low: float | None, high: float | None, *context: float | None
) -> Line | None:
    """One end of a line is also its target."""
    target = (high if adds else low) or 0
    if high and not adds and (share := space.limits.max_remove.share):
        target = max(target, high * (1.005 - share))
    target = space.target(target)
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
        aims=(None,),
    ),
]
