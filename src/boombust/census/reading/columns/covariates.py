"""Columns of weather, food or anything else that was measured beside the counts."""

from dataclasses import replace

import numpy as np

from boombust.census.census import Census
from boombust.census.phrases import quoted
from boombust.census.reading.columns.numbers import NEGATIVE_CODE, check_nines, read_numbers
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.table import Table
from boombust.errors import InputError
from boombust.values.arrays import Floats


def read_covariates(table: Table, names: tuple[str, ...], options: Options) -> Floats:
    """[row, covariate], with NaN where a cell is missing."""
    columns = [_read_covariate(table, name, options) for name in names]
    return np.column_stack(columns) if names else np.empty((len(table), 0))


def _read_covariate(table: Table, name: str, options: Options) -> Floats:
    if table.share(name, Kind.TEXT, Kind.DATE) > 0.5:
        raise InputError(
            f"The covariate {quoted(name)} holds text, such as {quoted(table.sample(name)[0])}. "
            "Write it as numbers, such as 0 for no and 1 for yes, or leave it out of --covariate."
        )
    words = tuple(code for code in options.missing if rough_number(code) is None)
    values = read_numbers(table, name, replace(options, missing=words))
    given = {rough_number(code) for code in options.missing}
    distinct = np.unique(values[~np.isnan(values)]).tolist()
    codes = [v for v in distinct if v in given or NEGATIVE_CODE.fullmatch(f"{v:.12g}")]
    others = [value for value in distinct if value not in codes]
    for code in codes:
        # No count is -1, but a temperature may be: a code must lie well away from the rest.
        spread = max(others) - min(others) if others else 0.0
        if others and min(others) - spread / 2 <= code <= max(others) + spread / 2:
            table.note(
                f"In {quoted(name)}, {code:.12g} was read as a value, being like the others. "
                "If it stands for no value, empty those cells."
            )
        else:
            table.note(f"In {quoted(name)}, {code:.12g} was read as a code for a missing value.")
            values[values == code] = np.nan
    check_nines(table, name, values, options)
    return values


def place_covariates(
    table: Table, names: tuple[str, ...], values: Floats, slots: np.ndarray
) -> Floats:
    """[step, covariate]: the mean of the rows that share a step, and NaN where there are none."""
    low, high = np.full((2, slots[-1] + 1, len(names)), np.nan)
    total, known = np.zeros((2, *low.shape))
    np.fmin.at(low, slots, values)
    np.fmax.at(high, slots, values)
    np.add.at(total, slots, np.nan_to_num(values))
    np.add.at(known, slots, ~np.isnan(values))
    for at in np.flatnonzero((low < high).any(axis=0)):
        table.note(f"Values of {quoted(names[at])} that differ at one time were averaged.")
    return np.where(low < high, total / np.maximum(known, 1), low)


def check_covariates(census: Census) -> None:
    for at, name in enumerate(census.covariates):
        columns = [replicate.covariates[:, at] for replicate in census.replicates]
        known = [values[~np.isnan(values)] for values in columns if not np.isnan(values).all()]
        if not known:
            raise InputError(
                f"The covariate {quoted(name)} is empty. Fill it in, or leave it out of "
                "--covariate."
            )
        if all(values.min() == values.max() for values in known):
            raise InputError(
                f"The covariate {quoted(name)} is constant: it never changes from one census to "
                "the next, so it cannot explain why the counts do. Leave it out of --covariate."
            )
