"""A small chart as inline SVG.

Importing Matplotlib would take longer than the whole report, and its text shrinks with the figure.
Here positions are percentages, so a chart fills any width while its text and marks keep their
size. Titles and legends are HTML, which wraps. Each `style` is a class in report.css.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from boombust.report.scales import Scale

_SIDE = 1000  # of the square that paths are drawn in, before it is stretched to fit


class Badge(NamedTuple):
    """A number to click, at percentages from the top left."""

    option: int
    left: float
    top: float


@dataclass
class Chart:
    x: Scale
    y: Scale
    x_title: str
    y_title: str
    title: str = ""
    paths: list[Markup] = field(default_factory=list)
    marks: list[Markup] = field(default_factory=list)
    badges: list[Badge] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)  # each style's meaning

    def line(self, xs: ArrayLike, ys: ArrayLike, style: str, label: str = "") -> None:
        """A NaN breaks the line."""
        steps, pen = [], "M"
        for point in self._points(xs, ys):
            steps.append(point and pen + point)
            pen = "L" if point else "M"
        self._path("".join(steps), style, label)

    def dots(self, xs: ArrayLike, ys: ArrayLike, style: str, label: str = "") -> None:
        # A round line cap stays round when the chart is stretched, and a circle would not.
        self._path("".join(f"M{p}h.01" for p in self._points(xs, ys) if p), style, label)

    def band(
        self, xs: list[float], low: list[float], high: list[float], style: str, label: str
    ) -> None:
        outline = "L".join(self._points(xs + xs[::-1], low + high[::-1]))
        self._path(outline and f"M{outline}z", style, label)

    def boxes(self, boxes: list[tuple[float, float, float, float]], style: str, label: str) -> None:
        """Each box is (left, right, bottom, top)."""
        corners = (self._points([a, b, b, a], [c, c, d, d]) for a, b, c, d in boxes)
        self._path("".join(f"M{'L'.join(points)}z" for points in corners), style, label)

    def symbols(self, xs: ArrayLike, ys: ArrayLike | None, style: str, label: str) -> None:
        """The shape named `style` at each point; with no `ys`, in a row above the chart."""
        lefts = 100 * self.x.share(xs)
        tops = 0 * lefts if ys is None else 100 * (1 - self.y.share(ys).clip(0, 1))
        uses = [
            f'<use href="#mark-{style}" x="{left:.1f}%" y="{top:.1f}%"/>'
            for left, top in zip(lefts, tops, strict=True)
            if np.isfinite(left + top)
        ]
        if uses:
            row = ' transform="translate(0 -8)"' * (ys is None)
            self.marks.append(Markup(f'<g class="{style}"{row}>{"".join(dict.fromkeys(uses))}</g>'))
            self.legend[style] = label

    def letter(self, x: float, y: float, text: str) -> None:
        """Beside the point."""
        left, top = 100 * self.x.share(x), 100 * (1 - self.y.share(y))
        tag = Markup('<text class="letter" x="{:.1f}%" y="{:.1f}%" dx="8" dy="-4">{}</text>')
        self.marks.append(tag.format(float(left), float(top), text))

    def badge(self, badge: Badge, left: float, top: float) -> None:
        """With a line to the point at `left` and `top`."""
        self.badges.append(badge)
        ends = [round(_SIDE * at / 100) for at in (left, top, badge.left, badge.top)]
        self._path("M{} {}L{} {}".format(*ends), "leader", "")

    def _points(self, xs: ArrayLike, ys: ArrayLike) -> list[str]:
        across, down = _SIDE * self.x.share(xs), _SIDE * (1 - self.y.share(ys))
        return [
            f"{x:.0f} {y:.0f}" if x == x and y == y else ""
            for x, y in zip(across.tolist(), down.clip(-9 * _SIDE).tolist(), strict=True)
        ]

    def _path(self, steps: str, style: str, label: str) -> None:
        if steps:
            self.paths.append(Markup('<path class="{}" d="{}"/>').format(style, steps))
            if label:
                self.legend[style] = label


class Figure(NamedTuple):
    title: str
    caption: str
    charts: list[Chart]
    layout: str = ""  # "tall" for one large chart, or "many" for small ones

    @property
    def legend(self) -> dict[str, str]:
        return {style: label for chart in self.charts for style, label in chart.legend.items()}

    @property
    def stretched(self) -> bool:
        return any(chart.x.stretched or chart.y.stretched for chart in self.charts)
