"""Reducing a model or a rule to kernels and numbers, and to a shape that others may share."""

import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from boombust.engine import weather
from boombust.engine.cases import Population, Settings, members, place_names
from boombust.engine.layout import REMEMBERS
from boombust.engine.series import Input
from boombust.engine.variants import Variants
from boombust.engine.weather import Stream
from boombust.errors import BoombustWarning, InputError
from boombust.kernels import Kernel
from boombust.models import Custom, Metapopulation, Model
from boombust.noise import Uniform
from boombust.rules import Rule
from boombust.rules.base import position
from boombust.values.arrays import Floats
from boombust.values.covariates import STEP, Varying

Places = tuple[tuple[int, int], ...]
Feeds = tuple[tuple[int, int, Input], ...]  # patch, row of the parameters, values


class ModelShape(NamedTuple):
    """Models with the same shape can run side by side."""

    grow: Kernel
    perturb: Kernel
    stages: tuple[str, ...]
    patches: int
    dimension: int
    parameters: int
    weather: Stream | None
    noisy_parameter: int
    may_be_negative: bool  # after growth and noise
    whole_numbers: bool
    extinction: bool
    routes: Places
    memory: int  # rows that the noise keeps
    feeds: Feeds
    least: float
    is_users: bool


class PackedModel(NamedTuple):
    """The last axis of each array has one entry, or one for each replicate."""

    shape: ModelShape
    state: Floats
    growth: Floats
    noise: Floats
    options: Floats
    migration: Floats


class MemberShape(NamedTuple):
    decide: Kernel
    parameters: int  # with the inputs
    table: tuple[float, ...]
    managed: Places
    distribution: str | None
    whole_numbers: bool
    feeds: tuple[tuple[int, Input], ...]  # row of the parameters, values
    conditions: tuple[Input, ...]


class RuleShape(NamedTuple):
    """Rules with the same shape can run side by side."""

    members: tuple[MemberShape, ...] = ()
    remembers: int = 0
    whole_numbers: bool = False
    count_error: bool = False
    implementation_error: bool = False
    plain: bool = True  # a single kernel that reads only counts, which are the real animals
    linked: bool = False  # its stages are the model's patches


class PackedRule(NamedTuple):
    """`numbers` is [variant, number].

    They are the first rows of `Blocks.options`, and then for each member in turn: its parameters;
    and unless the rule is plain, `Members.limits` and `Members.ends`.
    """

    shape: RuleShape
    numbers: Floats


def pack_model(model: Population, settings: Settings) -> PackedModel:
    given = members(model)
    distinct = {id(patch): patch for patch in given}
    at_start = {key: _at_first_step(patch, settings) for key, patch in distinct.items()}
    patches = tuple(at_start[id(patch)] for patch in given)
    growth = [_with_inputs(patch) for patch in patches]
    moves = model._moves() if isinstance(model, Metapopulation) else np.zeros((1, 1))
    routes = tuple((int(a), int(b)) for a, b in np.argwhere(moves))
    feeds = tuple(
        (patch, row, series)
        for patch, own in enumerate(given)
        if own is not patches[patch] or own._inputs()
        for row, series in _model_feeds(own, len(growth[patch]), settings)
    )
    rows = {id(patch): len(own) for patch, own in zip(given, growth, strict=True)}
    shapes = {
        (_shape(patch, rows[key], len(patches), routes, feeds), patch.extinction)
        for key, patch in distinct.items()
    }
    if len(shapes) > 1:
        raise InputError(
            "The patches differ in more than their parameters and noise levels. "
            "Give them the same kind of model, noise and extinction."
        )
    shape, extinction = shapes.pop()
    noisy = len(shape.stages) if shape.noisy_parameter < 0 else 1
    noise = [p.noise._parameters(noisy) if p.noise else np.zeros((0, 1)) for p in patches]
    parameters = _stack(growth, settings.replicates)
    options = (extinction.below, extinction.chance, extinction.reset) if extinction else (0, 0, 0)
    return PackedModel(
        shape,
        _starting_state(patches, shape, parameters.shape[2], settings),
        parameters,
        _stack(noise, settings.replicates),
        np.array(options, dtype=float)[:, None],
        moves[moves > 0][:, None],
    )


