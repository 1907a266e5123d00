"""The page's controls, and their answers as the library takes them.

Each is named for its keyword. Where a message names a flag, the page shows the control's label.
"""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import msgspec
from msgspec.structs import asdict
from werkzeug.datastructures import MultiDict

from boombust.census.command import FLAGS, census_keywords
from boombust.errors import InputError
from boombust.plan.goal import HARVEST, STEADY
from boombust.plan.stored_rules import restore
from boombust.rules import Rule
from boombust.storage.plan import Plan
from boombust.values.knowledge import CLAIMS

Answers = MultiDict[str, str]

LABELS = {
    "sheet": "Sheet",
    "count": "Counts",
    "time": "Time",
    "where": "Rows to use",
    "replicate": "Separate sites",
    "patch": "Linked patches",
    "wide": "A column for each site",
    "covariate": "Weather or food",
    "added": "Animals added",
    "removed": "Animals removed",
    "counted_after": "Counted after the action",
    "missing": "Codes for no count",
    "decimal": "Decimal mark",
    "dates": "Order of dates",
    "step": "Time between censuses",
    "repeats": "Repeated counts",
    "effort": "Trapping effort",
    "absent": "Nothing written down",
    "seasons": "Censuses a year",
    "header": "Row of column names",
    "separator": "Column separator",
    "encoding": "Text encoding",
    "watch": "Count that matters",
    "aim": "Aim",
    "keep_chaos": "Keep the chaos",
    "crash_below": "Crash threshold",
    "outbreak_above": "Outbreak threshold",
    "allow": "Allowed actions",
    "stages": "Where you can act",
    "max_move": "Most at one census",
    "max_add": "Most added",
    "max_remove": "Most removed",
    "survival": "Survival",
    "detection": "Detection",
    "release_survival": "Survival of releases",
    "closed": "No animals come from outside",
    "constant_environment": "Constant conditions",
    "known_later": "Known only later",
    "target_cut": "Share to prevent",
    "add_cost": "Cost of adding one",
    "remove_cost": "Cost of removing one",
    "count_error": "Counting error",
    "beyond_census": "Allow sizes never seen",
    "seed": "Random seed",
    "previous": "The census before",
}
# The page advises on one population at a time, which is chosen by its rows.
_OTHER_FLAGS = {"stage": "stages", "patches": "stages", "each": "where"}
FLAG_CONTROLS = {name.replace("_", "-"): name for name in LABELS} | _OTHER_FLAGS
QUESTIONS = {
    "sheet": "Which sheet holds the counts?",
    "count": "Which column holds the counts?",
    "time": "Which column holds the year or date?",
    "where": "Which rows should be used?",
    "replicate": "Which column tells separate populations apart?",
    "missing": "Does this mean that no count was made?",
    "decimal": "Which mark comes before the decimals?",
    "dates": "In what order are the dates written?",
    "step": "How long is it from one census to the next?",
    "repeats": "What should be done with several counts at one time?",
    "absent": "Where nothing is written down, were there none?",
    "header": "Which row holds the table's column names?",
}
SIGNS = {"=": "is", "!=": "is not", ">=": "is at least", "<=": "is at most"}
SIDE_BY_SIDE = "columns"  # a word for patches that have a column each
# Choices that are not the file's own columns, in plain words.
CHOICES = {
    "aim": {HARVEST: "The largest lasting harvest", STEADY: "Steadier counts"},
    "time": {"row": "None: the rows are in order"},
    "count": {
        "rows": "Each row is one animal",
        "every-number": "Every number, line by line",
        "*": "Every column is a site",
    },
    "replicate": {"none": "None: it is one population"},
    "patch": {SIDE_BY_SIDE: "Each has its own column"},
    "added": {"none": "None"},
    "removed": {"none": "None"},
    "missing": {"none": "None: every number is a count"},
    "decimal": {"point": "Point, as in 1,234.5", "comma": "Comma, as in 1.234,5"},
    "dates": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    "repeats": {"sum": "Add them up", "mean": "Take their average", "max": "Take the highest"},
    "absent": {"zero": "There were none", "gap": "The number is unknown"},
    "sheet": {"*": "All of them, one after another"},
    "separator": {"comma": "Comma", "semicolon": "Semicolon", "tab": "Tab", "space": "Space"},
}

READING = (*FLAGS, "sum", "families", "rules")  # the answers that belong to one file
THRESHOLDS = ("crash_below", "outbreak_above")
_SEVERAL = ("count", "where", "covariate", "added", "removed", "missing")
_AMOUNTS = ("max_move", "add_cost", "remove_cost")
_PERCENTAGES = ("target_cut", "survival", "detection", "release_survival", "count_error")


def names_a_control(message: str) -> bool:
    return any(f"--{flag}" in message for flag in FLAG_CONTROLS)


