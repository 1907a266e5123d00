"""What every plot shares: its axes, and labels that stay text."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boombust.errors import InputError
from boombust.presentation.style import styled


@contextmanager
def drawing_on(ax: Any, *, solid: bool = False) -> Iterator[Any]:
    """`ax`, or new axes, with the style in force. `solid` axes have three dimensions."""
    if ax is not None and (not hasattr(ax, "set_xlabel") or solid != (ax.name == "3d")):
        wanted = "add_subplot(projection='3d')" if solid else "add_subplot()"
        raise InputError(f"ax is {ax!r}. Give axes from a figure's {wanted}, or None.")
    if ax is None:
        from matplotlib import pyplot

        # Outside the style, which would undo the settings that a first figure makes.
        figure = pyplot.figure(figsize=(7, 4.5), layout="constrained")
    with styled():
        yield figure.add_subplot(projection="3d" if solid else None) if ax is None else ax


def label(ax: Any, *names: str) -> None:
    """Name the x, y and z axes."""
    for axis, name in zip("xyz", names, strict=False):
        getattr(ax, f"set_{axis}label")(name, parse_math=False)
    if len(names) == 3:
        ax.set_box_aspect(None, zoom=0.85)  # room for the third name
        ax.locator_params(nbins=4)


def legend(ax: Any, **options: Any) -> None:
    """A legend above the axes, where it hides nothing."""
    placed = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 4, "borderaxespad": 0.1}
    if ax.name == "3d":  # its title is in the middle, and its upper corners are empty
        placed = {"loc": "upper left"}
    ax.legend(**placed | options)


def size_name(watch: str | None, on: str) -> str:
    return f"{watch or 'size'} {'at the census' if on == 'before' else 'after the action'}"
