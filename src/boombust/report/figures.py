"""The pictures of a population under one option: its past, its futures and its growth."""

from itertools import pairwise

import numpy as np

from boombust.census.phrases import duration
from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Future
from boombust.presentation.wording import listing, number
from boombust.report import marks
from boombust.report.chart import Chart, Figure
from boombust.report.drivers import patches_figure, year_figure
from boombust.report.inputs import TIME_OF_YEAR, Inputs
from boombust.report.past import MOST_STEPS, Past, latest, pasts_of, watched_input
from boombust.report.scales import Scale, for_counts, for_times, from_zero, spanning
from boombust.rules.region import Input

_CELLS = 120  # along each side of a zone that has no thresholds to follow
_FIRST_SCREEN = 70  # counts
_RECENT = 12  # counts that lead into the near term


def figures_of(plan: PlanContents) -> list[Figure]:
    pasts, watched = pasts_of(plan), watched_input(plan)
    scale = _scale(plan, pasts, watched, [])
    inputs = Inputs(plan.rule, plan) if plan.rule else None
    found = [
        _census(plan, pasts, watched, scale),
        patches_figure(plan, pasts),
        year_figure(plan, pasts),
        _futures(plan, scale),
        _growth(plan, pasts, inputs, scale),
        _zones(plan, pasts, inputs, scale) if inputs else None,
    ]
    return [figure for figure in found if figure]


def first_figure(plan: PlanContents) -> Figure:
    """For the first screen: the recent counts, and what is expected to follow them."""
    pasts, watched, soon = pasts_of(plan), watched_input(plan), plan.options[plan.chosen].near_term
    past, scale = latest(plan, pasts), _scale(plan, pasts, watched, [])
    managed = soon.fan if plan.rule and soon else None
    before = plan.options[0].near_term
    alone = before.fan if managed and before else plan.outlook
    fans = [fan for fan in (alone, managed) if fan]
    if fans:
        scale = _with_room(scale, max(max(fan.high) for fan in fans))
    counts = past.of(watched)[-_FIRST_SCREEN:]
    axis, times = for_times([*past.times[-_FIRST_SCREEN:], *(fans[0].times if fans else ())])
    site = past.record.name if len(plan.census.records) > 1 else ""
    chart = Chart(axis, scale, plan.census.time_name, phrases.watched(plan), site)
    marks.shade_events(chart, plan.goal)
    for fan, kind, label in ((alone, "alone", "Left alone"), (managed, "fan", "With the rule")):
        if fan:
            start = [] if np.isnan(counts[-1]) else [counts[-1]]
            across = times[-len(fan.times) - len(start) :].tolist()
            chart.band(across, start + fan.low, start + fan.high, kind, f"{label} (90% range)")
            chart.line(across, start + fan.middle, "forecast" if kind == "fan" else "idle")
    marks.draw_counts(chart, times[: len(counts)], counts)
    return Figure("Your counts, and the next" if fans else "Your counts", "", [chart])


def near_term_figure(plan: PlanContents) -> Figure | None:
    """The last counts and the coming ones, with no action and with the rule."""
    alone, managed = plan.options[0].near_term, plan.options[plan.chosen].near_term
    if not plan.rule or alone is None or managed is None:
        return None
    pasts, watched = pasts_of(plan), watched_input(plan)
    past, seen = latest(plan, pasts), _scale(plan, pasts, watched, [])
    counts, peak = past.of(watched)[-_RECENT:], max(alone.fan.high + managed.fan.high)
    scale, charts = _with_room(seen, peak), []
    for title, fan in (("With no action", alone.fan), ("With the rule", managed.fan)):
        axis, times = for_times([*past.times[-_RECENT:], *fan.times])
        chart = Chart(axis, scale, plan.census.time_name, phrases.watched(plan), title)
        marks.shade_events(chart, plan.goal)
        marks.draw_fan(chart, fan, times, counts[-1], "The coming counts")
        marks.draw_counts(chart, times[: len(counts)], counts)
        charts.append(chart)
    caption = "From the last count on. Each count is made before that census's action."
    title = f"The next {managed.censuses} {phrases.steps(plan.census)[1]}"
    return Figure(title, caption + _off_the_top(scale, peak, "The range runs"), charts)


def _scale(plan: PlanContents, pasts: list[Past], key: Input, levels: list[float]) -> Scale:
    counts = np.concatenate([past.of(key) for past in pasts])
    if key == watched_input(plan):
        # A threshold far beyond the counts would flatten them.
        top, ends = np.nan_to_num(counts).max(), (plan.goal.crash_below, plan.goal.outbreak_above)
        levels = levels + [at for at in ends if at and at < 5 * top]
    return for_counts(counts, levels)


