"""Models, noises and rules as they are written in a shell: `ricker:r=3,K=60`."""

import ast
import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

import boombust as bb
from boombust.cli.run_options import MODELS, NOISES, RULES
from boombust.engine.resources import check_memory
from boombust.errors import InputError, check_choice, check_whole

_OUTER_COMMA = re.compile(r",(?![^\[]*\])")
_SET_BY_FLAGS = ("noise", "extinction", "correlation", "zones", "box")


def build_model(given: Mapping[str, Any]) -> Any:
    """The model that the options of `run_options` describe."""
    kind, options = _recipe(given["model"], MODELS, bb.models, "The model")
    shared = {"noise": _noise(given["noise"]), "whole_numbers": given["whole_numbers"]}
    if given["extinction"] is not None:
        shared["extinction"] = _make(bb.models.Extinction, _options(given["extinction"]))
    model = _make(kind, options, **shared)
    if given["patches"] is None and given["migration"] is None:
        return model
    return bb.models.Metapopulation(model, given["patches"], literal(given["migration"] or "0"))


def build_rule(given: Mapping[str, Any], model: Any, swept: Mapping[str, Any]) -> Any:
    """The rule, or None. A required option may be left to the sweep, which is in `swept`."""
    if given["rule"] is None:
        return None
    kind, options = _recipe(given["rule"], RULES, bb.rules, "The rule")
    names = {field.name for field in dataclasses.fields(kind)}
    patch = getattr(model, "members", [model])[0]
    for label, values in swept.items():
        if (name := label.removeprefix("rule.")) in names and label not in patch.parameters:
            options.setdefault(name, np.asarray(values[:1]).tolist()[0])
    start = literal(given["start"]) if patch is model else np.ravel(literal(given["start"]))[0]
    if kind is bb.rules.AlertZones:
        return _alert_zones(options, given, patch, start)
    if kind is bb.rules.HotRegion:
        box = bb.rules.Box(*ends) if (ends := _ends(options)) else bb.hot_region(patch, start=start)
        return _make(kind, options, box=box)
    return _make(kind, options)


def read_over(texts: list[str]) -> dict[str, Any]:
    """`r=2:4:100` is 100 values from 2 to 4, and `c=0,0.1,0.4` is those three."""
    over: dict[str, Any] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        ends = [literal(part) for part in values.split(":")]
        spaced = len(ends) == 3 and all(isinstance(end, int | float) for end in ends)
        if not values or name in over or not (spaced or len(ends) == 1):
            raise InputError(
                f"--over is {text!r}. Write NAME=FROM:TO:COUNT or NAME=A,B,C, once for each name."
            )
        if spaced:
            check_whole(f"The number of values of {name}", ends[2], 1)
            check_memory(50 * ends[2], "Ask for fewer values.")
            # Rounded, so that a table says 0.3 and not 0.30000000000000004.
            spread = np.linspace(*ends).round(14 - int(np.log10(np.abs(ends[:2]).max() or 1)))
            over[name] = spread.astype(int) if np.all(spread % 1 == 0) else spread
        else:
            over[name] = [literal(value) for value in _OUTER_COMMA.split(values)]
    return over


def literal(text: str) -> Any:
    """A number, a list, True, False or None; anything else stays a word."""
    words = {"true": True, "false": False, "none": None}
    if (text := text.strip()).lower() in words:
        return words[text.lower()]
    try:
        value = ast.literal_eval(text)
        finite = np.isfinite(np.nan_to_num(np.array(value, dtype=float), posinf=np.inf)).all()
    except (ValueError, TypeError, SyntaxError, OverflowError, MemoryError, RecursionError):
        return text
    return value if finite else text


def _recipe(
    text: str, kinds: Mapping[str, str], home: Any, what: str
) -> tuple[Any, dict[str, Any]]:
    name, _, options = text.partition(":")
    check_choice(what, name.strip().lower(), tuple(kinds))
    return getattr(home, kinds[name.strip().lower()]), _options(options)


def _options(text: str) -> dict[str, Any]:
    options = {}
    for part in filter(str.strip, _OUTER_COMMA.split(text)):
        name, _, value = part.partition("=")
        if not value or name.strip() in options:
            raise InputError(f"Cannot read {part!r} in {text!r}. Write NAME=VALUE, once for each.")
        options[name.strip().replace("-", "_")] = literal(value)
    return options


def _make(kind: Any, options: dict[str, Any], **fixed: Any) -> Any:
    _check_names(kind, options, fixed)
    for field in dataclasses.fields(kind):
        if field.default is dataclasses.MISSING and field.name not in options | fixed:
            raise InputError(f"{kind.__name__} needs {field.name}. Add :{field.name}=VALUE.")
    return kind(**options, **fixed)


def _check_names(kind: Any, options: dict[str, Any], fixed: Mapping[str, Any]) -> None:
    fields = sorted(dataclasses.fields(kind), key=lambda field: bool(field.kw_only))
    known = tuple(f.name for f in fields if f.name not in (*fixed, *_SET_BY_FLAGS))
    for name, value in options.items():
        check_choice(f"An option of {kind.__name__}", name, known)
        default = next(field.default for field in fields if field.name == name)
        if isinstance(default, bool) and not isinstance(value, int):
            raise InputError(f"{name} is {value!r}. Give true or false.")
        if isinstance(default, tuple):
            options[name] = np.atleast_1d(value).tolist()


def _noise(text: str | None) -> Any:
    if text is None:
        return None
    if text == "laboratory":
        return bb.models.LPA.LABORATORY_NOISE
    return _make(*_recipe(text, NOISES, bb.noise, "The noise"))


def _ends(options: dict[str, Any]) -> tuple[Any, Any] | None:
    """Take a box's `low` and `high` out of `options`. One that is missing is open."""
    low, high = options.pop("low", None), options.pop("high", None)
    if low is None and high is None:
        return None
    unlimited = [None] * np.size(high if low is None else low)
    return unlimited if low is None else low, unlimited if high is None else high


def _alert_zones(options: dict[str, Any], given: Mapping[str, Any], model: Any, start: Any) -> Any:
    if ends := _ends(options):
        zone = bb.rules.Zone(*ends, options.pop("action", "remove"))
        if "size" not in options and options.get("response") != "edge":
            raise InputError("A zone needs the size of its move. Add size=VALUE.")
        return _make(bb.rules.AlertZones, options, zones=[zone])
    if given["crash_below"] is None and given["outbreak_above"] is None:
        raise InputError(
            "Alert zones need an event to learn from. Give --crash-below or --outbreak-above, "
            "or the zone itself, as alert-zones:low=2.27,high=2.47,size=0.25."
        )
    check_whole("learn", counts := options.pop("learn", 1000), 2)
    # Another seed, so that the rule is not tested on the weather that it learnt from.
    past = bb.simulate(model, steps=counts, start=start, seed=given["seed"] + 1)
    events = {name: given[name] for name in ("crash_below", "outbreak_above", "watch")}
    stage, lead = options.pop("stage", None), options.pop("lead", 1)
    _check_names(bb.rules.AlertZones, options, {})
    return bb.alert_zones(past, lead=lead, stage=stage, **events).rule(**options)
