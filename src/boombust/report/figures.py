"""The pictures of a population under one option: its past, its futures and its growth."""

from itertools import pairwise

import numpy as np

from boombust.arrays import Floats
from boombust.plan.evidence import Future, Record
from boombust.plan.goal import Goal
from boombust.plan.plan import Plan
from boombust.report.chart import Chart, Figure
from boombust.report.inputs import Input, boxes_of, changes_at, inputs_of, inside
from boombust.report.scales import Scale, for_counts, for_times, from_zero
from boombust.wording import listing, number

_MOST_SERIES, _MOST_STEPS = 4, 500  # more would be a smear
_CELLS = 120  # along each side of a zone that has no thresholds to follow
_WAYS = ((1, "add", "adds"), (-1, "remove", "removes"))


class _Past:
    """The latest counts of one replicate, and what the rule would have done at each."""

    def __init__(self, plan: Plan, record: Record):
        counts = np.array(record.counts, dtype=float)
        after = counts + (record.changes or 0.0)
        previous = np.hstack([np.full((len(counts), 1), np.nan), after[:, :-1]])
        self.name, self.times = record.name, record.times[-_MOST_STEPS:]
        self.counts, self.after, self.previous = (
            sizes[:, -_MOST_STEPS:] for sizes in (counts, after, previous)
        )
        self.changes = np.zeros(len(self.times))
        if plan.rule:
            values = {key: self.of(key) for key in inputs_of(plan.rule, plan.census.columns)}
            self.changes = np.nan_to_num(changes_at(plan, values))

    def of(self, key: Input) -> Floats:
        return (self.previous if key.previous else self.counts)[key.column]

    def following(self, column: int) -> Floats:
        return np.append(self.counts[column, 1:], np.nan)


def figures_of(plan: Plan) -> list[Figure]:
    pasts = [_Past(plan, record) for record in plan.census.records[:_MOST_SERIES]]
    watched = Input(plan.census.columns.index(plan.goal.watch))
    scale = _scale(plan, pasts, watched, [])
    found = [
        _census(plan, pasts, watched, scale),
        _futures(plan, scale),
        _growth(plan, pasts, watched, scale),
        _zones(plan, pasts, watched, scale),
    ]
    return [figure for figure in found if figure]


def _scale(plan: Plan, pasts: list[_Past], key: Input, marks: list[float]) -> Scale:
    if plan.census.columns[key.column] == plan.goal.watch:
        # A threshold far beyond the counts would flatten them.
        levels = (plan.goal.crash_below, plan.goal.outbreak_above)
        marks = marks + [at for at in levels if at and at < 5 * plan.census.highest[key.column]]
    return for_counts(np.concatenate([past.counts[key.column] for past in pasts]), marks)


def _draw_thresholds(chart: Chart, goal: Goal, label: str = "") -> None:
    for level in (goal.crash_below, goal.outbreak_above):
        if level and level < chart.y.high:
            chart.line([chart.x.low, chart.x.high], [level, level], "threshold", label)


def _event_label(goal: Goal) -> str:
    return f"{goal.events.capitalize()}: {goal.thresholds}"


def _shade_events(chart: Chart, goal: Goal) -> None:
    x, top = chart.x, chart.y.high
    sides = [(0.0, goal.crash_below or 0.0), (goal.outbreak_above or top, top)]
    boxes = [(x.low, x.high, low, min(high, top)) for low, high in sides if low < min(high, top)]
    chart.boxes(boxes, "danger", _event_label(goal))
    _draw_thresholds(chart, goal)


def _mark_events(chart: Chart, goal: Goal, times: Floats, counts: Floats) -> None:
    events = goal.is_event(counts)
    chart.symbols(times[events], counts[events], "event", f"A count {goal.thresholds}")


def _mark_actions(chart: Chart, xs: Floats, ys: Floats | None, changes: Floats, past: bool) -> None:
    for sign, way, does in _WAYS:
        rows = np.sign(changes) == sign
        label = f"The rule would have {way.removesuffix('e')}ed" if past else f"The rule {does}"
        chart.symbols(xs[rows], ys if ys is None else ys[rows], way, label)