def _with_room(seen: Scale, peak: float) -> Scale:
    """For simulated counts, but not for so high a one that the real counts are flattened."""
    return from_zero(min(max(peak, seen.high / 1.06), 2 * seen.high), seen.stretched)


def _off_the_top(scale: Scale, peak: float, what: str) -> str:
    return f" {what} off the top, up to {number(peak, 2)}." if peak > scale.high else ""


def _census(plan: PlanContents, pasts: list[Past], watched: Input, scale: Scale) -> Figure:
    census, goal, outlook, charts = plan.census, plan.goal, plan.outlook, []
    if outlook:
        scale = _with_room(scale, max(outlook.high))
    really = "It was really treated" if goal.treatment else "Animals were really moved"
    for past in pasts:
        fan = outlook if past is latest(plan, pasts) else None
        axis, every = for_times([*past.times, *(fan.times if fan else ())])
        times, counts = every[: len(past.times)], past.of(watched)
        title = past.record.name if len(census.records) > 1 else ""
        chart = Chart(axis, scale, census.time_name, phrases.watched(plan), title)
        marks.shade_events(chart, goal)
        if fan:
            marks.draw_fan(chart, fan, every, counts[-1], "The outlook, left alone")
        marks.draw_counts(chart, times, counts)
        marks.mark_events(chart, goal, times, counts)
        marks.mark_actions(chart, times, None, past.changes, past=True)
        if past.record.changes:
            moved = np.any(past.record.changes, axis=0)[-len(times) :]
            chart.symbols(times[moved], counts[moved], "moved", really)
        charts.append(chart)
    caption = (
        f"The count was {goal.thresholds} at {census.events:,} of {census.counted:,} censuses."
    )
    if plan.rule:
        acted = sum(int(past.changes.any(axis=0).sum()) for past in pasts)
        caption += (
            f" The rule would have acted on {acted:,} of the counts shown, taking each as it was."
            " Had it really acted, the later counts would have been different."
        )
    if any(np.isnan(past.of(watched)).any() for past in pasts):
        caption += " A break in the line is a census that was missed."
    if len(census.records) > len(pasts):
        caption += f" Of the {len(census.records):,} populations, {len(pasts)} are shown."
    if any(len(past.record.times) > MOST_STEPS for past in pasts):
        caption += f" Only the latest {MOST_STEPS} censuses are shown."
    if not outlook:
        return Figure("What has happened so far", caption, charts)
    caption += _off_the_top(scale, max(outlook.high), "The outlook runs")
    return Figure("What has happened so far, and the outlook", caption, charts)


def _futures(plan: PlanContents, seen: Scale) -> Figure | None:
    panels = {"With no action": plan.options[0].futures}
    if plan.rule:
        panels["With the rule"] = plan.options[plan.chosen].futures
    if not all(panels.values()):
        return None
    peak = max(max(future.counts) for futures in panels.values() for future in futures)
    scale = _with_room(seen, peak)
    charts = [_future_chart(plan, futures, scale, title) for title, futures in panels.items()]
    caption = (
        f"{len(plan.options[0].futures)} simulated stretches, drawn at random, with the first in "
        "bold. They show the kind of thing to expect, not what will happen when."
    )
    if plan.rule:
        caption += " Both charts have the same luck. Actions are marked for the bold one."
    caption += _off_the_top(scale, peak, "Peaks run")
    return Figure("What the long run could look like", caption, charts)


def _future_chart(plan: PlanContents, futures: list[Future], scale: Scale, title: str) -> Chart:
    census, first = plan.census, futures[0]
    axis, times = for_times((census.step * np.arange(len(first.counts))).tolist())
    chart = Chart(axis, scale, f"{census.unit}s", phrases.watched(plan), title)
    marks.shade_events(chart, plan.goal)
    for future in futures[1:]:
        chart.line(times, future.counts, "faint")
    chart.line(times, first.counts, "series")
    for future in futures:
        marks.mark_events(chart, plan.goal, times, np.array(future.counts))
    marks.mark_actions(chart, times, None, np.array(first.changes), past=False)
    return chart


