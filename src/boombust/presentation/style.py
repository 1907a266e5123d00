"""One look for every figure, without touching Matplotlib's global state.

    with styled():
        figure = new_figure(7, 3)
        figure.subplots().plot(sizes)
    save_figure(figure, "sizes.png")

The colours are Okabe and Ito's, which stay distinct with every common colour blindness.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boombust.errors import InputError
from boombust.system.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
RED = "#A50F15"  # dark enough to tell from orange by lightness alone
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, YELLOW)
FORMATS = ("png", "svg", "pdf")

_SETTINGS: dict[Any, Any] = {
    # A name such as "$5 traps" is text, not a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": PALE,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,  # journals refuse Matplotlib's usual Type 3 fonts
    "svg.hashsalt": "boombust",  # the same figure gives the same file
}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style to whatever is drawn inside the block, and to nothing after it."""
    import matplotlib
    from cycler import cycler

    with matplotlib.rc_context(_SETTINGS | {"axes.prop_cycle": cycler(color=PALETTE)}):
        yield


def new_figure(width: float = 7.0, height: float = 4.0) -> "Figure":
    """A figure of this size in inches, which pyplot does not know and need not close."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def log_scale(axes: Any) -> None:
    """Make the y axis logarithmic. Matplotlib's own labels for it are formulae."""
    from matplotlib.ticker import LogFormatter

    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
    axes.yaxis.set_minor_formatter(LogFormatter(labelOnlyBase=False))


def mark_along_top(axes: Any, xs: Any, marker: str, label: str) -> None:
    """Just inside the frame, whatever the y scale."""
    top, heights = axes.get_xaxis_transform(), [0.98] * len(xs)
    axes.plot(xs, heights, marker, color=INK, markersize=3, transform=top, label=label)


def figure_format(path: PathLike) -> str:
    """The format that the ending of `path` asks for."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"Cannot save a figure as {path}. End the name in .png, .svg or .pdf.")
    return ending


def save_figure(figure: "Figure", path: PathLike, *, dpi: int = 130) -> Path:
    """Write a figure, whole or not at all."""
    image, kind = io.BytesIO(), figure_format(path)
    with styled():  # ticks are made only now
        figure.savefig(image, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    return write_atomically(path, image.getvalue())
