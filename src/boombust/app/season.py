"""Following a plan: the censuses since it was made, what it says at each, and what was done."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

import msgspec
import numpy as np
from werkzeug.datastructures import MultiDict

from boombust.answer.first_action import age
from boombust.app.controls import Answers, as_typed, typed_number
from boombust.errors import InputError, check_number
from boombust.plan.acting import doubts, last_census
from boombust.plan.evidence import CensusSummary, Record, Visit
from boombust.plan.phrases import when
from boombust.plan.record_sheet import Entry, recorded_entry
from boombust.plan.times import Time, missed_between, next_time, place
from boombust.plan.units import units_of
from boombust.presentation.wording import listing
from boombust.storage.plan import Plan

_CALLED = "called for "


@dataclass
class Row:
    """One census on the page. The names of its controls begin with `key`."""

    key: str
    time: Time
    entry: Entry | None = None  # once its counts are typed, or if the plan has them
    recorded: bool = False  # it is the last of the plan's own census
    change: dict[str, float] = field(default_factory=dict)  # what the plan says
    words: str = ""
    cautions: list[str] = field(default_factory=list)
    error: str = ""
    history_key: str = ""  # under which the page keeps `words`, for after the plan is replaced
    called_for: str = ""  # by the plan that was in force at the time

    @property
    def unconfirmed(self) -> bool:
        """The plan called for an action, and we have not been told what was done."""
        return any(self.change.values()) and not (self.entry and self.entry.changes)


def _history_key(replicate: str, census: Entry | Visit) -> str:
    return f"{_CALLED}{replicate} {place(census.time)} {[*census.counts.values()]}"


def typed_for(plan: Plan, given: Answers) -> Answers:
    """What has been typed under this plan: on the page, or else before it was downloaded."""
    census = plan.census
    if given.get("digest") == census.digest:
        return given.copy()
    answers: Answers = MultiDict({k: v for k, v in given.items() if k.startswith(_CALLED)})
    for population, record in enumerate(census.records):
        own = [visit for visit in plan.log if visit.replicate == record.name]
        for row, visit in enumerate(own, int(bool(own) and own[0].time != record.times[-1])):
            key = f"{population}.{row}"
            answers[f"{key}.time"] = as_typed(visit.time)
            answers[_history_key(record.name, visit)] = visit.called_for
            added = {name: x for name, x in visit.changes.items() if x > 0}
            removed = {name: max(-x, 0.0) for name, x in visit.changes.items() if x <= 0}
            if visit.effort:
                answers[f"{key}.effort.0"] = as_typed(visit.effort)
            if census.treated:
                removed = {name: float(x > 0) for name, x in removed.items()}
            boxes: list[tuple[str, tuple[str, ...], Mapping[str, float | None]]] = [
                ("count", census.columns, visit.counts),
                ("covariate", census.covariates, visit.covariates),
                ("added", census.columns, added),
                ("removed", census.columns, removed),
            ]
            for kind, names, values in boxes:
                for at, name in enumerate(names):
                    if (value := values.get(name)) is not None:
                        answers.add(f"{key}.{kind}.{at}", as_typed(value))
    return answers


def with_log(plan: Plan, given: Answers) -> Plan:
    """The plan, with every census that has been typed under it."""
    answers, log = typed_for(plan, given), []
    for population, record in enumerate(plan.census.records):
        recorded = recorded_entry(plan.census, record, -1)
        for row in rows_of(plan, answers, population):
            if row.error:
                raise InputError(f"{when(plan.census, row.time)}: {row.error}")
            if (entry := row.entry) and (entry != recorded or row.called_for):
                numbers = dict(entry.counts), dict(entry.changes), dict(entry.covariates)
                log.append(Visit(record.name, entry.time, *numbers, row.called_for, entry.effort))
    return msgspec.structs.replace(plan, log=log)


def rows_of(plan: Plan, answers: Answers, population: int) -> list[Row]:
    """The last recorded census of a population, and those typed since. It ends at a fault."""
    census, record = plan.census, plan.census.records[population]
    rows: list[Row] = []
    while not rows or (rows[-1].entry and not rows[-1].error):
        key = f"{population}.{len(rows)}"
        if len(rows) > 1 and f"{key}.time" not in answers:
            break
        row = Row(key, next_time(census, rows[-1].time) if rows else record.times[-1])
        try:
            if rows:
                _read_counts(row, rows[-1], census, answers)
            else:
                row.entry, row.recorded = recorded_entry(census, record, -1), True
            _read_done(row, plan, answers)
            if row.entry:
                _advise(row, rows, plan, record)
                row.history_key = _history_key(record.name, row.entry)
                row.called_for = answers.get(row.history_key, "") if row.recorded else row.words
            if rows and not row.entry and age(census, rows[-1].time, date.today())[1]:
                row.cautions.append(
                    "The time above is that of the next census after your last, which is some "
                    "while ago. If this count is newer, change it."
                )
            if rows and missed_between(census, rows[-1].time, row.time):
                row.cautions.append(
                    f"There is no count between {when(census, rows[-1].time)} and this one. If any "
                    "were made, enter them first, with what was done, or the longer census will "
                    "lack them."
                )
        except InputError as error:
            row.error = str(error)
        rows.append(row)
    return rows


def new_entries(plan: Plan, answers: Answers) -> Iterator[Entry]:
    """For the record sheet. An action left out of it would be taken for a natural change."""
    for population, record in enumerate(plan.census.records):
        if f"{population}.1.time" not in answers:
            continue
        rows = rows_of(plan, answers, population)
        site = f" at {record.name}" if len(plan.census.records) > 1 else ""
        if rows[-1].error:
            raise InputError(f"{when(plan.census, rows[-1].time)}{site}: {rows[-1].error}")
        counted = [row for row in rows if row.entry]
        for row, following in pairwise(counted):
            # A plan that was made long after its last count had no say in what was done then.
            if not (row.recorded and missed_between(plan.census, row.time, following.time)):
                _check_confirmed(row, plan, site)
        yield from (replace(row.entry, replicate=record.name) for row in rows if row.entry)


def _read_counts(row: Row, before: Row, census: CensusSummary, answers: Answers) -> None:
    if typed := answers.get(f"{row.key}.time", "").strip():
        row.time = _typed_time(typed, before.time)
    counts = _typed(answers, f"{row.key}.count", census.columns, "The count", least=0)
    if not counts:
        return
    if missing := [name for name in census.columns if name not in counts]:
        raise InputError(f"There is no count of {listing(missing)}. Type each one, even if 0.")
    covariates = _typed(answers, f"{row.key}.covariate", census.covariates, "The value")
    row.entry = Entry(row.time, counts, {}, covariates, effort=_effort(row, census, answers))


def _effort(row: Row, census: CensusSummary, answers: Answers) -> float | None:
    if census.usual_effort is None:
        return None
    name, usual = census.usual_effort
    if not (effort := _typed(answers, f"{row.key}.effort", (name,), "The amount", 0).get(name)):
        raise InputError(f"Type the effort of this count ({name}). The usual is {as_typed(usual)}.")
    return effort


def _read_done(row: Row, plan: Plan, answers: Answers) -> None:
    census = plan.census
    added, removed = (
        _typed(answers, f"{row.key}.{way}", census.columns, f"The number {way}", least=0)
        for way in ("added", "removed")
    )
    if row.entry and (added or removed):
        changes = {name: added.get(name, 0) - removed.get(name, 0) for name in census.columns}
        if share := plan.goal.treatment:  # the box holds 1 for a treatment
            counts = census.at_usual_effort(row.entry.counts, row.entry.effort)
            changes = {name: x * share * (counts[name] or 1e-9) for name, x in changes.items()}
        row.entry = replace(row.entry, changes=changes)


def _typed(
    answers: Answers, key: str, names: tuple[str, ...], what: str, least: float = -np.inf
) -> dict[str, float]:
    found = {}
    for position, name in enumerate(names):
        if text := answers.get(f"{key}.{position}"):
            found[name] = typed_number(f"{what} of {name}", text)
            check_number(f"{what} of {name}", found[name], least)
    return found


def _advise(row: Row, earlier: list[Row], plan: Plan, record: Record) -> None:
    assert row.entry is not None
    census, guide, before = plan.census, plan.pilot or plan, earlier[-1] if earlier else None
    goes_on = plan.review and plan.review.kept and plan.review.censuses
    if None in row.entry.counts.values() or (plan.pilot and row.recorded and not goes_on):
        return
    if guide.rule is None:
        row.words = "Move no animals. Just record the count."
        return
    if plan.pilot and len(earlier) > plan.pilot.censuses:  # it began at the first count typed
        row.words = "The pilot is over. Do nothing now, and advise again."
        return
    if before is None:
        recent = record
    elif missed_between(census, before.time, row.time):
        recent = _as_record(census, [row.entry])
    else:
        assert before.entry is not None
        if guide.rule.remembers():
            _check_confirmed(before, plan)
        recent = _as_record(census, [before.entry, row.entry])
    given = last_census(msgspec.structs.replace(census, records=[recent]), plan.goal, guide.rule)
    if given is None:
        if row.recorded:
            return
        needed = [name for name in census.covariates if name in guide.rule.needs()]
        raise InputError(f"The rule depends on {listing(needed)}. Type its value at this census.")
    change = guide.action(**given)
    row.change = change if isinstance(change, dict) else {census.columns[0]: change}
    row.words = units_of(plan).instruction(guide.rule, given["count"], change)
    row.cautions = doubts(
        guide.rule, census, given["count"], given["previous"], given["covariates"]
    )


def _check_confirmed(row: Row, plan: Plan, site: str = "") -> None:
    if row.unconfirmed:
        raise InputError(
            f"Say what was done after the count of {when(plan.census, row.time)}{site}, for which "
            f"the rule is to {units_of(plan).moves(row.change)}. Type 0 if nothing was."
        )


def _as_record(census: CensusSummary, entries: list[Entry]) -> Record:
    counts = [census.at_usual_effort(entry.counts, entry.effort) for entry in entries]
    return Record(
        "",
        [entry.time for entry in entries],
        [[each.get(name) for each in counts] for name in census.columns],
        [[entry.changes.get(name, 0.0) for entry in entries] for name in census.columns],
        [[entry.covariates.get(name) for entry in entries] for name in census.covariates],
    )


def _typed_time(text: str, earlier: Time) -> Time:
    time: Time
    if isinstance(earlier, str):
        try:
            time = str(np.datetime64(text).astype(np.datetime64(earlier).dtype))
        except ValueError:
            time = "NaT"
        if time == "NaT" or len(time) != len(earlier):
            raise InputError(f"The date is {text!r}. Write it like {earlier}.")
    else:
        time = typed_number("The time", text)
    if place(time) <= place(earlier):
        raise InputError(
            f"The time is {text}. Give one after {as_typed(earlier)}, the last census."
        )
    return time
