"""Numbers and lists as a person would write them."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import Any


def number(value: float, digits: int = 6) -> str:
    """With thousands separators, and no more than `digits` significant figures."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded == int(rounded) and abs(rounded) < 1e15:
        return f"{int(rounded):,}"
    return f"{rounded:,.{digits}g}"


def percent(share: float) -> str:
    """A share in whole percent, never rounded to all or nothing when it is neither."""
    if 0 < share < 1e-5:
        return "under 0.001%"
    if 0 < abs(share) < 0.01:
        return f"{number(100 * share, 1)}%"
    return "over 99%" if 0.995 <= share < 1 else f"{round(100 * share):,}%"


def about(share: float) -> str:
    """`about 40%`, for an estimate that is never quite all."""
    return f"about {percent(min(share, 0.99))}"


def listing(items: Sequence[str], last: str = "and") -> str:
    """`a, b and c`."""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def between(name: str, low: float | None, high: float | None) -> str:
    """A range that includes its ends, where None is open. Empty when both are."""
    if not low:
        return "" if high is None else f"{name} is {number(high)} or less"
    if high is None:
        return f"{name} is {number(low)} or more"
    return f"{name} is {number(low)}" + (f" to {number(high)}" if high != low else "")


def as_call(value: Any) -> str:
    """A model, noise or rule as the call that makes it, less the options left at their default."""
    if is_dataclass(value):
        given = [(f, getattr(value, f.name)) for f in fields(value)]
        shown = [
            f"{f.name}={as_call(v)}"
            for f, v in sorted(given, key=lambda pair: bool(pair[0].kw_only))
            if f.name in getattr(value, "parameters", ())
            or not (isinstance(v, str | float | int | tuple | None) and v == f.default)
        ]
        return f"{type(value).__name__}({', '.join(shown)})"
    if isinstance(value, float):
        return f"{value:g}"
    text = getattr(value, "__name__", None) or repr(value)
    return text if len(text) <= 60 else "..."
