"""A flow's exponent, and its minima or maxima, alone or under a rule that acts at each of them."""

import warnings

import numpy as np

from boombust.engine.cases import Case
from boombust.engine.flow_loop import check_rule
from boombust.engine.variation import read_axes, vary_rule
from boombust.errors import BoombustWarning, InputError
from boombust.models import Flow, Ricker
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.covariates import STEP

_NUDGE = 1e-6  # far above the integrator's error, and far below the size of the attractor
_MOST_FACTOR, _MOST_HALVINGS, _MOST_DOUBLINGS = 10.0, 40, 16  # of the time between two nudges
_SAMPLE = 20  # minima, from which the length of a cycle is judged


def _cycles(flow: Flow, start: Floats) -> Floats:
    """The times between the first minima."""
    times = np.diff(flow._minima(start[None].copy(), _SAMPLE).times[0])
    return times[~np.isnan(times)]


class _Section:
    """From one minimum to the next, with the rule's action between them."""

    def __init__(self, flow: Flow, rule: Rule, start: Floats) -> None:
        check_rule(flow, rule)
        self._flow, self._rule = flow, rule
        self._dead_time = float(min(_cycles(flow, start), default=0)) / 5

    def advance(self, states: Floats, previous: Floats, step: int) -> tuple[Floats, Floats]:
        """Moves `states` and `previous` on. Returns the sizes after the action, and the times."""
        flow, rule = self._flow, self._rule
        sizes = states[:, flow._watched].copy()
        known = {STEP: np.full(len(sizes), float(step))}
        wanted = rule._wanted((flow.watch,), sizes[None], previous[None], known)[0]
        moved = rule._in_animals(wanted, sizes, flow.signed)
        states[:, flow._watched] = after = sizes + rule._as_counted(moved)
        previous[:] = after if rule.remembers() == "after" else sizes
        return after, flow._minima(states, 1, self._dead_time).times[:, 0]


def turning_sizes(flow: Flow, rule: Rule | None, start: Floats, steps: int) -> Floats:
    """[(before, after), step], with NaN once there are no more."""
    state = start[None].copy()
    if rule is None:
        return np.tile(flow._minima(state, steps).sizes, (2, 1))
    found, previous = np.full((2, steps), np.nan), np.full(1, np.nan)
    section, time = _Section(flow, rule, start), flow._minima(state, 1).times[0]
    for step in range(steps):
        if np.isnan(time[0]):
            break
        found[0, step] = state[0, flow._watched]
        found[1:, step], time = section.advance(state, previous, step)
    return found


def flow_exponent(flow: Flow, rule: Rule | None, start: Floats, steps: int, discard: int) -> float:
    """Per unit of time, from two orbits that are brought back together after every cycle.

    Reference: Benettin, Galgani & Strelcyn (1976), Physical Review A.
    """
    cycles, pair = _cycles(flow, start), np.tile(start, (2, 1))
    cycle, section = float(cycles.mean()) if len(cycles) else 1.0, None
    if rule:
        section = _Section(flow, rule, start)
        flow._minima(pair, 1)
    else:
        cycle = _interval(flow, start, cycle, may_grow=not len(cycles))
    previous, growth, time = np.full(2, np.nan), 0.0, 0.0
    pair[1] += _NUDGE * flow._sizes * _direction(len(start))
    for step in range(discard + steps):
        if section:
            cycle = float(section.advance(pair, previous, step)[1][0])
        else:
            pair, cycle = _followed(flow, pair, cycle)
        if np.isnan(cycle):
            raise InputError(
                f"{flow.watch} has no further minimum after {step:,}, so the rule has no more "
                "censuses. Use a rule, a start and parameters under which it keeps fluctuating."
            )
        if not (factor := _parted(flow, pair)):
            return -np.inf
        pair[1] = pair[0] + (pair[1] - pair[0]) / factor
        previous[1] = previous[0] + (previous[1] - previous[0]) / factor
        if step >= discard:
            growth, time = growth + np.log(factor), time + cycle
    if abs(pair[0, flow._watched]) < flow.extinct_below:
        message = f"{flow.watch} died out, so the exponent is that of the flow without it."
        warnings.warn(message, BoombustWarning, stacklevel=3)
    return float(growth / time)


def _direction(species: int) -> Floats:
    """Uneven, so that it lies along no line of symmetry."""
    parts = np.sqrt(np.arange(1, species + 1))
    return np.asarray(parts / np.linalg.norm(parts))


def _parted(flow: Flow, pair: Floats) -> float:
    """How far apart two states are, in nudges."""
    return float(np.linalg.norm((pair[1] - pair[0]) / flow._sizes)) / _NUDGE


def _followed(flow: Flow, pair: Floats, interval: float) -> tuple[Floats, float]:
    """For so long, or for less if they would close in until only rounding parts them."""
    for _ in range(_MOST_HALVINGS):
        later = np.vstack([flow.trajectory([interval], start=each) for each in pair])
        if 1 / _MOST_FACTOR < _parted(flow, later) < _MOST_FACTOR**2:
            break
        interval /= 2
    return later, interval


def _interval(flow: Flow, start: Floats, cycle: float, may_grow: bool) -> float:
    """A flow with no cycles has no clock of its own, so one is found in which a nudge changes."""
    pair = np.vstack([start, start + _NUDGE * flow._sizes * _direction(len(start))])
    for _ in range(_MOST_DOUBLINGS if may_grow else 0):
        later, taken = _followed(flow, pair, cycle)
        if taken < cycle or abs(np.log(_parted(flow, later) + 1e-300)) > 0.2:
            break
        cycle *= 2
    return cycle


def starting_state(flow: Flow, start: object) -> Floats:
    """A single number, which is the default for a map, stands for the flow's own start."""
    return flow._states(start if np.ndim(start) else None, single=True)[0]  # type: ignore[arg-type]


def varied(flow: Flow, rule: Rule | None, name: str, value: float) -> tuple[Flow, Rule | None]:
    """With a parameter of the flow, or else of the rule, at this value."""
    if rule is None or name.removeprefix("model.") in flow.parameters:
        return flow.with_parameters(**{name.removeprefix("model."): value}), rule
    (axis,) = read_axes(Case(Ricker(), rule), {f"rule.{name.removeprefix('rule.')}": [value]})
    return flow, vary_rule(rule, [axis], [value])
