"""What an action does, as the recorded ones show it.

For the recorded actions a, at sizes x, the share that is still felt a census later is

    sum of [ f(x + effect a) - f(x) ]  /  sum of a

in real animals, over the posterior of every family, rivals included.
"""

import numpy as np

from boombust.inference.fit import Fit
from boombust.inference.fitted_family import Member
from boombust.models.composite.base import stacked
from boombust.values.arrays import Floats
from boombust.values.estimate import Estimate, summarise

_DRAWS, _MOST_ROWS = 400, 60
_SAME = 0.05  # shares that are closer tell a manager the same thing


def learnt_release_survival(fit: Fit) -> Floats | None:
    """Its draws, where recorded releases could tell it."""
    name = "release_survival"
    members = [m for m in fit.ensemble(_DRAWS) if name in m.fitted.specification.priors]
    if not members:
        return None
    return np.concatenate([member.fitted.values(member.draws)[name] for member in members])


def usual_release_survival(fit: Fit) -> float:
    """What a rule should count on: known, learnt, or whole."""
    if known := fit.observations.known.release_survival:
        return known
    draws = learnt_release_survival(fit) if fit.observations.changes.any() else None
    # The upper quartile, since too low a share multiplies every release, and an overshoot can set
    # off the next swing. To the nearest tenth, since a rule's conversion is done by hand.
    return 1.0 if draws is None else max(round(float(np.quantile(draws, 0.75)), 1), 0.1)


def lasting_effect(fit: Fit, sign: int) -> Estimate | None:
    """Of the animals added (1) or removed (-1), in the total of all columns.

    None if none were, or if it would only be the user's own `survival`, given back.
    """
    observed = fit.observations
    changes = np.where(sign * observed.changes > 0, observed.changes, 0.0)
    following = observed.rows_with(1)
    rows = following[changes[following - 1].any(axis=1)][-_MOST_ROWS:] - 1
    if not len(rows) or observed.known.treatment:
        return None
    earlier = observed.after[np.where(observed.history[rows] > 0, rows - 1, rows)]
    inputs = dict(zip(fit.drivers.names, np.nan_to_num(observed.inputs[rows + 1]).T, strict=True))

    def difference(member: Member) -> Floats:
        draws = len(member.draws) // len(rows)
        sizes, moved, before = (
            np.tile(x.T, draws) for x in (observed.filled[rows], changes[rows], earlier)
        )
        given = {name: np.tile(values, draws) for name, values in inputs.items()}

        def total(start: Floats) -> Floats:
            state = stacked(start, member.model._hidden(before)).T
            grown = member.model.grow(state, given).reshape(state.shape)[:, : len(start)]
            return np.asarray(grown.clip(0, observed.ceiling).reshape(draws, -1).sum(axis=1))

        counted = total((sizes + member.effect[int(sign < 0)] * moved).clip(0)) - total(sizes)
        detection = member.effect[1, :: len(rows)]  # zero only where the action does nothing
        return np.asarray(counted / detection.clip(1e-9))

    members = fit.ensemble(_DRAWS, repeats=len(rows))
    shares = np.concatenate([difference(member) for member in members]) / changes[rows].sum()
    found, survival = summarise(shares + 0.0), observed.known.survival
    if not survival:
        return found
    given = survival * (usual_release_survival(fit) if sign > 0 else 1.0)
    return None if fit.rivals_weight > 0.5 or abs(found.estimate - given) < _SAME else found
