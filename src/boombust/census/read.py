"""Files and frames to a `Census`."""

import os
from typing import Any

import numpy as np
import pandas as pd

from boombust.census.census import Census, Replicate
from boombust.errors import InputError


def read_census(
    source: Any,
    time: Any = None,
    count: Any = None,
    replicate: Any = None,
    where: Any = None,
    sheet: Any = None,
    *,
    added: Any = None,
    removed: Any = None,
) -> Census:
    """Read a clean table of counts."""
    given = {"time": time, "count": count, "replicate": replicate, "where": where}
    given |= {"sheet": sheet, "added": added, "removed": removed}
    named = isinstance(source, str | os.PathLike)
    if named:
        frame = pd.read_csv(source, sep=None, engine="python", comment="#", encoding="utf-8-sig")
    elif isinstance(source, pd.DataFrame):
        frame = source
    else:
        frame = pd.DataFrame({"count": np.asarray(source, dtype=float)})
    for column, value in (where or {}).items():
        frame = frame[frame[column].astype(str) == str(value)]
    names = {str(name).lower(): name for name in frame}
    time = time or next((names[n] for n in names if n in ("year", "week", "day", "time")), None)
    replicate = replicate or names.get("replicate")
    others = [name for name in frame if name not in (time, replicate, added, removed)]
    columns = [count] if isinstance(count, str) else list(count or others[:1])
    if not set(columns) <= set(frame):
        raise InputError(f"There is no column {count!r}. Choose from: {', '.join(frame)}.")
    replicates, step = [], 1.0
    for name, rows in frame.groupby(replicate, sort=False) if replicate else [("1", frame)]:
        times = rows[time].to_numpy() if time else np.arange(len(rows))
        step = np.diff(np.sort(times)).min() if len(times) > 1 else 1
        slots = np.rint((times - times.min()) / step).astype(int)
        counts = np.full((slots.max() + 1, len(columns)), np.nan)
        counts[slots] = rows[columns].to_numpy(dtype=float)
        changes = np.zeros_like(counts)
        for sign, column in ((1, added), (-1, removed)):
            if column:
                changes[slots] += sign * rows[column].fillna(0).to_numpy().reshape(len(rows), -1)
        axis = times.min() + step * np.arange(len(counts))
        replicates.append(Replicate(str(name), axis, counts, changes))
    unit = str(time).lower() if str(time).lower() in ("year", "week", "day") else "step"
    options = {name: value for name, value in given.items() if value is not None}
    file = str(source) if named else ""
    return Census(
        tuple(columns), tuple(replicates), time or "step", float(step), unit, file, options
    )
