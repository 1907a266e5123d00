"""What one cell holds. Every source is brought to rows of text, so all share one reading."""

import datetime
import re
import unicodedata
from decimal import Decimal
from enum import Enum
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple

from boombust.census.reading.table.numerals import Exact, readings
from boombust.census.reading.time.dates import season_start, split_date
from boombust.census.reading.vocabulary import fold, means_missing

_INVISIBLE = re.compile("[\x00\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_R_MISSING = -(2**31)  # how R stores NA among integers
_LONGEST_VALUE = 64


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]
    comment: bool = False


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"


def clean(text: str) -> str:
    """Drop what the eye does not see: stray spaces, invisible marks, and how accents are stored."""
    if text.startswith(("'=", "'+", "'-", "'@")):  # a spreadsheet's mark for "not a formula"
        text = text[1:]
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def as_cell(value: Any) -> str:
    """A value from a workbook or a frame, as text that reads back to the same value."""
    if isinstance(value, str):
        return clean(value)
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, Integral):
        return "" if int(value) == _R_MISSING else Exact(int(value))
    if isinstance(value, Real | Decimal):
        number = float(value)
        whole = number.is_integer() and abs(number) < 1e15
        return "" if number != number else Exact(int(number) if whole else repr(number))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")[:19].removesuffix(" 00:00:00")
    return clean(str(value))


@lru_cache(maxsize=1 << 16)
def _short_kind(cell: str) -> Kind:
    if readings(cell) != (None, None):
        return Kind.NUMBER
    if means_missing(cell):
        return Kind.MISSING
    return Kind.DATE if season_start(cell) is not None or split_date(cell) else Kind.TEXT


def kind(cell: str) -> Kind:
    return _short_kind(cell) if len(cell) <= _LONGEST_VALUE else Kind.TEXT


def is_value(cell: str) -> bool:
    return kind(cell) in (Kind.NUMBER, Kind.DATE)


def has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None


def label_key(cell: str) -> str:
    """Equal for two spellings of one label: `North` and `north`, `4` and `4.0`."""
    cell = unicodedata.normalize("NFKC", cell)
    whole = re.fullmatch(r"(\d+)[.,]0{1,2}", cell)
    return whole[1] if whole else cell.casefold()


def recalls(typed: str, name: str) -> bool:
    """Whether a name typed from memory is this one. A sign in it is no slip, so must be there."""
    signs = set(re.findall(r"[!<>=~+*&|^?]|^-", typed))
    return loose_key(typed) == loose_key(name) and signs <= set(name)


def loose_key(cell: str) -> str:
    """Equal also across accents and punctuation, for a name that was typed from memory."""
    return fold(cell).replace(" ", "") or cell
