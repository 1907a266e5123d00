"""Frames, series and sequences to a table. Rows are numbered from 1, by position."""

import io
from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from boombust.census.reading import limits
from boombust.census.reading.table.cells import as_cell
from boombust.census.reading.table.table import Table
from boombust.errors import InputError


def frame_table(source: Any) -> Table:
    frame = _as_frame(source)
    limits.check_cells(*frame.shape)
    names = [_name(label) for label in frame.columns]
    columns = [_cells(frame.iloc[:, at]) for at in range(frame.shape[1])]
    sole = names[0] if len(names) == 1 else None
    index = frame.index
    if index.names != [None] or not index.equals(pd.RangeIndex(len(frame))):
        for level in reversed(range(index.nlevels)):
            name = index.names[level]
            if name is None or _name(name) not in names:
                names.insert(0, "" if name is None else _name(name))
                columns.insert(0, _cells(index.get_level_values(level)))
    table = Table.named(names, columns, list(range(1, len(frame) + 1)))
    if sole is not None and isinstance(source, pd.Series):
        table.count = table.names[-1]
    return table


def parquet_frame(data: bytes) -> pd.DataFrame:
    try:
        parquet = import_module("pyarrow.parquet")
    except ImportError:
        raise InputError(
            "This is a Parquet file, which needs pyarrow. Install it (pip install pyarrow), or "
            "save the census as CSV."
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        limits.check_cells(file.metadata.num_rows, file.metadata.num_columns)
        return pd.DataFrame(file.read().to_pandas())
    except InputError:
        raise
    except Exception as error:  # its errors share no base but this
        raise InputError(
            "The Parquet file is damaged. Write it again, or save it as CSV."
        ) from error


def _as_frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("count" if source.name is None else source.name)
    cure = "Give a path, a DataFrame, a Series or a sequence of counts."
    if not isinstance(source, Iterable) or isinstance(source, bytes | set | frozenset):
        raise InputError(f"A census cannot be read from a {type(source).__name__}. {cure}")
    try:
        if isinstance(source, Mapping) and all(map(pd.api.types.is_scalar, source.values())):
            return pd.Series(source).to_frame("count")
        frame = pd.DataFrame(source if isinstance(source, Mapping | np.ndarray) else list(source))
    except (ValueError, TypeError) as error:
        raise InputError(f"The data do not form a table ({error}). {cure}") from error
    if isinstance(frame.columns, pd.RangeIndex):
        frame.columns = ["count"] if frame.shape[1] == 1 else [""] * frame.shape[1]
    return frame


def _name(label: Any) -> str:
    return " ".join(map(as_cell, label)).strip() if isinstance(label, tuple) else as_cell(label)


def _cells(values: "pd.Series | pd.Index") -> list[str]:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    elif values.dtype.kind == "m":
        days = pd.TimedeltaIndex(values) / pd.Timedelta(days=1)
        return ["" if day != day else f"day {as_cell(day)}" for day in days]
    absent = np.asarray(pd.isna(values)).tolist()
    return ["" if gap else as_cell(v) for v, gap in zip(values.tolist(), absent, strict=True)]
