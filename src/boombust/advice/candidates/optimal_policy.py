"""Optimal policies as candidates: a few lines each, with every end free to be tuned."""

import math
from functools import partial
from itertools import product

import numpy as np

from boombust.advice.candidates.bands import Band, band_grids
from boombust.advice.candidates.base import MOST_LINES, Kind
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import Context, SearchSpace, Unusable
from boombust.design.optimal_policy import Limits
from boombust.plan.goal import TOTAL
from boombust.rules import Line, Policy, Rule
from boombust.rules.limits import Limit

_PRICES = np.geomspace(0.02, 10, 6)  # of an event, in mean populations moved


def optimal_policies(space: SearchSpace) -> list[Grid]:
    limits = _limits(space)
    prices = _PRICES * space.counts.mean() * min(limits.add_cost, limits.remove_cost)
    could_suppress = space.goal.crash_below is None and len(space.observed.names) == 1
    keeps = [0.0, space.counts.mean() / 2] if could_suppress else [0.0]
    # A rescue cannot stop short, so the other way alone may do better than both.
    ways, both = [limits], len(space.goal.allow) == 2
    if both and space.is_rescue("add"):
        ways.append(limits._replace(add_cost=np.inf))
    if both and space.is_rescue("remove"):
        ways.append(limits._replace(remove_cost=np.inf))
    grids, acts = [], False
    for context in _contexts(space):
        transitions = space.transitions(context)
        guesses = [
            bands[:kept]
            for keep, way in product(keeps, ways)
            for lines in transitions.policies(prices, way, keep)
            for bands in _defensible(space, lines[:MOST_LINES])
            for kept in range(1, len(bands) + 1)
        ]
        grids += band_grids(space, guesses, partial(_policy, space, context), context)
        acts = acts or bool(guesses)
    if not acts:
        raise Unusable("at every price of an event, the best policy was to do nothing")
    if not grids:
        raise Unusable("the best policy is a plain floor or cap, and those are tried anyway")
    return grids


def _limits(space: SearchSpace) -> Limits:
    """In animals as counted."""
    goal, options = space.goal, space.options
    seen = options["detection"]
    settled = seen * options["release_survival"]
    return Limits(
        goal.add_cost / settled if "add" in goal.allow else math.inf,
        goal.remove_cost / seen if "remove" in goal.allow else math.inf,
        (goal.max_move or math.inf) * seen,
        space.targets[0],
        space.targets[-1],
        Limit(*(settled * each for each in Limit.read(options["max_add"]))),
        Limit(*(seen * each for each in Limit.read(options["max_remove"]))),
    )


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


def _defensible(space: SearchSpace, lines: list[Line]) -> list[tuple[Band, ...]]:
    """A context is only ever high, or low: nobody could defend acting in a band of it."""
    high, low = [], []
    for line in lines:
        action = "add" if line.target == line.high else "remove"
        band = Band(action, line.low, line.high, line.context_low, line.context_high)
        two_sided = band.context_low and band.context_high
        high.append(band._replace(context_high=None) if two_sided else band)
        low.append(band._replace(context_low=None) if two_sided else band)
    opened = [[band.opened(space) for band in bands] for bands in (high, low)]
    return list(dict.fromkeys(map(tuple, [high, low, *opened])))


def _policy(space: SearchSpace, context: Context, bands: list[Band]) -> Rule:
    lines = [Line(x.low, x.high, x.target, x.context_low, x.context_high) for x in bands]
    asks = any(band.asks for band in bands)
    return Policy(tuple(lines), context if asks else None, **space.options)


KINDS = [
    Kind(
        "optimal policy",
        optimal_policies,
        "Search for the best action at each count, then simplify.",
        usual=False,
        elaborate=True,
    ),
]
