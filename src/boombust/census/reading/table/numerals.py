"""One number as people write it: with either decimal mark, grouped thousands or a footnote."""

import math
import re
from functools import lru_cache

FOOTNOTES = "*†‡§ "

_PLAIN = re.compile(r"[+-]?[0-9]{1,300}")
_PUNCTUATION = str.maketrans("\u2212\u2013\uff0d\uff0c\uff0e\u2019\u066b\u066c", "---,.'.,")
PLUS_OR_MINUS = re.compile(r"(?<=\d) ?\(?(?:±|\+/?-) ?[\d.,]+ ?%?\)?$")
_WRAPPED = re.compile(r"""^(?:'|="(?=.*"$))|(?<=\d)"$| # .*$""")  # kept as text, or commented on


class Exact(str):
    """A number that was stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"(?!0)\d{{1,3}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = rf"(?!0)\d{{1,2}}(?:[{group}]\d\d)+[{group}]\d{{3}}" if group == "," else "(?!)"
    mantissa = rf"(?:\d+|{thousands}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+)?")


_GRAMMARS = (
    (_grammar(".", ","), str.maketrans("", "", ", '")),
    (_grammar(",", "."), str.maketrans(",", ".", ". '")),
)


@lru_cache(maxsize=1 << 16)
def readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's value if the decimal mark is a point, and if it is a comma. None: not a number."""
    if _PLAIN.fullmatch(cell):
        return float(cell), float(cell)
    if len(cell) > 400:
        return None, None
    text = PLUS_OR_MINUS.sub("", _WRAPPED.sub("", cell).rstrip(FOOTNOTES)).translate(_PUNCTUATION)
    # An exponent follows a decimal mark, never a group of thousands.
    if "e" in text.lower() and text.count(",") + text.count(".") == 1:
        allowed = ("." in text, "," in text)
    else:
        allowed = (True, True)
    point, comma = (
        _finite(text.translate(plain)) if fits and grammar.fullmatch(text) else None
        for fits, (grammar, plain) in zip(allowed, _GRAMMARS, strict=True)
    )
    return point, comma


def _finite(text: str) -> float | None:
    number = float(text)
    return number if math.isfinite(number) else None


def rough_number(cell: str) -> float | None:
    """The likelier reading, good enough to tell what a column is for."""
    point, comma = readings(cell)
    return comma if point is None else point
