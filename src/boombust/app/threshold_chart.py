"""The counts, drawn for a threshold to be dragged across, and the goal's first answers."""

from typing import Any, NamedTuple

import numpy as np

from boombust.advice.goal_setting import usual_actions
from boombust.app.controls import Answers, as_typed
from boombust.census.census import Census
from boombust.plan.goal import TOTAL
from boombust.presentation.wording import number
from boombust.report.chart import Chart
from boombust.report.scales import for_counts, for_times
from boombust.values.arrays import Floats
from boombust.values.options import THRESHOLDS

_MOST_LINES, _MOST_STEPS, _MOST_DOTS = 12, 500, 150


class ThresholdChart(NamedTuple):
    chart: Chart
    caption: str
    data: dict[str, Any]  # for threshold.js


def fitting_answers(census: Census, given: Answers) -> Answers:
    """What was entered, but for answers about columns that this census does not have."""
    answers = given.copy()
    recorded = list(usual_actions(census))
    if "columns" not in answers:
        answers.setlistdefault("allow", recorded)
    elif answers.getlist("allow") == answers.getlist("recorded_actions"):
        answers.setlist("allow", recorded)  # never changed, so they follow the reading
    answers.setlist("recorded_actions", recorded)
    if answers.getlist("columns") != list(census.columns):
        answers.setlist("columns", census.columns)
        answers.setlist("stages", census.columns)
    if answers.get("watch") not in watchable(census):
        answers["watch"] = watchable(census)[0]
    if answers.get("thresholds_of", answers["watch"]) != answers["watch"]:
        for name in THRESHOLDS:
            answers.poplist(name)
    answers["thresholds_of"] = answers["watch"]
    counts = _watched(census, answers["watch"])
    for name, level in zip(THRESHOLDS, _tenths(counts[~np.isnan(counts)]), strict=False):
        answers[name] = answers.get(name) or as_typed(level)
    return answers


def watchable(census: Census) -> tuple[str, ...]:
    return tuple(dict.fromkeys((TOTAL, *census.columns))) if census.patch else census.columns


def threshold_chart(census: Census, watch: str) -> ThresholdChart:
    times, sizes = census.times, _watched(census, watch)
    moments = np.unique(times)[-_MOST_STEPS:]
    axis, places = for_times(
        moments.astype(str).tolist() if times.dtype.kind == "M" else moments.tolist()
    )
    xs = places[np.searchsorted(moments, times)]
    shown = (times >= moments[0]) & (census.owners < _MOST_LINES)
    chart = Chart(axis, for_counts(sizes[shown]), census.time_name, watch)
    several = len(census.replicates) > 1
    for owner in np.unique(census.owners[shown]):
        rows = shown & (census.owners == owner)
        chart.line(xs[rows], sizes[rows], "faint" if several else "series")
        if watch not in census.columns and not several:
            for patch in census.counts[rows].T[:_MOST_LINES]:
                chart.line(xs[rows], patch, "faint")
    gaps = np.pad(np.isnan(sizes), 1, constant_values=True)
    dotted = shown & ((gaps[:-2] & gaps[2:]) | (shown.sum() <= _MOST_DOTS))
    chart.dots(xs[dotted], sizes[dotted], "small-count")

    counted = ~np.isnan(sizes)
    levels, often = np.unique(sizes[counted], return_counts=True)
    points = np.column_stack([axis.share(xs), sizes])[shown & counted]
    data = {
        "top": chart.y.high,
        "stretched": chart.y.stretched,
        "whole": census.whole_numbers,
        "points": points.tolist(),
        "tally": list(zip(levels.tolist(), often.tolist(), strict=True)),
    }
    return ThresholdChart(chart, _caption(census, watch, int(counted.sum()), len(points)), data)


def _caption(census: Census, watch: str, counted: int, drawn: int) -> str:
    sentences = []
    if len(census.replicates) > 1:
        sentences.append("Each line is one population.")
    elif watch not in census.columns:
        sentences.append("The dark line is the total, and the faint ones are patches.")
    if drawn < counted:
        sentences.append(f"Of {number(counted, 9)} counts, {number(drawn)} are drawn.")
    return " ".join(sentences)


def _watched(census: Census, watch: str) -> Floats:
    counts = census.counts
    return counts[:, census.columns.index(watch)] if watch in census.columns else counts.sum(axis=1)


def _tenths(counts: Floats) -> list[float]:
    """Round thresholds to start from, near the lowest and the highest tenth."""
    positive = counts[counts > 0]
    if not positive.size:
        return []
    ends = np.maximum(np.percentile(counts, [10, 90]), positive.min())
    return [float(f"{end:.2g}") for end in ends]
