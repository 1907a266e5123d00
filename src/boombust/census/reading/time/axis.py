"""An even time axis, on which a skipped census is a gap.

Each interval d between censuses is k = round(d / step) steps. The step is the shortest interval if
all the others are multiples of it. Otherwise it is the usual interval, provided that no
|d / step - k| exceeds 1/3 and their mean is at most 0.18. Dates are also tried in calendar months.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boombust.arrays import Floats
from boombust.census.phrases import plural, quoted
from boombust.census.reading import limits
from boombust.census.reading.options import Options
from boombust.census.reading.time.times import UNITS, Times
from boombust.census.reading.vocabulary import role_of
from boombust.errors import Ambiguous, InputError

Rows = NDArray[np.intp]
STEP_IMPOSED = "Each count was put on a step of"
_MOST_OFF, _MEAN_OFF = 1 / 3 + 1e-9, 0.18
_IN_MONTHS = {"year": 12.0, "quarter": 3.0, "month": 1.0}
_IN_DAYS = {"week": 7.0, "day": 1.0, "hour": 1 / 24}


@dataclass(frozen=True)
class Axis:
    step: float
    unit: str
    slots: list[Rows]  # for each replicate, the step that each of its rows falls on
    note: str = ""


@dataclass(frozen=True)
class _Scale:
    """One way to measure the times, and a step that fits it."""

    positions: Floats
    unit: str
    step: float
    off: float = 0.0  # the furthest that an interval is from a whole number of steps


def lay_out(
    times: Times, groups: dict[str, Rows], options: Options, describe: Callable[[int], str]
) -> Axis:
    """`groups` holds each replicate's rows in order of time; `describe` names a row's time."""
    if not np.all(np.abs(times.values) < 1e15):
        at = int(np.argmax(np.abs(times.values)))
        raise InputError(f"The time {describe(at)} is too large. Correct it, or give --time.")
    if times.unit == "row":  # --step then says how far apart the rows are
        step, unit = _parse_step(options.step or "1", "step")
        return Axis(step, unit, [times.values[rows].astype(np.intp) for rows in groups.values()])
    if options.step:
        scale, slots = _imposed(times, list(groups.values()), options)
        note = f"{STEP_IMPOSED} {length(scale.step, scale.unit)}."
    else:
        scale = _fitted(times, groups, describe)
        intervals = (np.diff(scale.positions[rows], prepend=np.nan) for rows in groups.values())
        slots = [np.cumsum(np.nan_to_num(np.rint(d / scale.step))) for d in intervals]
        note = (
            f"The censuses are not quite evenly spaced: intervals differ from the step by up to "
            f"{scale.off:.0%}. Each was taken as a whole number of steps."
        ) * (scale.off > 0.06)
    _check_jumps(slots, list(groups.values()), describe)
    step, unit = _tidy(scale.step, scale.unit) if times.unit == "date" else (scale.step, scale.unit)
    return Axis(float(f"{step:.12g}"), unit, [each.astype(np.intp) for each in slots], note)


def length(step: float, unit: str) -> str:
    return f"{step:.4g}" if unit == "step" else plural(float(f"{step:.4g}"), unit)


def _tidy(step: float, unit: str) -> tuple[float, str]:
    if unit == "month" and step % 12 == 0:
        return step / 12, "year"
    if unit == "day" and step % 7 == 0:
        return step / 7, "week"
    return (step * 24, "hour") if unit == "day" and step < 1 else (step, unit)


def _intervals(positions: Floats, groups: dict[str, Rows]) -> Floats:
    intervals = np.concatenate([np.diff(positions[rows]) for rows in groups.values()])
    return intervals[intervals > 0]


def _months(days: Floats) -> tuple[Floats, Floats, Floats]:
    """Whole months since 1970, the day of the month from 0, and the month's length."""
    dates = np.floor(days).astype("int64").astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    first, following = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]")
    return months.astype(float), (dates - first).astype(float), (following - first).astype(float)


def _fitted(times: Times, groups: dict[str, Rows], describe: Callable[[int], str]) -> _Scale:
    values, unit = times.values, "day" if times.unit == "date" else times.unit
    intervals = _intervals(values, groups)
    if not intervals.size:
        return _Scale(values, unit, 1.0)
    if times.unit == "date":
        scale = _fitted_to_dates(values, groups)
    else:
        scale = _exact(values, unit, groups) or _near(values, unit, groups)
    if scale is None or scale.unit != "year":
        _check_same_step(values, unit, groups)
    if scale is None:
        raise _uneven(values, times.unit, groups, describe)
    return scale


