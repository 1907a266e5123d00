"""The outlook in a terminal: a table of the last counts and the next, with a bar for each."""

import numpy as np

from boombust.plot.forecast import Continued
from boombust.presentation.wording import number

_PAST, _WIDTH = 5, 36


def fan_as_text(series: Continued, time_name: str) -> str:
    """`*` is a count, and `o` a forecast within the dashes of its range. The bars start at zero."""
    ahead, counts = series.ahead, series.counts[-_PAST:]
    top = float(np.nanmax([*counts, *ahead["high"]])) or 1.0

    def at(size: float) -> int:
        return round(_WIDTH * size / top)

    rows = [(time_name, series.name, "90% range", "0" + _rough(top).rjust(_WIDTH))]
    for time, count in zip(times_as_text(series.times[-_PAST:]), counts, strict=True):
        if np.isnan(count):
            rows.append((time, "missed", "", ""))
        else:
            rows.append((time, number(count), "counted", " " * at(count) + "*"))
    coming = times_as_text(ahead["time"].to_numpy())
    for time, row in zip(coming, ahead.itertuples(), strict=True):
        low, middle, high = at(row.low), at(row.estimate), at(row.high)
        bar = " " * low + "-" * (middle - low) + "o" + "-" * (high - middle)
        rows.append((time, _rough(row.estimate), f"{_rough(row.low)} to {_rough(row.high)}", bar))
    first, second, third = (max(len(row[column]) for row in rows) for column in range(3))
    return "\n".join(
        f"  {time:<{first}}  {size:>{second}}  {spread:<{third}}  |{bar}"
        for time, size, spread, bar in rows
    )


def times_as_text(times: np.ndarray) -> list[str]:
    if times.dtype.kind == "M":
        return list(np.datetime_as_string(times, unit="auto").tolist())
    return [f"{time:.8g}" for time in times.tolist()]


def _rough(size: float) -> str:
    return number(size, 3 if size >= 100 else 2)
