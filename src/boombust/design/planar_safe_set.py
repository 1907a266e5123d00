"""Safe sets of maps of two variables, with a bound on each variable's disturbance and change.

The region is cut into cells, one around each grid point, and a cell is safe only as a whole. Its
window is the box that holds its image, widened by the disturbance and rounded out to whole cells.
With box bounds the envelope G separates, so it is built along rows and then along columns, and a
sweep is linear in the number of cells.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from boombust.design.bounds import checked_control, disturbed, slack
from boombust.design.safety import build_envelope
from boombust.design.sampled_map import Map, images_of
from boombust.errors import InputError, check_number
from boombust.kernels import Kernel
from boombust.presentation.display import as_html
from boombust.rules.planar_control import PlanarControl
from boombust.values.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class PlanarSafeSet:
    """The states of two variables that can be kept in their region. `safe_set` makes one."""

    grid: Floats  # [axis, cell]: the cells' centres
    safety: Floats  # [x, y]: the least bound that keeps a whole cell in the region for ever
    control: float
    allow: tuple[str, ...]

    @property
    def min_control(self) -> float:
        """The least bound on the control for which a safe set exists."""
        return float(self.safety.min())

    @property
    def cells(self) -> Bools:
        """Whether each cell is safe, as [x, y]."""
        return self.safety <= self.control + slack(self.grid)

    def with_control(self, control: float) -> "PlanarSafeSet":
        """The safe set for another bound on the control, without computing safety again."""
        return replace(self, control=checked_control(control, self.min_control, slack(self.grid)))

    def contains(self, x: float, y: float) -> bool:
        """Whether a state is in the safe set."""
        near = [np.abs(changes) <= slack(self.grid) for changes in self._changes(x, y)]
        return bool((self.safety[np.ix_(*near)] <= self.control + slack(self.grid)).any())

    def rule(self, **options: Any) -> PlanarControl:
        """The rule that holds a model of these two variables in this set, as `SafeSet.rule`."""
        edges = np.diff(np.pad(self.cells, [(0, 0), (1, 1)]).astype(int))
        (rows, first), (_, last) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        (xs, ys), (wide, tall) = self.grid, np.diff(self.grid[:, :2])[:, 0] / 2
        boxes = [xs[rows] - wide, xs[rows] + wide, ys[first] - tall, ys[last - 1] + tall]
        options = {"max_move": self.control + 4 * slack(self.grid)} | options
        return PlanarControl(tuple(np.column_stack(boxes).ravel().tolist()), self.allow, **options)

    def change(self, x: float, y: float) -> tuple[float, float]:
        """The changes that lead to the safe set, or towards it, with the least largest change.

        They are within `control` whenever the last state was safe, and 0 if nothing allowed helps.
        """
        across, up = self._changes(x, y)
        size = np.maximum.outer(np.abs(across), np.abs(up))
        largest = np.maximum(size, self.safety)
        if largest.min() == np.inf:
            return 0.0, 0.0
        size[largest > max(largest.min(), self.control) + slack(self.grid)] = np.inf
        rows, columns = np.nonzero(size == size.min())
        best = np.argmin(np.abs(across[rows]) + np.abs(up[columns]))
        return float(across[rows[best]]), float(up[columns[best]])

    def _changes(self, x: float, y: float) -> Floats:
        """The least change that takes each variable into each cell; inf if it is not allowed."""
        check_number("x", x)
        check_number("y", y)
        state, half = np.array([[x], [y]]), np.diff(self.grid[:, :2]) / 2
        changes = np.clip(state, self.grid - half, self.grid + half) - state
        room = slack(self.grid)
        changes[(changes < -room) & ("remove" not in self.allow)] = np.inf
        changes[(changes > room) & ("add" not in self.allow)] = np.inf
        return changes

    def _repr_html_(self) -> str:
        return as_html([("Safe set", repr(self))])

    def __repr__(self) -> str:
        return (
            f"Safe set of two variables, {self.cells.mean():.1%} of the region: "
            f"{' or '.join(self.allow)} at most {self.control:.4g} of each "
            f"(the least that works is {self.min_control:.4g})."
        )


def planar_safe_set(
    f: Map,
    region: Floats,
    disturbance: Any,
    control: float | None,
    points: int,
    allow: tuple[str, ...],
    relative: bool,
) -> PlanarSafeSet:
    """`safe_set` for two variables, once the options that they share are checked."""
    bounds = list(disturbance) if np.ndim(disturbance) else [disturbance] * 2
    if len(bounds) != 2:
        raise InputError(f"disturbance is {disturbance!r}. Give one bound, or one for each axis.")
    for bound in bounds:
        check_number("disturbance", bound, 0, 1 if relative else np.inf)
    edges = np.linspace(region[:, 0], region[:, 1], points + 1, axis=1)
    spacing = np.ptp(region, axis=1) / points
    low, high = _image_boxes(f, edges)
    for axis, bound in enumerate(bounds):  # from here on, in cells from the region's corner
        low[axis] = (disturbed(low[axis], bound, relative)[0] - region[axis, 0]) / spacing[axis]
        high[axis] = (disturbed(high[axis], bound, relative)[1] - region[axis, 0]) / spacing[axis]
    if "add" in allow:
        safety = _safety(low, high, spacing, "remove" not in allow)
    else:
        mirrored = points - high[:, ::-1, ::-1], points - low[:, ::-1, ::-1]
        safety = _safety(*mirrored, spacing, True)[::-1, ::-1]
    control = checked_control(control, float(safety.min()), slack(region))
    return PlanarSafeSet((edges[:, 1:] + edges[:, :-1]) / 2, safety, control, allow)


def _image_boxes(f: Map, edges: Floats) -> tuple[Floats, Floats]:
    """The box that holds each cell's image, as [axis, x, y]: its corners', and room for bending."""
    images = images_of(f, *np.meshgrid(*edges, indexing="ij"))
    corners = [images[:, :-1, :-1], images[:, 1:, :-1], images[:, :-1, 1:], images[:, 1:, 1:]]
    # A smooth map strays from its chord by 1/8 of the second difference, and a kink by 1/2.
    along_x = np.pad(np.abs(np.diff(images, 2, axis=1)), [(0, 0), (1, 1), (0, 0)], "edge")
    along_y = np.pad(np.abs(np.diff(images, 2, axis=2)), [(0, 0), (0, 0), (1, 1)], "edge")
    bend = maximum_filter(along_x + along_y, (1, 2, 2))[:, 1:, 1:] / 2
    return np.minimum.reduce(corners) - bend, np.maximum.reduce(corners) + bend


def _safety(low: Floats, high: Floats, spacing: Floats, add_only: bool) -> Floats:
    """The safety function, for windows given in cells."""
    points = low.shape[1]
    far = 2.0**40  # keeps a huge image within the range of whole numbers
    first = np.floor(low.reshape(2, -1).clip(-far, far)).astype(np.int64)
    last = np.maximum(first, np.ceil(high.reshape(2, -1).clip(-far, far)).astype(np.int64) - 1)
    tile = np.minimum((last - first).min(axis=1) + 1, points)
    # G is tabulated this far beyond the region. Further out, it rises no faster than the distance.
    margin = tile + points // 4
    start = np.maximum(np.minimum(first.min(axis=1), 0), -margin)
    stop = np.minimum(np.maximum(last.max(axis=1) + 1, points), points + margin)
    beyond = np.maximum(start[:, None] - first, last + 1 - stop[:, None]).clip(0)
    extra = (beyond * spacing[:, None]).max(axis=0)
    top = (stop - start)[:, None]
    first = (first - start[:, None]).clip(0, top - tile[:, None])
    last = (last - start[:, None]).clip(tile[:, None] - 1, top - 1)
    nodes = np.arange(points) * spacing[:, None]
    places = [np.arange(a, b) * step for a, b, step in zip(start, stop, spacing, strict=True)]
    safety = np.zeros((points, points))
    envelopes, raise_safety = _envelopes.compiled, _raise_safety.compiled
    while True:
        envelope = envelopes(nodes[1], safety, add_only, places[1])
        envelope = envelopes(nodes[0], np.ascontiguousarray(envelope.T), add_only, places[0])
        tiles = _running_maximum(_running_maximum(envelope, tile[1]).T, tile[0])
        if not raise_safety(tiles, tile, first, last, extra, safety.reshape(-1), slack(nodes)):
            return safety


def _running_maximum(rows: Floats, length: int) -> Floats:
    """The maximum of each `length` rows in succession, by doubling."""
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        rows = np.maximum(rows[:-shift], rows[shift:])
        covered += shift
    return np.ascontiguousarray(rows)


@partial(Kernel, signature=None, _nrt=True)
def _envelopes(nodes: Floats, safety: Floats, add_only: bool, places: Floats) -> Floats:
    """G of each row of `safety`, at rising `places`."""
    values = np.empty((len(safety), len(places)))
    pieces = np.empty((len(nodes) + 1, 3))
    for row in range(len(safety)):
        count, piece = build_envelope(nodes, safety[row], add_only, pieces), 0
        for k in range(len(places)):
            while piece < count and pieces[piece + 1, 0] < places[k]:
                piece += 1
            values[row, k] = max(abs(places[k] - pieces[piece, 1]), pieces[piece, 2])
    return values


@partial(Kernel, signature=None)
def _raise_safety(
    tiles: Floats, tile: Ints, first: Ints, last: Ints, extra: Floats, safety: Floats, room: float
) -> bool:
    """Cover each cell's window with tiles whose maxima are known. Returns whether any rose."""
    rose = False
    for cell in range(len(safety)):
        worst = 0.0
        for x in range(first[0, cell], last[0, cell] + 1, tile[0]):
            row = min(x, last[0, cell] + 1 - tile[0])
            for y in range(first[1, cell], last[1, cell] + 1, tile[1]):
                worst = max(worst, tiles[row, min(y, last[1, cell] + 1 - tile[1])])
        if extra[cell] > 0.0:
            worst += extra[cell]
        if worst > safety[cell] + room:
            safety[cell], rose = worst, True
    return rose
