"""Names, lists and numbers of things, as a message gives them."""

from collections.abc import Iterable


def quoted(cell: str) -> str:
    return repr(str(cell) if len(cell) <= 60 else f"{cell[:57]}...")


def listed(names: Iterable[str], most: int = 12) -> str:
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + more


def plural(number: float, noun: str) -> str:
    ending = "" if number == 1 else "es" if noun.endswith("s") else "s"
    return f"{number:,.12g} {noun}{ending}"
