"""The latest counts of one replicate, and what a plan's rule would have done at each."""

import numpy as np

from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Record
from boombust.rules import Rule
from boombust.rules.region import TOTAL, Input
from boombust.values.arrays import Floats
from boombust.values.covariates import SEASON

MOST_SERIES, MOST_STEPS = 4, 500  # more would be a smear


class Past:
    """`counts`, `after`, `previous` and `changes` are [column, step]."""

    def __init__(self, plan: PlanContents, record: Record):
        census, goal, shown = plan.census, plan.goal, slice(-MOST_STEPS, None)
        counts, moved = np.array(record.counts, dtype=float), np.array(record.changes or 0.0)
        after = np.maximum(counts + goal.as_counted(moved), 0)
        previous = np.hstack([np.full((len(counts), 1), np.nan), after[:, :-1]])
        self.record, self.times = record, record.times[shown]
        self.counts, self.after, self.previous = (x[:, shown] for x in (counts, after, previous))
        self.covariates = {
            name: np.array(values[shown], dtype=float)
            for name, values in zip(census.covariates, record.covariates, strict=True)
        }
        if calendar := census.calendar:
            self.covariates[SEASON] = np.array(list(map(calendar.season_of, self.times)), float)
        self.changes = np.zeros(self.counts.shape)
        if plan.rule:
            self._follow(plan.rule, census.columns)

    def _follow(self, rule: Rule, columns: tuple[str, ...]) -> None:
        """Where a count or a covariate that the rule needs is missing, nothing is marked."""
        known = ~np.isnan(self.counts).all(axis=0)
        for name in rule.needs():
            known &= ~np.isnan(self.covariates[name])
        covariates = {name: self.covariates[name][known] for name in rule.needs()}
        changes = rule.changes(columns, self.counts[:, known], self.previous[:, known], covariates)
        self.changes[:, known] = np.nan_to_num(changes)
        self.changes[np.isnan(self.counts)] = 0

    def of(self, key: Input, *, after: bool = False) -> Floats:
        if key.covariate:
            return self.covariates[key.covariate]
        sizes = self.previous if key.previous else self.after if after else self.counts
        return np.asarray(sizes.sum(axis=0) if key.stage == TOTAL else sizes[key.stage])

    def following(self, key: Input) -> Floats:
        return np.append(self.of(key)[1:], np.nan)


def pasts_of(plan: PlanContents) -> list[Past]:
    """The first few replicates, always with the one that the forecasts are about."""
    records, last = plan.census.records[:MOST_SERIES], plan.census.last
    if last and not any(record is last.record for record in records):
        records[-1] = last.record
    return [Past(plan, record) for record in records]


def latest(plan: PlanContents, pasts: list[Past]) -> Past:
    last = plan.census.last
    return next((past for past in pasts if last and past.record is last.record), pasts[-1])


def watched_input(plan: PlanContents) -> Input:
    columns, watch = plan.census.columns, plan.goal.watch
    return Input(columns.index(watch) if watch in columns else TOTAL)
