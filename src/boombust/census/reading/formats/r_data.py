"""R's .rds and .rda files to frames. The file is only parsed: nothing in it is run."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from dateutil.tz import tzlocal
from rdata.conversion import DEFAULT_CLASS_MAP, convert
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, parse_data

from boombust.census.phrases import listed
from boombust.census.reading import limits
from boombust.errors import InputError

_CURE = "In R, save the census alone, as a data frame, with saveRDS or write.csv."
# Their numbers mean just what they say.
_PLAIN = (
    *("AsIs", "numeric", "double", "integer", "character", "matrix", "array", "list", "table"),
    *("labelled", "units", "difftime", "yearmon", "yearqtr"),
)


class _Classes(dict[Any, Any]):
    """What is made of each R class. The numbers of an unknown one could mean anything."""

    unknown: tuple[str, ...] = ()

    def get(self, name: Any, _: Any = None) -> Any:
        return super().get(name, self._refused)

    def _refused(self, values: Any, attributes: Mapping[str, Any]) -> Any:
        names = list(map(str, attributes["class"]))
        if any(name in self for name in names):
            return NotImplemented  # so it is read as its parent
        self.unknown += (names[0],)
        size = len(next(iter(values.values()), ())) if isinstance(values, dict) else np.size(values)
        return np.full(size, f"(R class {names[0]}, which boombust cannot read)", dtype=object)


def read_objects(data: bytes, notes: list[str]) -> dict[str, pd.DataFrame]:
    """Each data frame, time series, matrix or vector of numbers, by its name in R."""
    sequences = {
        name: partial(_sequence, DEFAULT_ALTREP_MAP[name])
        for name in (b"compact_intseq", b"compact_realseq")
    }
    classes = _Classes(DEFAULT_CLASS_MAP)
    classes.update(ts=_time_series, Date=_dates, integer64=_integers)
    classes.update(POSIXct=partial(_instants, notes), zoo=partial(_zoo, notes))
    classes.update(dict.fromkeys(_PLAIN, lambda values, _: values))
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
            "boombust cannot read this R file. It may hold a kind of object that only R knows, or "
            f"have been cut short. {_CURE}"
        ) from error
    if not frames:
        unknown = f" boombust does not know the class {listed(classes.unknown)}."
        raise InputError(
            f"The R file holds no table or series of numbers.{unknown * bool(classes.unknown)} "
            f"{_CURE}"
        )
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
    return _from_seconds(86400 * _array_frame(days)["count"].to_numpy())


def _from_seconds(seconds: Any) -> pd.DatetimeIndex:
    """Not through nanoseconds, which reach back only to 1678."""
    return pd.DatetimeIndex(np.floor(seconds).astype("datetime64[s]"))


def _instants(notes: list[str], seconds: Any, attributes: Mapping[str, Any]) -> Any:
    zone = str(next(iter(attributes.get("tzone", ())), ""))
    instants = _from_seconds(_array_frame(seconds)["count"].to_numpy()).tz_localize("UTC")
    local = instants.tz_convert(zone or tzlocal()).tz_localize(None)
    # No zone is the writer's own. If each is at about one hour, they were midnights there;
    # but noon is what people write when they do not know the hour.
    shifted = instants.tz_localize(None) + pd.Timedelta(hours=13, minutes=45)
    hours = ((shifted - shifted.normalize()) / pd.Timedelta(hours=1)).dropna()
    elsewhere = len(hours) and np.ptp(hours) <= 1 and not np.any(hours % 0.25)
    known = local.dropna().hour
    moved = elsewhere and not zone and np.any(known > 0) and not np.all(known == 12)
    if moved and (shifted.normalize() > local).any():
        notes.append(
            f"Times with no zone are all at about {known[0]}:00 here. They were read as midnights "
            "elsewhere, so as the next day. If that is wrong, save them in R with as.Date()."
        )
    return shifted.normalize() if moved else local


def _integers(values: Any, _: Mapping[str, Any]) -> Any:
    """bit64 keeps each integer in the bytes of a double."""
    whole = np.ascontiguousarray(np.ma.getdata(values), dtype=np.float64).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _zoo(notes: list[str], values: Any, attributes: Mapping[str, Any]) -> Any:
    frame, times = _array_frame(values).reset_index(drop=True), attributes["index"]
    if "xts" in attributes["class"]:
        times = _instants(notes, times, attributes)
    yearly = not isinstance(times, pd.DatetimeIndex) and np.asarray(times).dtype.kind in "iuf"
    frame.insert(0, "year" if yearly and np.min(times) >= 1000 else "time", times)
    return frame
