"""A plan's census as a sheet to go on with: CSV that `read_census` reads back as it was."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from boombust.census.census import ANIMALS, CATCH
from boombust.census.command import command_words
from boombust.census.reading.table.rows import TO_FILL_IN
from boombust.census.reading.vocabulary import role_of
from boombust.errors import InputError, check_choice, check_number
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import CensusSummary, Record
from boombust.system.files import for_excel, inert

PILOT_FILE = "pilot.csv"
_YEARS = {"year": 1, "month": 1 / 12, "week": 7 / 365, "day": 1 / 365, "hour": 1 / 8760}


@dataclass(frozen=True)
class Entry:
    """One census, by column, patch or covariate. With only a time, it is a row to fill in.

    changes: real animals added (positive) or removed (negative) after the count.
    effort: that the counts were made with, where the census is scaled by it; by default the usual.
    replicate: by default the one that was counted last.
    """

    time: float | str
    counts: Mapping[str, float | None] = field(default_factory=dict)
    changes: Mapping[str, float] = field(default_factory=dict)
    covariates: Mapping[str, float | None] = field(default_factory=dict)
    replicate: str | None = None
    effort: float | None = None


class Sheet(NamedTuple):
    text: str
    keywords: dict[str, Any]  # for `read_census`

    def arguments(self, file: str) -> list[str]:
        """The file and the flags that read it."""
        return command_words(file, self.keywords)


def record_sheet(
    census: CensusSummary, entries: Iterable[Entry] = (), counted_after: bool = False
) -> Sheet:
    """The census and then `entries`. One at a time that is already there adds to that row.

    Counts are given before the action, and written so unless they are to be `counted_after`.
    """
    rows = {
        record.name: {t: recorded_entry(census, record, at) for at, t in enumerate(record.times)}
        for record in census.records
    }
    for entry in entries:
        _check(census, entry)
        name = entry.replicate or (census.last.record if census.last else census.records[-1]).name
        check_choice("The replicate", name, tuple(rows))
        old = rows[name].get(entry.time, Entry(entry.time))
        rows[name][entry.time] = Entry(
            entry.time,
            {**old.counts, **entry.counts},
            {**old.changes, **entry.changes},
            {**old.covariates, **entry.covariates},
            effort=entry.effort,
        )
    headings = _headings(census)
    cells = [
        _cells(census, headings, name, _after(entry) if counted_after else entry, patch)
        for name, own in rows.items()
        for entry in own.values()
        for patch in (census.columns if census.patch else [None])
    ]
    names = [name for group in headings.values() for name in group]
    if not any(row[-1] for row in cells):
        names.pop()  # no row has a note
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [map(inert, names), *(row[: len(names)] for row in cells)]
    )
    keywords = _keywords(census, headings) | ({"counted_after": True} if counted_after else {})
    return Sheet(for_excel(stream.getvalue()), keywords)


def _after(entry: Entry) -> Entry:
    counts = {
        name: None if count is None else round(count + entry.changes.get(name, 0.0), 9)
        for name, count in entry.counts.items()
    }
    return replace(entry, counts=counts)


def pilot_sheet(plan: PlanContents) -> Sheet:
    """The census, with a blank row for each count of the pilot."""
    if plan.pilot is None:
        raise InputError("This plan has no pilot, so there is no sheet for one.")
    return record_sheet(plan.census, map(Entry, plan.pilot.times))


def recorded_entry(census: CensusSummary, record: Record, step: int) -> Entry:
    """It has no changes unless something was moved."""

    def at(names: tuple[str, ...], columns: list[Any]) -> dict[str, Any]:
        return {name: column[step] for name, column in zip(names, columns, strict=False)}

    changes = at(census.columns, record.changes)
    return Entry(
        record.times[step],
        at(census.columns, record.counts),
        changes if any(changes.values()) else {},
        at(census.covariates, record.covariates),
    )


def _check(census: CensusSummary, entry: Entry) -> None:
    usual = census.records[0].times[-1]
    if isinstance(entry.time, str) != isinstance(usual, str):
        raise InputError(f"The time is {entry.time!r}. Give it as the census does, like {usual!r}.")
    for what, given, names, least in (
        ("count", entry.counts, census.columns, 0),
        ("change", entry.changes, census.columns, -float("inf")),
        ("covariate", entry.covariates, census.covariates, -float("inf")),
    ):
        for name, value in given.items():
            check_choice(f"The name of a {what}", name, names)
            if value is not None:
                check_number(f"The {what} {name!r}", value, least)


def _headings(census: CensusSummary) -> dict[str, list[str]]:
    """By their keyword, in the sheet's order. The user's names stay, and ours give way."""
    counts = [] if census.patch else list(census.columns)
    taken = {name.casefold() for name in (*counts, *census.covariates)}

    def free(name: str) -> str:
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        return name

    def moved(way: str) -> list[str]:
        return [free(f"{name} {way}") for name in counts] if len(counts) > 1 else [free(way)]

    named = [record.name for record in census.records] != ["1"]
    return {
        "time": [free(_time_heading(census))],
        "replicate": [free("replicate")] if named else [],
        "patch": [free(census.patch)] if census.patch else [],
        "count": counts or [free("count")],
        "covariate": list(census.covariates),
        "effort": [free(census.usual_effort[0])] if census.usual_effort else [],
        "treated": [free("treated")] if census.treated else [],
        "added": [] if census.treated else moved("added"),
        "removed": [] if census.treated else moved("removed"),
        "note": [free("note")],
    }


def _time_heading(census: CensusSummary) -> str:
    """The reader takes the unit of numbered times from their heading."""
    if isinstance(census.records[0].times[0], str):
        return "date" if "+" in census.time_name else census.time_name
    return census.time_name if role_of(census.time_name) == census.unit else census.unit


def _cells(
    census: CensusSummary,
    headings: dict[str, list[str]],
    replicate: str,
    entry: Entry,
    patch: str | None,
) -> list[str]:
    columns = census.columns if patch is None else [patch]
    blank = not entry.counts and not entry.changes
    changes = [entry.changes.get(name, 0.0) for name in columns]
    done = [_figure(max(sign * change, 0.0)) for sign in (1, -1) for change in changes]
    if census.treated:
        done = ["yes" if any(changes) else "no"]
    if census.usual_effort:
        done.insert(0, _figure(entry.effort or census.usual_effort[1]))
    labels = [replicate] if headings["replicate"] else []
    if patch is not None:
        labels.append(patch)
    return [
        entry.time if isinstance(entry.time, str) else _figure(entry.time),
        *map(inert, labels),
        *(_figure(entry.counts.get(name)) for name in columns),
        *(_figure(entry.covariates.get(name)) for name in census.covariates),
        *("" if blank else cell for cell in done),
        TO_FILL_IN if blank else "",
    ]


def _figure(value: float | None) -> str:
    return "" if value is None else repr(float(value) + 0.0).removesuffix(".0")


def _keywords(census: CensusSummary, headings: dict[str, list[str]]) -> dict[str, Any]:
    """Every column is named, since a wrong guess at a filled sheet could lose its actions."""
    keywords: dict[str, Any] = {
        keyword: names[0] if len(names) == 1 else names
        for keyword, names in headings.items()
        if names and keyword != "note"
    }
    if census.counts_are != ANIMALS or "--counts-are" in census.arguments:
        keywords["counts_are"] = census.counts_are
    if census.counts_are == CATCH:  # which is itself what was removed
        keywords |= {"added": "none", "removed": "none"}
    if census.step_given:
        keywords["step"] = f"{census.step:.12g} {census.unit}".removesuffix(" step")
    times_tell = census.unit == "year" or isinstance(census.records[0].times[0], str)
    if census.calendar and census.calendar.clock == "steps":
        keywords["seasons"] = census.calendar.seasons
    elif not census.calendar and times_tell and census.step * _YEARS.get(census.unit, 1) < 0.7:
        keywords["seasons"] = 1
    return keywords
