"""Rules as plain data. A rule's `type` is its class's name in lower case, and never changes."""

import re
from dataclasses import fields
from typing import Any

import msgspec

from boombust import rules
from boombust.errors import InputError
from boombust.rules import Rule, Together
from boombust.values.covariates import varying_among


def _type_name(kind: type) -> str:
    return re.sub(r"(?<=.)([A-Z])", r"-\1", kind.__name__).lower()


def storable() -> dict[str, type[Rule]]:
    """The public rules that hold no code."""
    public = [getattr(rules, name) for name in rules.__all__]
    kinds = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Rule)]
    return {
        _type_name(kind): kind
        for kind in kinds
        if kind is not Rule and not any(field.name == "function" for field in fields(kind))
    }


def can_store(rule: Rule) -> bool:
    kinds = storable().values()
    return all(type(each) in kinds and not varying_among(vars(each)) for each in rule.members())


def store(rule: Rule) -> dict[str, Any]:
    values = {field.name: getattr(rule, field.name) for field in fields(rule)}
    if isinstance(rule, Together):
        values["rules"] = [store(member) for member in rule.rules]
    plain = msgspec.json.decode(msgspec.json.encode(values, enc_hook=float))
    return {"type": _type_name(type(rule))} | plain


def as_recipe(name: str, stored: dict[str, Any] | None) -> str:
    """As --rules takes it. One that was typed so is its own name."""
    if stored is None or re.fullmatch(r"[\w-]+:.*=.*", name):
        return name
    rule, text = restore(stored), msgspec.json.encode
    changed = [f.name for f in fields(rule) if getattr(rule, f.name) != f.default]
    if any(isinstance(stored[key], list | dict) for key in changed):
        return text({"type": stored["type"]} | {key: stored[key] for key in changed}).decode()
    return f"{stored['type']}:" + ",".join(f"{key}={stored[key]}" for key in changed)


def restore(stored: dict[str, Any]) -> Rule:
    name = stored.get("type") if isinstance(stored, dict) else None
    if (kind := storable().get(str(name))) is None:
        raise InputError(f"it has a rule of the unknown kind {name!r}")
    if kind is not Together:
        return msgspec.convert(stored, kind)
    shared, members = msgspec.convert(stored, Rule), stored.get("rules")
    options = {field.name: getattr(shared, field.name) for field in fields(Rule)}
    return Together(tuple(map(restore, members if isinstance(members, list) else ())), **options)
