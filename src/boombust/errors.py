"""What boombust raises and warns, and the checks of arguments that many modules share."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the cure.

    `option` is the keyword of `advise` or `read_census` to change, where one is at fault.
    """

    def __init__(self, message: str = "", option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


class Ambiguous(InputError):
    """A question about a file, which an `option` of `read_census` settles.

    `choices` holds the values that it might be given, where they are known.
    """

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message, option)
        self.choices = tuple(map(str, choices))


class SeveralCounts(Ambiguous):
    """Any one of the `choices` could be the counts, or all of them could."""


class WorkersStopped(InputError):
    """Other processes could not finish the work. The message says what was kept."""


class BoombustWarning(UserWarning):
    """A result that is valid, but may not be what was intended."""


@contextmanager
def naming(option: str) -> Iterator[None]:
    """Bad input within is laid to this option, unless it names another."""
    try:
        yield
    except InputError as error:
        error.option = error.option or option
        raise


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> None:
    """Require a finite number from `low` (or strictly `above` it) to `high`."""
    if type(value) is float and low < value < high:  # the usual case, ten times as fast
        return
    numeric = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if numeric and low <= value <= high and not (above and value == low):
        return
    limits = []
    if low > -math.inf:
        limits.append(f"above {low:g}" if above else f"at least {low:g}")
    if high < math.inf:
        limits.append(f"at most {high:g}")
    wanted = f" that is {' and '.join(limits)}" if limits else ""
    raise InputError(f"{name} is {value!r}. Give a finite number{wanted}.")


def check_numbers(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> None:
    """As `check_number`, but also allow a NumPy array with a number for each replicate."""
    is_array = getattr(value, "ndim", 0) == 1 and hasattr(value, "flat") and len(value) > 0
    for end in (value.item(value.argmin()), value.item(value.argmax())) if is_array else (value,):
        check_number(name, end, low, high, above=above)


def checked_whole(name: str, value: Any, low: int = 0) -> int:
    """Require a whole number of at least `low`. 500.0 is one, since R has no other kind."""
    number: Any = value if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (low <= number < math.inf and number == int(number)):
        raise InputError(f"{name} is {value!r}. Give a whole number that is at least {low}.")
    return int(value)


def check_thresholds(crash_below: float | None, outbreak_above: float | None) -> None:
    """Require those that are given to be sizes, in order."""
    if crash_below is not None:
        check_number("crash_below", crash_below, 0)
    if outbreak_above is not None:
        check_number("outbreak_above", outbreak_above, crash_below or 0)


def check_flag(name: str, value: Any) -> None:
    """Require True or False, since a word such as "no" would count as true."""
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}. Give True or False.")


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    """Require one of `choices`."""
    if value not in choices:
        raise InputError(f"{name} is {value!r}. Choose from: {', '.join(choices)}.")
