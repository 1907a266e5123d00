"""How each kind of rule fared, and the user's own."""

from collections.abc import Mapping

from boombust.advice.candidates import kinds_for
from boombust.advice.decision.decide import Decision
from boombust.advice.decision.limits import LEAST_KEPT, MOST_EFFORT, Strain, most_taken
from boombust.advice.decision.loss import cheapest
from boombust.advice.decision.scoring import Finalist, judge, trade_offs
from boombust.advice.explanation.harvest import forecast_of
from boombust.advice.explanation.practice import PRACTICE
from boombust.aims import Aim, aim_of
from boombust.plan.contents import Option
from boombust.plan.evidence import Comparison
from boombust.plan.goal import HARVEST, Goal
from boombust.plan.stored_rules import store
from boombust.presentation.wording import about, listing, number, percent
from boombust.rules import Rule

_SLIGHT = 0.05  # a difference in cut, or a share of cost, that is not worth telling


def compare_kinds(decision: Decision) -> list[Comparison]:
    census, found = decision.trial.fit.census, []
    for kind in kinds_for(decision.trial.fit, decision.trial.goal):
        given: dict = {"kind": kind.name, "summary": kind.summary, "source": kind.source}
        if own := [each for each in decision.finalists if each.kind == kind.name]:
            best = _best_of(own, decision)
            given |= _figures(
                best,
                [each for each in own if each.strain.is_safe()],
                census.columns,
                aim_of(decision.trial.goal),
            )
            found.append(Comparison(verdict=_verdict(best, decision), **given))
        else:
            found.append(
                Comparison(verdict=f"Not tried, because {decision.untried[kind.name]}.", **given)
            )
    return found


def compare_own(
    own: Mapping[str, Rule], decision: Decision | None, columns: tuple[str, ...]
) -> list[Comparison]:
    """The user's rules, as they stand, in the same trial. They are shown, but never adopted."""
    given: dict = {"summary": "A rule of your own.", "own": True}
    if decision is None or not own:
        verdict = "Not tried, because the models cannot say what any rule would do."
        return [
            Comparison(kind=name, verdict=verdict, rule=rule.describe(columns), **given)
            for name, rule in own.items()
        ]
    return [
        Comparison(
            kind=f.kind,
            verdict=_on_own(f, decision),
            **given,
            **_figures(f, [f], columns, aim_of(decision.trial.goal)),
        )
        for f in judge([(name, rule, 1) for name, rule in own.items()], decision.trial)
    ]


def compare_practice(rule: Rule, decision: Decision) -> tuple[Option, Comparison]:
    (found,), columns = (
        judge([(PRACTICE, rule, 1)], decision.trial),
        decision.trial.fit.census.columns,
    )
    against, forecast = (
        objection(found.strain, decision.trial.goal),
        forecast_of(found, decision.trial),
    )
    dangers = [] if found.strain.is_safe() else [against]
    return Option(kind=PRACTICE, rule=store(rule), forecast=forecast, dangers=dangers), Comparison(
        kind=PRACTICE,
        verdict=_on_own(found, decision),
        summary="The rule that best fits your latest recorded actions.",
        own=True,
        **_figures(found, [found], columns, aim_of(decision.trial.goal)),
    )


def objection(strain: Strain, goal: Goal) -> str:
    """The gravest limit that a rule breaks, if any."""
    if strain.shrinks > 1:
        kept = percent(LEAST_KEPT / strain.shrinks)
        return f"it could shrink the population to {kept} of its usual size"
    if strain.endangers > 1:
        return "it raises the risk of extinction"
    if strain.depletes > 1:
        return "it could take the population below any size that has been left"
    if strain.risks > 1:
        return "it lets the count fall below your limit too often"
    if strain.calms > 1:
        return "it is not sure to keep the chaos"
    if strain.moves > 1:
        effort = percent(strain.moves * MOST_EFFORT)
        return f"it moves {effort} of the usual population at the average census"
    if not strain.is_small():
        taken = percent(strain.takes * most_taken(goal))
        return f"it takes up to {taken} of the population at one census"
    return ""


