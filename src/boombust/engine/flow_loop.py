"""A rule in closed loop with a flow.

A step is one minimum of the watched species: it is disturbed and counted (`before`), the rule
changes that species alone (`after`), and the equations run on to the next minimum.
"""

from dataclasses import dataclass

import numpy as np

from boombust.engine.cases import AnyRule, as_rule
from boombust.engine.resources import check_memory
from boombust.errors import InputError, check_choice, check_number, checked_whole
from boombust.models.flow import Flow
from boombust.models.return_map import ReturnMap
from boombust.presentation.wording import number
from boombust.rules import PartialControl, Rule
from boombust.values.arrays import Bools, Floats, Ints
from boombust.values.covariates import STEP
from boombust.version import __version__

_THREATS = np.linspace(-1.0, 1.0, 401)  # the disturbances that an adversary weighs, per unit bound


@dataclass(frozen=True, eq=False, repr=False)
class FlowRun:
    """The watched species at each minimum, as [replicate, step], with NaN after a collapse."""

    before: Floats  # at the census, which includes the disturbance
    after: Floats
    change: Floats
    disturbance: Floats
    times: Floats
    flow: Flow
    rule: Rule | None
    seed: int
    version: str = __version__

    @property
    def lasted(self) -> Ints:
        """How many minima each replicate came through."""
        return (~np.isnan(self.after)).sum(axis=1)

    @property
    def survived(self) -> Bools:
        """Whether each replicate came through them all."""
        return ~np.isnan(self.after[:, -1])

    @property
    def largest_change(self) -> float:
        """The most that was added or removed at one step, in any replicate."""
        return float(np.nanmax(np.abs(self.change)))

    @property
    def effort(self) -> float:
        """The mean size of the change at a step."""
        return float(np.nanmean(np.abs(self.change)))

    def __repr__(self) -> str:
        replicates, steps = self.before.shape
        return (
            f"Simulated run: {self.flow.watch} survives {steps:,} minima in "
            f"{self.survived.sum():,} of {replicates:,} replicates. Largest change "
            f"{number(self.largest_change, 4)}, effort {number(self.effort, 4)} a step."
        )


def check_rule(flow: Flow, rule: Rule) -> None:
    for member in rule.members():
        if member.patches not in (None, (0,)):
            raise InputError("A flow has no patches. Leave patches out of the rule.")
        if member.stage not in (None, 0, flow.watch):
            raise InputError(
                f"Only {flow.watch} is managed in this flow. Leave stage out of the rule."
            )
    if covariates := [name for name in rule.needs() if name != STEP]:
        raise InputError(
            f"The rule reads {covariates[0]!r}, but a flow has no covariates. "
            "Let it depend on 'step' alone."
        )
    if flow.signed and (rule.members() != (rule,) or rule.max_add or rule.max_remove):
        raise InputError(
            "A signed flow takes a single rule, with no max_add or max_remove. Leave those out, or "
            "write the rule as one function."
        )


class _Manager:
    """A rule with its options, applied to all replicates as the engine applies it."""

    def __init__(self, rule: Rule, flow: Flow, replicates: int, random: np.random.Generator):
        check_rule(flow, rule)
        self._signed = flow.signed
        self._rule, self._stages, self._random = rule, (flow.watch,), random
        self._previous = np.full(replicates, np.nan)

    def wanted(self, counts: Floats, lanes: Ints, step: int, draws: Floats | None = None) -> Floats:
        """The change that the rule asks for at each of `counts` [lane, case], before its limits."""
        previous = self._previous[lanes].repeat(counts.shape[1])[None]
        draws = np.zeros((len(self._rule.members()), counts.size)) if draws is None else draws
        known = {STEP: np.full(counts.size, float(step))}
        change = self._rule._wanted(self._stages, counts.reshape(1, -1), previous, known, draws)
        return change.reshape(counts.shape)

    def act(self, sizes: Floats, lanes: Ints, step: int) -> tuple[Floats, Floats]:
        """The animals that are moved, and the sizes that this leaves."""
        rule, members, replicates = self._rule, self._rule.members(), len(self._previous)
        normal = self._random.standard_normal((2 + len(members), replicates))[:, lanes]
        counting, acting, draws = normal[0], normal[1], normal[2:]
        for draw, member in zip(draws, members, strict=True):
            if member._distribution() == "uniform":
                draw[:] = self._random.uniform(-1, 1, replicates)[lanes]
        counts = sizes * np.exp(rule.count_error * counting)
        wanted = self.wanted(counts[:, None], lanes, step, draws)[:, 0]
        ordered = rule._in_animals(wanted, counts, self._signed)
        self._previous[lanes] = counts + rule._as_counted(ordered) * (rule.remembers() == "after")
        present = np.inf if self._signed else sizes / rule.detection
        moved = np.maximum(ordered * np.maximum(1 + rule.action_error * acting, 0), -present)
        return moved, np.where(moved == -present, 0.0, sizes + rule._as_counted(moved))


