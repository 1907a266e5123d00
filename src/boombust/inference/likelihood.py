"""How well a model predicts each count from those before it: `kalman`, with its arrays laid out."""

import threading
from typing import NamedTuple

import numpy as np

from boombust.engine.layout import aligned
from boombust.inference import kalman
from boombust.inference.kalman import Lanes, Series, Structure, Work
from boombust.inference.observations import Observations
from boombust.inference.process_noise import weather_order
from boombust.inference.specification import Specification
from boombust.models import Model
from boombust.system.threads import giving_way
from boombust.values.arrays import Floats, Ints


class Filtered(NamedTuple):
    scores: Floats  # [bin, lane], log densities
    work: Work  # the estimate at the last census


def series_of(
    observed: Observations, lead: int = 1, bins: Ints | int = 0, *, rival: bool = False
) -> Series:
    """Counts with a history shorter than `lead` are not scored. `bins` has an entry a row.

    A population is sure to stay at a final zero. But a `rival`, which is driven from outside, has
    to account for those counts, unless it is known to be closed.
    """
    begun = observed.history > 0
    unpredictable = observed.unpredictable | (begun & (observed.history < lead))
    if observed.known.closed or not rival:
        unpredictable |= observed.follows_final_zero
    rows = np.where(begun & ~unpredictable, bins, -1)
    return Series(
        np.ascontiguousarray(observed.counts),
        np.ascontiguousarray(observed.changes),
        np.ascontiguousarray(np.nan_to_num(observed.inputs)),
        observed.history,
        observed.years,
        unpredictable.astype(np.int64),
        np.repeat(rows[:, None], len(observed.names), axis=1),
    )


def one_stage(series: Series, stage: int | None) -> Series:
    """Score only that stage (or all), and only where every count before it is known."""
    after_gap = np.roll(np.isnan(series.counts).any(axis=1), 1) & (series.history > 0)
    bins = np.where(after_gap[:, None], -1, series.bins)
    if stage is not None:
        bins[:, np.arange(bins.shape[1]) != stage] = -1
    return series._replace(bins=bins, unpredictable=series.unpredictable | after_gap)


class Filter:
    """Runs the filter for one specification. Each thread's next run reuses its last `Work`."""

    def __init__(self, specification: Specification) -> None:
        observed, family = specification.observed, specification.family
        followed = specification.followed.astype(np.int64)
        self._usual = np.quantile(observed.filled, [0.16, 0.5, 0.84], axis=0)[..., None]
        self._hidden, self._site_row = family.hidden, specification.site_row
        self._years = int(observed.years.max()) + 1
        self._work: dict[int, Work] = {}
        self.structure = Structure(
            grow=0,
            followed=followed,
            columns=1 if specification.separate else len(observed.names),
            order=weather_order(family.weather),
            exact=False,
            driven=family.rival and not family.ignores_actions,
            dies_out=any(name.endswith("die_out") for name in specification.priors),
            limit=observed.detection_limit,
            typical=observed.typical,
            spread=observed.spread,
            rounding=observed.whole_numbers / 12,
        )

    def __call__(
        self, series: Series, model: Model, noise: Floats, effect: Floats, *, exact: bool = False
    ) -> Filtered:
        """`noise` is [row of `kalman`, column, lane], and `effect` as in `kalman.Lanes`."""
        lanes, rows = noise.shape[-1], model._parameters()
        growth = np.empty((len(rows) + series.inputs.shape[1], lanes))
        growth[: len(rows)] = rows
        first, spread = np.zeros((2, model.dimension, lanes))
        if model.dimension > (columns := len(model.stages)):
            # At the start of a stretch, hidden values are those that go with any usual size.
            low, middle, high = self._usual
            first[columns:] = model._hidden(middle)
            if self._hidden:
                spread[columns:] = (model._hidden(high) - model._hidden(low)) / 2
        if self._site_row:
            first[self._site_row], spread[self._site_row] = 0.0, model.parameters["site spread"]
        work = self._work.get(thread := threading.get_ident())
        if work is None or work.state.shape != first.shape:
            work = self._work[thread] = self._lay_out(model.dimension, lanes)
        scores = np.zeros((max(series.bins.max(), 0) + 1, lanes))
        structure = self.structure._replace(grow=model._growth().address, exact=exact)
        parameters = Lanes(growth, noise, effect, first, spread)
        run = kalman.run_filter.compiled
        with giving_way():
            run(series, structure, parameters, work, scores)
        return Filtered(scores, work)

    def _lay_out(self, dimension: int, lanes: int) -> Work:
        shape = self.structure
        blocks, values = len(shape.followed), shape.followed.shape[1] + shape.order * shape.columns
        square, state = (blocks, values, values), (dimension,)
        sizes = (blocks, values), square, state, square, state, state
        sizes += (3, len(shape.limit)), (values,), (kalman.SPARE_ROWS,)  # type: ignore[assignment]
        sizes += (shape.columns,), (2, max(self._years, 1))  # type: ignore[assignment]
        work = Work._make(aligned(*size, lanes) for size in sizes)
        for array in work:
            array.fill(0.0)
        return work
