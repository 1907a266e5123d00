"""Searching the grids: score every kind coarsely, drop the clear losers, and refine the rest."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from boombust.advice.candidates import grids_of, kinds_for
from boombust.advice.candidates.grid import Grid, Point
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.advice.decision.constraints import deepest_cull
from boombust.advice.decision.judging import SUPPORT
from boombust.advice.decision.loss import HIGHEST_PRICE, Sides, best_at, choose, expected_loss
from boombust.advice.decision.scoring import Entry, Scored, scored, trade_offs
from boombust.advice.trial import Trial
from boombust.rules import Rule
from boombust.system.progress import tracked

# For each round of refining: how many kinds go on, and the parts that an axis is divided into.
_ROUNDS = ((5, 16), (3, 40), (2, 112))
_CLEAR_LOSS = 3.0  # times the least
_CONTENDERS = 2  # kinds that send many finalists
# Shares of each limit. New draws may find a rule beyond it, so one is also kept well within.
_MARGIN, _WIDE_MARGIN = 0.93, 0.75
# Multiples of a kind's own price. The judging solves the price again, on other draws.
_PARENTS, _NEAR = 2.0 ** np.arange(-1, 3), 2 ** (np.arange(-3, 10) / 3)
_RESERVES = 1.6, 3.0  # times the cost of the best
_Batch = dict[tuple[str, Grid], list[Point]]


class Search:
    def __init__(self, spaces: list[SearchSpace], trial: Trial) -> None:
        self._spaces, self._trial = spaces, trial
        self._tried: dict[str, list[Scored]] = defaultdict(list)
        self._origins: dict[Scored, tuple[Grid, Point]] = {}
        self._seen: set[tuple[Grid, Point]] = set()
        self._unlimited: set[Grid] = set()
        self.untried: dict[str, str] = {}  # why, for each kind that had no grid

    def run(self) -> list[Entry]:
        """The finalists of every kind."""
        batch = self._coarse(elaborate=False)
        self._score(batch | self._without_limits(batch))
        batch = self._coarse(elaborate=True)
        for kinds, parts in tracked("tune", _ROUNDS, len(_ROUNDS)):
            for kind in self._leaders(kinds):
                for parent in self._best(kind, _PARENTS):
                    grid, point = self._origins[parent]
                    batch[kind, grid] += grid.around(point, parts)
            self._score(batch)
            batch.clear()
        return self._finalists()

    def _coarse(self, elaborate: bool) -> _Batch:
        batch: _Batch = defaultdict(list)
        worthwhile = not elaborate or self._leaves_much_to_gain()
        for kind in kinds_for(self._trial.fit, self._trial.aim):
            if kind.elaborate != elaborate:
                continue
            try:
                if not worthwhile:
                    raise Unusable("a simpler rule leaves too little to gain")
                for grid in grids_of(kind, self._spaces):
                    batch[kind.name, grid] += grid.coarse
            except Unusable as reason:
                self.untried[kind.name] = str(reason)
        return batch

    def _without_limits(self, batch: _Batch) -> _Batch:
        """The plainest culls again, however deep: never advised, but perhaps a stronger option."""
        aim, names, found = self._trial.aim, self._trial.fit.observations.names, {}
        for (kind, grid), points in batch.items():
            if aim.limits_culls and aim.effort_is_cost and len(grid.axes) == 1:
                lines = grid.variants(points).pattern.describe_lines(names)
                if any(line.way == "remove" for line in lines):
                    free = replace(grid, build=partial(_unlimited, grid.build))
                    found[kind, free] = points
                    self._unlimited.add(free)
        return found

    def _leaves_much_to_gain(self) -> bool:
        """Whether a further line would pay if it halved the best rule's cost and its shortfall."""
        doubt = self._trial.doubt
        price, best = choose(self._small(), doubt)
        if best is None:
            return doubt < 1 / 2
        ideal = replace(
            best,
            cost=best.cost / 2,
            harm=Sides(best.harm.responsive / 2, best.harm.rival),
            complexity=best.complexity + 2,
        )
        return best_at([best, ideal], [price], doubt) == [ideal]

    def _score(self, batch: _Batch) -> None:
        entries, origins = [], []
        for (kind, grid), points in batch.items():
            if fresh := [each for each in dict.fromkeys(points) if (grid, each) not in self._seen]:
                entries.append(Entry(kind, grid.variants(fresh), grid.size or len(grid.axes)))
                origins += [(grid, point) for point in fresh]
        if not entries:
            return
        self._seen.update(origins)
        scores = self._trial.score([entry.rules for entry in entries])
        for each, origin in zip(scored(entries, scores, self._trial), origins, strict=True):
            self._tried[each.kind].append(each)
            self._origins[each] = origin

    def _small(self, kind: str | None = None, margin: float = _MARGIN) -> list[Scored]:
        tried = self._tried[kind] if kind else self._origins
        small = (each for each in tried if each.violation.is_small(margin))
        return [each for each in small if self._origins[each][0] not in self._unlimited]

    def _best(self, kind: str, multiples: np.ndarray, margin: float = _MARGIN) -> list[Scored]:
        """At multiples of the price at which this kind meets the goal."""
        doubt = self._trial.doubt
        if not (pool := self._small(kind, margin)):
            return [min(self._tried[kind], key=lambda each: max(each.violation[:2]))]
        return list(dict.fromkeys(best_at(pool, _price(pool, doubt) * multiples, doubt)))

    def _leaders(self, count: int) -> list[str]:
        """The best kinds. A pilot is chosen as if the rivals were wrong, so that counts too."""
        if not (small := self._small()):
            return list(self._tried)[:count]
        leaders = []
        for doubt in dict.fromkeys([self._trial.doubt, 0.0]):
            losses = expected_loss(small, _price(small, doubt), doubt)
            close = np.argsort(losses)[: np.sum(losses <= _CLEAR_LOSS * abs(losses.min()))]
            leaders += list(dict.fromkeys(small[at].kind for at in close))[:count]
        return list(dict.fromkeys(leaders))

    def _finalists(self) -> list[Entry]:
        trial, contenders = self._trial, self._leaders(_CONTENDERS)
        safe = [each for each in self._origins if each.violation.is_safe(_MARGIN)]
        kept = trade_offs(safe, trial)
        for kind in self._tried:
            if kind in contenders:
                kept += self._best(kind, _NEAR) + self._best(kind, _PARENTS, _WIDE_MARGIN)
                kept += self._reserves(kind)
            own = [each for each in safe if each.kind == kind]
            kept += trade_offs(own, trial)[:1] or self._best(kind, _PARENTS)[:1]
        points = [(each.kind, *self._origins[each]) for each in kept]
        # Where the loss is flat, so few draws can miss its lowest point by a step or two.
        for kind in contenders:
            grid, (at, *others) = self._origins[self._best(kind, np.ones(1))[0]]
            if not others and grid not in self._unlimited:
                near = range(max(at - 2, 0), min(at + 3, len(grid.axes[0])))
                points += [(kind, grid, (each,)) for each in near]
        return [self._entry(*each) for each in dict.fromkeys(points)]

    def _reserves(self, kind: str) -> list[Scored]:
        """Rules that do more than the models ask, in case the record says that more is needed."""
        (best,), found = self._best(kind, np.ones(1)), []
        for times in _RESERVES if self._trial.aim.about_events else ():
            within = [each for each in self._small(kind) if each.burden <= times * best.burden]
            if stronger := [each for each in within if each.cut >= best.cut]:
                found.append(max(stronger, key=lambda each: each.burden))
        return found

    def _entry(self, kind: str, grid: Grid, point: Point) -> Entry:
        """Our limit on its culls stays only if it binds."""
        aim = self._trial.aim
        (rule,), numbers = grid.variants([point]), grid.size or len(grid.axes)
        is_ours = aim.limits_culls and rule.max_remove == self._spaces[0].options["max_remove"]
        if not (is_ours and isinstance(rule.max_remove, str)):  # a quota is there for wrong models
            return Entry(kind, rule, numbers)
        if deepest_cull(free := replace(rule, max_remove=None), self._trial) <= aim.most_taken:
            return Entry(kind, free, numbers)
        return Entry(kind, rule, numbers + 1)


def _unlimited(build: Callable[..., Rule], *numbers: float) -> Rule:
    return replace(build(*numbers), max_remove=None)


def _price(pool: list[Scored], doubt: float) -> float:
    """It may pass the highest as far as the doubt could hold it back, for a pilot's sake."""
    return choose(pool, doubt, highest=HIGHEST_PRICE / max(1 - doubt, 1 - SUPPORT))[0]
