"""The diagnosis and the models in plain words, and the sources of the methods that a plan used."""

from boombust.plan.contents import PlanContents
from boombust.presentation import citations as sources

# In the order of `Diagnosis.describe`.
_MEANINGS = (
    "Chaotic means that the swings follow a pattern, yet tiny differences grow until long "
    "forecasts fail. A rule can help with or without chaos.",
    "How fast a small difference in numbers grows (above 0) or fades (below 0).",
    "The usual time from one peak to the next.",
    "The long-run rise or fall.",
    "How well earlier counts foretell the next.",
)


def diagnosis(plan: PlanContents) -> list[tuple[tuple[str, str], str]]:
    """Each finding's label and words, with what it means."""
    return list(zip(plan.diagnosis.describe(), _MEANINGS, strict=True))


def leading_models(plan: PlanContents) -> list[tuple[str, float, list[str]]]:
    """The best-supported accounts, each with its weight and the models that share it."""
    groups: dict[str, list[str]] = {}
    for name in plan.models:
        groups.setdefault(plan.summaries.get(name) or name, []).append(name)
    weighed = [
        (words, sum(plan.models[n] for n in names), names) for words, names in groups.items()
    ]
    return sorted((each for each in weighed if each[1] >= 0.02), key=lambda each: -each[1])[:6]


def citations(plan: PlanContents) -> dict[str, list[str]]:
    """Each source, with what it was used for. A rule that was not tried is not cited."""
    uses = [(each.source, each.kind) for each in plan.comparisons if each.rule is not None]
    if "LPA" in plan.models:
        uses.append((sources.BEETLES, "the LPA model"))
    if plan.diagnosis.dimension is not None:
        uses.append((sources.CHAOS, "the test for chaos"))
    found: dict[str, list[str]] = {}
    for source, use in uses:
        if source:
            found.setdefault(source, []).append(use)
    return found
