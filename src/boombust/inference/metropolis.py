"""One Metropolis-Hastings move of every particle, compiled, on either side of the likelihood.

In coordinates w in which the cloud's Student t is round, with n degrees of freedom in d dimensions,

    w' = sqrt(1 - s) w + sqrt(s (n + |w|^2) / (2 G)) Z,      G ~ Gamma((d + n) / 2)

leaves that t unchanged, for any share s up to 1. So a move is accepted by the ratio of the target
density to the t's.
"""

import math

from boombust.kernels import Kernel, choose, log
from boombust.values.arrays import Floats

FREEDOM = 6.0
# Rows of the luck: the share s as a multiple of the usual, G, and the gain that is needed.
STRIDE, GAMMA, NEEDED = range(3)
# Rows of the notes that `propose` leaves for `accept`.
_SHARE, _SPREAD, _NEW_SPREAD, _ACCEPTED, NOTES = range(5)
_ROWS = "float64[:, ::1]"


def _propose(
    white: Floats, usual: float, luck: Floats, centre: Floats, root: Floats,
    moved: Floats, proposed: Floats, notes: Floats,
) -> None:  # fmt: skip
    """`moved` comes in as Z and leaves as w'. `proposed` is that in the model's coordinates."""
    share, spread, new_spread = notes[_SHARE], notes[_SPREAD], notes[_NEW_SPREAD]
    for i in range(share.size):
        share[i], spread[i], new_spread[i] = min(usual * luck[STRIDE, i], 1.0), FREEDOM, FREEDOM
    for j in range(len(white)):
        for i in range(share.size):
            spread[i] += white[j, i] ** 2
    for j in range(len(white)):
        for i in range(share.size):
            step = math.sqrt(0.5 * share[i] * spread[i] / luck[GAMMA, i]) * moved[j, i]
            moved[j, i] = math.sqrt(1.0 - share[i]) * white[j, i] + step
        for i in range(share.size):
            new_spread[i] += moved[j, i] ** 2
            proposed[j, i] = centre[j, 0]
        for k in range(j + 1):
            for i in range(share.size):
                proposed[j, i] += root[j, k] * moved[k, i]


def _accept(luck: Floats, notes: Floats, new: Floats, kept: Floats) -> tuple[float, float]:
    """Copy the accepted columns of `new` to `kept`. The log density is the first of 2 + 2 d rows.

    Returns the share of particles that moved, and their mean s.
    """
    accepted, power = notes[_ACCEPTED], 0.5 * (FREEDOM + (len(new) - 2) // 2)
    for i in range(accepted.size):
        gain = new[0, i] - kept[0, i] + power * log(notes[_NEW_SPREAD, i] / notes[_SPREAD, i])
        accepted[i] = gain > luck[NEEDED, i]
    for j in range(len(new)):
        for i in range(accepted.size):
            kept[j, i] = choose(accepted[i] > 0.0, new[j, i], kept[j, i])
    moves, distance = 0.0, 0.0
    for i in range(accepted.size):
        moves += accepted[i]
        distance += accepted[i] * notes[_SHARE, i]
    return moves / accepted.size, distance / accepted.size


propose = Kernel(_propose, f"void({_ROWS}, float64, {', '.join([_ROWS] * 6)})", nogil=False)
accept = Kernel(_accept, f"UniTuple(float64, 2)({', '.join([_ROWS] * 4)})", nogil=False)