def simulate_flow(
    flow: Flow,
    rule: AnyRule = None,
    *,
    disturbance: float = 0.0,
    kind: str = "uniform",
    steps: int = 1000,
    start: float | None = None,
    replicates: int = 1,
    collapse_below: float | None = None,
    dead_time: float | None = None,
    seed: int = 0,
) -> FlowRun:
    """Run a flow under a rule, or under none, with a disturbance at each minimum.

    Returns a `FlowRun`, whose `before[:, 0]` is `start`.

    kind: "uniform" within the bound `disturbance`; "extreme", at either end of it; or
        "adversarial", whichever value makes the rule ask for most (and else the lowest).
    start: the size at the first minimum. By default, the middle of a partial control rule's
        widest interval, and otherwise a minimum of the free flow.
    collapse_below: a minimum that ends a replicate. By default, it is as far below the return
        map's threshold as the map's peak is above it.
    dead_time: minima this soon after the last are its echoes, and are ignored. By default, a
        fifth of the shortest time between the free flow's minima.
    """
    if not isinstance(flow, Flow):
        raise InputError(f"flow is {flow!r}. Give a models.Flow, or use simulate for a map.")
    check_number("disturbance", disturbance, 0)
    check_choice("kind", kind, ("uniform", "extreme", "adversarial"))
    steps, replicates = checked_whole("steps", steps, 1), checked_whole("replicates", replicates, 1)
    seed = checked_whole("seed", seed)
    check_memory(64.0 * steps * replicates, "Ask for fewer steps or replicates.")
    f, checked = flow.return_map(), as_rule(rule)
    start, floor, dead_time = _defaults(f, checked, start, collapse_below, dead_time)
    weather, management = np.random.default_rng(seed).spawn(2)
    manager = None if checked is None else _Manager(checked, flow, replicates, management)
    before, after, change, shocks, times = np.full((5, replicates, steps), np.nan)
    lanes, states = np.arange(replicates), f.state(np.full(replicates, start))
    clock = np.zeros(replicates)
    for step in range(steps):
        sizes = states[:, flow._watched]
        shock = weather.uniform(-1, 1, replicates)[lanes]
        if kind == "adversarial" and manager:
            threatened = sizes[:, None] + disturbance * _THREATS
            shock = _THREATS[np.abs(manager.wanted(threatened, lanes, step)).argmax(axis=1)]
        elif kind != "uniform":
            shock = np.where((shock < 0) | (kind == "adversarial"), -1.0, 1.0)
        shock = np.maximum(
            shock * (disturbance if step else 0.0), -np.inf if flow.signed else -sizes
        )
        sizes += shock
        before[lanes, step], shocks[lanes, step], times[lanes, step] = sizes, shock, clock[lanes]
        change[lanes, step], sizes[:] = manager.act(sizes, lanes, step) if manager else (0.0, sizes)
        after[lanes, step] = sizes
        found = flow._minima(states, 1, dead_time)
        if (np.isnan(found.sizes[:, 0]) & ~found.extinct).any():
            raise InputError(
                f"{flow.watch} has no further minimum after step {step}, so there is no next "
                "census. Use a smaller disturbance or change, or a flow that keeps fluctuating."
            )
        clock[lanes] += found.ended
        going = found.sizes[:, 0] >= floor
        lanes, states = lanes[going], states[going]
        if not len(lanes):
            break
    return FlowRun(before, after, change, shocks, times, flow, checked, seed)


def _defaults(
    f: ReturnMap, rule: Rule | None, start: float | None, floor: float | None, dead: float | None
) -> tuple[float, float, float]:
    """The start, the size that counts as a collapse and the dead time, checked."""
    if start is None and isinstance(rule, PartialControl):
        start = float(np.mean(rule.intervals[np.ptp(rule.intervals, axis=1).argmax()]))
    elif start is None:
        start = float(np.median(f.pairs[:, 0]))
    if floor is None and f.flow.signed:
        floor = -np.finfo(float).max
    if floor is None:
        floor = 0.0 if f.threshold is None else max(2 * f.threshold - f.region[1], 0.0)
    dead = f.dead_time if dead is None else dead
    check_number("collapse_below", floor, -np.inf if f.flow.signed else 0)
    check_number("start", start, floor, above=True)
    check_number("dead_time", dead, 0)
    return start, floor, dead
