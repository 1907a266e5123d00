"""How each kind of rule fared, and the user's own."""

from collections.abc import Mapping

from boombust.advice.candidates import kinds_for
from boombust.advice.decision.decide import Decision
from boombust.advice.decision.judging import Finalist, judge
from boombust.advice.decision.loss import cheapest
from boombust.advice.decision.scoring import Entry, trade_offs
from boombust.advice.explanation.options import brief
from boombust.advice.practice import PRACTICE
from boombust.aims.base import SLIGHT
from boombust.plan.contents import Option
from boombust.plan.evidence import Comparison
from boombust.plan.stored_rules import store
from boombust.presentation.wording import about, listing
from boombust.rules import Rule

_CLEARLY_BETTER = 0.2  # a difference in cut


def compare_kinds(decision: Decision) -> list[Comparison]:
    found = []
    for kind in kinds_for(decision.trial.fit, decision.trial.aim):
        given: dict = {"kind": kind.name, "summary": kind.summary, "source": kind.source}
        if own := [each for each in decision.finalists if each.kind == kind.name]:
            safe = [each for each in own if each.violation.is_safe()]
            best = decision.chosen if decision.chosen in own else _best_of(safe or own)
            given |= _figures(best, safe) | {"verdict": _verdict(best, decision.chosen)}
        else:
            given["verdict"] = f"Not tried, because {decision.untried[kind.name]}."
        found.append(Comparison(**given))
    if held := decision.held:
        verdict = "Kept: no other is clearly better."
        if held is not decision.chosen:
            verdict = _verdict(held, decision.chosen)
        given = _figures(held, [held]) | {
            "summary": "That of the last plan.",
            "verdict": verdict,
        }
        found.append(Comparison(kind=held.kind, **given))
    return found


def compare_own(
    own: Mapping[str, Rule], decision: Decision | None, columns: tuple[str, ...]
) -> list[Comparison]:
    """The user's rules, as they stand, in the same trial. They are shown, but never adopted."""
    summary = "A rule of your own."
    if decision and own:
        finalists = judge([Entry(name, rule, 1) for name, rule in own.items()], decision.trial)
        return [_own(each, decision.chosen, summary) for each in finalists]
    verdict = "Not tried, because the models cannot say what any rule would do."
    return [
        Comparison(
            kind=name, verdict=verdict, rule=rule.describe(columns), summary=summary, own=True
        )
        for name, rule in own.items()
    ]


def compare_practice(rule: Rule, decision: Decision) -> tuple[Option, Comparison]:
    trial = decision.trial
    (found,), (run,) = judge([Entry(PRACTICE, rule, 1)], trial), brief(trial).record([rule])
    option = Option(
        kind=PRACTICE,
        rule=store(rule),
        forecast=trial.aim.from_trajectories(found.forecast, trial.fit, run),
        dangers=[] if found.violation.is_safe() else [found.violation.objection],
    )
    summary = "The rule that best fits your latest recorded actions."
    return option, _own(found, decision.chosen, summary)


def too_large(decision: Decision) -> str:
    """Of a rule that would do clearly better than any small one, though it is not proven."""
    safe = [each for each in decision.finalists if each.violation.is_safe()]
    best, aim = next(iter(trade_offs(safe, decision.trial)), None), decision.trial.aim
    small = max((each.cut for each in decision.small), default=0)
    if best is None or best.violation.is_small() or best.cut < small + _CLEARLY_BETTER:
        return ""
    flags = listing([f"--max-{way}" for way in aim.goal.allow if not aim.goal.limits(way)], "or")
    return (
        f"If moving animals works, a stronger rule could prevent {about(best.cut)} of "
        f"{aim.trouble}, but {best.violation.objection}. To allow that, say how many you can move "
        f"({flags})."
    )


def _best_of(own: list[Finalist]) -> Finalist:
    """The one that stands for its kind: that which meets the goal, or comes nearest."""
    trial = own[0].trial
    meeting = cheapest([each for each in own if each.meets_goal], trial.doubt)
    return meeting or trade_offs(own, trial)[0]


def _verdict(finalist: Finalist, chosen: Finalist | None) -> str:
    aim, violation = finalist.trial.aim, finalist.violation
    if finalist is chosen:
        if not finalist.is_supported:
            return "Chosen, as the pilot."
        return f"Chosen: {aim.why_chosen(finalist.meets_goal)}."
    if finalist.record and finalist.record.hits and finalist.record.weight > 1 / 2:
        return "The census does not bear out its promise."
    if finalist.cut <= SLIGHT:
        return "It did not help."
    if violation.objection:
        return f"{'Too large' if violation.is_safe() else 'Ruled out'}: {violation.objection}."
    if chosen is None:
        return "It is not worth its cost."
    if shortcoming := aim.shortcoming(finalist.forecast, chosen.forecast, finalist.meets_goal):
        return shortcoming
    if finalist.complexity >= chosen.complexity + 1:
        return "It gains too little to be worth a more complicated rule."
    return "It is no better, once its cost and its benefit are both counted."


def _own(finalist: Finalist, chosen: Finalist | None, summary: str) -> Comparison:
    verdict = finalist.trial.aim.verdict(finalist.forecast, chosen.forecast if chosen else None)
    if not finalist.violation.is_safe():
        verdict += f" Beware: {finalist.violation.objection}."
    figures = _figures(finalist, [finalist])
    return Comparison(kind=finalist.kind, verdict=verdict, summary=summary, own=True, **figures)


def _figures(best: Finalist, usable: list[Finalist]) -> dict:
    aim, forecast = best.trial.aim, best.forecast
    points = sorted((each.forecast.effort.estimate, aim.downside(each.forecast)) for each in usable)
    return {
        "rule": best.rule.describe(best.trial.fit.census.columns),
        "event_rate": forecast.event_rate.estimate,
        "fluctuation": forecast.fluctuation and forecast.fluctuation.estimate,
        "cut": forecast.cut.estimate,
        "effort": forecast.effort.estimate,
        "cost": forecast.cost,
        "frontier": [p for i, p in enumerate(points) if all(p[1] < q[1] for q in points[:i])],
    }
