"""Action thresholds: the only rules where the one thing that can be done is a treatment."""

from itertools import product
from typing import Any

import numpy as np

from boombust.advice.candidates.base import Kind
from boombust.advice.candidates.conditional import Year
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import SearchSpace
from boombust.presentation import citations
from boombust.rules import ActionThreshold, Rule, Together, When
from boombust.values.arrays import Floats


def _rule(space: SearchSpace, above: float, *when: When) -> Rule:
    options: dict[str, Any] = space.options | {"whole_numbers": False}
    share = space.goal.treatment or 0.0
    if when:
        return Together((ActionThreshold(above, share, when=when),), **options)
    return ActionThreshold(above, share, **options)


def _levels(space: SearchSpace) -> Floats:
    """A treatment aims for no size, so the thresholds of the goal do not bound these."""
    least, most = space.counts[space.counts > 0].min(), space.counts.max()
    whole = least >= 1 and not np.any(space.counts % 1)
    levels = space.round_sizes(least, most)
    return np.unique(levels.round() if whole else levels)


def thresholds(space: SearchSpace) -> list[Grid]:
    guesses = np.quantile(space.counts, np.linspace(0.02, 0.98, 20))
    return [Grid(lambda above: _rule(space, above), [_levels(space)], zip(guesses))]


def seasonal_thresholds(space: SearchSpace) -> list[Grid]:
    def build(first: float, last: float, above: float) -> Rule:
        return _rule(space, above, year.window(first, last))

    year = Year(space)
    guesses = [
        guess
        for first, last, (middle, low, _) in year.guesses("remove")
        for guess in product([first], [last], [low, middle, 2 * middle])
    ]
    axes = [*year.axes, _levels(space)]
    return [Grid(build, axes, guesses, lambda first, last, _: year.is_part(first, last), size=1)]


KINDS = [
    Kind("action threshold", thresholds, "Treat above a level.", citations.THRESHOLD, usual=False),
    Kind(
        "seasonal action threshold",
        seasonal_thresholds,
        "Treat above a level, in one part of the year.",
        citations.THRESHOLD,
        suits=lambda census: census.calendar,
        usual=False,
    ),
]
