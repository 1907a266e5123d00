"""The scale of an index: how far it moves for each unit that is added or removed.

A first guess comes from the surplus production model of Schaefer (1954), in the index's own units,

    I' = I + r I (1 - I / K) + q a

where a is the recorded action and q the scale. Every family then learns q, from a wide prior.
"""

import numpy as np
from scipy.special import softmax

from boombust.inference.priors import Positive
from boombust.inference.streams import stream
from boombust.values.arrays import Floats, Ints

_DRAWS = 20_000
_GROWTH = Positive(0.1, 1.2, most=2)
_CAPACITY = Positive(0.6, 3)  # times the highest index
_SHARE_MOVED = Positive(0.03, 0.5)  # of the stock, by the usual action
_START = Positive(0.8, 1.25)  # times the first index
_MOST_TAKEN = 0.9
_DOUBT = 2.5  # a factor, either way


def first_scale(index: Floats, changes: Floats, history: Ints) -> float:
    """`index` and `changes` are [row, column], with no gaps."""
    sizes, moved = index.sum(axis=1), changes.sum(axis=1)
    z = stream(0, "scale").standard_normal((4, _DRAWS))
    growth, capacity = _GROWTH(z[0]), _CAPACITY(z[1]) * sizes.max()
    scale = _SHARE_MOVED(z[2]) * sizes[moved != 0].mean() / np.abs(moved[moved != 0]).mean()
    scale = scale.clip(max=_highest(index, changes))
    tiny, squares = 0.01 * sizes.mean(), np.zeros(_DRAWS)
    for size, action, age in zip(sizes, moved, history, strict=True):
        if not age:
            stock = size * _START(z[3])
        squares += np.log((stock + tiny) / (size + tiny)) ** 2
        stock = (stock + growth * stock * (1 - stock / capacity) + scale * action).clip(0)
    # The errors come in runs, so they count as half as many.
    weights = softmax(-len(sizes) / 4 * np.log(squares))
    return float(np.exp(weights @ np.log(scale)))


def scale_prior(first: float, index: Floats, changes: Floats) -> Positive:
    return Positive(first / _DOUBT, first * _DOUBT, most=max(_highest(index, changes), first))


def _highest(index: Floats, changes: Floats) -> float:
    """No catch can have taken the whole stock, though one index in ten may be too low."""
    taken = (changes < 0) & (index > 0)
    if not taken.any():
        return np.inf
    return _MOST_TAKEN * float(np.quantile(index[taken] / -changes[taken], 0.1))
