"""Run one model and rule at every combination of some parameters' values."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from boombust.engine.cases import (
    AnyModel,
    AnyRule,
    Case,
    Settings,
    as_model,
    as_rule,
    warn_if_unread,
    with_covariates,
)
from boombust.engine.compare import summarise_with_paradoxes
from boombust.engine.executors import as_finished, checked_progress
from boombust.engine.paradox import warn_of
from boombust.engine.resources import check_memory
from boombust.engine.variation import START, Axis, read_axes, values_of, vary_model, vary_rule
from boombust.errors import WorkersStopped
from boombust.values.arrays import Ints

_BYTES_A_CASE = 1500  # its model and rule, and its row of the table
_MOST_LANES = 1 << 18  # in one task, which bounds its memory
_WORK_A_TASK = 2e8  # population-steps: about a second
_SHARED_TASKS = 32  # so that an executor's workers all have some


def sweep(
    model: AnyModel,
    rule: AnyRule = None,
    *,
    over: Mapping[str, Iterable[Any]],
    steps: int = 2000,
    start: Any = 0.1,
    replicates: int = 64,
    crash_below: float | None = None,
    outbreak_above: float | None = None,
    watch: str | int | None = None,
    discard: int = 0,
    seed: int = 0,
    covariates: Any = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Vary parameters of the model, its noise or the rule. Every case meets the same draws.

    Returns one row for each combination, the last parameter changing fastest: its values, then the
    indices of `compare(detailed=True)`, whose other options these are.

    over: the values of each parameter, as {"r": [2, 3], "high": numpy.linspace(1, 3, 50)}. Where
        two share a name, write "model.K", "noise.sd", "extinction.below" or "rule.c". In a list
        of rules, "rule.1.high" is of the second. A value keeps the model's shape: one number
        cannot stand for a matrix, a `Varying`, or values that differ by patch, stage or replicate.
        "start" is varied too, with a size or a row of them for each value.
    executor: where to run; by default on this machine's cores. The result does not depend on it.
    progress: called with the number of cases done, and the number in all.

    If the workers stop, or you press Ctrl-C, the exception's `finished` is the table so far.
    """
    if isinstance(over, Mapping) and START in over:
        given = {name: value for name, value in locals().items() if name not in ("over", START)}
        return _over_starts(over, given)
    case = Case(as_model(model), as_rule(rule))
    settings = Settings(
        steps, start, replicates, seed, discard, crash_below, outbreak_above, watch,
        detailed=True, covariates=covariates,
    )  # fmt: skip
    (case,) = with_covariates([case], settings.covariates)
    axes, report = read_axes(case, over), checked_progress(progress)
    total = math.prod(len(axis.values) for axis in axes)
    check_memory(_BYTES_A_CASE * total, f"The sweep has {total:,} cases. Ask for fewer values.")
    cases, rows = _cases(case, axes)
    warn_if_unread(cases, settings.covariates)
    size = _cases_a_task(total, settings, shared=executor is not None)
    tasks = [(cases[first : first + size], settings, total) for first in range(0, total, size)]
    tables: dict[int, pd.DataFrame] = {}
    paradoxes, done = {}, 0
    try:
        for position, (table, found) in as_finished(summarise_with_paradoxes, tasks, executor):
            tables[position] = table.set_axis(position * size + np.arange(len(table)))
            paradoxes[position], done = found, done + len(table)
            report(done, total)
    except (WorkersStopped, KeyboardInterrupt) as stop:
        vars(stop)["finished"] = _assembled(tables.values(), rows, axes)
        raise
    warn_of([sentence for position in sorted(paradoxes) for sentence in paradoxes[position]])
    return _assembled(tables.values(), rows, axes)


def _over_starts(over: Mapping[str, Iterable[Any]], options: dict[str, Any]) -> pd.DataFrame:
    """A sweep of the other parameters from each start, put in the order of `over`."""
    axes = {name: _plain(values_of(name, values)) for name, values in over.items()}
    others = {name: values for name, values in axes.items() if name != START}
    starts, report, tables = axes[START], checked_progress(options.pop("progress")), []
    for start in starts:
        if others:
            table = sweep(**options, over=others, start=start)
        else:
            table = _alone(**options, start=start)
        table.insert(list(axes).index(START), START, pd.Series([start] * len(table)))
        tables.append(table)
        report(len(tables) * len(table), len(starts) * len(table))
    rows = np.arange(len(starts) * len(table)).reshape(len(starts), *map(len, others.values()))
    order = np.moveaxis(rows, 0, list(axes).index(START)).ravel()
    whole = pd.concat(tables).iloc[order].reset_index(drop=True)
    whole.attrs["over"] = list(whole.columns[: len(axes)])
    return whole


def _alone(model: AnyModel, rule: AnyRule, executor: Any, **options: Any) -> pd.DataFrame:
    settings = Settings(**options, detailed=True)
    cases = with_covariates([Case(as_model(model), as_rule(rule))], settings.covariates)
    return summarise_with_paradoxes(cases, settings, 1)[0]


def _cases(case: Case, axes: list[Axis]) -> tuple[list[Case], Ints]:
    """The cases, model by model so that each is packed once, and the case for each row."""
    of_model = [axis for axis in axes if axis.owner != "rule"]
    of_rule = [axis for axis in axes if axis.owner == "rule"]
    models = [vary_model(case.model, of_model, values) for values in _combinations(of_model)]
    rules = [vary_rule(case.rule, of_rule, values) for values in _combinations(of_rule)]
    labels = [axis.label for axis in of_model + of_rule]
    grid = np.arange(len(models) * len(rules)).reshape([len(a.values) for a in of_model + of_rule])
    rows = grid.transpose([labels.index(axis.label) for axis in axes]).ravel()
    return [Case(model, rule) for model in models for rule in rules], rows


def _combinations(axes: list[Axis]) -> Iterable[tuple[Any, ...]]:
    return product(*(_plain(axis.values) for axis in axes))


def _plain(values: Any) -> list[Any]:
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _cases_a_task(total: int, settings: Settings, shared: bool) -> int:
    size = max(_WORK_A_TASK / (settings.replicates * settings.steps), 32)  # these share draws
    size = min(size, _MOST_LANES / settings.replicates)
    return math.ceil(min(size, total / _SHARED_TASKS) if shared else size)


def _assembled(tables: Iterable[pd.DataFrame], rows: Ints, axes: list[Axis]) -> pd.DataFrame:
    """The cases in `tables`, in the sweep's order, each after the values that it was given."""
    cases = pd.concat(list(tables) or [pd.DataFrame()])
    finished = np.flatnonzero(np.isin(rows, cases.index))
    table = cases.loc[rows[finished]].reset_index(drop=True)
    labels = [f"{a.owner}.{a.name}" if a.label in table else a.label for a in axes]
    positions = np.unravel_index(finished, [len(axis.values) for axis in axes])
    for column, (label, axis) in enumerate(zip(labels, axes, strict=True)):
        table.insert(column, label, pd.Series(axis.values).to_numpy()[positions[column]])
    table.attrs["over"] = labels
    return table