def choice_words(name: str, value: str) -> str:
    if name == "where":
        value = re.sub(r"=\*$", ": all together", value)
        return re.sub("[!<>]?=", lambda sign: f" {SIGNS[sign[0]]} ", value, count=1)
    return CHOICES.get(name, {}).get(value, value)


def reading_keywords(answers: Answers) -> dict[str, Any]:
    """For `read_census`, exactly as the command line would give them."""
    flags: dict[str, Any] = {}
    for name in FLAGS:
        if given := [value for value in answers.getlist(name) if value]:
            flags[name] = list(dict.fromkeys(given)) if name in _SEVERAL else given[-1]
    # It is typed as a percentage, and a mistake in it is told when advice is asked for.
    typed = re.fullmatch(r"\s*(\d+\.?\d*)\s*", flags.pop("detection", ""))
    if typed and 0 < float(typed[1]) <= 100:
        flags["detection"] = float(f"{float(typed[1]) / 100:.12g}")
    for name in flags.keys() & {"wide", "counted_after"}:
        flags[name] = True
    if flags.get("patch") == SIDE_BY_SIDE:
        flags["wide"] = True
    for name in flags.keys() & {"header", "seasons"}:
        flags[name] = _whole(name, flags[name])
    if answers.get("sum") and "count" in flags:
        flags["count"] = ["+".join(flags["count"])]
    return census_keywords(flags)


def goal_keywords(answers: Answers, linked: bool) -> dict[str, Any]:
    """For `advise`. `linked` says that the census's columns are patches."""
    aim = answers.get("aim") or None
    shown = {HARVEST: THRESHOLDS[:1], STEADY: ()}.get(aim or "", THRESHOLDS)
    prevented = [name for name in shown if name in answers.getlist("prevent")]
    if not (prevented or aim):
        raise InputError("Tick what you want to prevent: crashes, outbreaks or both.")
    keywords: dict[str, Any] = {
        name: typed_number(LABELS[name], answers.get(name, "")) for name in prevented
    }
    for name in (*_AMOUNTS, *_PERCENTAGES):
        if typed := answers.get(name):
            value = typed_number(LABELS[name], typed)
            # Through text, so that 7.1% is the very number that 0.071 is.
            keywords[name] = float(f"{value / 100:.12g}") if name in _PERCENTAGES else value
    for name in ("allow", "stages"):
        if not answers.getlist(name):
            raise InputError(f"Nothing is ticked under --{name}. Tick at least one.")
    allow = ["remove"] if aim == HARVEST else answers.getlist("allow")
    keywords |= {f"max_{way}": answers.get(f"max_{way}") or None for way in allow}
    return keywords | {
        "watch": answers.get("watch") or None,
        "allow": None if allow == answers.getlist("recorded_actions") else allow,
        "patches" if linked else "stages": answers.getlist("stages"),
        "known_later": answers.getlist("known_later"),
        **{name: bool(answers.get(name)) for name in ("keep_chaos", "beyond_census", *CLAIMS)},
        "aim": aim,
        "families": answers.getlist("families") or None,
        "rules": _own_rules(answers.get("rules") or "{}"),
        "seed": _whole("seed", answers.get("seed") or "0"),
    }


def _own_rules(text: str) -> dict[str, Rule]:
    """They come only from a plan that was opened, since the page has no control for them."""
    try:
        stored = msgspec.json.decode(text, type=dict[str, dict[str, Any]])
        return {name: restore(rule) for name, rule in stored.items()}
    except msgspec.DecodeError as error:
        raise InputError(f"The plan's own rules cannot be read: {error}. Open it again.") from None


def answers_for(keywords: Mapping[str, Any]) -> Answers:
    """What to put in the controls to mean these keywords of `read_census` and `advise`."""
    answers: Answers = MultiDict()
    for name, given in keywords.items():
        if given is None or given is False:
            continue
        if name in THRESHOLDS:
            answers.add("prevent", name)
        for value in given if isinstance(given, list | tuple) else [given]:
            answers.add(name, as_typed(100 * value if name in _PERCENTAGES else value))
    return answers


def goal_of(plan: Plan) -> dict[str, Any]:
    rules = json.dumps({name: rule for name, rule in plan.rules.items() if rule})
    return asdict(plan.goal) | {"seed": plan.seed, "families": plan.families, "rules": rules}


def as_typed(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def typed_number(label: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"{label} is {repr(text) if text else 'empty'}. Type a number, with no thousands "
            "separator, such as 1200 or 0.35."
        )
    return value


def _whole(name: str, text: str) -> int:
    value = typed_number(LABELS[name], text)
    if not value.is_integer():
        raise InputError(f"{LABELS[name]} is {text}. Type a whole number.")
    return int(value)
