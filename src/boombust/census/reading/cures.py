"""Questions about a file, whose cures are tried on it before any is suggested."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from boombust.census.census import Census
from boombust.census.phrases import plural, with_value
from boombust.errors import Ambiguous, InputError
from boombust.presentation.wording import number

Reader = Callable[[dict[str, Any]], Census]
_FEWEST = 2  # counts
_MORE = "another question follows"
_UNRELATED = ("missing", "decimal", "absent")  # a question about these is a fault of its own


class Cure(NamedTuple):
    purpose: str  # "To ..."
    option: str
    value: str
    also: Mapping[str, str] = {}

    @property
    def keywords(self) -> dict[str, str]:
        return {self.option: self.value, **self.also}

    @property
    def flags(self) -> str:
        return " ".join(with_value(f"--{name}", value) for name, value in self.keywords.items())


class Question(InputError):
    """A `cause`, the flags that might cure it, and what can be done `by_hand` in any case."""

    def __init__(self, cause: str, cures: Sequence[Cure], by_hand: str = "") -> None:
        super().__init__(f"{cause} {by_hand}")
        self.cause, self.cures, self.by_hand = cause, cures, by_hand

    def tried(self, read: Reader, given: Mapping[str, Any]) -> InputError:
        """With only the cures that work, each with the census that it gives."""
        # A second --replicate would only replace the first.
        cures = [c for c in self.cures if not (c.option == "replicate" and given.get(c.option))]
        working = [(cure, found) for cure in cures if (found := _outcome(cure.keywords, read))]
        sentences = [f"{cure.purpose}, give {cure.flags} ({found})." for cure, found in working]
        message = " ".join([self.cause, *sentences, self.by_hand]).strip()
        if not working:
            return InputError(message)
        option = working[0][0].option
        choices = [cure.value for cure, _ in working if cure.option == option]
        return Ambiguous(message, option, dict.fromkeys(choices))


def _outcome(keywords: dict[str, str], read: Reader, first: bool = True) -> str:
    """Empty if they fail. A file may have two faults, so one more question may be answered."""
    try:
        census = read(keywords)
    except Question as question:
        cures = [cure.keywords for cure in question.cures if cure.option not in keywords]
        settled = first and any(_outcome(keywords | cure, read, False) for cure in cures)
        return _MORE * settled
    except InputError as error:
        return _MORE * (isinstance(error, Ambiguous) and error.option in _UNRELATED)
    # Series of a count or two are no series: such a column labels the samples.
    longest = max(np.sum(~np.isnan(each.counts).all(axis=1)) for each in census.replicates)
    splits = keywords.keys() & {"replicate", "where"} and keywords.get("replicate") != "none"
    return "" if splits and longest < _FEWEST else _size(census)


def _size(census: Census) -> str:
    gaps = np.isnan(census.counts).all(axis=1)
    sizes = {"count": (~gaps).sum(), "gap": gaps.sum(), "replicate": len(census.replicates)}
    shown = (plural(int(n), noun) for noun, n in sizes.items() if n > (noun == "replicate"))
    low, high = (number(end(census.counts), 4) for end in (np.nanmin, np.nanmax))
    return ", ".join([*shown, f"from {low} to {high}" if low != high else f"each of {low}"])
