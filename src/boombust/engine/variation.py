"""Name any parameter of a model, its noise or a rule, and make the case in which it differs."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from boombust import rules
from boombust.engine.cases import Case, Population, members
from boombust.engine.resources import check_memory
from boombust.errors import InputError
from boombust.models import Metapopulation, Model
from boombust.presentation.wording import listing
from boombust.rules import Rule
from boombust.values.covariates import Varying

START = "start"  # varied like a parameter, to show the basins of attraction
_NOT_VALUES = ("linked", "function", "values", "correlation", "on", "rules")


class Axis(NamedTuple):
    """A parameter and the values that it takes."""

    label: str  # as the user named it
    owner: str  # "model", "noise", "extinction" or "rule"
    name: str
    values: Any  # a sequence


def read_axes(case: Case, over: Any) -> list[Axis]:
    """The axes that `over`, {name: values}, asks for."""
    if not isinstance(over, Mapping) or not over:
        raise InputError(f"over is {over!r}. Give a name and its values, as {{'r': [2, 3]}}.")
    known = _known(case)
    axes = [Axis(label, *_resolve(label, known), values_of(label, over[label])) for label in over]
    if len({(axis.owner, axis.name) for axis in axes}) < len(axes):
        raise InputError(f"over names one parameter twice: {listing(list(over))}. Keep one.")
    for axis in axes:
        _check_shape(case, axis)
    return axes


def vary_model(model: Population, axes: Iterable[Axis], values: Iterable[Any]) -> Population:
    """`model` with these values. In a metapopulation, every patch takes them."""
    for axis, value in zip(axes, values, strict=True):
        if not isinstance(model, Metapopulation):
            model = _vary_patch(model, axis, value)
        elif (axis.owner, axis.name) == ("model", "migration"):
            model = replace(model, patches=len(model.members), migration=value)
        elif isinstance(model.model, Model):
            model = replace(model, model=_vary_patch(model.model, axis, value))
        else:
            model = replace(model, model=[_vary_patch(m, axis, value) for m in model.members])
    return model


def vary_rule(rule: Rule | None, axes: Iterable[Axis], values: Iterable[Any]) -> Rule | None:
    """`rule` with these values, all set at once so that a floor and a cap can move together."""
    changes = {axis.name: value for axis, value in zip(axes, values, strict=True)}
    return rule._with_numbers(**changes) if rule else None


def _vary_patch(model: Model, axis: Axis, value: Any) -> Model:
    if axis.owner == "model" and axis.name in model._structure:
        whole = isinstance(value, float) and value.is_integer()
        structure: dict[str, Any] = {axis.name: int(value) if whole else value}
        return replace(model, **structure)
    if axis.owner == "model":
        return model.with_parameters(**{axis.name: value})
    part: dict[str, Any] = {axis.owner: replace(getattr(model, axis.owner), **{axis.name: value})}
    return replace(model, **part)


def _known(case: Case) -> list[tuple[str, str]]:
    known = list(_present(members(case.model)[0], case.rule))
    if isinstance(case.model, Metapopulation):
        known.append(("model", "migration"))
    return known


def _present(patch: Model, rule: Rule | None) -> dict[tuple[str, str], Any]:
    """The value that each parameter has now, by its owner and its name."""
    structure = {name: getattr(patch, name) for name in patch._structure}
    owners = {"model": patch.parameters | structure}
    parts = {"noise": patch.noise, "extinction": patch.extinction, "rule": rule}
    owners |= {owner: _options(part) for owner, part in parts.items() if part}
    return {(owner, name): value for owner in owners for name, value in owners[owner].items()}


def _options(part: Any) -> dict[str, Any]:
    options = dict(part.values) if isinstance(part, rules.Custom) else {}
    if isinstance(part, rules.Together):
        for i, member in enumerate(part.rules):
            options |= {f"{i}.{name}": value for name, value in _options(member).items()}
    for field in sorted(fields(part), key=lambda field: bool(field.kw_only)):
        if field.name not in _NOT_VALUES:
            options.setdefault(field.name, getattr(part, field.name))
    return options


def _check_shape(case: Case, axis: Axis) -> None:
    """Refuse to flatten what differs between patches, stages, replicates or steps."""
    key = axis.owner, axis.name
    present: Any
    others: list[Any] = []
    if isinstance(case.model, Metapopulation) and key == ("model", "migration"):
        present = case.model._moves() if case.model._by_matrix else case.model.migration
    else:
        patches = {id(patch): patch for patch in members(case.model)}.values()
        present, *others = [_present(patch, case.rule).get(key) for patch in patches]
    if not all(_same(present, other) for other in others):
        raise InputError(
            f"The patches differ in {axis.label}, and a sweep would give them all one value. "
            "Make them the same first, or build each model and use compare."
        )
    if not _has_shape(present) or axis.name.endswith("patches"):  # those are a choice, not levels
        return
    if any(isinstance(value, Real) for value in axis.values):
        form = "follows a covariate or the step"
        if not isinstance(present, Varying):
            form = "is a matrix" if axis.name == "migration" else "has several values"
        raise InputError(
            f"{axis.label} {form}, which one number would replace. Sweep over values of the same "
            "form, or set it to one number first."
        )


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return np.array_equal(a, b)


def _has_shape(value: Any) -> bool:
    """Whether one number would not say the same."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return any(_has_shape(part) or not _same(part, value[0]) for part in value)
    return isinstance(value, Varying)


def _resolve(label: Any, known: list[tuple[str, str]]) -> tuple[str, str]:
    matches = [(owner, name) for owner, name in known if label in (name, f"{owner}.{name}")]
    if not any(owner == "rule" for owner, _ in matches):  # then a member of a list may have it
        matches += [(owner, name) for owner, name in known if name.endswith(f".{label}")]
    if not matches:
        names = ", ".join(name for _, name in known)
        raise InputError(f"There is no parameter {label!r} to vary. Choose from: {names}.")
    if len(matches) > 1:
        names = listing([".".join(match) for match in matches], "or")
        raise InputError(f"{label!r} names more than one parameter. Write {names}.")
    return matches[0]


def values_of(label: str, values: Any) -> Any:
    if isinstance(values, range | np.ndarray) and getattr(values, "ndim", 1) == 1:
        check_memory(40 * len(values), "Ask for fewer values.")
        values = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | Mapping | np.ndarray):
        values = list(values)
    else:
        values = [values] if isinstance(values, Real) else []  # R has no list of length one
    if not len(values):
        raise InputError(f"{label} has no list of values to take. Give one, such as [1, 2].")
    return values
