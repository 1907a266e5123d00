"""Names, lists and numbers of things, as a message gives them."""

from collections.abc import Iterable

from boombust.presentation.shell import join_command


def quoted(cell: str) -> str:
    return repr(str(cell) if len(cell) <= 60 else f"{cell[:57]}...")


def with_value(flag: str, value: str) -> str:
    """A flag and its value, ready to paste."""
    return join_command([f"{flag}={value}"] if value.startswith("-") else [flag, value])


def listed(names: Iterable[str], most: int = 12) -> str:
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + more


def plural(number: float, noun: str) -> str:
    ending = "" if number == 1 else "es" if noun.endswith("s") else "s"
    return f"{number:,.12g} {noun}{ending}"


def duration(step: float, unit: str, one: str = "") -> str:
    """`2 days`; or `month`, with `one` before it."""
    if unit == "year" and step < 1 and abs(12 * step - round(12 * step)) < 1e-6:
        step, unit = round(12 * step), "month"
    return one + unit if step == 1 else plural(float(f"{step:.4g}"), unit)
