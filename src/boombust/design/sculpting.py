"""Sculpting: the safe set for one bound on the control, carved out of the region.

Widen the set by the bound. Keep the nodes whose whole window of disturbed images lies in one piece
of the widened set. Repeat until nothing changes. What is left is {U <= bound}.

Reference: Sabuco et al. (2012).
"""

from collections.abc import Iterator

import numpy as np

from boombust.design.sampled_map import Windows
from boombust.values.arrays import Bools, Floats, Ints


def sculpt(windows: Windows, bound: float, allow: tuple[str, ...]) -> Iterator[Bools]:
    """The nodes that are left at each step, from all of them to the safe ones, if any."""
    kept = np.ones(len(windows.nodes), dtype=bool)
    yield kept
    while kept.any():
        left = kept & (covering_piece(windows, kept, bound, allow) >= 0)
        if np.array_equal(left, kept):
            return
        kept = left
        yield kept


def covering_piece(windows: Windows, kept: Bools, bound: float, allow: tuple[str, ...]) -> Ints:
    """For each node, which piece of the widened set holds its whole window, or -1 if none does."""
    nodes = windows.nodes[kept]
    starts, ends = nodes - bound * ("add" in allow), nodes + bound * ("remove" in allow)
    apart = starts[1:] > ends[:-1]
    starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    piece = np.searchsorted(starts, windows.low, side="right") - 1
    return np.where(windows.high <= ends[piece], piece, -1)


def runs(nodes: Floats, kept: Bools, joined: Bools | bool = True) -> Floats:
    """The [piece, end] intervals of neighbours that are both `kept`, and `joined` to each other."""
    linked = kept[:-1] & kept[1:] & joined
    first, last = kept & np.append(True, ~linked), kept & np.append(~linked, True)
    return np.column_stack([nodes[first], nodes[last]])
