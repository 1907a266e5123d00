"""The safety function: the least bound on the control that keeps each state in its region.

On nodes q_j, with U_0 = 0 and a window [low_i, high_i] of disturbed images for each node,

    G_k(y)       = min_j max(|y - q_j|, U_k(q_j))
    U_{k+1}(q_i) = max of G_k(y) over low_i <= y <= high_i

and U_k rises to U. G is the lower envelope of flat-bottomed V shapes, built on a stack. Each piece
is convex, so the worst y is an end of the window or a border between pieces, and no disturbance is
sampled. Windows are visited in order with a monotone queue, so a sweep is O(N).

When control can only add, each V keeps its left half. Removing only is the mirror image of that.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from boombust.design.sampled_map import Windows
from boombust.kernels import Kernel
from boombust.kernels.compiler import inlined_raw
from boombust.values.arrays import Bools, Floats, Ints

_SETTLED = 1e-14  # as a share of the states' size


def safety_function(windows: Windows, allow: tuple[str, ...]) -> Floats:
    """U at each node. It is inf where no bound on the allowed control is enough."""
    if "add" not in allow:
        mirrored = Windows(-windows.nodes[::-1], -windows.high[::-1], -windows.low[::-1])
        return safety_function(mirrored, ("add",))[::-1]
    sweep = _sweep(windows, add_only="remove" not in allow)
    safety = np.zeros(len(windows.nodes))
    settled = _SETTLED * np.abs(windows.nodes[[0, -1]]).max()
    while sweep(safety) > settled:
        pass
    return safety


def largest_change(windows: Windows, target: Bools) -> float:
    """The bound on the control that takes every disturbed image of `target` back into it."""
    safety = np.where(target, 0.0, np.inf)
    _sweep(windows, add_only=False)(safety)
    return float(safety[target].max())


def _sweep(windows: Windows, add_only: bool) -> Callable[[Floats], float]:
    """One step from U_k to U_{k+1}, in place. Both ends of the windows must follow one order."""
    nodes, low, high = windows.nodes, windows.low, windows.high
    order = np.argsort(low + high, kind="stable")  # merges monotone runs in O(N)
    pieces, queue = np.empty((len(nodes) + 1, 3)), np.empty((len(nodes), 2))
    in_order = low[order], high[order], order
    return partial(_raise_safety.compiled, nodes, *in_order, add_only, pieces, queue)


@inlined_raw
def build_envelope(nodes: Floats, safety: Floats, add_only: bool, pieces: Floats) -> int:
    """Fill `pieces` with the (start, node, safety) of each piece of G, and return their number.

    One more row closes the last piece: beyond its start, no allowed control reaches a node.
    """
    count = 0
    for j in range(len(nodes)):
        node, floor = nodes[j], safety[j]
        if floor == np.inf:
            continue
        start = -np.inf
        while count:
            last_node, last_floor = pieces[count - 1, 1], pieces[count - 1, 2]
            middle = last_node if add_only else 0.5 * (last_node + node)
            if last_floor > floor:
                start = min(node - last_floor, middle)
            else:
                start = middle if add_only else max(last_node + floor, middle)
            if start > pieces[count - 1, 0]:
                break
            count -= 1
        pieces[count, 0], pieces[count, 1], pieces[count, 2] = start, node, floor
        count += 1
    end = pieces[count - 1, 1] if add_only and count else np.inf
    pieces[count, 0], pieces[count, 1], pieces[count, 2] = end, 0.0, np.inf
    return count


@partial(Kernel, signature=None)
def _raise_safety(
    nodes: Floats, low: Floats, high: Floats, order: Ints, add_only: bool,
    pieces: Floats, queue: Floats, safety: Floats,
) -> float:  # fmt: skip
    """Set each node's safety to the maximum of G over its window. Returns the largest rise."""
    count = build_envelope(nodes, safety, add_only, pieces)
    first = last = 0  # the pieces under the window's two ends
    head = tail = 0  # queue[head:tail] holds the (place, height) of its borders, highest first
    largest = 0.0
    for i in range(len(order)):
        while first < count and pieces[first + 1, 0] < low[i]:
            first += 1
        while last < count and pieces[last + 1, 0] < high[i]:
            last += 1
            border = pieces[last, 0]
            height = max(abs(border - pieces[last, 1]), pieces[last, 2])
            while tail > head and queue[tail - 1, 1] <= height:
                tail -= 1
            queue[tail, 0], queue[tail, 1] = border, height
            tail += 1
        while head < tail and queue[head, 0] < low[i]:
            head += 1
        worst = max(abs(low[i] - pieces[first, 1]), pieces[first, 2])
        worst = max(worst, max(abs(high[i] - pieces[last, 1]), pieces[last, 2]))
        if head < tail:
            worst = max(worst, queue[head, 1])
        node = order[i]
        if worst > safety[node]:
            largest = max(largest, worst - safety[node])
            safety[node] = worst
    return largest
