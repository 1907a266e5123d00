"""A baseline for partial control, in the style of Dhamala & Lai (1999).

The target set T_m holds the points of the region whose next m iterates, without disturbance, stay
in it. A count outside T_m is moved to its nearest point. The bound that this needs is

    max over q in T_m and |d| <= disturbance of distance(f(q) + d, T_m).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boombust.design.bounds import checked_points, disturbed, slack
from boombust.design.safety import largest_change
from boombust.design.sampled_map import Map, Windows, checked_region, images_of, sample_map
from boombust.design.sculpting import runs
from boombust.errors import InputError, check_number, checked_whole
from boombust.rules.partial_control import PartialControl
from boombust.values.arrays import Floats


@dataclass(frozen=True, eq=False)
class TargetSet:
    """The sizes that would stay in the region for some steps. `target_set` makes one."""

    intervals: Floats  # [piece, (low, high)]
    control: float  # the largest change that holding the population in them can take

    def rule(self, **options: Any) -> PartialControl:
        """The rule that holds the population here. `options` are those of every rule."""
        return PartialControl(tuple(map(tuple, self.intervals)), **options)


def target_set(
    f: Map, *, region: ArrayLike, disturbance: float, steps: int = 3, points: int = 100_000
) -> TargetSet:
    """Find the sizes that the undisturbed map `f` keeps in `region` for `steps` steps.

    Returns them with the control that they need against `disturbance`, to set beside the
    `min_control` of `safe_set`, whose other options these are.

    Reference: Dhamala & Lai (1999).
    """
    ends = checked_region(region)[0]
    check_number("disturbance", disturbance, 0)
    steps = checked_whole("steps", steps, 1)
    nodes, images = sample_map(f, ends, checked_points(points))
    low, high = ends[0] - slack(ends), ends[1] + slack(ends)
    kept, sizes = np.ones(len(nodes), dtype=bool), nodes.copy()
    for _ in range(steps):
        sizes[kept] = images_of(f, sizes[kept])[0]
        kept &= (sizes >= low) & (sizes <= high)
        if not kept.any():
            raise InputError(
                f"No point of the grid stays in the region for {steps} step(s). "
                "Widen the region, lower steps or raise points."
            )
    windows = Windows(nodes, *disturbed(images, disturbance, False))
    return TargetSet(runs(nodes, kept), largest_change(windows, kept))
