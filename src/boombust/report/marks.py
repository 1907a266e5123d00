"""What many charts draw in the same way: thresholds, events, actions, counts and fans."""

import numpy as np

from boombust.aims import aim_of
from boombust.plan.evidence import Fan
from boombust.plan.goal import Goal
from boombust.report.chart import Chart
from boombust.values.arrays import Floats

WAYS = ((1, "add", "adds"), (-1, "remove", "removes"))
_DONE = {"add": "added", "remove": "removed"}


def draw_thresholds(chart: Chart, goal: Goal, label: str = "") -> None:
    for level in (goal.low, goal.outbreak_above):
        if level and level < chart.y.high:
            chart.line([chart.x.low, chart.x.high], [level, level], "threshold", label)


def event_label(goal: Goal) -> str:
    return f"{aim_of(goal).events.capitalize()}: {goal.thresholds}"


def shade_events(chart: Chart, goal: Goal) -> None:
    x, top = chart.x, chart.y.high
    sides = [(0.0, goal.low or 0.0), (goal.outbreak_above or top, top)]
    boxes = [(x.low, x.high, low, min(high, top)) for low, high in sides if low < min(high, top)]
    chart.boxes(boxes, "danger", event_label(goal))
    draw_thresholds(chart, goal)


def mark_events(chart: Chart, goal: Goal, times: Floats, counts: Floats) -> None:
    events = goal.is_event(counts)
    chart.symbols(times[events], counts[events], "event", f"A count {goal.thresholds}")


def mark_actions(chart: Chart, xs: Floats, ys: Floats | None, changes: Floats, past: bool) -> None:
    """`changes` is [step], or [column, step]."""
    for sign, way, does in WAYS:
        rows = (np.sign(np.atleast_2d(changes)) == sign).any(axis=0)
        label = f"The rule would have {_DONE[way]}" if past else f"The rule {does}"
        chart.symbols(xs[rows], ys if ys is None else ys[rows], way, label)


def draw_counts(chart: Chart, times: Floats, counts: Floats, most_dots: int = 120) -> None:
    """A count between two gaps always gets a dot, since no line reaches it."""
    chart.line(times, counts, "series")
    gaps = np.pad(np.isnan(counts), 1, constant_values=True)
    shown = (gaps[:-2] & gaps[2:]) | (len(counts) <= most_dots)
    chart.dots(times[shown], counts[shown], "small-count")


def draw_fan(chart: Chart, fan: Fan, times: Floats, last: float, label: str) -> None:
    """`times` ends with the fan's own. It opens from the `last` count, unless that was missed."""
    start = [] if np.isnan(last) else [last]
    across = times[-len(fan.times) - len(start) :].tolist()
    chart.band(across, start + fan.low, start + fan.high, "fan", f"{label} (90% range)")
    chart.line(across, start + fan.middle, "forecast", "The middle of that range")
