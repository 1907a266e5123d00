"""The population as it is now: draws of its true sizes, hidden values and weather.

They come from the filter's normal distribution at a replicate's last count, one for each draw of
the parameters.
"""

from typing import NamedTuple

import numpy as np

from boombust.inference import kalman
from boombust.inference.fitted_family import DRAWS, FittedFamily, Member
from boombust.inference.likelihood import series_of
from boombust.inference.observations import Observations
from boombust.inference.process_noise import weather_order
from boombust.values.arrays import Floats, Ints

_REMEMBERED = 30  # censuses; the filter has forgotten anything earlier


class Present(NamedTuple):
    """Before any action at the last census. Each is [row, draw], as the engine takes it."""

    state: Floats
    memory: Floats


def recent(observed: Observations, last: int, rows: int) -> Observations:
    """The row `last`, and up to so many rows of its stretch before it."""
    positions = np.arange(len(observed.counts))
    return observed.take(
        (positions <= last) & (positions >= last - min(rows, observed.history[last]))
    )


def present(member: Member, rows: Ints, random: np.random.Generator) -> Present:
    """At a row of the observations for each draw."""
    parts = [
        _at(member._replace(draws=member.draws[rows == row]), row, random)
        for row in np.unique(rows).tolist()
    ]
    order = np.argsort(np.argsort(rows, kind="stable"))
    return Present(*(np.hstack(each)[:, order] for each in zip(*parts, strict=True)))


def _estimate(fitted: FittedFamily, last: int) -> tuple[Floats, ...]:
    """The mean, a root of the covariance, the model's state and the crossover, for all DRAWS."""
    specification, draws = fitted.specification, np.arange(DRAWS)
    past = recent(specification.observed, last, _REMEMBERED + 2 * fitted.family.lag)
    work = fitted.filter(series_of(past), draws).work
    variances, axes = np.linalg.eigh(np.nan_to_num(np.moveaxis(work.covariance, -1, 1)), UPLO="L")
    root = np.moveaxis(axes * np.sqrt(variances.clip(0))[:, :, None], 1, -1)
    crossover = specification.noise(fitted.values(draws))[kalman.CROSSOVER]
    return np.nan_to_num(work.mean), root, np.nan_to_num(work.state), crossover


def _at(member: Member, last: int, random: np.random.Generator) -> Present:
    fitted, specification = member.fitted, member.fitted.specification
    observed, followed = specification.observed, specification.followed
    if last not in fitted.presents:
        fitted.presents[last] = _estimate(fitted, last)
    mean, root, state, crossover = (each.take(member.draws, -1) for each in fitted.presents[last])
    drawn = mean + np.einsum("bijl,bjl->bil", root, random.standard_normal(mean.shape))

    columns, own = len(observed.names), followed.shape[1]
    memory = np.zeros((2, columns, len(member.draws)))
    state[followed] = drawn[:, :own]
    state[:columns] = crossover * np.sinh(state[:columns].clip(0, 300) / 2) ** 2
    state[:columns] = np.where(observed.counts[last, :, None] == 0, 0.0, state[:columns])
    state[:columns] = state[:columns].clip(0, observed.ceiling)
    if order := weather_order(fitted.family.weather):
        weather = drawn[:, own:].reshape(len(followed), order, -1, len(member.draws))
        memory[:order] = weather.swapaxes(0, 1).reshape(order, columns, -1)
    return Present(state, memory.reshape(2 * columns, -1))
