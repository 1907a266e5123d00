"""Tuning every kind of rule by the loss, through small random changes to the best so far."""

from collections.abc import Iterable

import numpy as np

from boombust.advice.candidates.base import Candidate
from boombust.advice.decision.limits import restrained
from boombust.advice.decision.loss import HIGHEST_PRICE, best_at, choose, expected_loss
from boombust.advice.decision.scoring import SUPPORT, Entry, Scored, score, trade_offs
from boombust.advice.trial import Trial
from boombust.plan.goal import STEADY
from boombust.rules import Rule
from boombust.system.progress import tracked

_GENERATIONS, _FOR_EVERY_KIND = 20, 2
_PATIENCE, _GAIN = 3, 0.01  # a kind is done after so many generations without this gain
_CONTENDERS = 4  # the kinds that are tuned after that
_CHILDREN = 3  # for each of a parent's numbers, up to the fourth
_LEAST_STRIDE, _STRIDE = 0.01, 0.4  # the spread of a change to the log of a number
# Shares of each limit. New draws may find a rule beyond it, so one is also kept well within.
_MARGIN, _WIDE_MARGIN = 0.93, 0.75
# Multiples of a kind's own price. The judging solves the price again, on other draws.
_PARENTS, _NEAR = 2.0 ** np.arange(-1, 3), 2 ** (np.arange(-3, 10) / 3)


class Tuner:
    def __init__(self, trial: Trial) -> None:
        self._trial, self._random = trial, np.random.default_rng(trial.seed)
        self._tried: dict[str, list[Scored]] = {}
        self._origins: dict[tuple[str, Rule], tuple[Candidate, int]] = {}  # and its numbers

    def tune(self, seeds: dict[str, list[Candidate]]) -> list[Entry]:
        """The finalists of every kind."""
        self._try(((kind, each) for kind in seeds for each in seeds[kind]), first=True)
        stalled = dict.fromkeys(self._tried, 0)
        for generation in tracked("tune", range(_GENERATIONS), _GENERATIONS):
            kinds = list(self._tried) if generation < _FOR_EVERY_KIND else self._contenders()
            if not (kinds := [kind for kind in kinds if stalled[kind] < _PATIENCE]):
                break
            parents = {kind: self._best(kind, _PARENTS) for kind in kinds}
            self._try(
                (kind, child)
                for kind in kinds
                for parent in parents[kind]
                for child in self._children(self._origins[kind, parent.rule][0])
            )
            for kind in kinds:
                stalled[kind] = 0 if self._gained(kind, parents[kind]) else stalled[kind] + 1
        contenders = self._contenders()
        finalists: list[Entry] = []
        for kind, tried in self._tried.items():
            safe = [each for each in tried if each.strain.is_safe(_MARGIN)]
            best = self._best(kind, _NEAR if kind in contenders else _PARENTS)
            best += self._best(kind, _PARENTS, _WIDE_MARGIN)
            for each in dict.fromkeys(best + trade_offs(safe, self._trial)):
                finalists.append((kind, each.rule, self._origins[kind, each.rule][1]))
        return finalists

    def _try(self, candidates: Iterable[tuple[str, Candidate]], first: bool = False) -> None:
        """A `first` guess that takes too much is tried as it stands too, as a stronger option."""
        fresh: list[Entry] = []
        for kind, candidate in list(candidates):
            built = candidate.build(*candidate.values)
            if built is None or (kind, built) in self._origins:
                continue
            for rule in [restrained(built, self._trial), built][: 1 + first]:
                if (kind, rule) not in self._origins:
                    numbers = len(candidate.values) + (rule is not built)
                    self._origins[kind, rule] = candidate, numbers
                    fresh.append((kind, rule, numbers))
        for scored in score(fresh, self._trial) if fresh else ():
            self._tried.setdefault(scored.kind, []).append(scored)

    def _small(self, kind: str, margin: float = _MARGIN) -> list[Scored]:
        return [each for each in self._tried[kind] if each.strain.is_small(margin)]

    def _best(self, kind: str, multiples: np.ndarray, margin: float = _MARGIN) -> list[Scored]:
        """At multiples of the price at which this kind meets the goal."""
        pool = self._small(kind, margin) or [
            min(self._tried[kind], key=lambda each: max(each.strain))
        ]
        return list(dict.fromkeys(best_at(pool, self._price(pool) * multiples, self._trial.doubt)))

    def _gained(self, kind: str, parents: list[Scored]) -> bool:
        """Whether, at any of their prices, some rule now does clearly better than they did."""
        if not (pool := self._small(kind)) or not all(each in pool for each in parents):
            return True
        prices = self._price(pool) * _PARENTS
        now, before = (expected_loss(x, prices, self._trial.doubt).min(1) for x in (pool, parents))
        return bool((now < (1 - _GAIN) * before).any())

    def _price(self, pool: list[Scored]) -> float:
        """It may pass the highest as far as the doubt could hold it back, for a pilot's sake."""
        doubt = self._trial.doubt
        return choose(pool, doubt, highest=HIGHEST_PRICE / max(1 - doubt, 1 - SUPPORT))[0]

    def _contenders(self) -> list[str]:
        if not (small := [each for kind in self._tried for each in self._small(kind)]):
            return []
        ranked = np.argsort(expected_loss(small, self._price(small), self._trial.doubt))
        # For a steady aim the methods are compared at an equal effect, so each is tuned to it.
        most = None if self._trial.goal.aim == STEADY else _CONTENDERS
        return list(dict.fromkeys(small[i].kind for i in ranked))[:most]

    def _children(self, parent: Candidate) -> list[Candidate]:
        """Each has one number changed, and about one more."""
        size, random = len(parent.values), self._random
        shape = _CHILDREN * min(size, 4), size
        strides = np.exp(random.uniform(np.log(_LEAST_STRIDE), np.log(_STRIDE), (shape[0], 1)))
        strides *= self._trial.fit.observations.width
        changed = random.random(shape) < 1 / size
        changed[np.arange(shape[0]), random.integers(size, size=shape[0])] = True
        values = np.array(parent.values) * np.exp(strides * changed * random.standard_normal(shape))
        return [parent._replace(values=tuple(row)) for row in values.tolist()]
