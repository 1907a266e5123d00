"""Name any parameter of a model, its noise or a rule, and make the case in which it differs."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from boombust import rules
from boombust.engine.cases import Case, Population, members
from boombust.engine.resources import check_memory
from boombust.errors import InputError
from boombust.models import Metapopulation, Model
from boombust.rules import Rule
from boombust.wording import listing

_NOT_VALUES = ("function", "values", "correlation", "on", "rules")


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
    axes = [Axis(label, *_resolve(label, known), _values(label, over[label])) for label in over]
    if len({(axis.owner, axis.name) for axis in axes}) < len(axes):
        raise InputError(f"over names one parameter twice: {listing(list(over))}. Keep one.")
    return axes


def vary_model(model: Population, axes: Iterable[Axis], values: Iterable[Any]) -> Population:
    """`model` with these values. In a metapopulation, every patch takes them."""
    for axis, value in zip(axes, values, strict=True):
        if not isinstance(model, Metapopulation):
            model = _vary_patch(model, axis, value)
        elif (axis.owner, axis.name) == ("model", "migration"):
            model = replace(model, migration=value)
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
    patch = members(case.model)[0]
    known = [("model", name) for name in (*patch.parameters, *patch._structure)]
    known += [("model", "migration")] * isinstance(case.model, Metapopulation)
    parts = {"noise": patch.noise, "extinction": patch.extinction, "rule": case.rule}
    return known + [(owner, name) for owner, part in parts.items() if part for name in _names(part)]


def _names(part: Any) -> list[str]:
    names = list(part.values) if isinstance(part, rules.Custom) else []
    if isinstance(part, rules.Together):
        names = [f"{i}.{name}" for i, member in enumerate(part.rules) for name in _names(member)]
    own = sorted(fields(part), key=lambda field: bool(field.kw_only))
    return names + [field.name for field in own if field.name not in _NOT_VALUES]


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


def _values(label: str, values: Any) -> Any:
    if isinstance(values, range | np.ndarray) and getattr(values, "ndim", 1) == 1:
        check_memory(40 * len(values), "Ask for fewer values.")
        values = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | Mapping | np.ndarray):
        values = list(values)
    else:
        values = []
    if not len(values):
        raise InputError(f"{label} has no list of values to take. Give one, such as [1, 2].")
    return values
