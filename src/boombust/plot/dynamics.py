"""Pictures of one orbit: against time, against its last size, and in phase space."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import TYPE_CHECKING, Any

import numpy as np

from boombust.analysis.lyapunov import Attractor
from boombust.analysis.series import Series, as_series
from boombust.analysis.skeleton import Skeleton
from boombust.engine.cases import AnyModel, AnyRule, as_rule
from boombust.errors import InputError, check_number, checked_whole
from boombust.plot.canvas import drawing_on, label, legend, size_name
from boombust.presentation import style
from boombust.rules import Box
from boombust.values.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SPECIES = 8


def series(
    data: Any,
    *,
    on: str = "before",
    watch: str | int | None = None,
    replicate: int = 0,
    crash_below: float | None = None,
    outbreak_above: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """One replicate of a run or a census against time, with its actions marked along the top.

    watch: the stage or patch to draw; by default each.
    crash_below, outbreak_above: draw the threshold, and ring the sizes past it. With several
        places and no `watch`, these apply to the total, which is then drawn alone.
    """
    read = _read(data)
    replicate = checked_whole("replicate", replicate)
    check_number("replicate", replicate, 0, len(read.before) - 1)
    steps = read.first_step + np.arange(read.before.shape[1])
    own = slice(len(read.times[replicate]) if read.times else None)
    steps = read.times[replicate] if read.times else steps
    name = watch if isinstance(watch, str) else None
    limits = [(at, side) for at, side in ((crash_below, -1), (outbreak_above, 1)) if at is not None]
    lines = {"": read.sizes(on, watch)[replicate, own]}
    if watch is None and len(read.places) > 1:
        name = "total" if limits else None
        if not limits:
            lines = dict(zip(read.places, getattr(read, on)[replicate, own].T, strict=True))
    with drawing_on(ax) as axes:
        for (place, sizes), colour in zip(lines.items(), style.PALETTE * len(lines), strict=False):
            marker = "." if len(steps) <= 150 else None
            axes.plot(steps, sizes, color=colour, linewidth=0.9, marker=marker, label=place or None)
        for at, side in limits:
            check_number("A threshold", at)
            past = side * (lines[""] - at) > 0
            axes.axhline(at, color=style.GREY, linestyle="--", linewidth=0.9, label="threshold")
            axes.plot(
                steps[past],
                lines[""][past],
                "o",
                color=style.VERMILION,
                fillstyle="none",
                label="past it" if past.any() else None,
            )
        _mark_actions(axes, steps, read.change[replicate, own])
        if len(lines) <= len(style.PALETTE) and axes.get_legend_handles_labels()[0]:
            legend(axes)
        label(axes, read.time_name, size_name(name, on))
        return axes


def _read(data: Any) -> Series:
    """A long, narrow array, such as a flow's trajectory, is [time, species]."""
    shape = np.shape(data) if isinstance(data, np.ndarray) else ()
    return as_series(
        data, by_place=len(shape) == 2 and shape[0] > _MOST_SPECIES >= shape[1], signed=True
    )


def _mark_actions(ax: Any, steps: Any, change: Floats) -> None:
    for moved, marker, name in ((change > 0, "^", "added"), (change < 0, "v", "removed")):
        if len(when := steps[moved.any(axis=1)]):
            style.mark_along_top(ax, when, marker, name)
            ax.set_ymargin(0.08)