def _fitted_to_dates(values: Floats, groups: dict[str, Rows]) -> _Scale | None:
    usual = np.median(_intervals(values, groups))
    if usual < 0.8:
        return _exact(values, "day", groups) or _near(values, "day", groups)
    days = np.floor(values + 1e-9)  # the time of day does not matter to a daily census
    months, day, month_length = _months(days)
    same_day = np.all(day == np.minimum(day.max(), month_length - 1))
    scale = _exact(months, "month", groups) if same_day else None
    scale = scale or _exact(days, "day", groups)
    in_months = _near(months + day / month_length, "month", groups) if usual > 25 else None
    if scale and (scale.unit == "month" or scale.step < 360):
        return scale
    in_days = _near(days, "day", groups)
    if in_months and not (in_days and in_days.step % 7 == 0 and in_days.off < in_months.off / 2):
        return in_months
    return scale or in_days


def _exact(positions: Floats, unit: str, groups: dict[str, Rows]) -> _Scale | None:
    intervals = _intervals(positions, groups)
    step = float(f"{intervals.min():.7g}") if intervals.size else 1.0
    with np.errstate(all="ignore"):
        steps = np.rint(intervals / step)
        if not np.allclose(intervals / step, steps, rtol=1e-6, atol=1e-4):
            return None
    next_door, filled = np.mean(steps == 1) if steps.size else 1.0, 1 / np.mean(steps.tolist() or 1)
    annual = (unit, step) in (("year", 1), ("month", 12))
    # One extra visit must not turn a weekly census into a daily one that is nearly all gaps.
    if annual or next_door >= 0.6 or (next_door >= 1 / 3 and filled >= 1 / 4):
        return _Scale(positions, unit, _simplest(step, unit, 1e-4))
    return None


def _near(positions: Floats, unit: str, groups: dict[str, Rows]) -> _Scale | None:
    intervals = _intervals(positions, groups)
    if not intervals.size:
        return None
    for guess in np.quantile(intervals, [0.5, 0.25, 0], method="lower"):
        usual = intervals[np.abs(intervals - guess) < guess / 2].mean()
        step = _simplest(float(usual), unit, 0.1)
        if (unit == "month" and step % 1) or (unit == "year" and 1.5 < step < 4):
            continue  # counts 2 and 3 years apart are not one step apart
        with np.errstate(all="ignore"):
            steps = np.rint(intervals / step)
            off = np.abs(intervals / step - steps)
        close = off.max() <= _MOST_OFF and off.mean() <= _MEAN_OFF
        if close and steps.min() >= 1 and np.mean(steps == 1) >= 0.5:
            return _Scale(
                positions, unit, _reported(step, unit, intervals, steps), float(off.max())
            )
    return None


def _reported(aim: float, unit: str, intervals: Floats, steps: Floats) -> float:
    """The round step, unless the censuses drift away from it by more than they scatter."""
    mean = intervals.sum() / steps.sum()
    drift, scatter = abs(mean - aim) * steps.sum(), np.abs(intervals - mean * steps).max()
    drifting = unit != "month" and abs(mean / aim - 1) > 0.02 and drift > 2 * scatter
    return float(f"{mean:.3g}") if drifting else aim


def _simplest(step: float, unit: str, tolerance: float) -> float:
    """The step that people would have aimed at, if one is close."""
    larger = {"month": 12, "day": 7}.get(unit, 1)
    aims = [larger * round(step / larger), round(step), round(2 * step) / 2]
    if unit == "year":
        aims += [1 / parts for parts in (3, 4, 6, 12, 24, 26, 52, 365)]
        aims = sorted(aims, key=lambda aim: abs(aim - step)) if step < 0.9 else aims
    return next((float(aim) for aim in aims if abs(aim - step) <= tolerance * step), step)


def _check_same_step(values: Floats, unit: str, groups: dict[str, Rows]) -> None:
    own = {name: _intervals(values, {name: rows}) for name, rows in groups.items()}
    own = {name: intervals for name, intervals in own.items() if len(intervals) >= 4}
    if len(own) < 2:
        return
    fine = min(own, key=lambda name: np.median(own[name]))
    coarse = max(own, key=lambda name: own[name].min())
    step = float(np.median(own[fine]))
    if own[coarse].min() > 1.6 * step:
        raise InputError(
            f"The replicates have different steps: {length(step, unit)} in {quoted(fine)}, but "
            f"{length(own[coarse].min(), unit)} in {quoted(coarse)}. Read one at a time with "
            f"--where COLUMN=VALUE, or give --step {step:g} to read the difference as gaps."
        )


