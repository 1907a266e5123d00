"""The next counts, left alone: quantiles of the posterior predictive distribution."""

from typing import TYPE_CHECKING

import numpy as np

from boombust.engine.cases import Case
from boombust.engine.runner import run_cases
from boombust.inference.futures import as_counted, from_today
from boombust.values.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

    from boombust.inference.fit import Fit

MOST_STEPS = 1000
_RUNS, _FEWEST_RUNS = 4000, 500


def outlook_counts(fit: "Fit", replicate: int, steps: int, runs: int) -> Floats:
    """[run, step, column], at the `steps` censuses after the replicate's last row."""
    last = fit.last_row(replicate)
    random, counts = np.random.default_rng([fit.seed, replicate]), []
    for member in fit.ensemble(runs, held_out=None):
        settings = from_today(
            member,
            fit.drivers,
            last,
            fit.uncounted(last) + steps,
            random,
            record=True,
            recorded=(0,),
        )
        sizes = run_cases([Case(member.model, None)], settings).record[0, 0, :, -steps:, 0]
        counts.append(as_counted(member, sizes, random))
    return np.concatenate(counts)


def outlook_table(fit: "Fit", steps: int) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and advice does not need it

    census, tables = fit.drivers.census, []
    counted = np.unique(census.owners[fit.observations.rows]).tolist()
    for position in counted:
        replicate = census.replicates[position]
        counts = outlook_counts(fit, position, steps, max(_RUNS // len(counted), _FEWEST_RUNS))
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
