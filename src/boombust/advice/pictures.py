"""Gathering the evidence that a plan keeps for its report."""

from collections.abc import Sequence

import numpy as np

from boombust.advice.evaluation.trial import Trial
from boombust.arrays import Floats
from boombust.census.census import Census, Replicate
from boombust.census.command import command_words
from boombust.census.summary import left_out_lines
from boombust.inference.fit import Fit
from boombust.plan.evidence import Band, CensusSummary, Future, Record
from boombust.plan.goal import Goal
from boombust.rules import Rule

_FUTURES, _FUTURE_STEPS = 3, 60


def summarise_census(census: Census, goal: Goal) -> CensusSummary:
    watched = watched_counts(census, goal)
    from_file = bool(census.source) or "example" in census.options
    return CensusSummary(
        columns=census.columns,
        time_name=census.time_name,
        step=float(census.step),
        unit=census.unit,
        interval=census.interval,
        whole_numbers=census.whole_numbers,
        counted=len(watched),
        events=int(goal.is_event(watched).sum()),
        lowest=tuple(np.nanmin(census.counts, axis=0).tolist()),
        highest=tuple(np.nanmax(census.counts, axis=0).tolist()),
        digest=census.digest,
        arguments=tuple(command_words(census.source, census.options)) if from_file else (),
        notes=(*census.notes, *(f"Left out {line}." for line in left_out_lines(census.left_out))),
        records=[_record(replicate) for replicate in census.replicates],
    )


def watched_counts(census: Census, goal: Goal) -> Floats:
    counts = census.counts[:, census.columns.index(goal.watch)]
    return counts[~np.isnan(counts)]


def _record(replicate: Replicate) -> Record:
    times, counts = replicate.times, replicate.counts.T
    dated = times.dtype.kind == "M"
    return Record(
        replicate.name,
        (np.datetime_as_string(times, unit="auto") if dated else times.astype(float)).tolist(),
        np.where(np.isnan(counts), None, counts).tolist(),  # type: ignore[call-overload]
        replicate.changes.T.tolist() if replicate.changes.any() else [],
    )


def fitted_curve(fit: Fit) -> Band | None:
    """The doubt about the growth curve itself, where one curve can tell the story."""
    counts = fit._observed.counts
    if counts.shape[1] > 1 or fit._weight_with_memory > 0.75:
        return None
    sizes = np.linspace(counts.min() ** 0.5, counts.max() ** 0.5, 60) ** 2
    following = fit._next_sizes(sizes[:, None], 100)[..., 0].clip(0, 10 * counts.max())
    return Band(_short(sizes), *map(_short, np.quantile(following, [0.05, 0.5, 0.95], axis=0)))


def next_counts(fit: Fit, goal: Goal, seed: int) -> Band:
    """Where the next count falls in simulated censuses, noise and all."""
    trial = Trial(fit, goal, seed, draws=400, steps=60)
    sizes, count_error = trial.record([None])
    watched = fit._observed.names.index(goal.watch)
    counts = (sizes[0, 0] * trial.miscount(count_error, sizes[0, 0].shape))[..., watched]
    now, following = counts[:, :-1].ravel(), counts[:, 1:].ravel()
    seen = fit._observed.counts[:, watched]
    edges = np.linspace(seen.min() ** 0.5, seen.max() ** 0.5, 31) ** 2
    cells = np.searchsorted(edges, now, side="right")
    filled = [cells == cell for cell in range(1, len(edges)) if np.sum(cells == cell) >= 30]
    points = np.array([np.quantile(following[held], [0.05, 0.5, 0.95]) for held in filled])
    centres = np.array([np.median(now[held]) for held in filled])
    return Band(_short(centres), *map(_short, points.reshape(-1, 3).T))


def futures(fit: Fit, goal: Goal, rules: Sequence[Rule | None], seed: int) -> list[list[Future]]:
    """For each rule, a few futures in the same weather. They are drawn at random, not picked."""
    lag = fit._families[next(iter(fit.weights))].family.lag
    trial = Trial(
        fit, goal, seed, draws=_FUTURES, steps=max(_FUTURE_STEPS, 12 * lag), held_out=True
    )
    before, _, change = trial.record(rules)[0]
    watched = before[..., fit._observed.names.index(goal.watch)]
    return [
        [Future(_short(counts), _short(moved)) for counts, moved in zip(*runs, strict=True)]
        for runs in zip(watched, change.sum(axis=-1), strict=True)
    ]


def _short(values: Floats) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]
