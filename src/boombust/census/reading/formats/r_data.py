"""R's .rds and .rda files to frames. The file is only parsed: nothing in it is run."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import DEFAULT_CLASS_MAP, convert
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, parse_data

from boombust.census.reading import limits
from boombust.errors import InputError

_CURE = "In R, save the census alone, as a data frame, with saveRDS or write.csv."


def read_objects(data: bytes) -> dict[str, pd.DataFrame]:
    """Each data frame, time series, matrix or vector of numbers, by its name in R."""
    sequences = {
        name: partial(_sequence, DEFAULT_ALTREP_MAP[name])
        for name in (b"compact_intseq", b"compact_realseq")
    }
    classes = {**DEFAULT_CLASS_MAP, "ts": _time_series, "Date": _dates, "POSIXct": _instants}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes, such as tibble, read as their parents
            parsed = parse_data(data, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})
            found = convert(parsed, classes, default_encoding=parsed.extra.encoding or "utf-8")
            frames = _frames(found, "")
    except InputError:
        raise
    except Exception as error:  # the parser raises whatever it stumbles on
        raise InputError(
            f"The R file is damaged, or holds something that cannot be read. {_CURE}"
        ) from error
    if not frames:
        raise InputError(f"The R file holds no table or series of numbers. {_CURE}")
    return frames


def _frames(value: Any, name: str) -> dict[str, pd.DataFrame]:
    if isinstance(value, dict):  # a workspace or a list
        frames: dict[str, pd.DataFrame] = {}
        for key, item in value.items():
            frames |= _frames(item, f"{name}${key}" if name else str(key))
        return frames
    if isinstance(value, pd.DataFrame):
        frame = value
    elif getattr(value, "ndim", 0) in (1, 2) and value.dtype.kind in "iuf":
        frame = _array_frame(value)
    else:
        return {}
    if frame.index.tolist() == list(range(1, len(frame) + 1)):  # R's own row numbers
        frame = frame.reset_index(drop=True)
    return {name or "data": frame}


def _array_frame(array: Any) -> pd.DataFrame:
    named = getattr(array, "coords", {})
    labels = [named[dim].to_numpy() if dim in named else None for dim in getattr(array, "dims", ())]
    rows, columns = [*labels, None, None][:2]
    values = np.ma.filled(np.ma.asarray(array).astype(float), np.nan).reshape(len(array), -1)
    # A matrix with names has lost its mask, and shows a missing integer as R stores it.
    values[values == np.iinfo(np.int32).min] = np.nan
    if columns is None:
        columns = ["count"] if values.shape[1] == 1 else [""] * values.shape[1]
    return pd.DataFrame(values, rows, columns)


def _sequence(expand: Any, state: RObject) -> Any:
    """R stores 1:n as three numbers, however large n is."""
    limits.check_cells(int(state.value[0]), 1)
    return expand(state)


def _time_series(values: Any, attributes: Mapping[str, Any]) -> Any:
    frame = _array_frame(values)
    start, _, frequency = attributes["tsp"]
    frame.insert(0, "year" if start >= 1000 else "time", start + np.arange(len(frame)) / frequency)
    return frame


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return pd.to_datetime(_array_frame(days)["count"].to_numpy(), unit="D")


def _instants(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    instants = pd.to_datetime(_array_frame(seconds)["count"].to_numpy(), unit="s", utc=True)
    return instants.tz_convert(zone).tz_localize(None)
