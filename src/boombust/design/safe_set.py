"""Safe sets: where a bounded control can hold a disturbed map for ever.

    q' = f(q) + d + u,    |d| <= disturbance,    |u| <= control

The manager counts f(q) + d, and then chooses the change u. A set in the region is safe if, from
each of its points and for every d, some u leads back into it. The safe set is the largest one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boombust.design.bounds import (
    checked_control,
    checked_points,
    disturbed,
    slack,
)
from boombust.design.safety import safety_function
from boombust.design.sampled_map import Map, Windows, checked_region, sample_map
from boombust.design.sculpting import covering_piece, runs, sculpt
from boombust.errors import check_number
from boombust.presentation.display import as_html
from boombust.rules.partial_control import PartialControl, checked_allow
from boombust.values.arrays import Bools, Floats


@dataclass(frozen=True, eq=False, repr=False)
class SafeSet:
    """The sizes from which a population can be kept in its region. `safe_set` makes one."""

    safety: Floats  # the least bound that keeps each point of `grid` in the region for ever
    control: float  # the bound that this set is safe for
    disturbance: float
    relative: bool
    allow: tuple[str, ...]
    _windows: Windows
    rests_on: tuple[str, ...] = ()  # what must be true for the guarantee to hold

    @property
    def grid(self) -> Floats:
        """The points of the region at which `safety` was computed."""
        return self._windows.nodes

    @property
    def min_control(self) -> float:
        """The least bound on the control for which a safe set exists."""
        return float(self.safety.min())

    @cached_property
    def intervals(self) -> Floats:
        """The safe set, as [piece, (low, high)]."""
        return self._intervals(self.safety <= self.control + self._slack)

    @property
    def _slack(self) -> float:
        return slack(self.grid[[0, -1]])

    def _intervals(self, kept: Bools) -> Floats:
        # Points between two safe nodes are safe only if one widened piece holds both windows.
        piece = covering_piece(self._windows, kept, self.control + 2 * self._slack, self.allow)
        return runs(self.grid, kept, piece[:-1] == piece[1:])

    def with_control(self, control: float) -> "SafeSet":
        """The safe set for another bound on the control, without computing safety again."""
        return replace(self, control=checked_control(control, self.min_control, self._slack))

    def contains(self, size: ArrayLike) -> Any:
        """Whether each size is in the safe set."""
        sizes = np.asarray(size, dtype=float)
        piece = np.searchsorted(self.intervals[:, 0], sizes + self._slack, side="right") - 1
        return (piece >= 0) & (sizes <= self.intervals[piece, 1] + self._slack)

    def sculpting(self) -> list[Floats]:
        """The intervals left at each step of sculpting, from the region down to the safe set."""
        steps = list(sculpt(self._windows, self.control + self._slack, self.allow))
        return [runs(self.grid, kept) for kept in steps[:-1]] + [self._intervals(steps[-1])]

    def rule(self, **options: Any) -> PartialControl:
        """The rule that holds the population in this set. `options` are those of every rule.

        Its `max_move` is `control`, so a population that starts elsewhere is only nudged until it
        comes within reach. With `max_move=None` it is moved into the set at once.
        """
        options = {"max_move": self.control + 4 * self._slack} | options
        return PartialControl(tuple(map(tuple, self.intervals)), self.allow, **options)

    def change(self, count: float) -> float:
        """The change to make at any count, even one from which the safe set is out of reach.

        Within reach it is the rule's. Otherwise it starts the route into the set whose largest
        change is least. It is 0 when no allowed change can help.
        """
        check_number("count", count)
        changes = self.grid - count
        barred = (changes < -self._slack) & ("remove" not in self.allow)
        barred |= (changes > self._slack) & ("add" not in self.allow)
        largest = np.where(barred, np.inf, np.maximum(np.abs(changes), self.safety))
        if largest.min() == np.inf or self.contains(count):
            return 0.0
        enough = changes[largest <= max(largest.min(), self.control) + self._slack]
        return float(enough[np.argmin(np.abs(enough))])

    def _repr_html_(self) -> str:
        summary, *_ = repr(self).splitlines()
        pieces = [f"{low:.4g} to {high:.4g}" for low, high in self.intervals.tolist()]
        shown = ", ".join(pieces[:12]) + ", and more" * (len(pieces) > 12)
        rests = [("Rests on", assumption) for assumption in self.rests_on]
        return as_html([("Safe set", summary), ("Sizes", shown), *rests])

    def __repr__(self) -> str:
        low, high = self.grid[[0, -1]]
        share = np.ptp(self.intervals, axis=1).sum() / (high - low)
        disturbance = f"{self.disturbance:.1%}" if self.relative else f"{self.disturbance:.4g}"
        summary = (
            f"Safe set of {len(self.intervals)} piece(s), {share:.0%} of {low:.4g} to {high:.4g}: "
            f"{' or '.join(self.allow)} at most {self.control:.4g} (the least that works is "
            f"{self.min_control:.4g}) against disturbances of up to {disturbance}."
        )
        basis = "".join(f"\n- {assumption}" for assumption in self.rests_on)
        return summary + (basis and f"\nThe guarantee rests on these:{basis}")


def safe_set(
    f: Map,
    *,
    region: ArrayLike,
    disturbance: float | Sequence[float],
    control: float | None = None,
    points: int | None = None,
    allow: str | Sequence[str] = ("add", "remove"),
    relative: bool = False,
) -> Any:
    """Find where a bounded control can keep the map `f` in `region`, whatever the disturbances.

    Returns a `SafeSet`, with `min_control`, `intervals` and `rule()`; for two variables, a
    `PlanarSafeSet`. Raises `NoSafeSet`, an `InputError` that gives the least bound that works,
    if there is none.

    `f` maps an array of states to the next states; for two variables it is `f(x, y) -> (x, y)`
    and `region` is a (low, high) for each. `disturbance` bounds what is added to f, or with
    `relative` that as a share of f. `control` bounds the change, and defaults to the least that
    works. `points` is the size of the grid on each axis: 10,000, or 1,001 for two variables.

    The safety function is iterated to its limit with the disturbance as a continuum. The grid can
    only overstate the control needed, provided that it is fine enough to see each turn of f.

    Reference: Capeáns, Sabuco & Sanjuán (2014), Ecological Complexity; the safety function is
    from Capeáns et al. (2019).
    """
    ends, directions = checked_region(region, (1, 2)), checked_allow(allow)
    default = 10_000 if len(ends) == 1 else 1001
    points = checked_points(default if points is None else points, len(ends))
    if len(ends) == 2:
        from boombust.design.planar_safe_set import planar_safe_set

        return planar_safe_set(f, ends, disturbance, control, points, directions, relative)
    check_number("disturbance", disturbance, 0, 1 if relative else np.inf)
    bound = float(np.asarray(disturbance))
    nodes, images = sample_map(f, ends[0], points)
    windows = Windows(nodes, *disturbed(images, bound, relative))
    safety = safety_function(windows, directions)
    control = checked_control(control, float(safety.min()), slack(ends))
    return SafeSet(safety, control, bound, relative, directions, windows)
