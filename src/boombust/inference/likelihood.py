"""How well a model predicts each count from those before it: `kalman`, with its arrays laid out."""

from typing import NamedTuple

import numpy as np

from boombust.engine.layout import aligned
from boombust.inference import kalman
from boombust.inference.kalman import Lanes, Stretches, Structure, Work
from boombust.inference.observations import Observations
from boombust.inference.process_noise import weather_order
from boombust.inference.specification import Specification, Values
from boombust.models import Model
from boombust.system.threads import giving_way
from boombust.values.arrays import Floats, Ints

_WORTH_A_TURN = 20_000  # counts, over all the lanes


class Filtered(NamedTuple):
    work: Work  # the estimate at the last census
    scores: Floats  # [bin, lane], log densities
    errors: Floats  # [census, column, (innovation, variance, chance of no shock), lane]


def series_of(observed: Observations, bins: Ints | int = 0, *, rival: bool = False) -> Stretches:
    """`bins` has an entry for each row.

    A population is sure to stay at a final zero. But a `rival`, which is driven from outside, has
    to account for those counts, unless it is known to be closed.
    """
    begun = observed.history > 0
    unpredictable = observed.unpredictable.copy()
    if observed.known.closed or not rival:
        unpredictable |= observed.follows_final_zero
    rows = np.where(begun & ~unpredictable, bins, -1)
    return Stretches(
        np.ascontiguousarray(observed.counts),
        np.ascontiguousarray(observed.changes),
        np.ascontiguousarray(np.nan_to_num(observed.inputs)),
        observed.history,
        observed.years,
        unpredictable.astype(np.int64),
        np.repeat(rows[:, None], len(observed.names), axis=1),
    )


class Filter:
    """Runs the filter for one specification, in any thread."""

    def __init__(self, specification: Specification) -> None:
        observed, family = specification.observed, specification.family
        self._specification = specification
        self._years = max(int(observed.years.max()) + 1, 1)
        self._structure = Structure(
            grow=0,
            followed=specification.followed.astype(np.int64),
            columns=1 if specification.separate else len(observed.names),
            order=weather_order(family.weather),
            driven=family.rival and not family.ignores_actions,
            dies_out=any(name.endswith("die_out") for name in specification.priors),
            dies_off="die_off" in specification.priors,
            blind=family.lag if family.lag > family.hidden else 0,
            limit=observed.detection_limit,
            typical=observed.typical,
            spread=observed.spread,
            rounding=observed.resolution**2 / 12,
            treatment=observed.known.treatment or 0.0,
        )

    @np.errstate(all="ignore")  # a draw that overflows is merely impossible
    def __call__(self, series: Stretches, values: Values, *, errors: bool = False) -> Filtered:
        """With a lane for each of the parameters' `values`. Errors are kept only if asked for."""
        specification = self._specification
        model, noise = specification.growth(values), specification.noise(values)
        lanes, rows = noise.shape[-1], model._parameters()
        growth = aligned(len(rows) + series.inputs.shape[1], lanes)
        growth[: len(rows)] = rows
        growth[len(rows) :] = 0.0
        first = self._first(model, growth)
        parameters = Lanes(growth, noise, specification.effect(values), *first)
        structure = self._structure._replace(grow=model._growth().address)
        found = Filtered(
            work=self._lay_out(model.dimension, lanes),
            scores=np.zeros((max(series.bins.max(), 0) + 1, lanes)),
            errors=np.ones((*series.counts.shape, 3, lanes) if errors else (0, 0, 0, 0)),
        )
        run = kalman.run_filter.compiled
        with giving_way(lanes * series.counts.size >= _WORTH_A_TURN):
            run(series, structure, parameters, *found)
        return found

    def _first(self, model: Model, growth: Floats) -> tuple[Floats, Floats, Floats]:
        """The last three parts of `Lanes`, from the hidden values that go with any usual size."""
        specification, lanes = self._specification, growth.shape[1]
        first, spread = np.zeros((2, model.dimension, lanes))
        low, middle, high = specification.observed.usual
        hidden, doubt = slice(len(middle), None), np.zeros((len(middle), lanes))
        if model.dimension > len(middle):
            first[hidden] = model._hidden(middle)
        if specification.family.hidden:
            spread[hidden] = (model._hidden(high) - model._hidden(low)) / 2
        if self._structure.blind:
            # How far the next size would move, were the unseen earlier ones low or high.
            states = np.empty((3, model.dimension, lanes))
            states[:, : len(middle)] = middle
            for state, size in zip(states, (low, middle, high), strict=True):
                state[hidden] = model._hidden(size)
                model._growth().compiled(state, growth)
            logs = np.log(states[:, : len(middle)].clip(0) + self._structure.limit[:, None])
            doubt = ((logs[0] - logs[1]) ** 2 + (logs[2] - logs[1]) ** 2) / 2
        if row := specification.site_row:
            first[row], spread[row] = 0.0, model.parameters["site spread"]
        return first, spread, doubt

    def _lay_out(self, dimension: int, lanes: int) -> Work:
        shape = self._structure
        blocks, own = shape.followed.shape
        values = own + shape.order * shape.columns
        return Work(
            mean=np.zeros((blocks, values, lanes)),
            covariance=np.zeros((blocks, values, values, lanes)),
            state=np.zeros((dimension, lanes)),
            root=np.zeros((blocks, values, values, lanes)),
            before=np.zeros((dimension, lanes)),
            probe=np.zeros((dimension, lanes)),
            slope=np.zeros((3, len(shape.limit), lanes)),
            column=np.zeros((values, lanes)),
            spare=np.zeros((kalman.SPARE_ROWS, lanes)),
            link=np.zeros((shape.columns, lanes)),
            years=np.zeros((2, self._years, lanes)),
        )
