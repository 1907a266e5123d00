"""Files and frames to a `Census`."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from boombust.census.census import Census
from boombust.census.reading.assemble import assemble
from boombust.census.reading.conditions import parse_conditions
from boombust.census.reading.cures import Question
from boombust.census.reading.each import split_series
from boombust.census.reading.options import check_options, json_safe
from boombust.census.reading.source import load_sheets, load_table, source_name
from boombust.census.reading.table.table import Table
from boombust.census.reading.table.where import keep_where
from boombust.errors import BoombustWarning, InputError

Source = str | os.PathLike[str] | Iterable[Any]
Columns = str | int | Sequence[str | int]


def read_census(
    source: Source,
    time: Columns | None = None,
    count: Columns | None = None,
    replicate: Columns | None = None,
    where: Mapping[Any, Any] | str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    *,
    added: Columns | Mapping[str, str] | None = None,
    removed: Columns | Mapping[str, str] | None = None,
    counted_after: bool = False,
    detection: float | None = None,
    covariate: Columns | None = None,
    patch: str | int | None = None,
    seasons: int | None = None,
    wide: bool = False,
    missing: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    step: str | float | None = None,
    repeats: str | None = None,
    header: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    effort: str | int | None = None,
    absent: str | None = None,
    counts_are: str | None = None,
    treated: str | int | None = None,
) -> Census:
    """Read counts from text, a workbook, an R or Parquet file, "-" (stdin), a frame or a sequence.

    Returns a `Census` on an even time axis, with NaN in its gaps. Its `notes` say what was guessed,
    and `left_out` why each unused row was. What is ambiguous raises an `InputError` that names the
    option to settle it.

    Options:
        time: the column of years, seasons, steps or dates; "year+month" for a date in parts;
            "row" to take the rows in order.
        count: the column of counts, or several for stages or species; "a+b" for a sum; "rows" to
            tally a row for each animal; "every-number" for several values to a line.
        replicate: the column that tells populations apart; "site+plot" for two; or "none".
        where: {column: value, or list of values}, to read only the rows that match; or conditions
            such as ["site!=North", "year>=2005", "month(date)=5"].
        sheet: a workbook's sheet or an R file's object, by name or by number from 1; "*" joins all.
        effort: a column, such as trap nights. Counts are scaled to its median; no effort is a gap.
        absent: "zero" or "gap", for a survey that has rows but none for this species, and for a
            catch that is marked NA.
        added, removed: the column of animals added or removed after each count. With several
            counts, one for each, or {count column: column}.
        counts_are: "animals" (the default); "index" for trap catches, densities or catch per
            effort; or "catch" for landings, bags and pelts. A catch with `effort` makes an index.
        treated: the column that marks the censuses at which a treatment was applied.
        counted_after: the counts were made after those actions, as spawners are after a harvest.
        detection: the share of animals that a count finds, so that a removal may exceed it.
        covariate: a column, or several, of weather, food or anything else that was measured.
        patch: the column that names linked patches. With `wide`, any word for them.
        seasons: the number of censuses a year, where the times do not say; 1 for no seasons.
        wide: each column of counts is a site, to be read as a replicate or a patch.
        missing: further codes that mean no count.
        decimal: "point" or "comma".
        dates: "dmy", "mdy" or "ymd".
        step: a step such as 2, "year" or "2 weeks", in place of the one that the visits keep to.
        repeats: combine counts that share a step by their "sum", "mean" or "max".
        header: the number of the row of column names, from 1; 0 if there is none.
        separator: the character between columns, or "tab" or "space".
        encoding: the text's encoding, such as "cp1250".
    """
    given = only_given({name: value for name, value in locals().items() if name != "source"})
    options = check_options(given)
    census, doubt = _assembled(keep_where(load_table(source, options), options), given)
    if doubt:
        warnings.warn(doubt, BoombustWarning, stacklevel=2)
    return replace(census, source=source_name(source), options=_of_the_file(given))


def _assembled(table: Table, given: dict[str, Any]) -> tuple[Census, str]:
    def read(cure: dict[str, Any]) -> Census:
        extra = only_given(cure)
        where = {"where": given.get("where", {}) | extra.get("where", {})}
        rows = keep_where(table.copy(), check_options(extra))
        if table.surveys and extra.get("where"):
            rows.surveys = keep_where(table.surveys.copy(), check_options(extra))
        return assemble(rows, check_options(given | extra | where))[0]

    try:
        return assemble(replace(table, notes=list(table.notes)), check_options(given))
    except Question as question:
        raise question.tried(read, given) from None


def _of_the_file(keywords: dict[str, Any]) -> dict[str, Any]:
    """Detection is kept with a plan's goal."""
    return {name: value for name, value in keywords.items() if name != "detection"}


def only_given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that were set, in a form that JSON can hold."""
    safe = {name: json_safe(value) for name, value in keywords.items()}
    if isinstance(where := safe.get("where"), str | list):
        safe["where"] = parse_conditions([where] if isinstance(where, str) else where)
    return {name: v for name, v in safe.items() if v is not False and v not in (None, [], {})}


def list_columns(source: Source, **keywords: Any) -> dict[str, list[str]]:
    """The names of the columns in each sheet. A text file or a frame is one sheet, named "".

    A sheet that holds no table has no columns. Options are those of `read_census`, of which
    `header`, `separator` and `encoding` matter.
    """
    sheets = load_sheets(source, replace(check_options(only_given(keywords)), sheet=None))
    return {
        name: [] if sheet.table is None else sheet.table.names for name, sheet in sheets.items()
    }


def read_each(source: Source, *, each: str, **keywords: Any) -> dict[str, Census | InputError]:
    """One census for each value of the column `each`, in the file's order, from one reading.

    Returns, for a series that cannot be read, its `InputError`; a fault of the file is raised.
    The `options` of each census are those with which `read_census` would read it alone.

    Options are those of `read_census`. Where each site has a column of its own, `each` is "column"
    or "site", and `count` may choose among them.
    """
    given = only_given(keywords)
    options = check_options(given | {"each": each})
    table = keep_where(load_table(source, options), options)
    found: dict[str, Census | InputError] = {}
    doubts: dict[str, None] = {}
    for name, part, own in split_series(table, options, given):
        try:
            census, doubt = _assembled(part, own)
        except InputError as error:
            found[name] = error
        else:
            found[name] = replace(census, source=source_name(source), options=_of_the_file(own))
            doubts[doubt] = None
    errors = [error for error in found.values() if isinstance(error, InputError)]
    if len(errors) == len(found) > 1 and len(set(map(str, errors))) == 1:
        raise errors[0]
    for doubt in filter(None, doubts):
        warnings.warn(doubt, BoombustWarning, stacklevel=2)
    return found
