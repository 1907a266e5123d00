"""Divide the year into a census's seasons, as its times tell or as the user says."""

import numpy as np
from msgspec.structs import replace

from boombust.census.census import Census
from boombust.census.phrases import plural
from boombust.census.seasons import Calendar
from boombust.errors import InputError
from boombust.values.arrays import Floats

_DAYS = 365.25
_IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": _DAYS / 7, "day": _DAYS}
_NOUNS = {26: "fortnight", 52: "week", 365: "day"}


def find_calendar(
    census: Census, seasons: int | None, timed: bool, stops: tuple[float, ...]
) -> Calendar | None:
    """`timed` says that the times were written in the file. `stops` are those of its schedule."""
    if seasons == 1:
        return None
    dated = census.times.dtype.kind == "M"
    told = _censuses_a_year(census, dated)
    if seasons is not None and told is not None and seasons != told:
        raise InputError(
            f"--seasons is {seasons}, but the times are every {census.interval}, which makes "
            f"{plural(told, 'census')} a year. Drop --seasons, or give --seasons {max(told, 1)}; "
            "if the times are not what they seem, give --time row."
        )
    if not dated and not (census.unit == "year" and timed):
        return _numbered(census, seasons, timed) if seasons else None
    if told is None or not 2 <= told <= 366:
        return None
    noun = _NOUNS.get(told, "season")
    if stops and told == len(stops):
        months = tuple(round(stop * (1 if dated else 12), 3) for stop in stops)
        return Calendar(told, "months" if dated else "years", 12 / told, stops=months)
    if not dated:
        return _in_step(Calendar(told, "years", 12 / told, noun=noun), census)
    if told == 24 or (census.unit == "month" and told * census.step == 12):
        return _in_step(Calendar(told, "months", 12 / told), census)
    days = {26: 14.0, 52: 7.0, 365: 1.0}.get(told, _DAYS / told)
    return Calendar(told, "days", days, noun=noun)


def _censuses_a_year(census: Census, dated: bool) -> int | None:
    if dated and census.unit not in ("week", "month", "year") and census.cycle == 1:
        intervals = np.concatenate([np.diff(each.times) for each in census.replicates])
        days = intervals / np.timedelta64(1, "D")
        return round(_DAYS / days.mean()) if days.size else None
    if census.unit not in _IN_A_YEAR:
        return None
    return round(_IN_A_YEAR[census.unit] / census.step)


def _numbered(census: Census, seasons: int, timed: bool) -> Calendar:
    """Months, weeks and the like are numbered from 1. Bare steps begin with the census."""
    earliest = float(census.times.min())
    if timed and census.unit in _IN_A_YEAR and earliest >= 1:
        length = _DAYS / seasons if census.unit == "day" else census.step
        return Calendar(seasons, "steps", length, 0.5, census.unit if length == 1 else "season")
    return Calendar(seasons, "steps", census.step, earliest - census.step / 2)


def _in_step(calendar: Calendar, census: Census) -> Calendar:
    """Move the seasons' bounds, if need be, so that each census follows the last by one season."""
    runs = [
        np.array([calendar.position(time) for time in each.times]) / calendar.length
        for each in census.replicates
    ]
    steady = all(np.all(np.diff(np.floor(run + 1e-9)) % calendar.seasons == 1) for run in runs)
    if steady and calendar.length <= 1:
        return calendar
    positions = np.concatenate(runs)
    if calendar.length > 1:  # a season of several months is centred on its census's month
        middle = _phase((np.floor(positions * calendar.length + 1e-9) + 0.5) / calendar.length)
    else:  # a visit just before a season begins is an early one
        middle = (_phase(positions) + 0.25) % 1 - 0.25
    return replace(calendar, start=round((middle - 0.5) * calendar.length, 6))


def _phase(positions: Floats) -> float:
    """The usual fractional part, averaged round the circle."""
    return float(np.angle(np.exp(2j * np.pi * positions).mean()) / (2 * np.pi) % 1)