def _growth(
    plan: PlanContents, pasts: list[Past], inputs: Inputs | None, scale: Scale
) -> Figure | None:
    name, census, watched = phrases.watched(plan), plan.census, watched_input(plan)
    now = np.concatenate([past.of(watched, after=True) for past in pasts])
    following = np.concatenate([past.following(watched) for past in pasts])
    if np.isnan(now + following).all():
        return None
    left = plan.goal.watch  # after any action, which is what a count made then would find
    chart = Chart(scale, scale, f"{left} at this census", f"{name} at the next census")
    caption = (
        f"Each dot is a count set against the one that came next, "
        f"{duration(census.step, census.unit, one='one ')} later. "
        "The closer the dots keep to one curve, the better this count foretells the next."
    )
    if inputs and list(inputs.thresholds) == [watched]:
        _shade_zones(chart, inputs)
    marks.draw_thresholds(chart, plan.goal, marks.event_label(plan.goal))
    if band := plan.scatter:
        chart.band(band.sizes, band.low, band.high, "scatter", "9 in 10 simulated next counts")
    if band := plan.curve:
        chart.band(band.sizes, band.low, band.high, "doubt", "Doubt about that curve (90% range)")
        chart.line(band.sizes, band.middle, "curve", "The fitted curve")
        chart.legend["doubt"] = chart.legend.pop("doubt")
        if plan.effects or plan.options[0].year:
            caption += " The curve is for average conditions."
    elif plan.scatter:
        caption += " No single curve is drawn, as the next count depends on more than this one."
    if any(record.changes for record in census.records):
        caption += " Where animals were moved, this census means the size after the move."
    chart.dots(now, following, "count", "A past count")
    return Figure("How one count leads to the next", caption, [chart], layout="tall")


def _drawn(inputs: Inputs) -> list[Input]:
    """The seasons have a picture of their own."""
    return [key for key in inputs.thresholds if key != TIME_OF_YEAR]


def _zones(plan: PlanContents, pasts: list[Past], inputs: Inputs, scale: Scale) -> Figure | None:
    """For a rule that looks at more than the watched count, which `_growth` cannot show."""
    watched, (first, *others) = watched_input(plan), _drawn(inputs)
    if first == watched and not others:
        return None
    xs = np.concatenate([past.of(first) for past in pasts])
    ys = np.concatenate([past.following(watched) for past in pasts])
    y_title = f"{phrases.watched(plan)} at the next census"
    for key in others[:1]:
        ys, y_title = np.concatenate([past.of(key) for past in pasts]), inputs.name(key)
        if key.covariate:
            scale = spanning(*inputs.extent(key))
        else:
            scale = _scale(plan, pasts, key, inputs.thresholds[key])
    across = _scale(plan, pasts, first, inputs.thresholds[first])
    chart = Chart(across, scale, inputs.name(first), y_title)
    _shade_zones(chart, inputs)
    if not others:
        marks.draw_thresholds(chart, plan.goal, marks.event_label(plan.goal))
    changes = np.concatenate([past.changes[inputs.stage] for past in pasts])
    chart.dots(xs[changes == 0], ys[changes == 0], "count", "A past count that needed no action")
    marks.mark_actions(chart, xs, ys, changes, past=True)
    caption = "The coloured areas are the cases that call for action."
    if len(inputs.managed) > 1:
        caption += f" This is for {plan.census.columns[inputs.stage]}; the card has the rest."
    if any(key.previous for key in inputs.thresholds):
        caption += " The previous size is the last count, after any animals were moved."
    if hidden := [inputs.name(key) for key in inputs.thresholds if key not in (first, *others[:1])]:
        caption += f" Inside them, the action also depends on: {listing(hidden)}."
    return Figure("When the rule acts", caption, [chart], layout="tall")


def _shade_zones(chart: Chart, inputs: Inputs) -> None:
    """Ask the rule about the middle of each cell between thresholds, on the first two inputs."""
    thresholds, drawn = inputs.thresholds, _drawn(inputs)[:2]
    smooth = len(drawn) > 1 and not all(thresholds[key] for key in drawn)
    across = _cells(chart.x, thresholds[drawn[0]], smooth)
    up = _cells(chart.y, thresholds[drawn[1]] if drawn[1:] else [], smooth)
    middles = (grid.ravel() for grid in np.meshgrid(np.mean(across, 1), np.mean(up, 1)))
    cells = dict(zip(drawn, middles, strict=False))
    centres = inputs.centres() if len(thresholds) > len(drawn) else [{}]
    signs = np.sign([inputs.changes({**centre, **cells}) for centre in centres])
    for sign, way, does in marks.WAYS:
        acts = (signs == sign).any(axis=0).reshape(len(up), len(across))
        zones = [
            (across[start][0], across[stop - 1][1], *row)
            for row, flags in zip(up, acts, strict=True)
            for start, stop in np.flatnonzero(np.diff(np.pad(flags, 1))).reshape(-1, 2)
        ]
        chart.boxes(zones, f"zone-{way}", f"Where the rule {does}")


def _cells(scale: Scale, thresholds: list[float], smooth: bool) -> list[tuple[float, float]]:
    shares = np.linspace(0, 1, _CELLS + 1 if smooth else 2) ** (2 if scale.stretched else 1)
    edges = (scale.low + (scale.high - scale.low) * shares).tolist()
    return list(pairwise(sorted({*edges, *(at for at in thresholds if at < scale.high)})))