def _census(plan: Plan, pasts: list[_Past], watched: Input, scale: Scale) -> Figure:
    census, goal, charts = plan.census, plan.goal, []
    for past in pasts:
        (axis, times), counts = for_times(past.times), past.of(watched)
        title = past.name if len(census.records) > 1 else ""
        chart = Chart(axis, scale, census.time_name, goal.watch, title)
        _shade_events(chart, goal)
        chart.line(times, counts, "series")
        gaps = np.pad(np.isnan(counts), 1, constant_values=True)
        shown = (gaps[:-2] & gaps[2:]) | (len(counts) <= 120)
        chart.dots(times[shown], counts[shown], "small-count")
        _mark_events(chart, goal, times, counts)
        _mark_actions(chart, times, None, past.changes, past=True)
        charts.append(chart)
    caption = (
        f"The count was {goal.thresholds} at {census.events:,} of {census.counted:,} censuses."
    )
    if plan.rule:
        acted = sum(int(np.count_nonzero(past.changes)) for past in pasts)
        caption += (
            f" The rule would have acted on {acted:,} of the counts shown, taking each as it was."
            " Had it really acted, the later counts would have been different."
        )
    if any(np.isnan(past.of(watched)).any() for past in pasts):
        caption += " A break in the line is a census that was missed."
    if len(census.records) > len(pasts):
        caption += f" The first {len(pasts)} of {len(census.records):,} populations are shown."
    if any(len(record.times) > _MOST_STEPS for record in census.records[: len(pasts)]):
        caption += f" Only the latest {_MOST_STEPS} censuses are shown."
    return Figure("What has happened so far", caption, charts, over_time=True)


def _futures(plan: Plan, seen: Scale) -> Figure | None:
    panels = {"With no action": plan.options[0].futures}
    if plan.rule:
        panels["With the rule"] = plan.options[plan.chosen].futures
    if not all(panels.values()):
        return None
    peak = max(max(future.counts) for futures in panels.values() for future in futures)
    scale = from_zero(min(max(peak, seen.high / 1.06), 2 * seen.high), seen.stretched)
    charts = [_future_chart(plan, futures, scale, title) for title, futures in panels.items()]
    caption = (
        f"{len(plan.options[0].futures)} simulated futures, drawn at random, with the first in "
        "bold. They show the kind of thing to expect, not what will happen when."
    )
    if plan.rule:
        caption += " Both charts have the same luck. Actions are marked for the bold future."
    if peak > scale.high:
        caption += f" Peaks run off the top, up to {number(peak, 2)}."
    return Figure("What could happen next", caption, charts, over_time=True)


def _future_chart(plan: Plan, futures: list[Future], scale: Scale, title: str) -> Chart:
    census, first = plan.census, futures[0]
    axis, times = for_times((census.step * np.arange(len(first.counts))).tolist())
    chart = Chart(axis, scale, f"{census.unit}s", plan.goal.watch, title)
    _shade_events(chart, plan.goal)
    for future in futures[1:]:
        chart.line(times, future.counts, "faint")
    chart.line(times, first.counts, "series")
    for future in futures:
        _mark_events(chart, plan.goal, times, np.array(future.counts))
    _mark_actions(chart, times, None, np.array(first.changes), past=False)
    return chart


def _growth(plan: Plan, pasts: list[_Past], watched: Input, scale: Scale) -> Figure | None:
    name, census = plan.goal.watch, plan.census
    now = np.concatenate([past.after[watched.column] for past in pasts])
    following = np.concatenate([past.following(watched.column) for past in pasts])
    if np.isnan(now + following).all():
        return None
    chart = Chart(scale, scale, f"{name} at this census", f"{name} at the next census")
    caption = (
        f"Each dot is a count set against the one that came next, "
        f"{'one ' * (not census.interval[0].isdigit())}{census.interval} later. "
        "The closer the dots keep to one curve, the better this count foretells the next."
    )
    if plan.rule and list(inputs := inputs_of(plan.rule, census.columns)) == [watched]:
        _shade_zones(chart, plan, inputs)
    _draw_thresholds(chart, plan.goal, _event_label(plan.goal))
    if band := plan.scatter:
        chart.band(band.sizes, band.low, band.high, "scatter", "9 in 10 simulated next counts")
    if band := plan.curve:
        chart.band(band.sizes, band.low, band.high, "doubt", "Doubt about that curve (90% range)")
        chart.line(band.sizes, band.middle, "curve", "The fitted curve")
        chart.legend["doubt"] = chart.legend.pop("doubt")
    elif plan.scatter:
        caption += " No single curve is drawn, as the next count depends on more than this one."
    if any(record.changes for record in census.records):
        caption += " Where animals were moved, this census means the size after the move."
    chart.dots(now, following, "count", "A past count")
    return Figure("How one count leads to the next", caption, [chart])


