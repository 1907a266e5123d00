"""The deterministic skeleton: one step without noise, rounding or extinction, and its Jacobian.

The state is everything that the next step depends on: each patch's stages and hidden values, then
the sizes that a rule remembers. Derivatives are finite differences of the model's own kernel, so
a user's function needs nothing more.
"""

from typing import Any

import numpy as np

from boombust.arrays import Floats
from boombust.engine.cases import AnyModel, AnyRule, Settings, as_model, as_rule, members
from boombust.engine.packing import pack_model
from boombust.errors import InputError, check_choice
from boombust.models import Metapopulation
from boombust.rules import Rule

_NUDGE = 1e-6


class Skeleton:
    """States are [value, lane], with a lane for each set of parameters, or for each point."""

    def __init__(self, model: AnyModel, rule: AnyRule = None) -> None:
        self.model, self._rule = as_model(model), as_rule(rule)
        patches = members(self.model)
        self.stages, self._dimension = patches[0].stages, patches[0].dimension
        self._grow = patches[0]._growth().compiled
        if self._rule and (needs := self._rule.needs()):
            raise InputError(
                f"The rule changes from step to step, with {needs[0]!r}, but this needs one that "
                "does not. Give a fixed rule, or use simulate."
            )
        self._parameters = [patch._rows(patch._parameters().shape[1]) for patch in patches]
        self.lanes = max(rows.shape[1] for rows in self._parameters)
        self._moves = self.model._moves() if isinstance(self.model, Metapopulation) else None
        self._grown = len(patches) * self._dimension
        rows = np.arange(self._grown).reshape(len(patches), -1)
        self.counted = rows[:, : len(self.stages)].ravel()  # the values that a census sees
        remembers = self._rule is not None and self._rule.remembers() is not None
        self.size = self._grown + remembers * len(self.counted)

    def orbit(self, start: Any, steps: int, discard: int) -> Floats:
        """The `steps` states that follow the first `discard`: [step, value, lane]."""
        state = self._first(start)
        parameters = self._spread(self.lanes)
        states = np.empty((discard + steps, *state.shape))
        with np.errstate(all="ignore"):
            for step in range(len(states)):
                states[step] = state
                self._advance(state, parameters, step)
        if not np.isfinite(states[discard:, : self._grown]).all():
            raise InputError(
                f"The population became infinite or not a number under {self.model}. "
                "Check that growth is bounded, and gives a number at every size."
            )
        return states[discard:]

    def jacobians(self, states: Floats, step: int) -> Floats:
        """The Jacobian at each of `states` [step, value, lane], as [step, lane, row, column]."""
        steps, size, lanes = states.shape
        points = states.transpose(1, 0, 2).reshape(size, -1)
        parameters = self._spread(points.shape[1])
        typical = np.nan_to_num(np.abs(states)).mean(axis=0)
        floor = np.tile(np.where(typical > 1e-100, 1e-2 * typical, 1e-2), steps)
        nudges = _NUDGE * np.maximum(np.abs(points), floor)
        slopes = np.empty((size, *points.shape))
        for value in range(size):
            above, below = points.copy(), points.copy()
            above[value] += nudges[value]
            # One-sided at zero, since a size cannot be negative.
            below[value] -= nudges[value] * (np.abs(points[value]) >= nudges[value])
            span = above[value] - below[value]
            self._advance(above, parameters, step)
            self._advance(below, parameters, step)
            slopes[:, value] = (above - below) / span
        return np.nan_to_num(slopes).transpose(2, 0, 1).reshape(steps, lanes, size, size)

    def next_sizes(self, sizes: Floats, on: str) -> Floats:
        """For a single count: each of `sizes`, "before" or "after" the action, one step later."""
        check_choice("on", on, ("before", "after"))
        state, step = sizes[None].copy(), 0
        if self._rule:
            step = max(member.start_step for member in self._rule.members())
        parameters = self._spread(len(sizes))
        if on == "before":
            self._advance(state, parameters, step)
        else:
            self._grow(state, parameters[0])
            np.maximum(state, 0.0, out=state)
            if self._rule:
                self._manage(state, state[:0], 0, step)
        return np.asarray(state[0])

    def _first(self, start: Any) -> Floats:
        state = pack_model(self.model, Settings(1, start, self.lanes)).state.reshape(
            self._grown, -1
        )
        first = np.full((self.size, self.lanes), np.nan)
        first[: self._grown] = state
        return first

    def _spread(self, lanes: int) -> list[Floats]:
        return [np.tile(rows, lanes // rows.shape[1]) for rows in self._parameters]

    def _advance(self, state: Floats, parameters: list[Floats], step: int) -> None:
        stages = len(self.stages)
        if self._moves is not None:
            counts = state[self.counted].reshape(len(parameters), -1)
            counts += self._moves.T @ counts - self._moves.sum(axis=1)[:, None] * counts
            state[self.counted] = counts.reshape(len(self.counted), -1)
        for patch, rows in enumerate(parameters):
            own = state[patch * self._dimension : (patch + 1) * self._dimension]
            counts = own[:stages]
            if self._rule:
                self._manage(counts, state[self._grown + patch * stages :][:stages], patch, step)
            self._grow(own, rows)
            np.maximum(counts, 0.0, out=counts)

    def _manage(self, counts: Floats, memory: Floats, patch: int, step: int) -> None:
        rule = self._rule
        assert rule is not None
        changes, previous = np.zeros_like(counts), memory if len(memory) else counts
        for member in rule.members():
            if step >= member.start_step and (member.patches is None or patch in member.patches):
                left = counts + changes
                changes += _limited(self._wanted(member, left, previous, step), left, member, rule)
        changes = _limited(changes, counts, rule, rule)
        added, removed = (rule.detection * (x.animals + x.share * counts) for x in rule._limits)
        changes = changes.clip(-removed, added * rule.release_survival)
        if len(memory):
            memory[:] = counts + changes * (rule.remembers() == "after")
        counts += changes

    def _wanted(self, rule: Rule, counts: Floats, previous: Floats, step: int) -> Floats:
        changes, lanes = np.zeros_like(counts), counts.shape[1]
        decide, draws = rule._decision(self.stages).compiled, np.zeros(lanes)
        rows = np.array(rule._parameters(self.stages), float).reshape(-1, 1).repeat(lanes, 1)
        table = np.array(rule._table(self.stages), float)
        for stage in rule.stages_managed(self.stages):
            decide(counts, previous, stage, step, rows, table, draws, changes[stage])
        return changes


def _limited(changes: Floats, counts: Floats, member: Rule, whole: Rule) -> Floats:
    """As counted, where `max_move` is in real animals."""
    most = member._most_moved * whole.detection
    return np.minimum(np.maximum(changes, -np.minimum(counts, most)), most * whole.release_survival)
