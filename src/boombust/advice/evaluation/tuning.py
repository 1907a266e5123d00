"""Tuning every kind of rule to the same goal, by trying small changes to the best so far."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from boombust.advice.candidates.base import Candidate
from boombust.advice.evaluation.trial import HORIZON, Trial
from boombust.progress import tracked
from boombust.rules import Rule

LEAST_KEPT = 1 / 3  # of the unmanaged mean population
_GENERATIONS_FOR_ALL, GENERATIONS = 2, 11
_FEWEST_GENERATIONS = 4
_PROGRESS = 0.04  # tuning stops once two generations gain less than this share
_CHILDREN_A_NUMBER, _MOST_CHILDREN = 3, 14


class Tried(NamedTuple):
    kind: str
    rule: Rule
    candidate: Candidate
    cost: float
    risk: float  # its event rate over the unmanaged one
    kept: float  # likewise its mean population
    endangers: float  # the risk of extinction that it adds, over the most that is tolerated


class Tuner:
    """Keeps each kind's frontier of cost against risk, most finely around the goal."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._random = trial, np.random.default_rng(trial.seed)
        unmanaged = trial.score([None])
        self._rate = max(float(unmanaged["event_rate"].mean()), 1e-9)
        self._sizes = trial.usual_sizes(unmanaged["mean_total"][0])
        self._extinction = float(unmanaged["extinction_risk"].mean())
        allowed = max(1 - trial.goal.target_cut, 0.01)
        # Meeting the goal in most draws takes a mean risk somewhat under the allowed one.
        self._near = [allowed * share for share in (0.2, 0.35, 0.5, 0.7)]
        self._far = [0.01, 0.1, 0.25, 0.5, 0.75]
        self._tried: dict[str, dict[Rule, Tried]] = {}

    def tune(self, seeds: dict[str, list[Candidate]], generations: int) -> list[Tried]:
        """The finalists of every kind."""
        self._tried = {kind: {} for kind in seeds}
        self._try((kind, candidate) for kind in seeds for candidate in seeds[kind])
        if not any(self._tried.values()):
            return []
        leaders = []
        for generation in tracked("tune", range(generations), generations):
            leaders.append(self._leader(best := self._best_of_each()))
            if generation >= _FEWEST_GENERATIONS and self._stalled(leaders[-3], leaders[-1]):
                break
            early = generation < _GENERATIONS_FOR_ALL
            levels = self._near if generation % 3 else self._near + self._far[2:4]
            self._try(
                (kind, child)
                for kind in (seeds if early else self._contenders(best))
                for parent in self._cheapest_at(kind, levels)
                for child in self._children(parent.candidate, generation)
            )
        fine = np.geomspace(self._near[0] / 2, self._near[-1] * 1.5, 12).tolist()
        contenders = self._contenders(self._best_of_each())
        return [
            finalist
            for kind in seeds
            for finalist in self._cheapest_at(
                kind, self._far + (fine if kind in contenders else self._near)
            )
        ]

    def _try(self, candidates: Iterable[tuple[str, Candidate]]) -> None:
        fresh: dict[tuple[str, Rule], Candidate] = {}
        for kind, candidate in list(candidates):
            rule = candidate.build(*candidate.values)
            if rule is not None and rule not in self._tried[kind]:
                fresh.setdefault((kind, rule), candidate)
        if not fresh:
            return
        scores = self._trial.score([rule for _, rule in fresh])
        costs, risks = scores["cost"].mean(axis=1), scores["event_rate"].mean(axis=1) / self._rate
        kept = np.quantile(scores["mean_total"] / self._sizes, 0.2, axis=1)
        added = (scores["extinction_risk"].mean(axis=1) - self._extinction) * HORIZON
        added *= self._trial.extinction_is_final / self._trial.steps
        added /= self._trial.tolerated_extinction
        for ((kind, rule), candidate), *found in zip(
            fresh.items(), costs, risks, kept, added, strict=True
        ):
            self._tried[kind][rule] = Tried(kind, rule, candidate, *map(float, found))

    def _cheapest_at(self, kind: str, levels: list[float]) -> list[Tried]:
        """For each level of risk, the cheapest rule within it, or else the nearest to it."""
        tried = list(self._tried[kind].values())
        if not tried:
            return []
        costs, risks, kept, endangers, size = np.array(
            [(t.cost, t.risk, t.kept, t.endangers, len(t.candidate.values)) for t in tried]
        ).T
        # A small charge for each number lets a line that does nothing drop out.
        costs *= 1 + 0.02 * size
        eradicates = 1e3 * np.maximum(1.05 * LEAST_KEPT - kept, 0)
        eradicates += np.maximum(endangers - 0.7, 0)
        misses = [np.maximum(risks - level, 0) + eradicates for level in levels]
        best = {int(np.lexsort((costs, miss.round(3)))[0]) for miss in misses}
        return [tried[index] for index in sorted(best)]

    def _best_of_each(self) -> list[Tried]:
        """At the goal: only those that are safe, if any is."""
        best = [found for kind in self._tried for found in self._cheapest_at(kind, self._near[-1:])]
        return [f for f in best if f.kept >= LEAST_KEPT and f.endangers <= 1] or best

    def _leader(self, best: list[Tried]) -> Tried:
        return min(best, key=lambda found: (max(found.risk, self._near[-1]), found.cost))

    def _stalled(self, earlier: Tried, now: Tried) -> bool:
        if earlier.risk > self._near[-1]:
            return now.risk > max((1 - _PROGRESS) * earlier.risk, self._near[-1])
        return now.cost >= (1 - _PROGRESS) * earlier.cost

    def _contenders(self, best: list[Tried]) -> list[str]:
        """The kinds that could still win: not much dearer or riskier than the best at the goal."""
        level, leader = self._near[-1], self._leader(best)
        if leader.risk > level:
            return [found.kind for found in best if found.risk <= leader.risk + 0.15]
        return [f.kind for f in best if f.cost <= 2.5 * leader.cost and f.risk <= 3 * level]

    def _children(self, parent: Candidate, generation: int) -> list[Candidate]:
        if not parent.tunable:
            return []
        size, random = len(parent.values), self._random
        shape = min(_CHILDREN_A_NUMBER * size, _MOST_CHILDREN), size
        strides = np.exp(
            random.uniform(np.log(0.008), np.log(0.4 * 0.93**generation), (shape[0], 1))
        )
        changed = random.random(shape) < 1.2 / size
        changed[np.arange(shape[0]), random.integers(size, size=shape[0])] = True
        values = np.array(parent.values) * np.exp(strides * changed * random.standard_normal(shape))
        return [parent._replace(values=tuple(row)) for row in values.tolist()]