def cobweb(
    model: AnyModel,
    rule: AnyRule = None,
    *,
    start: float = 0.1,
    steps: int = 40,
    on: str = "before",
    upto: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The noiseless map of a single count, with and without a rule, and an orbit's path on it.

    on: map one census to the next ("before"), or one size "after" the action to the next.
    steps: the length of the path; zero draws the map alone.
    upto: the largest size to show; by default a little above the unmanaged orbit's.
    """
    free, managed = Skeleton(model), Skeleton(model, rule)
    if managed.size > 1 or managed.lanes > 1:
        raise InputError(
            "A cobweb needs a map of one count, and a rule that remembers nothing. "
            "Use phase_portrait for this one."
        )
    if managed.forced:
        raise InputError(
            "The model or the rule changes from step to step, but a cobweb needs one map. Give a "
            "fixed rule and a number for each parameter, or use simulate."
        )
    steps = checked_whole("steps", steps)
    if upto is None:
        upto = 1.03 * max(skeleton.orbit(start, 500, 0).max() for skeleton in (free, managed))
    check_number("upto", upto, 0, above=True)
    sizes, path = np.linspace(0, upto, 2000), [start]
    for _ in range(steps):
        path.append(managed.next_sizes(np.array(path[-1:], dtype=float), on)[0])
    with drawing_on(ax) as axes:
        axes.plot([0, upto], [0, upto], color=style.GREY, linewidth=0.8, label="no change")
        if as_rule(rule):
            unmanaged = free.next_sizes(sizes, on)
            axes.plot(sizes, unmanaged, "--", color=style.GREY, label="unmanaged")
        curve = _broken_at_jumps(managed.next_sizes(sizes, on))
        axes.plot(sizes, curve, color=style.BLUE, linewidth=2, label="managed" if rule else "map")
        if steps:
            corners = np.repeat(path, 2)
            axes.plot(corners[:-1], corners[1:], color=style.VERMILION, lw=0.7, label="orbit")
        legend(axes)
        label(axes, size_name(None, on), "the same, one step later")
        return axes


def _broken_at_jumps(curve: Floats) -> Floats:
    rises = np.abs(np.diff(curve, prepend=curve[0], append=curve[-1]))
    jumps = rises[1:-1] > 20 * np.maximum(rises[:-2], rises[2:]) + 1e-9 * curve.max()
    return np.where(np.append(jumps, False), np.nan, curve)


def phase_portrait(
    data: Any,
    *,
    box: Box | None = None,
    hot_above: float | None = None,
    colour: str = style.BLUE,
    names: Sequence[str] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """States at the census as points: in three dimensions for three stages or more, else in two.

    A single count is drawn against the next. Of more than three places, the first three are drawn.

    data: a run or a census; or `analysis.local_exponents(model)`, coloured by its exponents.
        Or an array of [time, species], as from `Flow.trajectory`.
    names: for the axes, such as `flow.species`.
    box: outline this region, such as the hot region.
    hot_above: colour exponents in three classes: negative, up to this, and above it.
    """
    states, own, exponents = _points(data)
    names = (*(names or ()), *own[len(names or ()) :])[: len(own)]
    with drawing_on(ax, solid=len(names) == 3) as axes:
        dots: dict[str, Any] = {"s": 7, "linewidths": 0}
        dots |= {"depthshade": False, "axlim_clip": True} if len(names) == 3 else {}
        if exponents is None:
            axes.scatter(*states.T, color=colour, **dots)
        elif hot_above is None:
            shades = exponents.clip(exponents[np.isfinite(exponents)].min(initial=0))
            points = axes.scatter(*states.T, c=shades, cmap="plasma", **dots)
            axes.figure.colorbar(points, ax=axes, label="local exponent", shrink=0.7, pad=0.1)
        else:
            check_number("hot_above", hot_above, 0)
            classes = (exponents >= 0).astype(int) + (exponents > hot_above)
            titles = "exponent below 0", f"0 to {hot_above:g}", f"above {hot_above:g}"
            for which, shade in enumerate((style.BLUE, style.ORANGE, style.RED)):
                axes.scatter(*states[classes == which].T, color=shade, label=titles[which], **dots)
            legend(axes, markerscale=2, columnspacing=0.6, handletextpad=0)
        if box is not None:
            _outline(axes, box, states)
        label(axes, *names)
        return axes


def _points(data: Any) -> tuple[Floats, tuple[str, ...], Floats | None]:
    if isinstance(data, Attractor):
        states, places, exponents = data.states[None], data.places, data.exponents
    else:
        read = _read(data)
        states, places, exponents = read.before, read.places, None
    if len(places) == 1:
        states = np.concatenate([states[:, :-1], states[:, 1:]], axis=2)
        places = places[0], f"{places[0]}, one step later"
        exponents = None if exponents is None else exponents[:-1]
    return states.reshape(-1, len(places))[:, :3], places[:3], exponents


def _outline(ax: Any, box: Box, states: Floats) -> None:
    open_sides = [(-np.inf, np.inf)] * states.shape[1]
    sides = zip(box._intervals() + open_sides, np.nanmax(states, axis=0), strict=False)
    ends = [(max(low, 0), most if high == np.inf else high) for (low, high), most in sides]
    for a, b in combinations(product((0, 1), repeat=len(ends)), 2):
        if np.abs(np.subtract(a, b)).sum() == 1:
            edge = [(side[i], side[j]) for side, i, j in zip(ends, a, b, strict=True)]
            ax.plot(*edge, color=style.INK, linewidth=0.8)
    ax.lines[-1].set_label("the box")
