"""A plan as it stands today: with the counts that were typed in since, and a pilot to come."""

from datetime import date
from itertools import islice
from typing import TypeVar

from msgspec.structs import replace

from boombust.answer.promise import review_of
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import CensusSummary, Record, Visit
from boombust.plan.since import Since
from boombust.plan.times import Time, last_due, missed_between, next_time, place, visits_after

P = TypeVar("P", bound=PlanContents)


def up_to_date(plan: P) -> P:
    """For telling and drawing only. Its census is no longer the one that was fitted."""
    if plan.log:
        return _with_visits(plan)
    last, is_under_way = plan.census.last, plan.review and not plan.review.refitted
    if plan.pilot is None or last is None or is_under_way:
        return plan
    # A pilot starts at the next count that is made, however old the census is.
    due = last_due(plan.census, last.record.times[-1], date.today())
    if place(due) < place(plan.pilot.times[0]):
        return plan
    return _starting(plan, next(visits_after(plan.census, due)))


def _starting(plan: P, first: Time) -> P:
    assert plan.pilot is not None
    later = islice(visits_after(plan.census, first), len(plan.pilot.times) - 1)
    return replace(plan, pilot=replace(plan.pilot, times=[first, *later]))


def _with_visits(plan: P) -> P:
    census = plan.census
    records = [_extended(census, record, plan.log) for record in census.records]
    since = Since(plan, replace(census, records=records))
    if not since.visits:
        return replace(plan, census=since.census, log=[])
    review = review_of(since)
    census = replace(
        since.census, counted=census.counted + review.censuses, events=census.events + review.events
    )
    # What was forecast from the old last count is overtaken.
    options = [replace(option, near_term=None) for option in plan.options]
    plan = replace(plan, census=census, review=review, options=options, outlook=None, log=[])
    return _starting(plan, since.visits[0].time) if plan.pilot else plan


def _extended(census: CensusSummary, record: Record, log: list[Visit]) -> Record:
    times, blank = list(record.times), [[0.0] * len(record.times)] * len(census.columns)
    counts, changes, covariates = (
        [list(column) for column in group]
        for group in (record.counts, record.changes or blank, record.covariates)
    )

    def add_row(time: Time) -> None:
        times.append(time)
        for column in counts + covariates:
            column.append(None)
        for column in changes:
            column.append(0.0)

    for visit in (each for each in log if each.replicate == record.name):
        while missed_between(census, times[-1], visit.time):
            add_row(next_time(census, times[-1]))
        if visit.time != times[-1]:
            add_row(visit.time)
        scaled = census.at_usual_effort(visit.counts, visit.effort)
        for names, group, values in (
            (census.columns, counts, scaled),
            (census.columns, changes, visit.changes),
            (census.covariates, covariates, visit.covariates),
        ):
            for name, column in zip(names, group, strict=True):
                column[-1] = values.get(name, column[-1])
    moved = [[x or 0.0 for x in column] for column in changes]
    return Record(record.name, times, counts, moved if any(map(any, moved)) else [], covariates)
