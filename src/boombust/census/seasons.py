"""Which part of the year a census falls in. A plan stores this, so it imports nothing heavy."""

import math
import re
from calendar import monthrange
from datetime import date
from typing import Any, Literal

import msgspec

from boombust.errors import InputError

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
_ISO_DATE = re.compile(r"(\d{4})-(\d\d?)(?:-(\d\d?)(?:[T ]\d\d(?::.*)?)?)?")
_ROUNDING = 0.05  # of a season: 1950.08 stands for 1950 + 1/12


class Calendar(msgspec.Struct, frozen=True):
    """A year of `seasons` equal parts, each `length` long, of which the first begins at `start`.

    The `clock` says what the times are, and so what `length` and `start` measure:
    "months" and "days" for dates, from 1 January; "years" for fractional years, in months from
    1 January; "steps" for any other numbers, in their own unit.
    """

    seasons: int
    clock: Literal["months", "days", "years", "steps"] = "steps"
    length: float = 1.0
    start: float = 0.0
    noun: str = "season"  # what a season is called, where it is not a month by name
    stops: tuple[float, ...] = ()  # where the seasons are unequal: the month of each one's census

    def season_of(self, time: Any) -> int:
        """The season, from 0, of a time as the census gives it: a number or a date."""
        if self.stops:
            apart = [abs((self.position(time) - stop + 6) % 12 - 6) for stop in self.stops]
            return apart.index(min(apart))
        passed = math.floor((self.position(time) - self.start) / self.length + 1e-9)
        if self.clock == "days":  # the odd days at the year's end join its last season
            return min(passed, self.seasons - 1)
        return passed % self.seasons

    def name(self, season: int) -> str:
        """Such as "March", "week 12" or "season 3"."""
        season %= self.seasons
        if not (month := self.month(season)):
            return f"{self.noun} {season + 1}"
        if self.stops or self.length >= 1:
            return month
        return f"{'late' if season % 2 else 'early'} {month}"

    def short_name(self, season: int) -> str:
        """`Mar` for March, and `12` for week 12."""
        return self.month(season)[:3] or str(season + 1)

    def month(self, season: int) -> str:
        """The month that a season is named for. Empty where the seasons are numbered."""
        if self.stops:
            return _MONTHS[math.floor(self.stops[season] + _ROUNDING) % 12]
        if self.clock not in ("months", "years"):
            return ""
        if self.length >= 1:
            return _MONTHS[math.floor(self.start + (season + 0.5) * self.length + 0.25) % 12]
        return _MONTHS[season // 2] if self.seasons == 24 else ""

    def position(self, time: Any) -> float:
        """How far the time is along the `clock`."""
        number, day = _number(time), _date(time)
        if number is not None and self.clock == "steps":
            return number
        if number is not None and self.clock == "years":
            return 12 * (number % 1) + _ROUNDING * self.length
        if day is None or self.clock == "steps":
            wanted = {
                "steps": "a number, counted as in the census",
                "years": "a year with its fraction, such as 2031.25, or a date",
            }.get(self.clock, "a date, such as 2031-05-01 or 2031-05")
            raise InputError(f"--time is {str(time)!r}. Give {wanted}.")
        if self.clock == "days":
            return day.timetuple().tm_yday - 1
        return day.month - 1 + (day.day - 1) / monthrange(day.year, day.month)[1]


def _number(time: Any) -> float | None:
    if isinstance(time, bool) or _ISO_DATE.match(str(time)):
        return None
    try:
        number = float(str(time))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _date(time: Any) -> date | None:
    """Every kind of date prints itself in ISO form, so none needs its library imported."""
    found = _ISO_DATE.fullmatch(str(time).strip())
    if not found:
        return None
    try:
        return date(int(found[1]), int(found[2]), int(found[3] or 1))
    except ValueError:
        return None
