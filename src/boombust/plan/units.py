"""A move in the manager's own terms: animals, a share of the population, or a treatment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from boombust.plan.contents import PlanContents
from boombust.plan.phrases import amount, how_often, leaves, sentence, steps
from boombust.presentation.wording import listing, number, percent
from boombust.rules.base import Names, Rule
from boombust.rules.limits import count_per_animal
from boombust.values.estimate import Estimate

PerColumn = float | Mapping[str, float]


@dataclass(frozen=True)
class Animals:
    plan: PlanContents

    noun = "animals moved"  # what an effort is a number of

    def moves(self, change: PerColumn, counts: Sequence[float] = ()) -> str:
        """`remove 1,380`, with its share of any `counts`; or `do nothing`."""
        pairs = zip_longest(self._listed(change), counts, fillvalue=0.0)
        found = [
            self._move(at, moved, count, 3) for at, (moved, count) in enumerate(pairs) if moved
        ]
        return listing(found) or "do nothing"

    def instruction(self, rule: Rule | None, count: PerColumn, change: PerColumn) -> str:
        """`Remove 30 (7% of the count), leaving 400.` It allows for detection and survival."""
        pairs = zip(self._listed(change), self._listed(count), strict=True)
        clauses = [
            self._order(rule, at, moved, size)
            for at, (moved, size) in enumerate(pairs)
            if rule and moved
        ]
        return f"{sentence('; '.join(clauses))}." if clauses else "Do nothing at this census."

    def example(self, moved: float, count: float) -> tuple[str, str]:
        """For a card: the move, and any share of the count."""
        size = number(abs(moved), 15 if self.plan.census.whole_numbers else 4)
        share = percent(abs(moved) * self.plan.goal.per_animal / count) if count else ""
        return f"{_verb(moved)} {size}", share

    def pace(self, effort: float) -> str:
        """`moving about 12 per census`."""
        return f"moving about {number(effort, 2)} per census"

    def habit(self, verb: str, effort: float, share: str) -> str:
        """The long-run cost, as a sentence. `share` is the same effort, of the usual population."""
        return f"On average you {verb} {number(effort, 2)} each {self._step}: {share}."

    def total(self, moved: Estimate) -> str:
        """Completes "It takes"."""
        return amount(moved)

    def roughly(self, moved: float) -> str:
        """As `total`, with no range."""
        return self.total(Estimate(moved, moved, moved))

    @property
    def _step(self) -> str:
        return steps(self.plan.census)[0]

    def _listed(self, given: PerColumn) -> list[float]:
        columns = self.plan.census.columns
        return [given[name] for name in columns] if isinstance(given, Mapping) else [given]

    def _move(self, stage: int, moved: float, count: float, digits: int, unit: str = "") -> str:
        size = number(abs(moved), 15 if moved % 1 == 0 else digits) + unit
        words, each = (
            Names(self.plan.census.columns, stage).move(moved, size),
            self.plan.goal.per_animal,
        )
        if not count:
            return words
        return (
            f"{words} "
            f"({_share(abs(moved) * each / count, 'the count' if each == 1 else 'those present')})"
        )

    def _order(self, rule: Rule, stage: int, moved: float, count: float) -> str:
        left = leaves(rule, count, moved)
        if count_per_animal(moved, rule.detection, rule.release_survival) == 1:
            return f"{self._move(stage, moved, count, 6)}, leaving {left}"
        move = self._move(stage, moved, count, *((3, "") if rule.index else (6, " real animals")))
        return f"{move}, which should bring the count to {left}"


class Shares(Animals):
    """An index with no scale stands for an unknown number of animals."""

    noun = "change made in the index"

    def example(self, moved: float, count: float) -> tuple[str, str]:
        return f"{_verb(moved)} {self._size(moved, count)}", ""

    def pace(self, effort: float) -> str:
        return f"moving {self.roughly(effort)} per census"

    def habit(self, verb: str, effort: float, share: str) -> str:
        return f"On average you {verb} {share} each {self._step}."

    def total(self, moved: Estimate) -> str:
        usual = self.plan.census.mean_total
        best, low, high = (x / usual for x in (moved.estimate, moved.low, moved.high))
        ends = f" (from {percent(low)} to {percent(high)} of it)" * (low != high)
        return f"about {_share(best, 'the usual population')}{ends}"

    def _size(self, moved: float, count: float) -> str:
        if count:
            return _share(abs(moved) / count, "the population")
        return _share(abs(moved) / self.plan.census.mean_total, "the usual population")

    def _move(self, stage: int, moved: float, count: float, digits: int, unit: str = "") -> str:
        return Names(self.plan.census.columns, stage).move(moved, self._size(moved, count))

    def _order(self, rule: Rule, stage: int, moved: float, count: float) -> str:
        left, points = leaves(rule, count, moved), number(abs(moved), 3)
        return (
            f"{self._move(stage, moved, count, 3)}, which should bring the index to {left} "
            f"(record that as {points} points)"
        )


class Treatments(Animals):
    noun = "treatments"

    def example(self, moved: float, count: float) -> tuple[str, str]:
        return "treat", ""

    def pace(self, effort: float) -> str:
        return f"treating {how_often(effort, self.plan.census)}"

    def habit(self, verb: str, effort: float, share: str) -> str:
        return f"You treat {how_often(effort, self.plan.census)}."

    def total(self, moved: Estimate) -> str:
        return amount(moved, "treatments")

    def _move(self, stage: int, moved: float, count: float, digits: int, unit: str = "") -> str:
        columns = self.plan.census.columns
        return f"treat {columns[stage]}" if len(columns) > 1 else "treat"

    def _order(self, rule: Rule, stage: int, moved: float, count: float) -> str:
        return f"{self._move(stage, moved, count, 3)} now"


def units_of(plan: PlanContents) -> Animals:
    if plan.goal.treatment:
        return Treatments(plan)
    return Shares(plan) if plan.goal.in_shares else Animals(plan)


def with_effort(outcome: str, plan: PlanContents, effort: Estimate) -> str:
    return f"{outcome}, {units_of(plan).pace(effort.estimate)}" if effort.estimate else outcome


def _verb(moved: float) -> str:
    return "add" if moved > 0 else "remove"


def _share(share: float, whole: str) -> str:
    """`36% of the count`, or `2.5 times the count`."""
    return f"{percent(share)} of {whole}" if share < 2 else f"{number(share, 2)} times {whole}"
