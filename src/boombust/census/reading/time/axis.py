"""The time axis: a slot for each step of the schedule, where a skipped census is a gap."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from boombust.census.phrases import plural, quoted
from boombust.census.reading import limits
from boombust.census.reading.cures import Cure, Question
from boombust.census.reading.options import Options
from boombust.census.reading.time.schedule import (
    Rows,
    Schedule,
    as_kept,
    find_schedule,
    spacing,
)
from boombust.census.reading.time.times import UNITS, Times
from boombust.census.reading.vocabulary import role_of
from boombust.errors import InputError
from boombust.values.arrays import Floats, Ints

MOST_SHARED = 0.15  # of the visits, that may share a slot with no question asked
_MOST_OFF = 0.2  # of the intervals, that may be over half a step from what they are taken for
_IN_MONTHS = {"year": 12.0, "quarter": 3.0, "month": 1.0}
_IN_DAYS = {"week": 7.0, "day": 1.0, "hour": 1 / 24}
_LONGEST_SESSION, _SESSIONS_APART = 6, 8  # days
_A_YEAR = {"day": 366}
Describe = Callable[[int], str]  # names a row's time


@dataclass(frozen=True)
class Axis:
    step: float
    unit: str
    slots: list[Rows]  # for each replicate, the step that each of its rows falls on
    schedule: Schedule | None = None
    notes: tuple[str, ...] = ()

    @property
    def stops(self) -> tuple[float, ...]:
        return self.schedule.stops if self.schedule else ()


def lay_out(
    times: Times,
    groups: dict[str, Rows],
    parts: Ints,
    options: Options,
    describe: Describe,
    label: str,
) -> Axis:
    """`groups` holds each `label`'s rows in order of time, and `parts` each row's patch."""
    if not np.all(np.abs(times.values) < 1e15):
        at = int(np.argmax(np.abs(times.values)))
        raise InputError(f"The time {describe(at)} is too large. Correct it, or give --time.")
    every, notes, pooled = list(groups.values()), [], False
    if times.unit == "row":  # --step then says how far apart the rows are
        step, unit = _parse_step(options.step or "1", "step")
        return Axis(step, unit, [times.values[rows].astype(np.intp) for rows in every])
    with np.errstate(all="ignore"):
        if options.step:
            schedule, slots, pooled = _imposed(times, every, parts, options)
            notes.append(f"Each count was put on a step of {length(schedule.step, schedule.unit)}.")
        else:
            _check_sessions(times, every)
            schedule = find_schedule(_clocks(times, every), every, times.unit == "date")
            _check_same_step(schedule, groups, label)
            slots = [schedule.slots(rows) for rows in every]
        _check_jumps(slots, every, _A_YEAR.get(schedule.unit, 0) / schedule.step, describe)
        moved = 0.0 if pooled else max(map(schedule.moved, every, slots))
        if not options.step:
            _check_fit(schedule, every, slots, describe)
            schedule = as_kept(schedule, *schedule.intervals(every, slots))
    if moved > 0.06 * schedule.step:
        far = (30.4 * moved, "day") if schedule.unit == "month" else (moved, schedule.unit)
        notes.append(
            f"The visits are not evenly spaced. Each was moved to its place in the schedule, by "
            f"at most {length(float(f'{far[0]:.2g}'), far[1])}. Their own times are kept."
        )
    if schedule.stops:
        period = "week" if schedule.unit == "day" else "year"
        notes.append(f"There are {len(schedule.stops)} censuses a {period}, at unequal intervals.")
    step, unit = schedule.step, schedule.unit
    step, unit = _tidy(step, unit) if times.unit == "date" else (step, unit)
    whole = [each.astype(np.intp) for each in slots]
    return Axis(float(f"{step:.12g}"), unit, whole, schedule, tuple(notes))


def length(step: float, unit: str) -> str:
    return f"{step:.4g}" if unit == "step" else plural(float(f"{step:.4g}"), unit)


def _tidy(step: float, unit: str) -> tuple[float, str]:
    if unit == "month" and step % 12 == 0:
        return step / 12, "year"
    if unit == "day" and step % 7 == 0:
        return step / 7, "week"
    return (step * 24, "hour") if unit == "day" and step < 1 else (step, unit)


def _months(days: Floats) -> tuple[Floats, Floats, Floats]:
    """Whole months since 1970, the day of the month from 0, and the month's length."""
    dates = np.floor(days).astype("int64").astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    first, following = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]")
    return months.astype(float), (dates - first).astype(float), (following - first).astype(float)


