"""A plan as text: versioned JSON with a checksum."""

import hashlib
import json
from typing import Any

import msgspec

from boombust.plan.contents import PlanContents

FORMAT, VERSION = "boombust plan", 4


def plan_text(plan: PlanContents) -> str:
    body = msgspec.json.decode(msgspec.json.encode(plan))
    document = {"format": FORMAT, "version": VERSION, "checksum": checksum_of(body), **body}
    return _layout(document) + "\n"


def checksum_of(body: dict[str, Any]) -> str:
    """Of the content alone: spacing, the order of keys, and 3 against 3.0 make no difference."""
    canonical = json.dumps(json.loads(json.dumps(body), parse_int=float), sort_keys=True)
    return hashlib.sha256(canonical.encode()).hexdigest()


def _layout(value: Any, indent: str = "") -> str:
    """Indented JSON, with each list of numbers on a single line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        items, ends = [f"{json.dumps(k)}: {_layout(v, inner)}" for k, v in value.items()], "{}"
    elif isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        items, ends = [_layout(item, inner) for item in value], "[]"
    else:
        return json.dumps(value)
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{ends[1]}"
