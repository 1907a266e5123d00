"""What a journal asks of every figure: a letter on each panel, and a key to each line."""

import re
from string import ascii_lowercase
from typing import Any

_LETTERED = re.compile(r"\(?[a-zA-Z]\)?(\s|$)(?!=)")


def panels(figure: Any) -> list[Any]:
    """Row by row. A colour bar is no panel, and a second scale belongs to its first."""
    places: dict[Any, Any] = {}
    for axes in figure.axes:
        if axes.get_label() != "<colorbar>":
            spec = axes.get_subplotspec()
            places.setdefault((spec.rowspan.start, spec.colspan.start), axes)
    return [places[place] for place in sorted(places)]


def letter_panels(figure: Any) -> None:
    """Those that already have the paper's own letters keep them."""
    every = panels(figure)
    titles = [axes.get_title("left") or axes.get_title() for axes in every]
    if len(every) > 1 and not all(map(_LETTERED.match, titles)):
        for letter, axes, title in zip(ascii_lowercase, every, titles, strict=False):
            axes.set_title(f"({letter}) {title}".strip())


def complete_legend(figure: Any) -> None:
    """Below the figure, for whatever has a label that no panel's legend shows."""
    legends = [axes.get_legend() for axes in figure.axes if axes.get_legend()]
    keys = [tuple(text.get_text() for text in legend.get_texts()) for legend in legends]
    for legend, key in zip(legends, keys, strict=True):
        if keys.count(key) > 1:  # once will do, and it leaves room for the panels' letters
            legend.remove()
    shown = {label for key in keys if keys.count(key) == 1 for label in key}
    missing = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        if label not in shown
    }
    if missing:
        figure.legend(missing.values(), missing.keys(), loc="outside lower center", ncols=3)