def _shape(model: Model, parameters: int, patches: int, routes: Places, feeds: Feeds) -> ModelShape:
    noise, stream, noisy_parameter, memory = model.noise, None, -1, 0
    if noise:
        if noise.on is not None:
            noisy_parameter = list(model.parameters).index(noise.on)
        rows = len(model.stages) if noise.on is None else 1
        correlation: Any = noise.correlation
        drawn, memory = noise._draw_rows(rows), noise._memory_rows(rows)
        stream = Stream(weather.WEATHER, noise._distribution, patches, drawn, correlation)
    return ModelShape(
        model._growth(),
        (noise or Uniform)._kernel,
        model.stages,
        patches,
        model.dimension,
        parameters,
        stream,
        noisy_parameter,
        not (noise and noise.on is None and noise._never_negative),
        bool(model.whole_numbers),
        model.extinction is not None,
        routes,
        memory,
        feeds,
        model._least,
        isinstance(model, Custom),
    )


def _with_inputs(model: Model) -> Floats:
    """The parameters, and a row for each input, which holds its default until it is fed."""
    rows = model._parameters()
    if not model._inputs():
        return rows
    inputs = np.full((len(model._inputs()), rows.shape[1]), model._inputs_default or 0.0)
    return np.vstack([rows, inputs])


def _at_first_step(model: Model, settings: Settings) -> Model:
    """With a number for each varying parameter, from which hidden values can start."""
    if not (varying := model._varying()):
        return model
    settings.forcing.check(varying, model.with_parameters, "The model")
    first = {name: settings.forcing.values(source)[:, 0] for name, source in varying.items()}
    return model.with_parameters(**first)


def _model_feeds(model: Model, rows: int, settings: Settings) -> list[tuple[int, Input]]:
    """The rows of the kernel's parameters that change, and with what."""
    varying, inputs = model._varying(), model._inputs()
    feeds = [(list(model.parameters).index(name), Input(x)) for name, x in varying.items()]
    for row, name in enumerate(inputs, rows - len(inputs)):
        if name == STEP or name in settings.covariates or model._inputs_default is None:
            settings.forcing.values(name, "The model")
            feeds.append((row, Input(name)))
    return feeds


def _starting_state(
    patches: tuple[Model, ...], shape: ModelShape, parameter_sets: int, settings: Settings
) -> Floats:
    """[patch, stage or hidden value, replicate or 1]"""
    if settings.state is not None:
        if shape.patches > 1:
            raise InputError("A starting state is for a single patch. Give start instead.")
        return checked_rows("state", settings.state, shape.dimension, settings.replicates)[None]
    counts = _starting_counts(settings.start, shape, settings.replicates)
    if shape.whole_numbers and 0 < counts.max() < 1:
        message = "The model counts whole animals, but starts below one. Give a larger start."
        warnings.warn(message, BoombustWarning, stacklevel=2)
    counts = np.broadcast_to(counts, (*counts.shape[:2], max(counts.shape[2], parameter_sets)))
    state = [np.vstack([x, patch._hidden(x)]) for patch, x in zip(patches, counts, strict=True)]
    return np.array(state)


def checked_rows(name: str, given: Floats, rows: int, replicates: int) -> Floats:
    values = np.asarray(given, dtype=float)
    if values.shape not in ((rows, 1), (rows, replicates)):
        raise InputError(f"{name} has shape {values.shape}. Give ({rows}, {replicates}).")
    return values


def _stack(rows: list[Floats], replicates: int) -> Floats:
    for values in rows:
        if values.shape[1] not in (1, replicates):
            raise InputError(
                f"A parameter has {values.shape[1]} values, but replicates is {replicates}. "
                "Give one value, or one for each replicate."
            )
    return np.array(np.broadcast_arrays(*rows)) if len(rows) > 1 else rows[0][None]


def _starting_counts(start: Any, shape: ModelShape, replicates: int) -> Floats:
    """[patch, stage, replicate or 1]"""
    patches, stages = shape.patches, len(shape.stages)
    try:
        named = isinstance(start, Mapping)
        values = np.array([start[s] for s in shape.stages] if named else start, dtype=float)
    except (KeyError, ValueError, TypeError):
        values = np.array(np.nan)
    # Earlier readings win: one number, one for each stage or patch, then one for each replicate.
    one = {(): (1, 1), (stages,): (1, stages), (patches, stages): (patches, stages)}
    one.setdefault((patches,), (patches, 1))
    forms = {(replicates, *given): (replicates, *meant) for given, meant in one.items()}
    if patches * stages > 1:
        del forms[(replicates,)]
    forms |= {given: (1, *meant) for given, meant in one.items()}
    if values.shape not in forms or not np.all(np.isfinite(values) & (values >= shape.least)):
        names = ", ".join(place_names(shape.stages, patches))
        raise InputError(
            f"start is {start!r}. Give a size of zero or more: one for all, or one for each "
            f"{'patch' if patches > 1 else 'stage'} ({names}), "
            "or an array with such a row for each replicate."
        )
    values = values.reshape(forms[values.shape])
    return np.broadcast_to(values, (len(values), patches, stages)).transpose(1, 2, 0)


