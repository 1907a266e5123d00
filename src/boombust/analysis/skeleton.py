"""The deterministic skeleton: one step without noise, rounding or extinction, and its Jacobian.

The state is everything that the next step depends on: each patch's stages and hidden values, then
the sizes that a rule remembers. Derivatives are finite differences of the model's own kernel, so
a user's function needs nothing more.
"""

from typing import Any

import numpy as np

from boombust.engine.cases import (
    AnyModel,
    AnyRule,
    Case,
    Settings,
    as_model,
    as_rule,
    members,
    place_names,
    with_covariates,
)
from boombust.engine.packing import pack_model
from boombust.engine.series import by_name
from boombust.errors import InputError, check_choice
from boombust.models import Custom, Metapopulation
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.covariates import STEP

_NUDGE = 1e-6


class Skeleton:
    """States are [value, lane], with a lane for each set of parameters, or for each point."""

    def __init__(self, model: AnyModel, rule: AnyRule = None, covariates: Any = None) -> None:
        self._covariates = {name: np.asarray(x) for name, x in by_name(covariates).items()}
        if any(values.ndim > 1 for values in self._covariates.values()):
            raise InputError("A covariate has a row for each replicate. Give it a single row.")
        case = Case(as_model(model), as_rule(rule))
        ((self.model, self._rule),) = with_covariates([case], self._covariates)
        self._patches = patches = members(self.model)
        self.stages, self._dimension = patches[0].stages, patches[0].dimension
        self._grow, self._least = patches[0]._growth().compiled, patches[0]._least
        reads = [set(patch._needs()) - set(patch._inputs()) for patch in patches]
        # Whether the map changes from step to step.
        self.forced = bool(any(reads) or self._covariates or (self._rule and self._rule.needs()))
        self.lanes = max(np.size(x) for patch in patches for x in (0, *patch.parameters.values()))
        self._moves = self.model._moves() if isinstance(self.model, Metapopulation) else None
        self._grown = len(patches) * self._dimension
        rows = np.arange(self._grown).reshape(len(patches), -1)
        self.counted = rows[:, : len(self.stages)].ravel()  # the values that a census sees
        remembers = self._rule is not None and self._rule.remembers() is not None
        self.size = self._grown + remembers * len(self.counted)
        self._clipped, self._is_users = False, isinstance(patches[0], Custom)
        self._limits = (self._rule or Rule())._limits
        self._packed: dict[tuple[int, int], Any] = {}  # by member and lanes

    def orbit(self, start: Any, steps: int, discard: int) -> Floats:
        """The `steps` states that follow the first `discard`: [step, value, lane]."""
        state = self._first(start, discard + steps)
        parameters = self._rows(0, self.lanes)
        states, self._clipped = np.empty((discard + steps, *state.shape)), False
        with np.errstate(all="ignore"):
            for step in range(len(states)):
                states[step] = state
                self._advance(
                    state, self._rows(step, self.lanes) if self.forced else parameters, step
                )
        if not np.isfinite(states[discard:, : self._grown]).all():
            raise InputError(
                f"The population became infinite or not a number under {self.model}. "
                "Check that growth is bounded, and gives a number at every size."
            )
        if self._clipped and isinstance(self._patches[0], Custom):
            self._patches[0]._warn_of_clipping()
        return states[discard:]

    def jacobians(self, states: Floats, first: int) -> Floats:
        """The Jacobian at each of `states` [step, value, lane], as [step, lane, row, column].

        first: the step of the first of them.
        """
        steps, size, _ = states.shape
        typical = np.nan_to_num(np.abs(states)).mean(axis=0)
        floor = np.where(typical > 1e-100, 1e-2 * typical, 1e-2)
        nudges = _NUDGE * np.maximum(np.abs(states), floor)
        # One-sided at zero, since a size cannot be negative.
        down = nudges * ((np.abs(states) >= nudges) | (self._least < 0))
        # [value, step, way, nudged value, lane]
        unit = np.eye(size)[:, None, :, None]
        moves = np.stack([unit * x for x in (nudges, -down)], axis=2)
        points = np.ascontiguousarray(states.transpose(1, 0, 2)[:, :, None, None] + moves)
        parts = [slice(k, k + 1) for k in range(steps)] if self.forced else [slice(None)]
        with np.errstate(all="ignore"):
            for step, part in enumerate(parts, first + steps * (not self.forced)):
                flat = points[:, part].reshape(size, -1).copy()
                self._advance(flat, self._rows(step, flat.shape[1]), step)
                points[:, part] = flat.reshape(points[:, part].shape)
            slopes = (points[:, :, 0] - points[:, :, 1]) / (nudges + down)
        return np.nan_to_num(slopes).transpose(1, 3, 0, 2)

    def next_sizes(self, sizes: Floats, on: str) -> Floats:
        """For a single count: each of `sizes`, "before" or "after" the action, one step later."""
        check_choice("on", on, ("before", "after"))
        state, step = sizes[None].copy(), 0
        if self._rule:
            step = max(member.start_step for member in self._rule.members())
        parameters = self._rows(step, len(sizes))
        if on == "before":
            self._advance(state, parameters, step)
        else:
            self._grow(state, parameters[0])
            np.maximum(state, self._least, out=state)
            if self._rule:
                self._manage(state, state[:0], 0, step, self.stages)
        return np.asarray(state[0])

    def _first(self, start: Any, steps: int) -> Floats:
        settings = Settings(steps, start, self.lanes, covariates=self._covariates)
        for name in self._rule.needs() if self._rule else ():
            settings.forcing.values(name, "The rule")
        first = np.full((self.size, self.lanes), np.nan)
        first[: self._grown] = pack_model(self.model, settings).state.reshape(self._grown, -1)
        return first

    def _known(self, step: int) -> dict[str, float]:
        given = self._covariates.items()
        return {STEP: step} | {name: x[min(step, len(x) - 1)] for name, x in given}

    def _rows(self, step: int, lanes: int) -> list[Floats]:
        """Each patch's parameters at this step."""
        known = self._known(step) if self.forced else None
        rows = [patch._rows(self.lanes, known) for patch in self._patches]
        return [np.tile(each, lanes // self.lanes) for each in rows]

    def _advance(self, state: Floats, parameters: list[Floats], step: int) -> None:
        stages, patches = len(self.stages), len(parameters)
        if self._moves is not None:
            counts = state[self.counted].reshape(patches, -1)
            counts += self._moves.T @ counts - self._moves.sum(axis=1)[:, None] * counts
            state[self.counted] = counts.reshape(len(self.counted), -1)
        if linked := self._rule and self._rule.linked and patches > 1:
            counts, names = state[self.counted], tuple(place_names(self.stages, patches))
            self._manage(counts, state[self._grown :], 0, step, names)
            state[self.counted] = counts
        for patch, rows in enumerate(parameters):
            own = state[patch * self._dimension : (patch + 1) * self._dimension]
            counts, memory = own[:stages], state[self._grown + patch * stages :][:stages]
            if self._rule and not linked:
                self._manage(counts, memory, patch, step, self.stages)
            self._grow(own, rows)
            self._clipped = self._clipped or (self._is_users and counts.min() < self._least)
            np.maximum(counts, self._least, out=counts)

    def _manage(
        self, counts: Floats, memory: Floats, patch: int, step: int, names: tuple[str, ...]
    ) -> None:
        rule = self._rule
        assert rule is not None
        changes, previous = np.zeros(counts.shape), memory if len(memory) else counts
        for member in rule.members():
            if step >= member.start_step and (member.patches is None or patch in member.patches):
                left = counts + changes
                wanted = self._wanted(member, left, previous, step, names)
                changes += _limited(wanted, left - self._least, member, rule)
        changes = _limited(changes, counts - self._least, rule, rule)
        added, removed = self._limits
        if rule.max_add:
            settling = rule.detection * rule.release_survival
            changes = np.minimum(changes, settling * (added.animals + added.share * counts.clip(0)))
        if rule.max_remove:
            changes = np.maximum(
                changes, -rule.detection * (removed.animals + removed.share * counts.clip(0))
            )
        if len(memory):
            memory[:] = counts + changes * (rule.remembers() == "after")
        counts += changes

    def _wanted(
        self, rule: Rule, counts: Floats, previous: Floats, step: int, names: tuple[str, ...]
    ) -> Floats:
        changes, lanes = np.zeros(counts.shape), counts.shape[1]
        draws = np.zeros(lanes)
        if self.forced and rule.needs():
            known = {name: np.full(lanes, float(x)) for name, x in self._known(step).items()}
            return rule._wanted(names, counts, previous, known, draws[None])
        if (key := (id(rule), lanes)) not in self._packed:
            rows = np.array(rule._parameters(names), float).reshape(-1, 1).repeat(lanes, 1)
            table = np.array(rule._table(names), float)
            self._packed[key] = (
                rule._decision(names).compiled,
                rows,
                table,
                rule.stages_managed(names),
            )
        decide, rows, table, stages = self._packed[key]
        for stage in stages:
            decide(counts, previous, stage, step, rows, table, draws, changes[stage])
        return changes


def _limited(changes: Floats, counts: Floats, member: Rule, whole: Rule) -> Floats:
    """As counted, where `max_move` is in real animals."""
    if member.max_move is None:
        return np.maximum(changes, -counts)
    most = member.max_move * whole.detection
    return np.minimum(np.maximum(changes, -np.minimum(counts, most)), most * whole.release_survival)
