"""The sizes that a population settles among, at each value of one parameter."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from boombust.analysis import flows
from boombust.analysis.series import Series
from boombust.engine.cases import (
    AnyModel,
    AnyRule,
    Case,
    Settings,
    as_model,
    as_rule,
    members,
    with_covariates,
)
from boombust.engine.cases import place_names as name_places
from boombust.engine.resources import check_memory
from boombust.engine.runner import run_cases
from boombust.engine.variation import START, Axis, read_axes, values_of, vary_model, vary_rule
from boombust.errors import BoombustWarning, InputError, check_choice, checked_whole
from boombust.models import Flow
from boombust.values.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


class Bifurcation(NamedTuple):
    """`sizes` [value, step] at each of the `values` of a `parameter`."""

    parameter: str
    values: Floats
    sizes: Floats
    on: str
    watch: str | None

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point of the diagram."""
        import pandas as pd

        points = np.repeat(self.values, self.sizes.shape[1]), self.sizes.ravel()
        return pd.DataFrame(np.column_stack(points), columns=[self.parameter, self.on])


def bifurcation(
    model: AnyModel | Flow,
    rule: AnyRule = None,
    *,
    over: Mapping[str, Iterable[float]],
    steps: int = 1000,
    discard: int | None = None,
    start: Any = 0.1,
    on: str = "before",
    watch: str | int | None = None,
    seed: int = 0,
    covariates: Any = None,
    every: int = 1,
    at: str = "minima",
) -> Bifurcation:
    """The data of a bifurcation diagram, for `plot.bifurcation`.

    over: one parameter of the model, its noise or the rule, or "start", with its values.
    discard: leave out this many of the first steps; by default all but the last fifth.
    on: take the size "before" the action, at the census, or "after" it.
    watch: the stage or patch to show; by default the total.
    every: keep the steps that are multiples of this, such as one a year for a seasonal map.
    at: for a `Flow`, a step is one of the "minima" or the "maxima" of the species that it watches.
    """
    check_choice("on", on, ("before", "after"))
    every = checked_whole("every", every, 1)
    name, values = one_parameter(over)
    if discard is None:
        discard = Settings(steps, start).steps * 4 // 5
    steps, discard = checked_whole("steps", steps, 1), checked_whole("discard", discard)
    side, kept = ("before", "after").index(on), slice(-discard % every, None, every)
    settings = Settings(
        steps, start, 1, seed, discard, record=True, recorded=(side,), covariates=covariates
    )
    if isinstance(model, Flow):
        if watch not in (None, model.watch):
            raise InputError(f"The flow watches {model.watch}. Make it with watch={watch!r}.")
        flow, state = model._turning_at(at), flows.starting_state(model, start)
        pairs = [flows.varied(flow, as_rule(rule), name, x) for x in values.tolist()]
        sizes = np.array([flows.turning_sizes(*pair, state, steps)[side] for pair in pairs])
        sizes = sizes[:, discard:][:, kept]
        _warn_of_no_points(flow, name, values[np.isnan(sizes).all(axis=1)], at)
        return Bifurcation(name, values.astype(float), sizes, on, flow.watch)
    (case,) = with_covariates([Case(as_model(model), as_rule(rule))], settings.covariates)
    patches = members(case.model)
    places = tuple(name_places(patches[0].stages, len(patches)))
    if name == START:
        starts = np.broadcast_to(
            values[:, None, None], (len(values), len(patches), len(places) // len(patches))
        )
        cases, settings = [case], replace(settings, start=starts, replicates=len(values))
    else:
        cases, replicates = cases_along(case, read_axes(case, {name: values})[0], values)
        settings = replace(settings, replicates=replicates)
    record = run_cases(cases, settings).record.reshape(len(values), steps - discard, len(places))
    columns = Series(record, record, record, places, ()).watched(watch)
    sizes = record[..., columns].sum(axis=2) if len(places) > 1 else record[..., 0]
    watched = watch if isinstance(watch, str | None) else places[watch]
    return Bifurcation(name, values.astype(float), sizes[:, kept], on, watched)


def _warn_of_no_points(flow: Flow, name: str, empty: Floats, at: str) -> None:
    if not len(empty):
        return
    causes = f"{flow.watch} settles, and has no more {at}"
    if not flow.signed:
        causes += (
            f", or it fell below extinct_below ({flow.extinct_below:g}) and was taken to be lost. "
            "If it is not a population, make the flow with signed=True"
        )
    span = f"{name} = {empty.min():g}" + f" to {empty.max():g}" * (len(empty) > 1)
    warnings.warn(f"There are no points at {span}: {causes}.", BoombustWarning, stacklevel=3)


def one_parameter(over: Any) -> tuple[str, np.ndarray]:
    """Its name and its values."""
    if isinstance(over, Mapping) and len(over) == 1:
        ((name, given),) = over.items()
        values = np.asarray(values_of(name, given))
        if values.dtype.kind in "iuf" and values.ndim == 1:
            return name, values
    raise InputError("This varies one parameter. Give one list of numbers, as {'r': [2, 3]}.")


def cases_along(case: Case, axis: Axis, values: np.ndarray) -> tuple[list[Case], int]:
    """The cases, and how many replicates each has."""
    if axis.owner == "model" and axis.name in members(case.model)[0].parameters:
        # One lane for each value, with no work in Python for any.
        model = vary_model(case.model, [axis], [values.astype(float)])
        return [Case(model, case.rule)], len(values)
    check_memory(2000 * len(values), "Ask for fewer values.")
    if axis.owner == "rule":
        return [Case(case.model, vary_rule(case.rule, [axis], [v])) for v in values.tolist()], 1
    return [Case(vary_model(case.model, [axis], [v]), case.rule) for v in values.tolist()], 1
