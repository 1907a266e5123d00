"""Alert zones: act only on counts that lead to an event (Hilker & Westerhoff 2007)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from boombust.errors import InputError, check_choice, check_number
from boombust.kernels import choose, exp, rule_kernel
from boombust.presentation.wording import number
from boombust.rules.base import Instruction, Names, Rule
from boombust.rules.box import Box
from boombust.rules.region import Region
from boombust.values.arrays import Floats
from boombust.values.covariates import check_unless_varying

RESPONSES = ("constant", "proportional", "edge", "exponential", "density-dependent")
_CONSTANT, _PROPORTIONAL, _EDGE, _EXPONENTIAL, _DENSITY_DEPENDENT = range(len(RESPONSES))
_FIRST_ZONE = 2  # rows of the kernel's parameters before the zones: size and size_noise


@dataclass(frozen=True)
class Zone(Box):
    """A box of counts, and whether to "add" or "remove" in it."""

    action: str = "remove"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("action", self.action, ("add", "remove"))


@rule_kernel
def _respond(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    response, scale = int(table[0]), table[1 + step % (table.size - 1)]
    watched = previous if response >= _EXPONENTIAL else counts
    count, width = counts[stage], 1 + 2 * counts.shape[0]
    # First find the signed unit of the response; NaN means that no zone has held the counts yet.
    for i in range(change.size):
        change[i] = math.nan
    for row in range(_FIRST_ZONE, p.shape[0], width):
        # Infinity marks the lanes that this zone may still hold.
        for i in range(change.size):
            change[i] = choose(math.isnan(change[i]), math.inf, change[i])
        for side in range(counts.shape[0]):
            seen, low, high = watched[side], p[row + 1 + 2 * side], p[row + 2 + 2 * side]
            for i in range(change.size):
                stays = (seen[i] >= low[i]) & (seen[i] <= high[i]) | (change[i] < math.inf)
                change[i] = choose(stays, change[i], math.nan)
        sign, low, high = p[row], p[row + 1 + 2 * stage], p[row + 2 + 2 * stage]
        for i in range(change.size):
            to_low, to_high = low[i] - count[i], high[i] - count[i]
            unit = (to_high if sign[i] > 0.0 else to_low) if response == _EDGE else sign[i]
            change[i] = choose(change[i] == math.inf, unit, change[i])
    usual, noise = p[0], p[1]
    for i in range(change.size):
        size = 1.0 if response == _EDGE else max(usual[i] * scale + noise[i] * draws[i], 0.0)
        change[i] = 0.0 if math.isnan(change[i]) else change[i] * size
    if response == _PROPORTIONAL:
        for i in range(change.size):
            change[i] *= count[i]
    elif response >= _EXPONENTIAL:
        for i in range(change.size):
            density = previous[stage, i] if response == _DENSITY_DEPENDENT else 1.0
            change[i] = count[i] * (exp(change[i] * density) - 1.0) if change[i] != 0.0 else 0.0


@dataclass(frozen=True)
class AlertZones(Rule):
    """Act when the counts are in one of the `zones`; the first that holds them decides.

    response: what is done, with the sign of the zone's action.
        "constant": move `size` animals.
        "proportional": move a share `size` of the count.
        "edge": move the count to the zone's edge; `size` is not used.
        "exponential": multiply the count by exp(size), when the previous size was in a zone.
        "density-dependent": likewise, by exp(size times the previous size).
    schedule: multiples of `size` for step 0, 1, 2 and so on, repeated.
    size_noise: each step's size is uniform within this much of the scheduled one.
    """

    zones: tuple[Zone, ...]
    size: float = 0.0
    response: str = "constant"
    schedule: tuple[float, ...] = (1.0,)
    size_noise: float = 0.0

    _kernel = _respond
    _needs_stage = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.zones, Sequence) or not all(isinstance(z, Zone) for z in self.zones):
            raise InputError(f"zones is {self.zones!r}. Give a list of rules.Zone.")
        object.__setattr__(self, "zones", tuple(self.zones))
        object.__setattr__(self, "schedule", tuple(np.ravel(self.schedule).tolist()) or (1.0,))
        check_unless_varying("size", self.size, 0)
        check_choice("response", self.response, RESPONSES)
        for multiple in self.schedule:
            check_number("a multiple in schedule", multiple, 0)
        check_number("size_noise", self.size_noise, 0)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        rows = [self.size, self.size_noise]
        for zone in self.zones:
            rows += [1.0 if zone.action == "add" else -1.0, *zone._ends(stages)]
            if self.response == "edge":
                self._edge(zone, self.stages_managed(stages)[0])
        return rows

    def _edge(self, zone: Zone, stage: int) -> float:
        edge = zone.high[stage] if zone.action == "add" else zone.low[stage]
        if edge is None:
            raise InputError(f"{zone} has no edge to move the count to. Close that side.")
        return edge

    def _table(self, stages: tuple[str, ...]) -> Sequence[float]:
        return RESPONSES.index(self.response), *self.schedule

    def _distribution(self) -> str | None:
        return "uniform" if self.size_noise else None

    def remembers(self) -> str | None:
        return "after" if RESPONSES.index(self.response) >= _EXPONENTIAL else None

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        return [zone._region(previous=bool(self.remembers())) for zone in self.zones]

    def _instructions(self, names: Names) -> list[Instruction]:
        counts = names.counts
        if self.remembers():
            counts = [f"{count} after the previous census's action" for count in counts]
        return [Instruction(z._condition(counts), self._action(z, names)) for z in self.zones]

    def _action(self, zone: Zone, names: Names) -> str:
        sign = 1 if zone.action == "add" else -1
        if self.response == "edge":
            return names.bring(sign, self._edge(zone, names.stage))
        if self.response == "density-dependent":
            return f"multiply {names.count} by exp({number(sign * self.size)} x that size)"
        if self.response == "constant":
            return names.move(sign, number(self.size))
        share = self.size if self.response == "proportional" else math.expm1(sign * self.size)
        return names.move(sign, f"{number(100 * abs(share), 3)}% of {names.count}")