def watched_places(watch: str | int | None, shape: ModelShape) -> Places:
    """Everything, a stage in all patches, or one of `place_names`."""
    places = [(p, stage) for p in range(shape.patches) for stage in range(len(shape.stages))]
    if watch is None:
        return tuple(places)
    if isinstance(watch, str) and watch in shape.stages:
        return tuple(place for place in places if shape.stages[place[1]] == watch)
    return (places[position(watch, place_names(shape.stages, shape.patches), "watch")],)


def pack_rule(rule: Rule | Variants | None, model: ModelShape, settings: Settings) -> PackedRule:
    if rule is None:
        return PackedRule(RuleShape(), np.array([[0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0]], float))
    if isinstance(rule, Variants):
        return _varied(pack_rule(rule.pattern, model, settings), rule)
    parts, shapes, parameters = rule.members(), [], []
    linked = rule.linked and model.patches > 1
    if linked and len(model.stages) > 1:
        raise InputError("The rule is for patches of one count. Give a model with a single stage.")
    for part in parts:
        member, rows = _pack_member(part, model, settings, linked)
        shapes.append(member)
        parameters += rows
    effects = rule.detection * rule.release_survival, rule.detection
    plain = parts[0] is rule and effects == (1, 1)
    plain = plain and not (rule.when or member.feeds or rule.max_add or rule.max_remove)
    plain = plain and not linked
    if model.least and not plain:
        raise InputError(
            "A signed map takes a single rule, with no when, Varying, detection, release_survival, "
            "max_add or max_remove. Leave those out, or write the rule as one function."
        )
    errors = rule.count_error > 0, rule.action_error > 0
    remembers = REMEMBERS[rule.remembers()]
    shape = RuleShape(tuple(shapes), remembers, bool(rule.whole_numbers), *errors, plain, linked)
    options = rule.start_step, rule.count_error, rule.action_error, rule._most_moved
    shares, (added, removed) = (rule.detection, rule.release_survival), rule._limits
    numbers = [*options, *shares, *effects, *added, *removed, *parameters]
    if not plain:
        numbers += [limit for part in parts for limit in (part.start_step, part._most_moved)]
        numbers += [end for part in parts for when in part.when for end in when._ends()]
    return PackedRule(shape, np.array([numbers], float))


def _varied(packed: PackedRule, variants: Variants) -> PackedRule:
    which, places = np.nonzero(variants.marks[:, None] == packed.numbers)
    assert len(set(which)) == len(variants.marks), f"{variants.pattern} hides some of its numbers"
    numbers = packed.numbers.repeat(len(variants.values), axis=0)
    numbers[:, places] = variants.values[:, which]
    return PackedRule(packed.shape, numbers)


def _pack_member(
    rule: Rule, model: ModelShape, settings: Settings, linked: bool
) -> tuple[MemberShape, list[Any]]:
    stages, patches = settings.names or model.stages, model.patches
    if linked:
        stages = tuple(place_names(stages, patches))
    chosen = range(patches) if rule.patches is None else sorted(set(rule.patches))
    if chosen[-1] >= patches:
        raise InputError(f"patches is {rule.patches}. Choose from 0 to {patches - 1}.")
    rows, feeds, conditions = rule._rows(stages), [], []
    for row, value in enumerate(rows):
        if isinstance(value, Varying):
            settings.forcing.values(value, "The rule")
            feeds.append((row, Input(value)))
            rows[row] = 0.0
    if feeds and (varying := rule._varying()):
        settings.forcing.check(varying, rule._with_numbers, "The rule")
    for condition in rule.when:
        settings.forcing.values(condition.name, "The rule")
        conditions.append(Input(condition.name, condition.period))
    managed = rule.stages_managed(stages)
    places = [(at, 0) for at in managed if at in chosen] if linked else product(chosen, managed)
    shape = MemberShape(
        rule._decision(stages),
        len(rows),
        tuple(rule._table(stages)),
        tuple(places),
        rule._distribution(),
        bool(rule.whole_numbers),
        tuple(feeds),
        tuple(conditions),
    )
    return shape, rows
