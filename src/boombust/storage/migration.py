"""Plan files of earlier versions, brought up to this one. Nothing in them is lost or changed."""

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
    """A damaged document is passed on as it is, for the reader to name the fault."""
    return {1: _from_1, 2: _from_2}.get(version, dict)(document)


def _from_2(document: dict[str, Any]) -> dict[str, Any]:
    """Every other field of version 3 has a default that means what version 2 meant."""
    census, options, pilot = (document.get(key) for key in ("census", "options", "pilot"))
    if not (isinstance(census, dict) and census.get("patch") and isinstance(options, list)):
        return document

    def linked(holder: Any, key: str) -> Any:
        """Its stages were always the patches, which a rule now says for itself."""
        if not (isinstance(holder, dict) and isinstance(holder.get(key), dict)):
            return holder
        return holder | {key: holder[key] | {"linked": True}}

    changed = {"options": [linked(each, "rule") for each in options]}
    return document | changed | {"pilot": linked(pilot, "design")}


def _from_1(document: dict[str, Any]) -> dict[str, Any]:
    """Every other field of version 2 has a default that means what version 1 meant."""
    comparisons, models = document.get("comparisons"), document.get("models")
    if not isinstance(comparisons, list) or not isinstance(models, dict):
        return document

    def explained(comparison: Any) -> Any:
        if not isinstance(comparison, dict):
            return comparison
        summary, source = _KINDS.get(str(comparison.get("kind")), ("", ""))
        return comparison | {"summary": summary, "source": source}

    summaries = {
        name: next(words for phrase, words in _FAMILIES.items() if phrase in name)
        for name in models
    }
    return document | {"comparisons": list(map(explained, comparisons)), "summaries": summaries}
