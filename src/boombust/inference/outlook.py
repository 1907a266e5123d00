"""The next counts, left alone: quantiles of the posterior predictive distribution."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

import numpy as np

from boombust.census.census import Census
from boombust.engine.cases import Case
from boombust.engine.runner import Run, run_each
from boombust.inference.drivers import Drivers
from boombust.inference.fitted_family import Member
from boombust.inference.futures import as_counted, from_today
from boombust.inference.streams import stream
from boombust.values.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

MOST_STEPS = 1000
RUNS, FEWEST_RUNS = 4000, 500  # in all, and for each replicate


class Forecaster(Protocol):
    """What an outlook needs of a `Fit`."""

    @property
    def seed(self) -> int: ...
    @property
    def drivers(self) -> Drivers: ...
    def ensemble(self, size: int, *, held_out: bool | None) -> list[Member]: ...
    def last_row(self, replicate: int) -> int: ...
    def uncounted(self, last: int) -> int: ...


def outlook_counts(fit: Forecaster, replicate: int, steps: int, runs: int) -> Floats:
    """[run, step, column], at the `steps` censuses after the replicate's last row."""
    last, random = fit.last_row(replicate), stream(fit.seed, "outlook", replicate)
    members, ahead = fit.ensemble(runs, held_out=None), fit.uncounted(last) + steps
    futures = []
    for member in members:
        settings = from_today(member, fit.drivers, last, ahead, random, record=True, recorded=(0,))
        futures.append(Run([Case(member.model, None)], settings))
    sizes = [outcome.record[0, 0, :, -steps:, 0] for outcome in run_each(futures)]
    return np.concatenate([as_counted(*pair, random) for pair in zip(members, sizes, strict=True)])


def outlook_table(census: Census, futures: Mapping[int, Floats]) -> "pd.DataFrame":
    """`futures` holds the `outlook_counts` of each replicate, by its position."""
    import pandas as pd  # slow to import, and advice does not need it

    tables = []
    for position, counts in futures.items():
        replicate, steps = census.replicates[position], counts.shape[1]
        columns = dict(zip(census.columns, np.moveaxis(counts, 2, 0), strict=True))
        if census.patch:
            columns["total"] = counts.sum(axis=2)
        for column, drawn in columns.items():
            estimate, low, high = np.quantile(drawn, [0.5, 0.05, 0.95], axis=0)
            table = {"time": census.times_after(replicate, steps), "estimate": estimate}
            table |= {"low": low, "high": high}
            if len(columns) > 1:
                table["column"] = column
            if len(census.replicates) > 1:
                table["replicate"] = replicate.name
            tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)
