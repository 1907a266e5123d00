"""Each kind of rule and model in plain words, and the sources of those that a plan used."""

from boombust import citations as sources
from boombust.plan.plan import Plan

# What each does, and its source if it has one.
RULES: dict[str, tuple[str, str | None]] = {
    "floor": ("Top up low counts.", sources.LIMITERS),
    "cap": ("Cut back high counts.", sources.LIMITERS),
    "floor and cap": ("Top up low counts and cut back high ones.", sources.LIMITERS),
    "adaptive limiter": ("Top up after a sharp fall.", sources.ADAPTIVE),
    "adaptive harvest": ("Cut back after a sharp rise.", None),
    "alert zones": ("Move a fixed number at counts that came before trouble.", sources.ALERT_ZONES),
    "nearer-side zones": ("Move a risky count to the nearest safer one.", sources.ALERT_ZONES),
    "hot region": ("Move a fixed number when a small change matters most.", sources.BEETLES),
    "partial control": ("Keep the count within safe ranges.", sources.PARTIAL),
    "optimal policy": ("Search for the best action at each count, then simplify.", None),
    "target-oriented control": ("Always move part of the way to a target.", sources.TARGET),
    "constant feedback": ("Move the same number every time.", sources.CONSTANT),
    "proportional feedback": ("Move the same share every time.", sources.PROPORTIONAL),
}

# The first phrase that is found in a model's name explains it.
_MODELS = {
    "no memory": "Each count is chance, whatever came before.",
    "weather only": "Runs of good and bad conditions drive the counts, not crowding.",
    "no regulation": "The counts wander, with no level to return to.",
    "hidden enemy": "Something uncounted, such as a predator, acts with a delay.",
    "hidden food": "The population eats down its food, which is not counted, and it regrows.",
    "hidden young": "Young that are not counted join the count later.",
    "recruitment": "Young join the count after a delay, and crowded parents leave fewer.",
    "flexible surface": "The last two counts set the next, in a shape learnt from the census.",
    "flexible curve": "This count sets the next, in a shape learnt from the census.",
    "with bends": "This count sets the next, along a usual curve that is bent to fit the census.",
    "lag": "Growth slows with crowding, both now and earlier.",
    "LPA": "Larvae become pupae and then adults, and the stages eat one another.",
    "general stages": "Each stage can supply or harm each of the others.",
    "Allee": "Growth slows with crowding, and also when numbers are very low.",
    "survivors": "Some survive to the next census, and crowding reduces their young.",
    "Gompertz": "Growth changes gently with crowding.",
    **dict.fromkeys(("Ricker", "Hassell", "Maynard", "logistic"), "Growth slows with crowding."),
}  # fmt: skip

_FINDINGS = {
    "Verdict": "Chaotic means that the swings follow a pattern, yet tiny differences grow until "
    "long forecasts fail. A rule can help with or without chaos.",
    "Lyapunov": "How fast a small difference in numbers grows (above 0) or fades (below 0).",
    "Cycle": "The usual time from one peak to the next.",
    "Trend": "The long-run rise or fall.",
    "Forecast": "How well earlier counts foretell the next.",
}


def explain_finding(label: str) -> str:
    return _FINDINGS.get(label.split()[0], "")


def explain_rule(kind: str) -> str:
    return RULES.get(kind, ("", None))[0]


def explain_model(name: str) -> str:
    words = next((words for phrase, words in _MODELS.items() if phrase in name), "")
    return words + " Good and bad conditions come in runs." * name.endswith("lingering weather")


def leading_models(plan: Plan) -> list[tuple[str, float, list[str]]]:
    """The best-supported accounts, each with its weight and the models that share it."""
    groups: dict[str, list[str]] = {}
    for name in plan.models:
        groups.setdefault(explain_model(name) or name, []).append(name)
    weighed = [
        (words, sum(plan.models[n] for n in names), names) for words, names in groups.items()
    ]
    return sorted((each for each in weighed if each[1] >= 0.02), key=lambda each: -each[1])[:6]


def citations(plan: Plan) -> dict[str, list[str]]:
    """Each source, with what it was used for. A rule that was not tried is not cited."""
    uses = [
        (RULES.get(each.kind, ("", None))[1], each.kind)
        for each in plan.comparisons
        if each.rule is not None
    ]
    if "LPA" in plan.models:
        uses.append((sources.BEETLES, "the LPA model"))
    if plan.diagnosis.dimension is not None:
        uses.append((sources.CHAOS, "the test for chaos"))
    found: dict[str, list[str]] = {}
    for source, use in uses:
        if source:
            found.setdefault(source, []).append(use)
    return found
