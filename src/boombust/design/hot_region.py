"""Find the hot region of an attractor, as a box (Desharnais et al. 2001).

Points whose one-step Lyapunov exponent is high score 1, and the others lose a half. The box starts
as everything, and one stage's interval at a time is replaced by the one that scores most, until
none gains. So it holds one cluster of hot points, and limits only the stages that matter.
"""

from typing import Any

import numpy as np

from boombust.analysis.lyapunov import local_exponents
from boombust.engine.cases import AnyModel
from boombust.errors import InputError, check_number
from boombust.models import Metapopulation
from boombust.presentation.wording import number
from boombust.rules import Box
from boombust.values.arrays import Bools, Floats

_COLD_COST = 0.5  # a needless nudge costs less than a missed one


class NoHotRegion(InputError):
    """No part of the attractor is especially sensitive."""


def hot_region(
    model: AnyModel,
    *,
    above: float | None = None,
    share: float = 0.2,
    steps: int = 2000,
    start: Any = 0.1,
    discard: int = 500,
) -> Box:
    """Where on a model's noiseless attractor a small change has the largest effect.

    Returns a `rules.Box`, for `rules.HotRegion`. It says where to act, not which way: compare
    additions with removals before trusting either.

    above: points with a local exponent above this are hot.
    share: without `above`, this share of the points is hot, if their exponents are positive.
    steps: how many points to examine, after the first `discard`.
    """
    if isinstance(model, Metapopulation):
        raise InputError("A box describes one patch. Give the model of a single patch.")
    check_number("share", share, 0, 1, above=True)
    if above is not None:
        check_number("above", above)
    states, exponents, _ = local_exponents(model, steps=steps, start=start, discard=discard)
    if above is None:
        # The slack keeps every visit to one point of a cycle on the same side.
        above = max(np.sort(exponents)[min(int((1 - share) * steps), steps - 1)] - 1e-6, 0.0)
    hot = exponents > above
    box = _best_box(states.astype(np.float32).astype(float), hot) if hot.any() else None
    if box is None:
        raise NoHotRegion(
            f"This attractor has no hot region: its local exponents run from "
            f"{exponents.min():.3g} to {exponents.max():.3g}, and no box sets those above "
            f"{number(above, 3)} apart. Check that the model fluctuates from this start."
        )
    return box


def _best_box(states: Floats, hot: Bools) -> Box | None:
    scores, sides = np.where(hot, 1.0, -_COLD_COST), states.shape[1]
    low, high = np.full(sides, -np.inf), np.full(sides, np.inf)
    best = max(scores.sum(), 0.0)
    while True:
        within = (states >= low) & (states <= high)
        misses = sides - within.sum(axis=1)
        candidates = []
        for side in range(sides):
            chosen = misses == ~within[:, side]  # inside on every other side
            candidates.append((*_best_interval(states[chosen, side], scores[chosen]), side))
        score, start, end, side = max(candidates)
        if score <= best:
            break
        best, low[side], high[side] = score, start, end
    if np.isinf(low).all() and np.isinf(high).all():
        return None
    return Box(*(tuple(None if np.isinf(end) else end for end in ends) for ends in (low, high)))


def _best_interval(values: Floats, scores: Floats) -> tuple[float, float, float]:
    """The highest total score of an interval, and its ends, halfway to the next points."""
    distinct, which = np.unique(values, return_inverse=True)
    totals = np.concatenate([[0.0], np.bincount(which, scores).cumsum()])
    end = int(np.argmax(totals - np.minimum.accumulate(totals)))
    start = int(np.argmin(totals[: end + 1]))
    edges = np.concatenate([[-np.inf], (distinct[1:] + distinct[:-1]) / 2, [np.inf]])
    return totals[end] - totals[start], edges[start], edges[end]