def _first_days(months: Floats) -> Floats:
    return months.astype("int64").astype("datetime64[M]").astype("datetime64[D]").astype(float)


def _in_months(days: Floats) -> Floats:
    months, day, month_length = _months(days)
    same_day = np.all(day == np.minimum(day.max(), month_length - 1))
    return months + (0.5 if same_day else day / month_length)


def _clocks(times: Times, groups: Sequence[Rows]) -> dict[str, Floats]:
    if times.unit != "date":
        return {times.unit: times.values}
    intervals = spacing(times.values, groups)
    if not intervals.size or (usual := np.median(intervals)) < 0.8:
        return {"day": times.values}
    days = np.floor(times.values + 1e-9)  # the time of day does not matter to a daily census
    return ({"month": _in_months(days)} if usual > 25 else {}) | {"day": days}


def _check_same_step(schedule: Schedule, groups: dict[str, Rows], label: str) -> None:
    own = {name: spacing(schedule.positions, [rows]) for name, rows in groups.items()}
    own = {name: intervals for name, intervals in own.items() if len(intervals) >= 4}
    if len(own) < 2 or schedule.unit == "year":
        return
    fine = min(own, key=lambda name: np.median(own[name]))
    coarse = max(own, key=lambda name: own[name].min())
    step, unit = float(np.median(own[fine])), schedule.unit
    if own[coarse].min() > 1.6 * step:
        alone = [Cure("To read one alone", "where", f"{label}={name}") for name in list(groups)[:5]]
        raise Question(
            f"The replicates have different steps: {length(step, unit)} in {quoted(fine)}, but "
            f"{length(own[coarse].min(), unit)} in {quoted(coarse)}.",
            [*alone, Cure("To read the difference as gaps", "step", _spelt(step, unit))],
        )


def _spelt(step: float, unit: str) -> str:
    """As --step takes it."""
    if unit == "day" and step >= 6:
        weeks = "week" if step < 10.5 else f"{round(step / 7)}weeks"
        return "year" if step > 270 else "month" if 24 < step < 38 else weeks
    return f"{step:.3g}" if unit != "month" else f"{max(round(step), 1)}months"


def _session_starts(days: Floats, groups: list[Rows]) -> Floats | None:
    """For each row, the first night of its session; None unless the visits come in sessions."""
    starts, nights = days.copy(), []
    for rows in groups:
        for session in np.split(rows, np.flatnonzero(np.diff(days[rows]) > _SESSIONS_APART) + 1):
            starts[session] = days[session[0]]
            nights.append(np.ptp(days[session]) + 1)
    are_sessions = np.quantile(nights, 0.25) > 1 and np.quantile(nights, 0.9) <= _LONGEST_SESSION
    return starts if len(nights) > 3 * len(groups) and are_sessions else None


def _check_sessions(times: Times, groups: list[Rows]) -> None:
    """A few nights of trapping, now and then, are one census and not a daily one."""
    if times.unit not in ("date", "day"):
        return
    if (starts := _session_starts(np.floor(times.values + 1e-9), groups)) is None:
        return
    apart = float(np.mean(spacing(starts, groups)))
    step = f"{apart:.0f}" if times.unit == "day" else _spelt(apart, "day")
    if times.unit == "date" and 45 < apart < 270:
        step = f"{min((2, 3, 4, 6), key=lambda each: abs(np.log(30.4 * each / apart)))}months"
    raise Question(
        "The visits come in sessions of a few days, with long breaks between.",
        [
            Cure("To add up each session's counts", "step", step, {"repeats": "sum"}),
            Cure("To average them", "step", step, {"repeats": "mean"}),
            Cure("To keep each day apart", "step", "day"),
        ],
    )


