"""The loss, and the choice that minimises it.

For a rule of complexity k, over the next HORIZON censuses and every family of models,

    loss = E[cost] + price x E[harm] + k x (ALLOWANCE x the same again + overhead)

    cost   the animals moved at the average census, in usual populations, where moves are a cost;
           and a charge for leaving fewer than usual
    harm   the trouble beyond what the goal tolerates, as a share of that with no action; plus the
           added chance of extinction. The aim says what trouble is. Where a rule adds to the
           trouble, that counts HARM_DONE times over

In the allowance the harm counts only up to a limit: a rule is no harder to follow for being weak.

Doing nothing has no cost, a harm of 1 and no complexity. At any price, the choice is the simplest
action within one standard error of the least loss (Breiman et al. 1984), and of several, the middle
one by cost. So the luck of the draws cannot buy an odd rule, nor one at either end of a flat loss.
The price is the least at which that choice is sure enough of the goal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from boombust.values.arrays import Floats

# The allowance for simplicity. OVERHEAD keeps a saving of a few animals from buying a further line.
ALLOWANCE, OVERHEAD = 0.05, 0.001
_MOST_ALLOWED_FOR = 0.12  # of the harm
HARM_DONE = 4.0  # to bring trouble about is worse than to fail to prevent it
HIGHEST_PRICE = 2.0  # so the last tenth of a goal is worth moving a fifth of the population at most
_LADDER = 2.0 ** (np.arange(-88, 1) / 8)  # the prices that are tried, as shares of the highest


class Sides(NamedTuple):
    """A mean over the populations that respond to an action, and over the rivals."""

    responsive: float
    rival: float

    def expected(self, doubt: float) -> float:
        """`doubt` is the rivals' weight."""
        return (1 - doubt) * self.responsive + doubt * self.rival


_NONE = Sides(0, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Action:
    """Something that could be done, as the loss sees it."""

    cost: float  # over both sides, since a pilot's moves are made whether or not they work
    harm: Sides
    cost_error: float = 0.0  # standard errors, from the number of draws
    harm_error: Sides = _NONE
    complexity: float
    simplicity: tuple[int, ...] = ()  # the lower, the simpler
    overhead: float = OVERHEAD  # less where the counts keep within a narrow range
    is_enough: bool  # it is sure enough of the goal, in the responsive populations

    def errors(self, doubt: float) -> tuple[float, float]:
        return self.cost_error, self.harm_error.expected(doubt)


NOTHING = Action(cost=0.0, harm=Sides(1, 1), complexity=0, is_enough=False)
A = TypeVar("A", bound=Action)


def harms(
    trouble: Floats, target: float, weights: Floats | None = None, harm_done: float = HARM_DONE
) -> Floats:
    """[rule, draw], but for extinction. The first rule is doing nothing."""
    asked, spared = target * trouble[0], trouble[0] - trouble
    # Nothing is paid for preventing more than was asked, or a small goal would buy a large rule.
    prevented = np.where(spared < 0, harm_done * spared, np.minimum(spared, asked))
    return np.asarray(1 - prevented / max(float(np.average(asked, weights=weights)), 1e-9))


def expected_loss(actions: Sequence[Action], price: float | Floats, doubt: float) -> Floats:
    """[action], or [price, action]."""
    cost, harm, k, overhead = np.array(
        [(a.cost, a.harm.expected(doubt), a.complexity, a.overhead) for a in actions]
    ).T
    allowance = ALLOWANCE * (cost + np.multiply.outer(price, harm.clip(max=_MOST_ALLOWED_FOR)))
    return np.asarray(cost + np.multiply.outer(price, harm) + k * (allowance + overhead))


def best_at(actions: Sequence[A], prices: Sequence[float] | Floats, doubt: float) -> list[A]:
    """For each price, the one of least expected loss."""
    if not actions:
        return []
    return [actions[i] for i in expected_loss(actions, np.asarray(prices), doubt).argmin(axis=1)]


def cheapest(actions: Sequence[A], doubt: float) -> A | None:
    """With the allowance for simplicity."""
    return next(iter(best_at(actions, [0.0], doubt)), None)


def choose(
    actions: Sequence[A],
    doubt: float,
    highest: float = HIGHEST_PRICE,
) -> tuple[float, A | None]:
    """The least price at which the choice is enough, and that choice.

    If there is none, the price is the highest. An action of None is doing nothing.
    """
    prices, order = highest * _LADDER, sorted(actions, key=lambda action: action.simplicity)
    everything: list[Action] = [NOTHING, *order]
    losses = expected_loss(everything, prices, doubt)
    least = losses.argmin(axis=1)
    errors = np.array([everything[at].errors(doubt) for at in least])
    close = losses <= (losses.min(axis=1) + np.hypot(errors[:, 0], prices * errors[:, 1]))[:, None]
    # Of those that are close, and as simple as the first of them, the middle one by cost.
    ranks = np.cumsum([0, *(a.simplicity != b.simplicity for a, b in pairwise(everything))])
    close &= ranks == ranks[close.argmax(axis=1), None]
    by_cost = np.argsort([action.cost for action in everything], kind="stable")
    so_far = close[:, by_cost].cumsum(axis=1)
    winners = by_cost[(2 * so_far >= so_far[:, -1:]).argmax(axis=1)]
    step = next((i for i, at in enumerate(winners) if everything[at].is_enough), -1)
    return float(prices[step]), order[winners[step] - 1] if winners[step] else None


def regret_until_sure(
    action: Action, actions: Sequence[Action], price: float, doubt: float, learnt: float
) -> float:
    """The loss of trying `action`, over that of knowing the truth, until the doubt is gone.

    learnt: the share of the doubt that one round of it removes, so that it takes 1 / learnt rounds.
    """
    knowing = Sides(*(expected_loss([NOTHING, *actions], price, side).min() for side in (0, 1)))
    return float(expected_loss([action], price, doubt)[0] - knowing.expected(doubt)) / learnt
