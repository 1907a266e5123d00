"""What `read_census` was told, checked and brought to one form."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from boombust.census.census import ANIMALS, COUNTS_ARE
from boombust.census.reading.conditions import Condition, split_key
from boombust.census.reading.table.cells import as_cell
from boombust.errors import (
    InputError,
    check_choice,
    check_flag,
    check_number,
    checked_whole,
    naming,
)
from boombust.values.options import as_several

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Options:
    time: tuple[str, ...] = ()
    count: tuple[str, ...] = ()
    replicate: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    sheet: str | None = None
    added: tuple[str, ...] = ()  # each is COLUMN or COUNT=COLUMN
    removed: tuple[str, ...] = ()
    counted_after: bool = False
    detection: float = 1.0
    covariate: tuple[str, ...] = ()
    patch: str | None = None
    seasons: int | None = None
    wide: bool = False
    missing: tuple[str, ...] = ()
    decimal: str | None = None  # "point" or "comma"
    dates: str | None = None
    step: str | None = None
    repeats: str | None = None
    header: int | None = None
    separator: str | None = None
    encoding: str | None = None
    effort: str | None = None
    absent: str | None = None
    counts_are: str | None = None
    treated: str | None = None
    each: str | None = None

    @property
    def has_scale(self) -> bool:
        """Whether the counts can be set against the animals that were moved."""
        return self.counts_are in (None, ANIMALS) or self.detection < 1

    @property
    def labels(self) -> tuple[str, ...]:
        """The columns that were named for telling series apart."""
        return (*self.replicate, *filter(None, (self.each, None if self.wide else self.patch)))

    @property
    def names(self) -> tuple[str, ...]:
        """The columns that were asked for by name."""
        filters = (condition.column for condition in self.where)
        return (*self.time, *self.count, *self.covariate, *filters, *self.labels)


def check_options(given: Mapping[str, Any]) -> Options:
    """`given` holds only the keywords that were set."""
    known = dict(given)
    for name in ("time", "count", "replicate", "covariate", "missing", "added", "removed"):
        value = known.get(name, ())
        if name in ("added", "removed") and isinstance(value, Mapping):
            value = [f"{count}={column}" for count, column in value.items()]
        known[name] = _cells(value)
    where = known.get("where", {})
    if not isinstance(where, Mapping):
        raise InputError(f"where is {where!r}. Give a mapping, such as {{'site': 'North'}}.")
    known["where"] = tuple(
        Condition(*split_key(as_cell(key)), _cells(values)) for key, values in where.items()
    )
    for name in ("sheet", "step", "encoding", "each", "patch", "effort", "treated"):
        if name in known:
            known[name] = as_cell(known[name])
    if "decimal" in known:
        known["decimal"] = {".": "point", ",": "comma"}.get(str(known["decimal"]), known["decimal"])
        check_choice("--decimal", known["decimal"], ("point", "comma"))
    if "dates" in known:
        known["dates"] = str(known["dates"]).lower()
        check_choice("--dates", known["dates"], ("dmy", "mdy", "ymd"))
    if "repeats" in known:
        check_choice("--repeats", known["repeats"], ("sum", "mean", "max"))
    if "absent" in known:
        check_choice("--absent", known["absent"], ("zero", "gap"))
    if "counts_are" in known:
        with naming("counts_are"):
            check_choice("--counts-are", known["counts_are"], COUNTS_ARE)
    if "header" in known:
        known["header"] = checked_whole("--header", known["header"])
    check_number("--detection (a share: 0.8 is 80%)", known.get("detection", 1), 0, 1, above=True)
    if "seasons" in known:
        known["seasons"] = checked_whole("--seasons", known["seasons"], 1)
    for name in ("wide", "counted_after"):
        check_flag(name, known.get(name, False))
    if "separator" in known:
        known["separator"] = _separator(str(known["separator"]))
    return Options(**known)


def _cells(value: Any) -> tuple[str, ...]:
    return tuple(map(as_cell, as_several(value)))


def _separator(given: str) -> str:
    mark = _SEPARATORS.get(given.lower(), given)
    if len(mark) != 1 or mark in '"\r\n':
        raise InputError(f"--separator is {given!r}. Give one character, or tab, or space.")
    return mark


def storable(text: str) -> str:
    """Text that can be saved. A file's name may hold bytes that are not UTF-8."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)


def json_safe(value: Any) -> Any:
    """The value as plain lists, dicts, numbers and text, to be kept in a plan."""
    if isinstance(value, bool) or value is None:
        return value
    if isinstance(value, str | os.PathLike):
        return storable(str(value))
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and abs(float(value)) < float("inf"):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): json_safe(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [json_safe(item) for item in value]
    return as_cell(value)
