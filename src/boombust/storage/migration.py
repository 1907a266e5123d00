"""Plan files of earlier versions, brought up to this one. Nothing in them is lost or changed."""

import re
from copy import deepcopy
from typing import Any

from boombust.presentation import citations

# Version 1 left these words to the report. Later plans carry their own.
_KINDS = {
    "floor": ("Top up low counts.", citations.LIMITERS),
    "cap": ("Cut back high counts.", citations.LIMITERS),
    "floor and cap": ("Top up low counts and cut back high ones.", citations.LIMITERS),
    "adaptive limiter": ("Top up after a sharp fall.", citations.ADAPTIVE),
    "adaptive harvest": ("Cut back after a sharp rise.", ""),
    "alert zones": ("Move a fixed number before trouble.", citations.ALERT_ZONES),
    "nearer-side zones": ("Move a risky count to a safer one.", citations.ALERT_ZONES),
    "hot region": ("Move a fixed number when that matters most.", citations.BEETLES),
    "partial control": ("Keep the count within safe ranges.", citations.PARTIAL),
    "optimal policy": ("The best action at each count, simplified.", ""),
    "target-oriented control": ("Always move part of the way to a target.", citations.TARGET),
    "constant feedback": ("Move the same number every time.", citations.CONSTANT),
    "proportional feedback": ("Move the same share every time.", citations.PROPORTIONAL),
}
# The first phrase that is found in a family's name explains it.
_FAMILIES = {
    "no memory": "Each count is chance, whatever came before.",
    "weather only": "Runs of good and bad conditions drive the counts, not crowding.",
    "no regulation": "The counts wander, with no level to return to.",
    "hidden": "Something uncounted, such as food, enemies or young, acts with a delay.",
    "recruitment": "Young join the count after a delay, and crowded parents leave fewer.",
    "flexible": "Earlier counts set the next, in a shape learnt from the census.",
    "lag": "Growth slows with crowding, both now and earlier.",
    "LPA": "Larvae become pupae and then adults, and the stages eat one another.",
    "general stages": "Each stage can supply or harm each of the others.",
    "": "Growth changes with crowding.",
}


def migrated(document: dict[str, Any], version: int) -> dict[str, Any]:
    """What is damaged is passed on as it is, for the reader to name the fault.

    A field needs no step here if its default means what earlier plans meant.
    """
    steps = [_from_1, _from_2, _from_3][version - 1 :]
    if steps:
        document = deepcopy(document)  # the checksum is of the original
    for step in steps:
        step(document)
    return document


def _from_1(document: dict[str, Any]) -> None:
    for comparison in _parts(document, "comparisons"):
        words = _KINDS.get(str(comparison.get("kind")), ("", ""))
        comparison["summary"], comparison["source"] = words
    for models in _parts(document, "models"):
        document["summaries"] = {
            name: next(words for phrase, words in _FAMILIES.items() if phrase in name)
            for name in models
        }


def _from_2(document: dict[str, Any]) -> None:
    """With patches, a rule's stages were always the patches. It now says so for itself."""
    if any(census.get("patch") for census in _parts(document, "census")):
        for rule in _parts(document, "options", "rule") + _parts(document, "pilot", "design"):
            rule["linked"] = True


def _from_3(document: dict[str, Any]) -> None:
    """Version 3 kept these facts only within its sentences, so here alone prose is read."""
    columns = []
    for census in _parts(document, "census"):
        columns = [name for name in _items(census.get("columns")) if isinstance(name, str)]
        notes = map(str, _items(census.get("notes")))
        census["step_given"] = any(note.startswith("Each count was put on a") for note in notes)
        if effort := re.fullmatch(r"(\d[\d,]*\.?\d*(?:e[+-]\d+)?) (.+)", str(census.get("effort"))):
            census["usual_effort"] = [effort[2], float(effort[1].replace(",", ""))]
    for check in _parts(document, "checks"):
        check["is_share"] = str(check.get("name")).startswith("share")
    for told in _parts(document, "options") + _parts(document, "pilot", "stakes"):
        told["short_why"] = _first_clause(str(told.get("why", "")), columns)
    for refusal in _parts(document, "refusal"):
        refusal["short_reason"] = re.sub(r" \(a chance of .*?\)", "", str(refusal.get("reason")))


def _first_clause(words: str, names: list[str]) -> str:
    """A stop within a name, as in "T. castaneum", does not end it."""
    within = {
        at
        for name in names
        for found in re.finditer(re.escape(name), words)
        for at in range(*found.span())
    }
    stops = [found.start() for found in re.finditer("[.:] ", words) if found.start() not in within]
    return f"{words[: stops[0]]}." if stops else words


def _parts(holder: dict[str, Any], *keys: str) -> list[dict[str, Any]]:
    """The objects that are found by following these keys, through any lists on the way."""
    found = [holder]
    for key in keys:
        found = [part for each in found for part in _items(each.get(key)) if isinstance(part, dict)]
    return found


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
