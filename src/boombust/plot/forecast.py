"""The counts so far, and then the outlook as a fan."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from boombust.errors import InputError, check_choice
from boombust.plot.canvas import drawing_on, label, legend
from boombust.presentation import style
from boombust.values.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from boombust.inference.fit import Fit


class Continued(NamedTuple):
    """One series of a census, with its rows of the outlook."""

    name: str
    times: np.ndarray
    counts: Floats
    ahead: "pd.DataFrame"


def continued(
    fit: "Fit", table: "pd.DataFrame", watch: str | None = None, replicate: str | None = None
) -> list[Continued]:
    """By default each column, or the total of patches, of the replicate that was counted last."""
    census = fit.census
    if replicate is None:
        replicate = fit.drivers.census.replicates[fit.replicate_of(fit.last_row())].name
    forecast = table["replicate"] if "replicate" in table else [census.replicates[0].name]
    check_choice("replicate", str(replicate), tuple(dict.fromkeys(forecast)))
    own = next(each for each in census.replicates if each.name == str(replicate))
    series = dict(zip(census.columns, own.counts.T, strict=True))
    if census.patch:
        series["total"], watch = own.counts.sum(axis=1), watch or "total"
    if watch is not None:
        check_choice("watch", watch, tuple(series))
        series = {watch: series[watch]}
    if "replicate" in table:
        table = table[table["replicate"] == own.name]
    place = f" at {own.name}" if len(census.replicates) > 1 else ""
    return [
        Continued(
            name + place,
            own.times,
            counts,
            table[table["column"] == name] if "column" in table else table,
        )
        for name, counts in series.items()
    ]


def outlook(
    fit: "Fit",
    steps: int = 10,
    *,
    watch: str | None = None,
    replicate: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The census of a `Fit`, and then its next counts, left alone, with their 90% range.

    watch: the column or patch to draw; by default each column, or the total of patches.
    replicate: its name; by default the one that was counted last.
    """
    if not hasattr(fit, "outlook"):
        raise InputError(f"fit is a {type(fit).__name__}. Give what bb.fit(census) returns.")
    series = continued(fit, fit.outlook(steps), watch, replicate)
    with drawing_on(ax) as axes:
        for each, colour in zip(series, style.PALETTE * len(series), strict=False):
            _draw(axes, each, colour, first=each is series[0])
        label(axes, fit.census.time_name, series[0].name if len(series) == 1 else "count")
        axes.set_ylim(bottom=0)
        legend(axes)
    return axes


def _draw(axes: Any, series: Continued, colour: str, first: bool) -> None:
    marker = "." if len(series.times) <= 150 else None
    axes.plot(
        series.times, series.counts, color=colour, linewidth=0.9, marker=marker, label=series.name
    )
    # The fan opens from the last count, unless that census was missed.
    times = np.append(series.times[-1], series.ahead["time"].to_numpy())
    middle, low, high = (
        np.append(series.counts[-1], series.ahead[name]) for name in ("estimate", "low", "high")
    )
    words = "left alone (90% range)" if first else None
    axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0, label=words)
    axes.plot(times, middle, color=colour, linestyle="--", linewidth=1.2)
