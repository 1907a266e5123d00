"""Models, noises and rules as they are written in a shell: `ricker:r=3,K=60`."""

import ast
import dataclasses
import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

import boombust as bb
from boombust.cli.run_options import MODELS, NOISES, RULES
from boombust.engine.resources import check_memory
from boombust.errors import InputError, check_choice, checked_whole
from boombust.plan.stored_rules import restore

_OUTER_COMMA = re.compile(r",(?![^\[]*\])")
_SET_BY_FLAGS = ("noise", "extinction", "correlation", "zones", "box", "intervals")


def build_model(given: Mapping[str, Any], swept: Mapping[str, Any]) -> Any:
    """The model that the options of `run_options` describe. `swept` may supply a required one."""
    kind, options = _recipe(given["model"], MODELS, bb.models, "The model")
    shared = {"noise": _noise(given["noise"], swept), "whole_numbers": given["whole_numbers"]}
    if given["extinction"] is not None:
        shared["extinction"] = _make(bb.models.Extinction, _options(given["extinction"]))
    model = _make(kind, options, **shared)
    patches, migration = given["patches"], literal(given["migration"] or "0")
    if patches is None and given["migration"] is None and "migration" not in swept:
        return model
    if isinstance(migration, str):
        raise InputError(
            f"--migration is {migration!r}. Give a share, or a square matrix: [[0,0.1],[0.3,0]]."
        )
    check_memory(24 * max(patches or 0, 0) ** 2, "Ask for fewer patches.")
    return bb.models.Metapopulation(model, patches, migration)


def build_rule(given: Mapping[str, Any], model: Any, swept: Mapping[str, Any]) -> Any:
    """The rule, or None. A rule that must be learnt or designed is made on the first patch."""
    if literal(given["rule"] or "none") is None:
        return None
    kind, options = _recipe(given["rule"], RULES, bb.rules, "The rule")
    patch = getattr(model, "members", [model])[0]
    of_rule = {label: values for label, values in swept.items() if label not in patch.parameters}
    options = _first_values(kind, "rule", of_rule) | options
    # Checked on the whole model, and then cut down to the first patch's stages.
    first = bb.simulate(model, None, 1, literal(given["start"]), given["replicates"])
    start = first.before.ravel()[: len(patch.stages)].tolist()
    if kind is bb.rules.AlertZones:
        return _alert_zones(options, given, patch, start, patched=patch is not model)
    if kind is bb.rules.HotRegion:
        return _hot_region(options, patch, start)
    if kind is bb.rules.PartialControl:
        return _partial_control(options, patch)
    return _make(kind, options)


def written_rule(text: str) -> Any:
    """A rule whose every number is given, so that it needs no model to be learnt on."""
    if text.lstrip().startswith("{"):  # as a plan keeps it
        try:
            return restore(json.loads(text))
        except ValueError as error:
            raise InputError(f"--rules cannot be read: {error}. Copy it from the plan.") from None
    kind, options = _recipe(text, RULES, bb.rules, "The rule")
    if kind not in (bb.rules.AlertZones, bb.rules.HotRegion, bb.rules.PartialControl):
        return _make(kind, options)
    if kind is bb.rules.PartialControl or not options.keys() & {"low", "high"}:
        raise InputError(
            f"{text!r} is learnt from a model, and advise already tunes one of its kind. Give a "
            "rule with all its numbers, such as limiter:high=400."
        )
    if kind is bb.rules.HotRegion:
        return _hot_region(options, None, None)
    return _alert_zones(options, {}, None, None, patched=False)


def read_events(given: Mapping[str, Any]) -> dict[str, Any]:
    """The thresholds, and the place that they are about: a name, or a position."""
    watch = given["watch"]
    thresholds = {name: given[name] for name in ("crash_below", "outbreak_above")}
    return thresholds | {"watch": int(watch) if watch and watch.isdecimal() else watch}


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
            ends[2] = checked_whole(f"The number of values of {name}", ends[2], 1)
            check_memory(50 * ends[2], "Ask for fewer values.")
            # Rounded, so that a table says 0.3 and not 0.30000000000000004.
            spread = np.linspace(*ends).round(14 - int(np.log10(np.abs(ends[:2]).max() or 1)))
            whole = np.all(spread % 1 == 0) and np.abs(spread).max() < 1e15
            over[name] = spread.astype(int) if whole else spread
        else:
            over[name] = [literal(value) for value in _OUTER_COMMA.split(values)]
    return over


def literal(text: str) -> Any:
    """A number, a list, True, False or None; anything else stays a word."""
    words = {"true": True, "false": False, "none": None}
    if (text := text.strip()).lower() in words:
        return words[text.lower()]
    try:
        value = ast.literal_eval(re.sub(r"(?i)\bnone\b", "None", text))
        finite = np.isfinite(np.nan_to_num(np.array(value, dtype=float), posinf=np.inf)).all()
    except (ValueError, TypeError, SyntaxError, OverflowError, MemoryError, RecursionError):
        return text
    return value if finite else text