def _uneven(
    values: Floats, unit: str, groups: dict[str, Rows], describe: Callable[[int], str]
) -> InputError:
    usual = float(np.quantile(_intervals(values, groups), 0.5, method="lower"))
    pairs = np.concatenate([np.c_[rows[:-1], rows[1:]] for rows in groups.values()])
    intervals = values[pairs[:, 1]] - values[pairs[:, 0]]
    with np.errstate(all="ignore"):
        off = np.abs(intervals / usual - np.maximum(np.rint(intervals / usual), 1))
    worst = int(np.argmax(np.where(intervals > 0, off, -1)))
    example = f"{usual:.4g}"
    if unit == "date":
        unit, example = "day", "year" if usual > 270 else "month" if usual > 20 else "week"
    return Ambiguous(
        f"The censuses are not evenly spaced: the usual interval is {length(usual, unit)}, but "
        f"from {describe(pairs[worst, 0])} to {describe(pairs[worst, 1])} is "
        f"{length(intervals[worst], unit)}. Correct a wrong time; or choose a step, such as --step "
        f"{example}, with --repeats mean if counts share one; or give --time row to ignore times.",
        "step",
        [example],
    )


def _check_jumps(slots: list[Floats], groups: list[Rows], describe: Callable[[int], str]) -> None:
    """A slip of the finger, such as 20015 for 2015, would make thousands of gaps."""
    total = sum(each[-1] + 1 for each in slots)
    for each, rows in zip(slots, groups, strict=True):
        if len(rows) < 2:
            continue
        at = int(np.argmax(np.diff(each)))
        jump = each[at + 1] - each[at]
        too_long = not total <= limits.STEPS and each[-1] + 1 >= total / len(slots)
        if too_long or (len(rows) > 2 and jump > max(100, 10 * (each[-1] - jump))):
            cure = "If the times are right, read one side of the gap with --where."
            if too_long:
                cure = f"The limit is {limits.STEPS:,} steps in all: --step sets a longer one."
            raise InputError(
                f"From {describe(rows[at])} to {describe(rows[at + 1])} is "
                f"{plural(jump, 'step')}, in a census of {total:,.12g}. Correct a wrong time. "
                f"{cure}"
            )


def _imposed(times: Times, groups: list[Rows], options: Options) -> tuple[_Scale, list[Floats]]:
    step, unit = _parse_step(options.step or "", times.unit)
    positions = times.values
    if times.unit == "date" and unit == "month":
        bins = _months(positions)[0] // step
        return _Scale(positions, unit, step), [bins[rows] - bins[rows[0]] for rows in groups]
    if times.unit == "date" and step >= 1:
        positions = np.floor(positions + 1e-9)
    # Counts to be combined are gathered from the start of each step; lone ones go to the nearest.
    slack = 1e-6 if options.repeats else 0.5
    starts = np.floor(positions) if options.repeats and unit == "year" else positions
    with np.errstate(all="ignore"):
        slots = [np.floor((positions[rows] - starts[rows[0]]) / step + slack) for rows in groups]
    return _Scale(positions, unit, step), [each - each[0] for each in slots]


def _parse_step(text: str, own: str) -> tuple[float, str]:
    """The step, in the time column's own unit; for dates, in days or in months."""
    found = re.fullmatch(r"(\d{0,9}\.?\d{1,12})? ?([^\W\d]*)", text)
    size = float(found[1] or 1) if found else 0.0
    unit = (role_of(found[2]) or "") if found and found[2] else "day" if own == "date" else own
    if size <= 0 or unit not in (*UNITS, "step"):
        raise InputError(f"--step is {text!r}. Give a length such as 2, year, month or 2weeks.")
    if own in (unit, "step"):
        return size, unit
    for base, sizes in (("month", _IN_MONTHS), ("day", _IN_DAYS)):
        if unit in sizes and own in sizes:
            return size * sizes[unit] / sizes[own], own
        if unit in sizes and own == "date" and (base == "day" or size * sizes[unit] % 1 == 0):
            return size * sizes[unit], base
    raise InputError(f"--step is {text!r}, which does not suit times in {own}s. Give a number.")


def fill_times(times: Times, axis: Axis, rows: Rows, slots: Rows) -> np.ndarray:
    """A time for every step: as written where there is a row, and evenly between in a gap."""
    known, first = np.unique(slots, return_index=True)
    written, every = times.values[rows[first]], np.arange(slots[-1] + 1)
    values = every * axis.step if times.unit == "row" else np.interp(every, known, written)
    if times.unit != "date":
        whole = np.all(written == np.rint(written)) and axis.step.is_integer()
        return np.rint(values).astype(np.int64) if whole else values.round(9)
    if axis.unit == "hour":
        return np.rint(values * 86400).astype("int64").astype("datetime64[s]")
    if axis.unit in _IN_MONTHS:
        previous = np.searchsorted(known, every, side="right") - 1
        months, day, _ = _months(written[previous])
        months += (every - known[previous]) * axis.step * _IN_MONTHS[axis.unit]
        starts = (
            months.astype("int64").astype("datetime64[M]").astype("datetime64[D]").astype(float)
        )
        values = starts + np.minimum(day, _months(starts)[2] - 1)
    return np.floor(values + 1e-9).astype("int64").astype("datetime64[D]")
