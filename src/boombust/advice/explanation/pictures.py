"""Gathering the evidence that a plan keeps for its report."""

import numpy as np

from boombust.advice.trial import Trial
from boombust.aims.base import Trajectories
from boombust.census.census import Census, Replicate
from boombust.census.command import command_words
from boombust.census.summary import left_out_lines
from boombust.inference.fit import Fit
from boombust.inference.outlook import outlook_counts
from boombust.plan.evidence import Band, CensusSummary, Effect, Fan, Future, Record, Year
from boombust.plan.goal import Goal
from boombust.values.arrays import Floats
from boombust.values.covariates import SEASON
from boombust.values.estimate import quantiles

_FUTURES, _FUTURE_STEPS = 3, 60


def summarise_census(census: Census, goal: Goal) -> CensusSummary:
    watched = goal.size(census.counts, census.columns)
    watched = watched[~np.isnan(watched)]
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
        patch=census.patch,
        covariates=census.covariates,
        calendar=census.calendar,
        cycle=census.cycle,
        effort=census.effort,
        usual_effort=census.usual_effort,
        counts_are=census.counts_are,
        treated=bool(goal.treatment),
        questions=census.questions,
        step_given=bool(census.options.get("step")),
        counted_after=bool(census.options.get("counted_after")),
    )


def watched_counts(census: CensusSummary, goal: Goal) -> Floats:
    counts = np.hstack([np.array(record.counts, dtype=float) for record in census.records])
    sizes = goal.size(counts.T, census.columns)
    return sizes[~np.isnan(sizes)]


def _record(replicate: Replicate) -> Record:
    def with_gaps(values: Floats) -> list[list[float | None]]:
        return [[None if np.isnan(v) else v for v in column] for column in values.T.tolist()]

    return Record(
        replicate.name,
        plain_times(replicate.times),
        with_gaps(replicate.counts),
        replicate.changes.T.tolist() if replicate.changes.any() else [],
        with_gaps(replicate.covariates),
    )


def plain_times(times: np.ndarray) -> list[float | str]:
    dated = times.dtype.kind == "M"
    return list(
        (np.datetime_as_string(times, unit="auto") if dated else times.astype(float)).tolist()
    )


def coming_times(fit: Fit, steps: int) -> list[float | str]:
    """Of the replicate that was counted last."""
    census = fit.drivers.census
    return plain_times(
        census.times_after(census.replicates[fit.replicate_of(fit.last_row())], steps)
    )


def fan_of(fit: Fit, sizes: Floats) -> Fan:
    """Of `sizes` [run, step] at the coming censuses."""
    low, middle, high = map(_short, np.quantile(sizes, [0.05, 0.5, 0.95], axis=0))
    return Fan(coming_times(fit, sizes.shape[1]), low, middle, high)


def outlook(fit: Fit, goal: Goal, steps: int) -> Fan:
    def simulate() -> Floats:
        return outlook_counts(fit, fit.replicate_of(fit.last_row()), steps, 2000)

    return fan_of(fit, goal.size(fit.remember(("outlook", steps), simulate), fit.census.columns))


def year(trial: Trial, run: Trajectories) -> Year | None:
    """The shape of the year, where the seasons matter. `run` was recorded in the trial."""
    drivers = trial.fit.drivers
    if not drivers.seasonal:
        return None
    sizes = trial.goal.size(run.before, drivers.census.columns)
    acts = np.asarray(run.change.any(axis=-1))
    seasons = trial.covariate(SEASON) == np.arange(drivers.period)[:, None, None]
    points = np.array([np.quantile(sizes[now], [0.05, 0.5, 0.95]) for now in seasons])
    low, middle, high = map(_short, points.T)
    return Year(low, middle, high, _short(np.array([acts[now].mean() for now in seasons])))


def covariate_effects(fit: Fit, goal: Goal) -> list[Effect]:
    observed, drivers, found = fit.observations, fit.drivers, []
    levels = np.quantile(observed.after, [0.25, 0.75], axis=0).clip(observed.detection_limit)
    for term in (term for term in drivers.terms if term.covariate):
        column = drivers.census.covariates.index(term.covariate)
        recorded = drivers.anomalies[:, column]
        anomalies = np.append(np.linspace(np.nanmin(recorded), np.nanmax(recorded), 15), 0.0)
        values = drivers.value_at(column, anomalies[:-1])
        bands = []
        for level in levels:
            grown = fit.next_sizes(np.tile(level, (len(anomalies), 1)), 100, {term.name: anomalies})
            sizes = goal.size(grown.clip(1e-300, observed.ceiling), observed.names)
            factors = np.quantile(
                (sizes[:, :-1] / sizes[:, -1:]).clip(0, 1e3), [0.05, 0.5, 0.95], axis=0
            )
            bands.append(Band(_short(values), *map(_short, factors)))
        sparse_at, crowded_at = _short(goal.size(levels, observed.names))
        found.append(Effect(term.covariate, term.lag, sparse_at, crowded_at, *bands))
    return found


def fitted_curve(fit: Fit) -> Band | None:
    """The doubt about the growth curve itself, where one curve can tell the story."""
    counts = fit.observations.filled
    if counts.shape[1] > 1 or fit.weight_of(lambda family: family.has_memory) > 0.75:
        return None
    least = min(counts.min(), fit.observations.after.min())
    sizes = np.linspace(least**0.5, counts.max() ** 0.5, 60) ** 2
    following = fit.next_sizes(sizes[:, None], 100)[..., 0].clip(0, 10 * counts.max())
    return Band(_short(sizes), *map(_short, np.quantile(following, [0.05, 0.5, 0.95], axis=0)))


def next_counts(fit: Fit, goal: Goal, seed: int) -> Band:
    """Where the next count falls in simulated censuses, noise and all."""
    trial = Trial(fit.thinned, goal, seed, draws=300, steps=40)
    key = "next counts", goal.watch, seed, trial.ceiling
    return fit.remember(key, lambda: _next_counts(trial))


def _next_counts(trial: Trial) -> Band:
    fit, goal = trial.fit, trial.goal
    sizes, columns = trial.record([None])[0].before, fit.census.columns
    counts = goal.size(sizes * trial.miscount(sizes.shape), columns)
    now, following = counts[:, :-1].ravel(), counts[:, 1:].ravel()
    seen = goal.size(fit.observations.filled, columns)
    edges = np.linspace(seen.min() ** 0.5, seen.max() ** 0.5, 31) ** 2
    cells = np.searchsorted(edges, now, side="right")
    filled = [cells == cell for cell in range(1, len(edges)) if np.sum(cells == cell) >= 30]
    points = np.array([quantiles(following[held], 0.05, 0.5, 0.95) for held in filled])
    centres = [quantiles(now[held], 0.5)[0] for held in filled]
    return Band(_short(np.array(centres)), *map(_short, points.reshape(-1, 3).T))


def futures(trial: Trial, run: Trajectories) -> list[Future]:
    """A few of those that the trial recorded. They are drawn at random, not picked."""
    steps = max(_FUTURE_STEPS, 12 * next(iter(trial.fit.families.values())).lag)
    drawn = np.random.default_rng(trial.seed).choice(trial.draws, _FUTURES, replace=False)
    watched = trial.goal.size(run.before[drawn, :steps], trial.fit.census.columns)
    moved = run.change[drawn, :steps].sum(axis=-1)
    return [Future(_short(one), _short(other)) for one, other in zip(watched, moved, strict=True)]


def _short(values: Floats) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]
