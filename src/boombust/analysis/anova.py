"""Fixed factors crossed with a random block, as in Sah et al. (2013).

With m the cell means, D = diag(1 / cell counts) and C a term's contrasts, the term's sum of squares
is (C m)' (C D C')^-1 (C m): the usual one in a balanced design, and type III otherwise. A fixed
term is tested against its interaction with the block, since blocks are a sample of those that
might have been used. Terms that hold the block are tested against the residual.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from boombust.errors import BoombustWarning, InputError, check_choice, check_number
from boombust.values.arrays import Floats

_RESIDUAL = "residual"


@dataclass(frozen=True, eq=False, repr=False)
class Anova:
    """`table` has a row for each term: `df`, `sum_squares`, `mean_square`, and its test."""

    table: pd.DataFrame
    _levels: dict[str, list[Any]]  # of each factor, then of the block
    _means: Floats
    _counts: Floats

    def tukey(self, factor: str, *, error: str = "block", level: float = 0.95) -> pd.DataFrame:
        """Tukey's honestly significant difference between each pair of a factor's levels.

        Returns `first`, `second`, their `difference` (second less first, on the transformed scale
        if any), its simultaneous interval `low` to `high`, and `p`.

        error: "block" uses the mean square that the factor was tested against. "residual" is
            less cautious, and speaks only of these blocks.
        """
        *factors, block = self._levels
        check_choice("factor", factor, tuple(factors))
        check_choice("error", error, ("block", _RESIDUAL))
        check_number("level", level, 0.5, 0.9999)
        term = f"{factor} x {block}" if error == "block" else _RESIDUAL
        if term not in self.table.index or not self.table.loc[term, "mean_square"]:
            raise InputError(f"There is no variation in {term} to test against. Add replicates.")
        df, mean_square = self.table.loc[term, ["df", "mean_square"]].astype(float)
        axis, names = factors.index(factor), self._levels[factor]
        means, counts = (
            np.moveaxis(x, axis, 0).reshape(len(names), -1) for x in (self._means, self._counts)
        )
        variances = mean_square * (1 / counts).mean(axis=1) / counts.shape[1]
        first, second = np.triu_indices(len(names), 1)
        difference = means[second].mean(axis=1) - means[first].mean(axis=1)
        spread = np.sqrt((variances[first] + variances[second]) / 2)
        margin = stats.studentized_range.ppf(level, len(names), df) * spread
        return pd.DataFrame(
            {
                "first": [names[i] for i in first],
                "second": [names[i] for i in second],
                "difference": difference,
                "low": difference - margin,
                "high": difference + margin,
                "p": stats.studentized_range.sf(np.abs(difference) / spread, len(names), df),
            }
        )

    def __repr__(self) -> str:
        return str(self.table.to_string(na_rep="", float_format="{:.4g}".format))

    def _repr_html_(self) -> str:
        return str(self.table.to_html(na_rep="", float_format="{:.4g}".format))


def blocked_anova(
    table: Any,
    *,
    response: str,
    factors: str | Sequence[str],
    block: str,
    transform: str | None = None,
) -> Anova:
    """Test treatments in an experiment that was repeated in random blocks, such as ancestries.

    Returns an `Anova`, with its `table` and its `tukey(factor)`.

    table: a DataFrame, a dict of columns or a CSV file, with a row for each population.
    response, factors, block: the names of columns.
    transform: "arcsine-root" for shares, such as the extinction frequency.
    """
    names = [*(factors if isinstance(factors, list | tuple) else [factors]), block]
    rows = _read(table, response, names)
    values = _transformed(rows[response], transform)
    codes, levels = zip(*(pd.factorize(rows[name]) for name in names), strict=True)
    levels_of = {name: own.tolist() for name, own in zip(names, levels, strict=True)}
    counts = _cell_counts(codes, levels_of)
    means = np.zeros(counts.shape)
    np.add.at(means, codes, values / counts[codes])
    terms = {
        " x ".join(map(str, term)): _sum_of_squares(means, counts, [n in term for n in names])
        for size in range(1, len(names) + 1)
        for term in combinations(names, size)
    }
    if len(values) > counts.size:
        terms[_RESIDUAL] = len(values) - counts.size, ((values - means[codes]) ** 2).sum()
    rounding = 1e-20 * (values**2).sum()
    return Anova(_tests(terms, block, rounding), levels_of, means, counts)


def _read(table: Any, response: str, names: list[str]) -> pd.DataFrame:
    try:
        is_file = isinstance(table, str | Path)
        # A treatment may well be called "None".
        missing = {"keep_default_na": False, "na_values": ["", "NA"]}
        rows = pd.read_csv(Path(table), **missing) if is_file else pd.DataFrame(table)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot read the table ({error}). Give a DataFrame or CSV.") from None
    for name in (response, *names):
        if list(rows.columns).count(name) != 1:
            columns = ", ".join(map(str, rows.columns))
            raise InputError(f"The table needs one column named {name!r}. It has: {columns}.")
    if len({response, *names, _RESIDUAL}) < max(len(names) + 2, 4):
        raise InputError(
            "Give different columns as the response, at least one factor, and the block, "
            f"none of them named {_RESIDUAL!r}."
        )
    complete = rows[[response, *names]].dropna()
    if dropped := len(rows) - len(complete):
        message = f"{dropped} row(s) with an empty or NA cell were left out of the analysis."
        warnings.warn(message, BoombustWarning, stacklevel=3)
    return complete


def _transformed(column: pd.Series, transform: str | None) -> Floats:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    if not np.isfinite(values).all():
        cell = column.tolist()[np.argmin(np.isfinite(values))]
        raise InputError(f"{column.name} holds {cell!r}. Make every value a finite number.")
    if len(np.unique(values)) < 2:
        raise InputError(f"{column.name} does not vary, so there is nothing to test.")
    if transform is None:
        return np.asarray(values)
    check_choice("transform", transform, ("arcsine-root",))
    if values.min() < 0 or values.max() > 1:
        raise InputError(f"The arcsine root is for shares. Put {column.name} between 0 and 1.")
    return np.asarray(np.arcsin(np.sqrt(values)))


def _cell_counts(codes: tuple[Any, ...], levels: dict[str, list[Any]]) -> Floats:
    for name, own in levels.items():
        if len(own) < 2:
            raise InputError(f"{name} has one level. Give a factor or block with two or more.")
    shape = [len(own) for own in levels.values()]
    filled = set(zip(*(code.tolist() for code in codes), strict=True))
    for cell in np.ndindex(*shape):
        if cell not in filled:
            where = zip(levels.items(), cell, strict=True)
            raise InputError(
                f"No row has {', '.join(f'{name} = {own[i]}' for (name, own), i in where)}. "
                "Every treatment must occur in every block: add it, or leave that block out."
            )
    counts = np.zeros(shape)
    np.add.at(counts, codes, 1)
    if np.ptp(counts):
        message = "The cells differ in size, so the tests are approximate (type III)."
        warnings.warn(message, BoombustWarning, stacklevel=3)
    return counts


def _sum_of_squares(means: Floats, counts: Floats, in_term: list[bool]) -> tuple[int, float]:
    """A term's degrees of freedom and sum of squares."""
    sides = zip(means.shape, in_term, strict=True)
    contrasts = reduce(
        np.kron, [linalg.helmert(n) if used else np.ones((1, n)) for n, used in sides]
    )
    effects = contrasts @ means.ravel()
    spread = (contrasts / counts.ravel()) @ contrasts.T
    return len(contrasts), float(effects @ np.linalg.solve(spread, effects))


def _tests(terms: dict[str, tuple[int, float]], block: str, rounding: float) -> pd.DataFrame:
    table = pd.DataFrame(terms.values(), index=list(terms), columns=["df", "sum_squares"])
    table["sum_squares"] *= table["sum_squares"] > rounding
    table["mean_square"] = table["sum_squares"] / table["df"]
    tests = {}
    for term in table.index.drop(_RESIDUAL, errors="ignore"):
        against = f"{term} x {block}" if f"{term} x {block}" in terms else _RESIDUAL
        if against not in terms or not table.loc[against, "mean_square"]:
            tests[term] = (f"not tested: no variation in {against}", np.nan, np.nan, np.nan)
            continue
        ratio = table.loc[term, "mean_square"] / table.loc[against, "mean_square"]
        df = terms[against][0]
        tests[term] = (against, df, ratio, stats.f.sf(ratio, terms[term][0], df))
    columns = ["against", "df_against", "F", "p"]
    return table.join(pd.DataFrame(tests.values(), index=list(tests), columns=columns))
