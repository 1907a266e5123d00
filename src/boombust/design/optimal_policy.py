"""An optimal policy by stochastic dynamic programming, cut down to a few lines.

The state is the count of the stage that is managed, with one more value for context, such
as another stage's count. For a price p of one event,

    V(x, c) = min over y of [ cost(y - x) + Q(y, c) ]
    Q(y, c) = E[ p event' + discount V(x', c') | the count is brought to y in context c ]

The expectation is tabulated from simulated futures of any ensemble under random interventions, so
it includes hidden states, counting error and the doubt between models. With costs linear in the
animals moved, the best action brings whole ranges of counts to one target: each is a line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boombust.kernels import rule_kernel
from boombust.rules import Line, Rule
from boombust.rules.base import Instruction, Names
from boombust.rules.limits import Limit
from boombust.values.arrays import Floats, Ints

_CELLS_ALONE, _CELLS_IN_CONTEXT, _CONTEXT_CELLS = 96, 40, 8
_DISCOUNT = 0.93
_IMPROVEMENTS, _SWEEPS = 7, 6  # of the policy, and of its value after each
_EXPLORING = 0.3  # share of steps


@rule_kernel
def _explore(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    for i in range(change.size):
        root = (draws[i] + 1.0) / (2.0 * _EXPLORING)
        change[i] = p[0, i] * root * root - counts[stage, i] if root < 1.0 else 0.0


@dataclass(frozen=True)
class Exploration(Rule):
    """Now and then, move the population to a random size up to `highest`. For simulations only."""

    highest: float

    _kernel = _explore

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return (self.highest,)

    def _distribution(self) -> str:
        return "uniform"

    def _instructions(self, names: Names) -> list[Instruction]:
        return [Instruction("chance says so", f"bring {names.count} to a random size")]


class Experience(NamedTuple):
    """Simulated steps, as a manager would have counted them."""

    after: Floats
    context: Floats | None
    next_count: Floats
    next_context: Floats | None
    next_event: Floats


class Limits(NamedTuple):
    add_cost: float  # infinite when adding is not allowed
    remove_cost: float
    max_move: float
    lowest: float  # targets
    highest: float
    max_add: Limit = Limit()
    max_remove: Limit = Limit()


class Transitions:
    """Where each cell of sizes after action leads. Cells hold about equal shares of the steps."""

    def __init__(self, steps: Experience) -> None:
        alone = steps.context is None
        self._edges = _edges(steps.after, _CELLS_ALONE if alone else _CELLS_IN_CONTEXT)
        self._context_edges = np.empty(0)
        if steps.context is not None:
            self._context_edges = _edges(steps.context, _CONTEXT_CELLS)
        self._shape = len(self._context_edges) + 1, len(self._edges) + 1
        cells = self._shape[0] * self._shape[1]
        origin = self._cell(steps.after, steps.context)
        destination = self._cell(steps.next_count, steps.next_context)
        # One imagined step to an average place keeps an empty cell from looking perfect.
        moves = np.bincount(origin * cells + destination, minlength=cells**2).reshape(cells, cells)
        visits = moves.sum(axis=1) + 1.0
        self._moves = (moves + moves.sum(axis=0) / len(origin)) / visits[:, None]
        events = np.bincount(origin, steps.next_event, cells) + steps.next_event.mean()
        self._risk = events / visits
        column = origin % self._shape[1]
        totals = np.bincount(column, steps.after, self._shape[1])
        self._sizes = totals / np.bincount(column, minlength=self._shape[1]).clip(1)

    def danger_zones(self, chance: float) -> list[tuple[float, float | None]]:
        """Ranges of sizes that lead to an event at the next census with at least this chance."""
        risky = self._risk.reshape(self._shape).mean(axis=0) >= chance
        risky[1:-1] |= risky[:-2] & risky[2:]  # one cell's luck does not split a zone
        ends = np.flatnonzero(np.diff(risky, prepend=False, append=False)).reshape(-1, 2)
        return [(_edge(self._edges, a) or 0.0, _edge(self._edges, b)) for a, b in ends]

    def policies(self, prices: Floats, limits: Limits, keep: float = 0.0) -> list[list[Line]]:
        """For each price of an event, the lines of the optimal policy, the most useful first.

        keep: each animal short of this size costs as much as moving one, so that the cheap way
            to end outbreaks is not to hold the population near zero.
        """
        costs = self._costs(limits)
        costs += min(limits.add_cost, limits.remove_cost) * (keep - self._sizes).clip(0)
        risks = np.outer(prices, self._risk)

        def onward(value: Floats) -> Floats:
            future = _DISCOUNT * value.reshape(len(prices), -1) @ self._moves.T
            return np.asarray(risks + future).reshape(value.shape)

        # Modified policy iteration: to choose is far slower than to value what was chosen.
        value = np.zeros((len(prices), *self._shape))
        cells = np.arange(value.size).reshape(value.shape)
        for _ in range(_IMPROVEMENTS):
            targets = (onward(value)[:, :, None, :] + costs).argmin(axis=-1)
            paid, reached = costs[cells[0, 0], targets], cells[..., :1] + targets
            for _ in range(_SWEEPS):
                staying = onward(value)
                value = paid + staying.take(reached)
        gains = staying + np.diag(costs) - value
        return [self._lines(*each) for each in zip(targets, gains, strict=True)]

    def _cell(self, counts: Floats, context: Floats | None) -> Ints:
        cell = np.searchsorted(self._edges, counts)
        if context is not None:
            cell += self._shape[1] * np.searchsorted(self._context_edges, context)
        return cell

    def _costs(self, limits: Limits) -> Floats:
        """[from, to]"""
        change = self._sizes[None, :] - self._sizes[:, None]
        price = np.where(change > 0, limits.add_cost, limits.remove_cost)
        possible = (self._sizes >= limits.lowest) & (self._sizes <= limits.highest)
        possible = possible & (np.abs(change) <= limits.max_move) & (change != 0)
        for sign, limit in ((1, limits.max_add), (-1, limits.max_remove)):
            possible &= sign * change <= limit.animals + limit.share * self._sizes[:, None]
        costs = np.where(possible, price, np.inf) * np.where(possible, np.abs(change), 1.0)
        np.fill_diagonal(costs, 0.0)
        return costs

    def _lines(self, targets: Ints, gains: Floats) -> list[Line]:
        """Gather the cells that act into lines, ranked by what they save in the long run."""
        contexts, counts = self._shape
        moves = self._moves[(targets + counts * np.arange(contexts)[:, None]).ravel()]
        # A trace of every state, so that a line for a rare but grave count is not lost.
        visits = np.full(len(moves), 1 / len(moves))
        for _ in range(30):
            visits = 0.97 * visits @ moves + 0.03 / len(moves)
        worth = visits.reshape(self._shape) * gains
        patches: list[list[_Run]] = []
        for context in range(contexts):
            for run in _runs(context, targets[context], worth[context]):
                joined = next((patch for patch in patches if patch[-1].continues_in(run)), None)
                joined.append(run) if joined else patches.append([run])
        patches.sort(key=lambda patch: -sum(run.worth for run in patch))
        return [self._line(patch) for patch in patches]

    def _line(self, patch: list["_Run"]) -> Line:
        weights = [run.worth + 1e-300 for run in patch]
        target = float(np.average([self._sizes[run.target] for run in patch], weights=weights))
        main = max(patch, key=lambda run: run.worth)
        low, high = _edge(self._edges, main.first), _edge(self._edges, main.last + 1)
        low, high = (
            (low and min(low, target), target)
            if main.adds
            else (target, high and max(high, target))
        )
        context = (
            _edge(self._context_edges, end) for end in (patch[0].context, patch[-1].context + 1)
        )
        return Line(low, high, target, *context)


class _Run(NamedTuple):
    """Neighbouring cells, in one context, that are all moved the same way."""

    context: int
    first: int
    last: int
    target: int
    worth: float

    @property
    def adds(self) -> bool:
        return self.target > self.last

    def continues_in(self, other: "_Run") -> bool:
        overlaps = other.first <= self.last + 1 and self.first <= other.last + 1
        alike = self.adds == other.adds and abs(self.target - other.target) <= 3
        return other.context == self.context + 1 and overlaps and alike


def _runs(context: int, targets: Ints, worth: Floats) -> list[_Run]:
    runs: list[_Run] = []
    for cell in np.flatnonzero(targets != np.arange(len(targets))).tolist():
        run = _Run(context, cell, cell, int(targets[cell]), float(worth[cell]))
        # Sampling noise breaks a range into pieces with near targets; these are one line.
        if runs and runs[-1].adds == run.adds and cell - runs[-1].last <= 3:
            earlier = runs.pop()
            target = (
                max(earlier.target, run.target) if run.adds else min(earlier.target, run.target)
            )
            run = _Run(context, earlier.first, cell, target, earlier.worth + run.worth)
        runs.append(run)
    return runs


def _edges(sizes: Floats, cells: int) -> Floats:
    sample = np.sort(sizes[:: max(len(sizes) // 20_000, 1)])
    edges = np.unique(sample[np.arange(1, cells) * len(sample) // cells])
    return edges[edges < sample[-1]]


def _edge(edges: Floats, cell: int) -> float | None:
    """The lower edge of a cell; None beyond either end."""
    return float(edges[cell - 1]) if 0 < cell <= len(edges) else None