def _recipe(
    text: str, kinds: Mapping[str, str], home: Any, what: str
) -> tuple[Any, dict[str, Any]]:
    name, _, options = text.partition(":")
    check_choice(what, name := name.strip().lower().replace("_", "-"), tuple(kinds))
    return getattr(home, kinds[name]), _options(options)


def _first_values(kind: Any, owner: str, swept: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each option of `kind` that is swept, so that it need not be given twice."""
    names = {field.name for field in dataclasses.fields(kind)}
    own = {label.removeprefix(f"{owner}."): values for label, values in swept.items()}
    return {name: np.asarray(own[name][:1]).tolist()[0] for name in own if name in names}


def _options(text: str) -> dict[str, Any]:
    options = {}
    for part in filter(str.strip, _OUTER_COMMA.split(text)):
        name, _, value = part.partition("=")
        if not value or name.strip() in options:
            raise InputError(f"Cannot read {part!r} in {text!r}. Write NAME=VALUE, once for each.")
        options[name.strip().replace("-", "_")] = literal(value)
    return options


def _make(kind: Any, options: dict[str, Any], **fixed: Any) -> Any:
    _check_names(kind, options)
    for field in dataclasses.fields(kind):
        if field.default is dataclasses.MISSING and field.name not in options | fixed:
            raise InputError(f"{kind.__name__} needs {field.name}. Add :{field.name}=VALUE.")
    return kind(**fixed | options)


def _check_names(kind: Any, options: dict[str, Any], also: tuple[str, ...] = ()) -> None:
    """`also` names the options that design a rule, which its class does not have."""
    fields = sorted(dataclasses.fields(kind), key=lambda field: bool(field.kw_only))
    defaults = {f.name: f.default for f in fields if f.name not in _SET_BY_FLAGS}
    for name, value in options.items():
        check_choice(f"An option of {kind.__name__}", name, tuple(dict.fromkeys(also) | defaults))
        default = defaults.get(name)
        if isinstance(default, bool) and not isinstance(value, int):
            raise InputError(f"{name} is {value!r}. Give true or false.")
        if isinstance(default, tuple):
            options[name] = np.atleast_1d(value).tolist()


def _noise(text: str | None, swept: Mapping[str, Any]) -> Any:
    if text is None:
        return None
    if text == "laboratory":
        return bb.models.LPA.LABORATORY_NOISE
    kind, options = _recipe(text, NOISES, bb.noise, "The noise")
    return _make(kind, _first_values(kind, "noise", swept) | options)


def _take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


def _ends(options: dict[str, Any]) -> tuple[Any, Any] | None:
    """Take a box's `low` and `high` out of `options`. One that is missing is open."""
    low, high = options.pop("low", None), options.pop("high", None)
    if low is None and high is None:
        return None
    unlimited = [None] * np.size(high if low is None else low)
    return unlimited if low is None else low, unlimited if high is None else high


def _hot_region(options: dict[str, Any], model: Any, start: Any) -> Any:
    _check_names(bb.rules.HotRegion, options, ("low", "high", "above", "share"))
    if ends := _ends(options):
        return _make(bb.rules.HotRegion, options, box=bb.rules.Box(*ends))
    box = bb.hot_region(model, start=start, **_take(options, "above", "share"))
    return _make(bb.rules.HotRegion, options, box=box)


def _partial_control(options: dict[str, Any], model: Any) -> Any:
    _check_names(bb.rules.PartialControl, options, ("low", "high", "disturbance", "control"))
    if model.dimension > 1 or not {"low", "high", "disturbance"} <= set(options):
        raise InputError(
            "Partial control needs a map of one count, a region and a bound on the noise. "
            "Write it as partial-control:low=0.08,high=2.5,disturbance=0.03."
        )
    region, design = _ends(options), _take(options, "disturbance", "control", "allow")
    return bb.safe_set(model.grow, region=region or (), **design).rule(**options)


def _alert_zones(
    options: dict[str, Any], given: Mapping[str, Any], model: Any, start: Any, patched: bool
) -> Any:
    _check_names(bb.rules.AlertZones, options, ("learn", "lead", "allow", "low", "high", "action"))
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
    counts = checked_whole("learn", options.pop("learn", 1000), 2)
    # Another seed, so that the rule is not tested on the weather that it learnt from.
    past = bb.simulate(model, steps=counts, start=start, seed=given["seed"] + 1)
    events = read_events(given)
    if patched:  # of a watched place such as "patch 1 A", one patch knows only the stage
        stage = str(events["watch"]).rpartition(" ")[2]
        events["watch"] = stage if stage in model.stages else None
    learnt = bb.alert_zones(past, **_take(options, "lead", "stage"), **events)
    if "action" in options:
        raise InputError("A learnt zone chooses its own action. Write allow=add or allow=remove.")
    return learnt.rule(**options)
