"""Pictures of what changes with a parameter."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from boombust.analysis.bifurcations import Bifurcation
from boombust.errors import InputError, check_choice
from boombust.plot.canvas import drawing_on, label, legend, size_name
from boombust.presentation import style

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_DASHES = ("-", "--", ":", "-.")  # so that lines differ in more than colour


def bifurcation(
    diagram: Bifurcation, *, mean: bool = False, log: bool = False, ax: "Axes | None" = None
) -> "Axes":
    """Draw `analysis.bifurcation(...)`.

    mean: add the mean size at each value.
    log: use a logarithmic scale of size.
    """
    if not isinstance(diagram, Bifurcation):
        raise InputError("This is not a bifurcation diagram. Make one with analysis.bifurcation.")
    values, sizes = diagram.values, diagram.sizes
    dots = {"markersize": float(np.clip(500 / len(values), 0.7, 3)), "markeredgewidth": 0}
    with drawing_on(ax) as axes:
        points = np.repeat(values, sizes.shape[1]), sizes.ravel()
        axes.plot(*points, "o", color=style.INK, alpha=0.6, rasterized=True, **dots)
        if mean:
            axes.plot(values, sizes.mean(axis=1), color=style.VERMILION, label="mean")
            legend(axes)
        if log:
            style.log_scale(axes)
        label(axes, diagram.parameter, size_name(diagram.watch, diagram.on))
        return axes


def sweep(
    table: "pd.DataFrame",
    *,
    index: str = "mean",
    over: Sequence[str] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one index from `boombust.sweep` against its one or two parameters.

    The parameter with more values runs along the x axis. The other gives a line for each of its
    values or, with more than eight, the y axis of a heat map.

    over: the parameters' columns, for a table that was read back from a file.
    """
    names = [over] if isinstance(over, str) else over or getattr(table, "attrs", {}).get("over")
    if not names:
        raise InputError("This table does not say what was swept. Give over=[its columns].")
    for name in (index, *names):
        check_choice("The column", name, tuple(map(str, table.columns)))
    table = table.assign(
        **{n: table[n].map(str) for n in names if table[n].dtype.kind not in "iuf"}
    )
    names = sorted(names, key=lambda name: -table[name].nunique())
    x, *others = names[:1] + [name for name in names[1:] if table[name].nunique() > 1]
    if len(others) > 1:
        raise InputError("A plot shows one or two parameters. Keep one value of each of the rest.")
    with drawing_on(ax) as axes:
        if others and table[others[0]].nunique() > len(style.PALETTE):
            grid = table.pivot_table(index=others[0], columns=x, values=index)
            cells = axes.pcolormesh(grid.columns, grid.index, grid, shading="nearest")
            axes.figure.colorbar(cells, ax=axes, label=_words(index))
            label(axes, x, others[0])
        else:
            _lines(axes, table, x, others, index)
        return axes


def _lines(ax: Any, table: "pd.DataFrame", x: str, others: list[str], index: str) -> None:
    groups = table.groupby(others[0], sort=False) if others else [(None, table)]
    for line, (value, rows) in enumerate(groups):
        rows = rows.sort_values(x) if rows[x].dtype.kind in "iuf" else rows
        shown = f"{value:g}" if isinstance(value, float) else value
        ax.plot(
            rows[x],
            rows[index],
            color=style.PALETTE[line],
            linestyle=_DASHES[line % len(_DASHES)],
            marker="o" if len(rows) <= 30 else None,
            label=f"{others[0]} = {shown}" if others else None,
        )
    if others:
        legend(ax, bbox_to_anchor=None, loc="best", ncols=1)
    label(ax, x, _words(index))


def _words(index: str) -> str:
    return index.replace("_after", " after the action").replace("_", " ")