def too_large(decision: Decision) -> str:
    """Of a rule that would do clearly better than any small one, though it is not proven."""
    safe = [each for each in decision.finalists if each.strain.is_safe()]
    best, goal = next(iter(trade_offs(safe, decision.trial)), None), decision.trial.goal
    if (
        best is None
        or best.strain.is_small()
        or best.cut < 4 * _SLIGHT + max((f.cut for f in decision.small), default=0)
    ):
        return ""
    flags = listing([f"--max-{way}" for way in goal.allow if not goal.limits(way)], "or")
    return (
        f"If moving animals works, a stronger rule could prevent {about(best.cut)} of "
        f"{goal.trouble}, but {objection(best.strain, goal)}. To allow that, say how many you "
        f"can move ({flags})."
    )


def _best_of(own: list[Finalist], decision: Decision) -> Finalist:
    """The one that stands for its kind: that which meets the goal, or comes nearest."""
    if decision.chosen in own:
        return decision.chosen
    safe = [each for each in own if each.strain.is_safe()] or own
    if decision.trial.goal.aim == HARVEST:
        return trade_offs(safe, decision.trial)[0]
    meeting = cheapest([each for each in safe if each.meets_goal], decision.trial.doubt)
    return meeting or trade_offs(safe, decision.trial)[0]


def _verdict(finalist: Finalist, decision: Decision) -> str:
    chosen, goal = decision.chosen, f"a cut of {percent(decision.trial.goal.target_cut)}"
    if decision.trial.goal.aim == HARVEST:
        return _on_catch(finalist, chosen, decision.trial.goal)
    if finalist is chosen:
        if not finalist.is_supported:
            return "Chosen, as the pilot."
        if finalist.meets_goal:
            return "Chosen: no simpler or clearly cheaper rule meets the goal."
        return f"Chosen: it is not sure of {goal}, but coming nearer would cost too much."
    if finalist.refutation:
        return "The census does not bear out its promise."
    if finalist.cut <= _SLIGHT:
        return "It did not help."
    if against := objection(finalist.strain, decision.trial.goal):
        return f"{'Too large' if finalist.strain.is_safe() else 'Ruled out'}: {against}."
    if chosen is None:
        return "It is not worth its cost."
    if not finalist.meets_goal and finalist.cut < chosen.cut:
        return f"Too weak: it is not sure of {goal}."
    ratio = finalist.forecast.cost / max(chosen.forecast.cost, 1e-300)
    if ratio > 1 + _SLIGHT:
        return f"It costs {number(ratio, 2)} times as much."
    if finalist.complexity >= chosen.complexity + 1:
        return "It gains too little to be worth a more complicated rule."
    return "It is no better, once its cost and its benefit are both counted."


def _on_catch(finalist: Finalist, chosen: Finalist | None, goal: Goal) -> str:
    if finalist is chosen:
        return "Chosen: no safe rule is likely to catch more, for how simple it is."
    against = objection(finalist.strain, goal)
    words = [f"It is unsafe: {against}."] if against else []
    if chosen:
        share = finalist.forecast.removed / max(chosen.forecast.removed, 1e-300)
        words.append(f"Its catch is {share:.0%} of the recommended rule's.")
    return " ".join(words) or "It was not chosen."


def _on_own(finalist: Finalist, decision: Decision) -> str:
    cut, goal, chosen = finalist.forecast.cut.estimate, decision.trial.goal, decision.chosen
    if goal.aim == HARVEST:
        return _on_catch(finalist, chosen, goal)
    events = goal.trouble
    words = f"It prevents {about(cut)} of {events}"
    if cut < -_SLIGHT:
        words = (
            f"It makes {events} about {percent(-cut)} {'larger' if goal.aim else 'more frequent'}"
        )
    elif cut <= _SLIGHT:
        words = f"It makes little difference to {events}"
    if chosen and chosen.forecast.cost > 0:
        ratio = number(finalist.forecast.cost / chosen.forecast.cost, 2)
        words += f", at {ratio} times the cost of the recommended rule"
    if finalist.strain.is_safe():
        return f"{words}."
    return f"{words}. Beware: {objection(finalist.strain, goal)}."


def _figures(best: Finalist, usable: list[Finalist], columns: tuple[str, ...], aim: Aim) -> dict:
    points = sorted((f.forecast.effort.estimate, aim.downside(f.forecast)) for f in usable)
    return {
        "rule": best.rule.describe(columns),
        "event_rate": best.forecast.event_rate.estimate,
        "fluctuation": best.forecast.fluctuation and best.forecast.fluctuation.estimate,
        "cut": best.forecast.cut.estimate,
        "effort": best.forecast.effort.estimate,
        "cost": best.forecast.cost,
        "frontier": [p for i, p in enumerate(points) if all(p[1] < q[1] for q in points[:i])],
    }
