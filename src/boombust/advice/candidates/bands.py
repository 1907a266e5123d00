"""Ranges of counts that are each brought to one end: what edge zones and policies share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from boombust.advice.candidates.base import MOST_LINES
from boombust.advice.candidates.grid import Grid
from boombust.advice.candidates.search_space import Context, SearchSpace
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats

_OPEN = {"low": 0.0, "high": np.inf, "context_low": 0.0, "context_high": np.inf}
_Form = tuple[tuple[str, tuple[str, ...]], ...]  # of each band, its action and its closed ends


class Band(NamedTuple):
    """Add up to `high`, or remove down to `low`. An end is a number, an array, or None if open."""

    action: str
    low: Any = None
    high: Any = None
    context_low: Any = None
    context_high: Any = None

    @property
    def target(self) -> Any:
        return self.high if self.action == "add" else self.low

    @property
    def far_end(self) -> str:
        return "low" if self.action == "add" else "high"

    @property
    def asks(self) -> bool:
        return self.context_low is not None or self.context_high is not None

    def end(self, name: str) -> Any:
        return _OPEN[name] if (found := getattr(self, name)) is None else found

    def stops_short(self, space: SearchSpace) -> Any:
        """Whether it is a rescue that would do nothing at a more extreme count."""
        closed = getattr(self, self.far_end) is not None
        return closed and space.is_rescue(self.action, self.end("low"))

    def opened(self, space: SearchSpace) -> "Band":
        if not self.stops_short(space):
            return self
        return self._replace(low=None) if self.action == "add" else self._replace(high=None)


def band_grids(
    space: SearchSpace,
    guesses: Iterable[Sequence[Band]],
    build: Callable[[list[Band]], Rule],
    context: Context = None,
) -> list[Grid]:
    """One for each form that the guesses take. Every end is tuned."""
    forms: dict[_Form, list[list[float]]] = defaultdict(list)
    for guess in dict.fromkeys(map(tuple, guesses)):
        bands = _backed_up(space, [_within_the_census(space, band) for band in guess])
        # Floors and caps are kinds of their own.
        plain = not any(band.asks or (band.low and band.high) for band in bands)
        if not plain and len(bands) <= MOST_LINES:
            closed = [[end for end in _OPEN if getattr(band, end)] for band in bands]
            pairs = list(zip(bands, closed, strict=True))
            form = tuple((band.action, tuple(ends)) for band, ends in pairs)
            forms[form].append([getattr(band, end) for band, ends in pairs for end in ends])
    own, other = space.ends(space.stage), space.ends(context)

    def grid(form: _Form) -> Grid:
        axes = [
            other if "context" in end else own if end == Band(action).far_end else space.targets
            for action, ends in form
            for end in ends
        ]
        return Grid(
            lambda *numbers: build(_filled(form, numbers)),
            axes,
            forms[form],
            lambda *columns: _valid(space, _filled(form, columns)),
        )

    return list(map(grid, forms))


def _filled(form: _Form, numbers: Iterable[float | Floats]) -> list[Band]:
    rest = iter(numbers)
    return [Band(action, **{end: next(rest) for end in ends}) for action, ends in form]


def _within_the_census(space: SearchSpace, band: Band) -> Band:
    """A range that reaches the census's extreme is left open, to cover a new record too."""
    least, most = space.extremes
    if band.action == "add" and band.end("low") <= least:
        return band._replace(low=None)
    if band.action == "remove" and band.end("high") >= most:
        return band._replace(high=None)
    return band


def _backed_up(space: SearchSpace, bands: list[Band]) -> list[Band]:
    """A rescue that stops short gets a further line, which does as much at a record count."""
    least, most = space.extremes
    for action in ("add", "remove"):
        own = [band for band in bands if band.action == action]
        widths = [band.high - band.low for band in own if band.stops_short(space)]
        if widths and all(band.asks or getattr(band, band.far_end) for band in own):
            move = 1.2 * max(widths)  # a margin for rounding
            ends = (None, least + move) if action == "add" else (max(most - move, least), None)
            bands = [*bands, Band(action, *ends)]
    return sorted((band for band in bands if band.target), key=lambda band: band.target)


def _valid(space: SearchSpace, bands: list[Band]) -> Bools:
    """No range is empty, no count fits two, and no rescue eases off at a record count."""
    valid, (least, most) = np.ones(len(bands[0].target), dtype=bool), space.extremes
    at_record: dict[str, Any] = {"add": 0.0, "remove": 0.0}
    for band in bands:
        valid &= _overlap(band, band)
        if not band.asks and getattr(band, band.far_end) is None:
            at_record[band.action] = band.high - least if band.action == "add" else most - band.low
    for band in bands:
        wider = band.end("high") - band.end("low") > at_record[band.action]
        valid &= ~(wider & band.stops_short(space))
    for one, other in combinations(bands, 2):
        valid &= ~_overlap(one, other)
    return valid


def _overlap(one: Band, other: Band) -> Bools:
    counts, contexts = (
        np.maximum(one.end(low), other.end(low)) < np.minimum(one.end(high), other.end(high))
        for low, high in (("low", "high"), ("context_low", "context_high"))
    )
    return np.asarray(counts & contexts)
