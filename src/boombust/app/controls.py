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

from boombust.aims import AIMS, Aim, aim_named
from boombust.census.census import CATCH, HARMLESS
from boombust.census.command import FLAGS, REPEATED, SWITCHES, census_keywords
from boombust.census.reading.conditions import ALL
from boombust.errors import InputError, naming
from boombust.plan.stored_rules import restore
from boombust.rules import Rule
from boombust.storage.plan import Plan
from boombust.values.options import OPTIONS, THRESHOLDS, Keyword, as_number, flag_for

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
    "counts_are": "What the numbers are",
    "treated": "Past treatments",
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
    "previous": "The census before",
    **{name: option.label for name, option in OPTIONS.items() if option.label},
}
# The control of each option. The page advises on one population, which is chosen by its rows.
CONTROLS = {name: name for name in LABELS} | {"patches": "stages", "each": "where"}
FLAG_OPTIONS = {
    OPTIONS[name].flag if name in OPTIONS else flag_for(name): name for name in CONTROLS
}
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
    "time": {"row": "None: the rows are in order"},
    "count": {
        "rows": "Each row is one animal",
        "every-number": "Every number, line by line",
        "*": "Every column is a site",
    },
    "counts_are": {
        "animals": "A count of the animals",
        "index": "An index: trap catches, a density, or catch per effort",
        "catch": "A catch: landings, a bag or pelts",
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

# The roles that the page can give a column, with the control that each sets.
ROLES = {
    "time": ("time", "The time"),
    "count": ("count", "Counts"),
    "site": ("replicate", "Separate sites"),
    "patch": ("patch", "Linked patches"),
    "added": ("added", "Animals added"),
    "removed": ("removed", "Animals removed"),
    "treated": ("treated", "Treatments"),
    "covariate": ("covariate", "Weather or food"),
    "effort": ("effort", "Effort"),
    HARMLESS: ("where", "Not used"),
}
_NO_COLUMN = {"time": "row", "replicate": "none", "added": "none", "removed": "none"}

READING = (*FLAGS, "sum", "families", "rules")  # the answers that belong to one file


def aim_menu() -> dict[str, str]:
    return {name or "": aim.summary for name, aim in AIMS.items()}


def aim_in(answers: Answers) -> type[Aim]:
    return aim_named(answers.get("aim") or None)


def unused_by(aim: type[Aim]) -> set[str]:
    """The options that are neither shown nor read under this aim. What was entered is kept."""
    unused = {f"max_{way}" for way in ("add", "remove") if way not in aim.ways}
    if len(aim.ways) == 1:
        unused.add("allow")
    return unused | set(aim.conflicts)


def choice_words(name: str, value: str) -> str:
    if name == "where":
        value = re.sub(r"=\*$", ": all together", value)
        return re.sub("[!<>]?=", lambda sign: f" {SIGNS[sign[0]]} ", value, count=1)
    return CHOICES.get(name, {}).get(value, value)


def change_role(answers: Answers) -> None:
    """Turn the answer `role`, which is "the old role, the new, the column", into the controls'."""
    was, role, column = [*answers.pop("role", "").split(",", 2), "", ""][:3]
    if role not in ROLES:
        return
    waved = f"{column}={ALL}"
    for control, _ in ROLES.values():
        answers.setlist(control, [v for v in answers.getlist(control) if v not in (column, waved)])
    if (old := ROLES.get(was, [""])[0]) in _NO_COLUMN and not any(answers.getlist(old)):
        answers[old] = _NO_COLUMN[old]  # or it would be guessed again
    control = ROLES[role][0]
    kept = answers.getlist(control) if control in ("covariate", "where") else []
    answers.setlist(control, [*kept, waved if role == HARMLESS else column])


def reading_keywords(answers: Answers) -> dict[str, Any]:
    """For `read_census`, exactly as the command line would give them."""
    flags: dict[str, Any] = {}
    for name in FLAGS:
        if given := [value for value in answers.getlist(name) if value]:
            flags[name] = list(dict.fromkeys(given)) if name in REPEATED else given[-1]
    # It is typed as a percentage, and a mistake in it is told when advice is asked for.
    typed = re.fullmatch(r"\s*(\d+\.?\d*)\s*", flags.pop("detection", ""))
    if typed and 0 < float(typed[1]) <= 100:
        flags["detection"] = _as_share(float(typed[1]))
    for name in flags.keys() & set(SWITCHES):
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
    aim = aim_in(answers)
    unused = unused_by(aim) | (set(THRESHOLDS) - set(answers.getlist("prevent")))
    if aim.needs_threshold and unused >= set(THRESHOLDS):
        raise InputError("Tick what you want to prevent: crashes, outbreaks or both.")
    for name in ("allow", "stages"):
        if name not in unused and not answers.getlist(name):
            flag = OPTIONS[name].flag
            raise InputError(f"Nothing is ticked under {flag}. Tick at least one.", name)
    if "allow" not in unused:
        unused |= {f"max_{way}" for way in aim.ways if way not in answers.getlist("allow")}
    if answers.get("treatment") or answers.get("counts_are") == CATCH:
        unused |= {"allow", "max_add"}  # neither adds any animal
    if answers.getlist("allow") == answers.getlist("recorded_actions"):
        unused.add("allow")  # so that the plan knows them to be only the census's habit
    keywords = {
        name: _answer(option, answers)
        for name, option in OPTIONS.items()
        if name not in unused and (answers.get(name) or name in THRESHOLDS)
    }
    if linked:
        keywords["patches"] = keywords.pop("stages", None)
    return keywords | {"rules": _own_rules(answers.get("rules") or "{}")}


def _answer(option: Keyword, answers: Answers) -> Any:
    typed = answers.get(option.name, "")
    with naming(option.name):
        match option.control:
            case "switch":
                return True
            case "ticks":
                return answers.getlist(option.name)
            case "whole":
                return _whole(option.name, typed)
            case "number":
                return typed_number(option.label, typed)
            case "percentage":
                return _as_share(typed_number(option.label, typed))
    return typed


def _as_share(percentage: float) -> float:
    """Through text, so that 7.1% is the very number that 0.071 is."""
    return float(f"{percentage / 100:.12g}")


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
        is_share = name in OPTIONS and OPTIONS[name].control == "percentage"
        for value in given if isinstance(given, list | tuple) else [given]:
            answers.add(name, as_typed(100 * value if is_share else value))
    return answers


def goal_of(plan: Plan) -> dict[str, Any]:
    rules = json.dumps({name: rule for name, rule in plan.rules.items() if rule})
    return asdict(plan.goal) | {"seed": plan.seed, "families": plan.families, "rules": rules}


def as_typed(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def typed_number(label: str, text: str) -> float:
    if not math.isfinite(value := as_number(text)):
        raise InputError(
            f"{label} is {repr(text) if text else 'empty'}. Type a number, with no thousands "
            "separator, such as 1200 or 0.35."
        )
    return value


def _whole(name: str, text: str) -> int:
    value = typed_number(LABELS[name], text)
    if not value.is_integer():
        raise InputError(f"{LABELS[name]} is {text}. Type a whole number.", name)
    return int(value)
