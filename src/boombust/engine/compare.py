"""Run many rules against the same weather, and keep only statistics."""

from collections.abc import Iterable, Mapping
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
from boombust.engine.paradox import paradoxes, warn_of, with_baselines
from boombust.engine.runner import run_cases
from boombust.engine.summary import indices
from boombust.errors import InputError
from boombust.values.arrays import Floats
from boombust.version import __version__


def compare(
    model: AnyModel,
    rules: Iterable[AnyRule] | Mapping[str, AnyRule],
    steps: int = 2000,
    start: Any = 0.1,
    replicates: int = 256,
    crash_below: float | None = None,
    seed: int = 0,
    *,
    outbreak_above: float | None = None,
    watch: str | int | None = None,
    discard: int = 0,
    detailed: bool = False,
    covariates: Any = None,
) -> pd.DataFrame:
    """Run each rule (None is no rule) on the same random draws.

    Returns one row for each rule, in order, with means over the replicates. An index is taken
    at the census, before the action, unless its name ends in `_after`.

        event_rate                              share of censuses past a threshold; 0 with none
        crash_rate, outbreak_rate               its parts, for the thresholds that are given
        event_rate_se                           standard error, from the replicates
        extinction_frequency                    share of censuses at zero
        mean, mean_after, mean_total            the watched size; all stages and patches
        effort = added + removed                animals moved a step
        scaled_effort                           effort over mean_after
        action_rate                             share of steps with an action

    It warns if a cap raises `mean_after` above the unmanaged mean, or a floor lowers it.

    rules: a list, or a dict whose keys name the rows. A list within it acts together.
    watch: the stage or patch whose size is measured; by default the total.
    discard: leave this many of the first steps out of the statistics.
    detailed: add `variance` and `fluctuation`, before and after, which takes a little longer.
    covariates: outside values that the model or a rule reads by name: a DataFrame, or a dict
        with a value for each step from 0, or such a row for each replicate.
    """
    population = as_model(model)
    given = rules.values() if isinstance(rules, Mapping) else rules
    if not isinstance(given, Iterable) or not (chosen := [as_rule(rule) for rule in given]):
        raise InputError(f"rules is {rules!r}. Give a list of rules, with None for no rule.")
    settings = Settings(
        steps, start, replicates, seed, discard, crash_below, outbreak_above, watch,
        detailed=detailed, covariates=covariates,
    )  # fmt: skip
    names = list(rules) if isinstance(rules, Mapping) else [str(r or "no rule") for r in chosen]
    cases = with_covariates([Case(population, rule) for rule in chosen], settings.covariates)
    table, backfiring = summarise_with_paradoxes(cases, settings, len(cases))
    warn_if_unread(cases, settings.covariates)
    warn_of(backfiring)
    table.insert(0, "rule", names)
    return table


def summarise_with_paradoxes(
    cases: list[Case], settings: Settings, tests: int
) -> tuple[pd.DataFrame, list[str]]:
    """A row of indices for each case, and the limiters that backfire, among `tests` in all."""
    every = with_baselines(cases)
    found = indices(run_cases(every, settings).tally, settings)
    backfiring = paradoxes(every, found["mean_after"], settings.steps - settings.discard, tests)
    return _table({name: rows[: len(cases)] for name, rows in found.items()}, settings), backfiring


def _table(found: dict[str, Floats], settings: Settings) -> pd.DataFrame:
    table = pd.DataFrame({name: values.mean(axis=1) for name, values in found.items()})
    table.insert(1, "event_rate_se", _standard_error(found["event_rate"]))
    thresholds = {"crash_rate": settings.crash_below, "outbreak_rate": settings.outbreak_above}
    table = table.drop(columns=[name for name, level in thresholds.items() if level is None])
    table.attrs = {"version": __version__, "seed": settings.seed, "steps": settings.steps}
    return table


def _standard_error(values: Floats) -> Floats:
    """Zero for a single replicate, which shows no spread."""
    return values.std(axis=1) / np.sqrt(max(values.shape[1] - 1, 1))