def _zones(plan: Plan, pasts: list[_Past], watched: Input, scale: Scale) -> Figure | None:
    """For a rule that looks at more than the watched count, which `_growth` cannot show."""
    columns = plan.census.columns
    if not plan.rule or list(inputs := inputs_of(plan.rule, columns)) == [watched]:
        return None
    first, *others = inputs
    xs = np.concatenate([past.of(first) for past in pasts])
    if others:
        ys = np.concatenate([past.of(others[0]) for past in pasts])
        scale = _scale(plan, pasts, others[0], inputs[others[0]])
    else:
        ys = np.concatenate([past.following(watched.column) for past in pasts])
    y_title = others[0].name(columns) if others else f"{plan.goal.watch} at the next census"
    chart = Chart(_scale(plan, pasts, first, inputs[first]), scale, first.name(columns), y_title)
    _shade_zones(chart, plan, inputs)
    if not others:
        _draw_thresholds(chart, plan.goal, _event_label(plan.goal))
    changes = np.concatenate([past.changes for past in pasts])
    chart.dots(xs[changes == 0], ys[changes == 0], "count", "A past count that needed no action")
    _mark_actions(chart, xs, ys, changes, past=True)
    caption = "The coloured areas are the counts that call for action."
    if any(key.previous for key in inputs):
        caption += " The previous size is the last count, after any animals were moved."
    if hidden := [key.name(columns) for key in others[1:]]:
        caption += f" Inside them, the action also depends on: {listing(hidden)}."
    return Figure("When the rule acts", caption, [chart])


def _shade_zones(chart: Chart, plan: Plan, inputs: dict[Input, list[float]]) -> None:
    """Ask the rule about the middle of each cell between thresholds, on the first two inputs."""
    first, *others = inputs
    smooth = bool(others) and not any(inputs.values())
    across = _cells(chart.x, inputs[first], smooth)
    up = _cells(chart.y, inputs[others[0]] if others else [], smooth)
    xs, ys = (grid.ravel() for grid in np.meshgrid(np.mean(across, 1), np.mean(up, 1)))
    boxes = boxes_of(plan.rule) if plan.rule and others[1:] else []
    centres = [inside(box, plan.census.highest) for box in boxes] or [list(plan.census.highest)]
    signs = np.array([
        np.sign(changes_at(plan, {key: np.full(len(xs), centre[key.column]) for key in inputs}
                           | dict(zip(inputs, (xs, ys), strict=False))))
        for centre in centres
    ])  # fmt: skip
    for sign, way, does in _WAYS:
        acts = (signs == sign).any(axis=0).reshape(len(up), len(across))
        zones = [
            (across[start][0], across[stop - 1][1], *row)
            for row, cells in zip(up, acts, strict=True)
            for start, stop in np.flatnonzero(np.diff(np.pad(cells, 1))).reshape(-1, 2)
        ]
        chart.boxes(zones, f"zone-{way}", f"Where the rule {does}")


def _cells(scale: Scale, thresholds: list[float], smooth: bool) -> list[tuple[float, float]]:
    shares = np.linspace(0, 1, _CELLS + 1 if smooth else 2) ** (1 + scale.stretched)
    edges = {*(scale.high * shares).tolist(), *(at for at in thresholds if at < scale.high)}
    return list(pairwise(sorted(edges)))
