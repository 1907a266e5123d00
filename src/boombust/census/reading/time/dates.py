"""One date or season as people write it. What only its column can settle is left open."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from boombust.census.reading.table.numerals import FOOTNOTES
from boombust.census.reading.vocabulary import DATE_FILLERS, MONTHS, SEASONS, fold

_SEASON = re.compile(r"(?:[^\W\d]+ ?)?(\d{4}|\d\d) ?[-/_\u2010-\u2015] ?(\d{4}|\d\d?)")
_CLOCK = re.compile(
    r"[T, ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"\d{1,4}(?:(?:[-/_\u2010-\u2015]|\. ?)\d{1,4}){1,2}\.?")
_QUARTER = re.compile(r"(?P<year>\d{4}) [qkt] (?P<part>[1-4])|q (?P<part2>[1-4]) (?P<year2>\d{4})")
_MONTH = re.compile(r"(\d{4}) m (0?[1-9]|1[0-2])")
_WEEK = re.compile(r"(\d{4}) (?:w|kw|u) (\d\d?)")


class Written(NamedTuple):
    """A date's parts. `order` says which is which, or is empty when the cell does not tell."""

    parts: tuple[int, int, int]
    order: str  # "ymd", or "" for the likes of 01/02/2003
    seconds: int = 0
    form: str = ""  # "dotted", "short year" as in Jan-01, or "winter"


def season_start(cell: str) -> int | None:
    """The first year of a season such as `2017-18`, `1999/2000` or `98/99`."""
    found = _SEASON.fullmatch(cell.rstrip(FOOTNOTES))
    if found and (int(found[1]) + 1) % 10 ** len(found[2]) == int(found[2]):
        return int(found[1]) if len(found[2]) <= len(found[1]) else None
    return None


def day_and_month(cell: str) -> tuple[int, int] | None:
    """The month and the day of `7-Jul` or `July 7th`."""
    words = [word for word in fold(cell[:30]).split() if word not in DATE_FILLERS]
    day, month = sorted(words) if len(words) == 2 else ("", "")
    known = month in MONTHS and day.isdecimal() and len(day) <= 2 and 1 <= int(day) <= 31
    return (MONTHS[month], int(day)) if known else None


@lru_cache(maxsize=1 << 14)
def split_date(cell: str) -> Written | None:
    if len(cell) > 64:
        return None
    text, seconds = cell.rstrip(FOOTNOTES), 0
    if clock := _CLOCK.search(text):
        hour = int(clock[1])
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "pm")
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    words = fold(text).split()
    numbers = [word for word in words if word.isdecimal()]
    if _NUMERIC.fullmatch(text) or ("年" in words or "년" in words):
        written = _from_numbers(numbers, dotted="." in text)
    else:
        written = _from_words(words, numbers)
    return written and written._replace(seconds=seconds)


def _from_numbers(numbers: list[str], dotted: bool) -> Written | None:
    shape = "".join("y" if len(n) == 4 else "d" if len(n) <= 2 else "?" for n in numbers)
    values = [int(number) for number in numbers]
    if shape in ("yd", "dy"):
        year, month = values if shape == "yd" else values[::-1]
        return Written((year, month, 1), "ymd")
    if shape in ("ydd", "ddy", "ddd"):
        order = "ymd" if shape == "ydd" else ""
        return Written((values[0], values[1], values[2]), order, form="dotted" if dotted else "")
    return None


def _from_words(words: list[str], numbers: list[str]) -> Written | None:
    if quarter := _QUARTER.fullmatch(" ".join(words)):
        part = int(quarter["part"] or quarter["part2"])
        return Written((int(quarter["year"] or quarter["year2"]), 3 * part - 2, 1), "ymd")
    if coded := _MONTH.fullmatch(" ".join(words)):
        return Written((int(coded[1]), int(coded[2]), 1), "ymd")
    if week := _WEEK.fullmatch(" ".join(words)):
        return _monday(int(week[1]), int(week[2]))
    names = [word for word in words if not word.isdecimal() and word not in DATE_FILLERS]
    if len(names) != 1 or not numbers or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    values, sizes = [int(number) for number in numbers], [len(number) for number in numbers]
    if names[0] in SEASONS and sizes == [4]:
        return Written((values[0], SEASONS[names[0]], 1), "ymd", form=names[0])
    month = MONTHS.get(names[0])
    if month is None or len(numbers) > 2 or sizes in ([1], [4, 4]):
        return None
    if len(numbers) == 1:
        return Written((values[0], month, 1), "ymd", form="short year" if sizes == [2] else "")
    year, day = values if sizes[0] == 4 else values[::-1]
    return Written((year, month, day), "ymd")


def _monday(year: int, week: int) -> Written | None:
    try:
        day = date.fromisocalendar(year, week, 1)
    except ValueError:
        return None
    return Written((day.year, day.month, day.day), "ymd")
