"""Lyapunov exponents of a model's deterministic skeleton, with J_t its Jacobian at step t.

global: lim (1/n) ln |J_n ... J_1|, the long-run rate at which nearby orbits part.
local: ln of the largest modulus among the eigenvalues of J_t (Desharnais et al. 2001).
"""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from boombust.analysis import flows
from boombust.analysis.bifurcations import cases_along, one_parameter
from boombust.analysis.skeleton import Skeleton
from boombust.engine.cases import AnyModel, AnyRule, Case, as_model, as_rule, members, place_names
from boombust.engine.resources import check_memory
from boombust.engine.variation import read_axes
from boombust.errors import BoombustWarning, InputError, checked_whole
from boombust.models import Flow
from boombust.values.arrays import Floats


class Attractor(NamedTuple):
    """Points of an orbit, [step, place], with the one-step exponent at each."""

    states: Floats
    exponents: Floats
    places: tuple[str, ...]


def lyapunov_exponent(
    model: AnyModel | Flow,
    rule: AnyRule = None,
    *,
    steps: int = 10_000,
    start: Any = 0.1,
    discard: int = 500,
    over: Mapping[str, Iterable[float]] | None = None,
    covariates: Any = None,
) -> float | Floats:
    """The largest Lyapunov exponent per step, without noise. Above zero means chaos.

    Returns a number, or one for each value of an array parameter or of `over`. It is minus infinity
    when nearby orbits merge exactly, as they do on a hard limiter.

    steps: how many to average over, after the first `discard`.
    over: one parameter of the model or the rule, with its values, as in `sweep`.
    covariates: as for `simulate`, with a single row each.

    For a `Flow` it is per unit of time, a step is about one cycle, and a rule acts at each minimum.
    """
    steps = checked_whole("steps", steps, 1)
    discard = checked_whole("discard", discard)
    options = {"steps": steps, "start": start, "discard": discard, "covariates": covariates}
    if over is not None:
        name, values = one_parameter(over)
        if isinstance(model, Flow):
            cases: Any = [flows.varied(model, as_rule(rule), name, x) for x in values.tolist()]
        else:
            case = Case(as_model(model), as_rule(rule))
            cases = cases_along(case, read_axes(case, {name: values})[0], values)[0]
        return np.hstack([lyapunov_exponent(*each, **options) for each in cases])
    if isinstance(model, Flow):
        state = flows.starting_state(model, start)
        return flows.flow_exponent(model, as_rule(rule), state, steps, discard)
    skeleton = Skeleton(model, rule, covariates)
    found = growth_rate(_along_orbit(skeleton, start, steps, discard)[1])
    return found if skeleton.lanes > 1 else float(found[0])


def growth_rate(jacobians: Floats) -> Floats:
    """The log growth per step of the product of [step, lane, row, column], for each lane."""
    products, growth = jacobians.copy(), np.zeros(jacobians.shape[1])
    # Multiply neighbours pairwise, taking the scale out each time so that nothing overflows.
    while True:
        norms = np.abs(products).max(axis=(2, 3))
        with np.errstate(divide="ignore"):
            growth += np.log(norms).sum(axis=0)
        if len(products) == 1:
            return growth / len(jacobians)
        products /= np.where(norms > 0, norms, 1.0)[..., None, None]
        paired = len(products) // 2 * 2
        products = np.concatenate([products[1:paired:2] @ products[0:paired:2], products[paired:]])


def local_exponents(
    model: AnyModel,
    rule: AnyRule = None,
    *,
    steps: int = 2000,
    start: Any = 0.1,
    discard: int = 500,
    covariates: Any = None,
) -> Attractor:
    """One-step exponents on the noiseless attractor. Where they are large, a nudge goes far.

    Returns the `states` at the census, their `exponents`, and the names of the `places`.

    steps: how many points, after the first `discard`.
    """
    skeleton = Skeleton(model, rule, covariates)
    if skeleton.lanes > 1:
        raise InputError("The model has an array of parameters. Give one value for each.")
    states, jacobians = _along_orbit(skeleton, start, steps, discard)
    eigenvalues = np.linalg.eigvals(jacobians[:, 0]) if states.shape[1] > 1 else jacobians[:, 0, 0]
    with np.errstate(divide="ignore"):
        exponents = np.log(np.abs(eigenvalues).max(axis=1))
    places = place_names(skeleton.stages, len(members(skeleton.model)))
    return Attractor(states[:, skeleton.counted, 0], exponents, tuple(places))


def _along_orbit(skeleton: Skeleton, start: Any, steps: int, discard: int) -> tuple[Floats, Floats]:
    steps = checked_whole("steps", steps, 1)
    discard = checked_whole("discard", discard)
    needed = 8 * skeleton.lanes * skeleton.size * (discard + steps * (8 + 8 * skeleton.size))
    check_memory(needed, "Ask for fewer steps or parameter values.")
    states = skeleton.orbit(start, steps, discard)
    if (states[-1, skeleton.counted] == 0).all(axis=0).any():
        warnings.warn(
            "The population died out, so the exponent is that of an empty one, and no sign of "
            "chaos. Check the start and the parameters.",
            BoombustWarning,
            stacklevel=3,
        )
    return states, skeleton.jacobians(states, discard)
