"""Reading a plan from its file, and refusing one that is damaged."""

import json
from pathlib import Path
from typing import Any

import msgspec

from boombust.errors import InputError
from boombust.plan.stored_rules import restore, store
from boombust.storage.format import FORMAT, VERSION, checksum_of
from boombust.storage.migration import migrated
from boombust.storage.plan import Plan
from boombust.system.files import PathLike, user_path

_CURE = "Restore it from a copy, or make it again with boombust advise."


def load_plan(path: PathLike) -> Plan:
    """Read a plan that `Plan.save` or `boombust advise` wrote, in this or any earlier release."""
    return parse_plan(_read_bytes(user_path(path)), path)


def parse_plan(data: bytes, path: PathLike) -> Plan:
    """`path` only names the file in messages."""
    document = _parse_json(data, path)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(
            f"{path} is not a boombust plan. Give the plan.json that came with the advice."
        )
    version, checksum = document.pop("version", None), document.pop("checksum", None)
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} is in plan format {version}, and this release reads up to {VERSION}. "
            "Upgrade boombust."
        )
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: its format version is {version!r}. {_CURE}")
    try:
        current = migrated(document, version)
        plan = msgspec.convert(current, Plan)
        _check_all_read(current, plan)
    except (msgspec.ValidationError, InputError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {_CURE}") from None
    if checksum != checksum_of(document):
        raise InputError(
            f"{path} is damaged or was edited: it does not match its checksum, so its rule may "
            f"not be the one that was tested. {_CURE}"
        )
    return plan


def _check_all_read(document: dict[str, Any], plan: Plan) -> None:
    """A field that this release would pass over might change what is to be done."""
    pairs = [(document, msgspec.json.decode(msgspec.json.encode(plan)))]
    stored = [option.rule for option in plan.options] + [plan.pilot.design if plan.pilot else None]
    pairs += [(rule, store(restore(rule))) for rule in stored if rule is not None]
    for given, read in pairs:
        if isinstance(given, dict):
            if unknown := given.keys() - read.keys():
                raise InputError(f"it has the unknown field {min(unknown)!r}")
            pairs += [(value, read[key]) for key, value in given.items()]
        elif isinstance(given, list) and any(isinstance(item, dict) for item in given):
            pairs += zip(given, read, strict=True)
    if not all(0 <= option < len(plan.options) for option in (plan.chosen, plan.recommended)):
        raise InputError("it follows an option that it does not have")


def _read_bytes(path: Path) -> bytes:
    path = path / "plan.json" if path.is_dir() else path
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Give the plan.json that came with the advice."
        ) from None


def _parse_json(data: bytes, path: PathLike) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        cause = f"its JSON breaks at line {error.lineno}, column {error.colno}"
    except (ValueError, RecursionError):
        cause = "it is not JSON text"
    raise InputError(f"{path} is damaged or is not a plan: {cause}. {_CURE}")