def _check_fit(
    schedule: Schedule, groups: list[Rows], slots: list[Floats], describe: Describe
) -> None:
    """Ask, where to put the visits on any schedule would distort the counts."""
    real, steps = schedule.intervals(groups, slots)
    off = np.abs(real - steps)
    if not off.size or off.max() < 1e-3:
        return
    shared = (steps == 0).sum() > max(1, MOST_SHARED * len(steps))
    astray = (off > 0.5).sum() > max(2, _MOST_OFF * len(steps))
    # Counts that are 2 and 3 years apart are not one step apart.
    years = schedule.unit == "year" and 1.5 < schedule.step < 4
    if not (shared or years or np.mean(steps == 1) < 0.4 or astray):
        return
    pairs = np.concatenate([np.c_[rows[:-1], rows[1:]] for rows in groups])
    intervals = np.diff(schedule.positions[pairs])[:, 0]
    first, second = pairs[intervals > 0][np.argmax(np.where(steps <= 1, off, off / 2))]
    step, unit = schedule.step, schedule.unit
    longer = _spelt(1.0 if years else float(np.quantile(real, 0.75)) * step, unit)
    raise Question(
        f"The visits keep to no schedule: the usual interval is {length(step, unit)}, but from "
        f"{describe(first)} to {describe(second)} is "
        f"{length(schedule.positions[second] - schedule.positions[first], unit)}.",
        [
            Cure("To move each to the nearest step", "step", _spelt(step, unit)),
            Cure("To average the visits in each longer step", "step", longer, {"repeats": "mean"}),
            Cure("To take the rows as evenly spaced, whatever their times", "time", "row"),
        ],
        "If a time is wrong, correct it.",
    )


def _check_jumps(slots: list[Floats], groups: list[Rows], year: float, describe: Describe) -> None:
    """A slip of the finger, such as 20015 for 2015, would make more gaps than a winter does."""
    total = sum(each[-1] + 1 for each in slots)
    for each, rows in zip(slots, groups, strict=True):
        if len(rows) < 2:
            continue
        at = int(np.argmax(np.diff(each)))
        jump = each[at + 1] - each[at]
        too_long = not total <= limits.STEPS and each[-1] + 1 >= total / len(slots)
        if too_long or (len(rows) > 2 and jump > max(100, year, 10 * (each[-1] - jump))):
            cure = "If the times are right, read one side of the gap with --where."
            if too_long:
                cure = f"The limit is {limits.STEPS:,} steps in all: --step sets a longer one."
            raise InputError(
                f"From {describe(rows[at])} to {describe(rows[at + 1])} is "
                f"{plural(jump, 'step')}, in a census of {total:,.12g}. Correct a wrong time. "
                f"{cure}"
            )


def _imposed(
    times: Times, groups: list[Rows], parts: Ints, options: Options
) -> tuple[Schedule, list[Floats], bool]:
    """And whether the step pools many visits, which then go by its bounds and not its middle."""
    step, unit = _parse_step(options.step or "", times.unit)
    by_calendar, positions = times.unit == "date" and unit == "month", times.values
    if times.unit == "date" and step >= 1:
        positions = np.floor(positions + 1e-9)
    is_long = options.repeats and (by_calendar or (unit == "day" and step > _SESSIONS_APART))
    if (sessions := _session_starts(positions, groups) if is_long else None) is not None:
        positions = sessions  # so that the end of a month does not cut one in two
    schedule = Schedule(_in_months(positions) if by_calendar else positions, unit, step)
    intervals = spacing(schedule.positions, groups)
    pooled = bool(parts.any() or (intervals.size and np.median(intervals) < 0.6 * step))
    pooled |= options.count == ("rows",) or step >= {"year": 1, "month": 12}.get(unit, np.inf)
    slots = []
    for rows in groups:
        own, start, slack = schedule.positions[rows], schedule.positions[rows[0]], 0.5
        if by_calendar:
            start, slack = 0, 0
        elif options.repeats and pooled:
            start, slack = np.floor(start) if unit == "year" else start, 1e-6
        plain = np.floor((own - start) / step + slack)
        crowded = len(np.unique(plain)) < len(np.unique(own)) or sessions is not None
        slots.append(schedule.slots(rows) if crowded and not pooled else plain - plain[0])
    return schedule, slots, pooled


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
    if axis.schedule and axis.stops:
        values = axis.schedule.between(rows[first], known, every)
        if times.unit == "date" and axis.schedule.unit == "month":
            values = _first_days(np.floor(values)) + np.floor(28 * (values % 1))
        values[known] = written
    if times.unit != "date":
        whole = np.all(written == np.rint(written)) and (axis.step.is_integer() or axis.stops)
        return np.rint(values).astype(np.int64) if whole else values.round(9)
    if axis.unit == "hour":
        return np.rint(values * 86400).astype("int64").astype("datetime64[s]")
    if axis.unit in _IN_MONTHS and not axis.stops:
        previous = np.searchsorted(known, every, side="right") - 1
        months, day, _ = _months(written[previous])
        months += (every - known[previous]) * axis.step * _IN_MONTHS[axis.unit]
        starts = _first_days(months)
        values = starts + np.minimum(day, _months(starts)[2] - 1)
    return np.floor(values + 1e-9).astype("int64").astype("datetime64[D]")
