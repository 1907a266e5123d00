"""Separate clusters of marked points, among unmarked ones.

Along each axis, count the unmarked points of a cluster's bounding box that lie between
neighbouring marked points. The cluster is cut at a gap that holds many times more of them than
the gaps around it, or a third of them all. Only ranks matter, so units and skew do not.
"""

import numpy as np

from boombust.values.arrays import Bools, Floats

_NEIGHBOURS = 4  # gaps on each side that say what is usual
_UNUSUAL = 15  # a gap this many times the usual is rare where marks fall at random
_LEAST_GAP = 3


def separate(marked: Floats, unmarked: Floats) -> list[Floats]:
    """The clusters of `marked` [point, axis]."""
    wide = max(len(unmarked) / 3, _LEAST_GAP)
    clusters, pending = [], [(marked, unmarked)]
    while pending:
        points, others = pending.pop()
        others = others[in_bounding_box(others, points)]
        cuts = [_best_cut(a, b, wide) for a, b in zip(points.T, others.T, strict=True)]
        axis = int(np.argmax([held for held, _ in cuts]))
        if cuts[axis][0]:
            left = points[:, axis] <= cuts[axis][1]
            pending += [(points[~left], others), (points[left], others)]
        else:
            clusters.append(points)
    return clusters


def in_bounding_box(states: Floats, points: Floats) -> Bools:
    return np.asarray(((states >= points.min(0)) & (states <= points.max(0))).all(axis=1))


def _best_cut(marked: Floats, unmarked: Floats, wide: float) -> tuple[int, float]:
    """How many points the best gap holds (zero if none will do), and where it starts."""
    if len(unmarked) < _LEAST_GAP or len(marked) < 2:
        return 0, 0.0
    marked, unmarked = np.sort(marked), np.sort(unmarked)
    held = unmarked.searchsorted(marked[1:]) - unmarked.searchsorted(marked[:-1], "right")
    held = held.clip(0)
    for gap in np.argsort(-held, kind="stable"):
        if held[gap] < _LEAST_GAP:
            break
        if held[gap] >= wide or held[gap] >= _UNUSUAL * _usual(held.tolist(), int(gap)):
            return int(held[gap]), float(marked[gap])
    return 0, 0.0


def _usual(held: list[int], gap: int) -> float:
    around = held[max(gap - _NEIGHBOURS, 0) : gap] + held[gap + 1 : gap + 1 + _NEIGHBOURS]
    # The widest neighbour may be a true gap too, and must not hide this one.
    around = sorted(around)[:-1]
    return sum(around) / max(len(around), 1) + 0.5
