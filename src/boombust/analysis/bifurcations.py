"""The sizes that a population settles among, at each value of one parameter."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from boombust.analysis.series import Series
from boombust.arrays import Floats
from boombust.engine.cases import AnyModel, AnyRule, Case, Settings, as_model, as_rule, members
from boombust.engine.cases import place_names as name_places
from boombust.engine.resources import check_memory
from boombust.engine.runner import run_cases
from boombust.engine.variation import Axis, read_axes, vary_model, vary_rule
from boombust.errors import InputError, check_choice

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
    model: AnyModel,
    rule: AnyRule = None,
    *,
    over: Mapping[str, Iterable[float]],
    steps: int = 1000,
    discard: int | None = None,
    start: Any = 0.1,
    on: str = "before",
    watch: str | int | None = None,
    seed: int = 0,
) -> Bifurcation:
    """The data of a bifurcation diagram, for `plot.bifurcation`.

    over: one parameter of the model, its noise or the rule, with its values, as in `sweep`.
    discard: leave out this many of the first steps; by default all but the last fifth.
    on: take the size "before" the action, at the census, or "after" it.
    watch: the stage or patch to show; by default the total.
    """
    check_choice("on", on, ("before", "after"))
    case = Case(as_model(model), as_rule(rule))
    axis, *others = read_axes(case, over)
    values = np.asarray(axis.values)
    if others or values.dtype.kind not in "iuf" or values.ndim != 1:
        raise InputError("A bifurcation diagram varies one parameter. Give one list of numbers.")
    if discard is None:
        discard = Settings(steps, start).steps * 4 // 5
    cases, replicates = _cases(case, axis, values)
    recorded = (("before", "after").index(on),)
    settings = Settings(steps, start, replicates, seed, discard, record=True, recorded=recorded)
    patches = members(case.model)
    places = tuple(name_places(patches[0].stages, len(patches)))
    record = run_cases(cases, settings).record.reshape(len(values), steps - discard, len(places))
    columns = Series(record, record, record, places, ()).watched(watch)
    sizes = record[..., columns].sum(axis=2) if len(places) > 1 else record[..., 0]
    watched = watch if isinstance(watch, str | None) else places[watch]
    return Bifurcation(axis.label, values.astype(float), sizes, on, watched)


def _cases(case: Case, axis: Axis, values: np.ndarray) -> tuple[list[Case], int]:
    """The cases, and how many replicates each has."""
    if axis.owner == "model" and axis.name in members(case.model)[0].parameters:
        # One lane for each value, with no work in Python for any.
        model = vary_model(case.model, [axis], [values.astype(float)])
        return [Case(model, case.rule)], len(values)
    check_memory(2000 * len(values), "Ask for fewer values.")
    if axis.owner == "rule":
        return [Case(case.model, vary_rule(case.rule, [axis], [v])) for v in values.tolist()], 1
    return [Case(vary_model(case.model, [axis], [v]), case.rule) for v in values.tolist()], 1
