"""Rules against one another: seed each kind, tune, judge, choose, and write down how each fared."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boombust.advice.candidates import KINDS
from boombust.advice.candidates.base import Candidate, Kind
from boombust.advice.candidates.patches import largest_first
from boombust.advice.candidates.search_space import SearchSpace, Unusable
from boombust.advice.checks.precedent import Precedents
from boombust.advice.evaluation import choice
from boombust.advice.evaluation.choice import Finalist
from boombust.advice.evaluation.near_term import Today, early_cuts
from boombust.advice.evaluation.stress import gentleness, stress_test
from boombust.advice.evaluation.trial import HORIZON, Trial
from boombust.advice.evaluation.tuning import GENERATIONS, Tuner
from boombust.inference.fit import Fit
from boombust.plan.evidence import Comparison
from boombust.plan.goal import Goal
from boombust.progress import reached
from boombust.rules import Rule

_MOST_PATCHES_ALONE = 3  # the largest are each tried on their own
_MOST_SECOND_THOUGHTS = 5
_TUNED_WEIGHT = 0.9  # rules are tuned on the leading families that hold this much
_ROUGH_GENERATIONS = 2
REPEATS = 10  # futures of each draw, for the figures of a plan
# The percent added to a rule's cost for each point of cut that it loses under stress, and at first.
_MISHAPS, _START = 0.3, 0.5


class Evaluation(NamedTuple):
    finalists: list[Finalist]
    chosen: Finalist | None  # None when no rule is good enough
    comparisons: list[Comparison]
    trial: Trial  # in which they were judged


def evaluate_rules(
    fit: Fit, today: Today, event_rate: float, seed: int, *, rough: bool = False
) -> Evaluation:
    """A `rough` one only has to tell whether some rule would be worth having."""
    goal, kinds = today.goal, [kind for kind in KINDS if kind.suits(fit.census)]
    seeds, reasons = _seed_every_kind(kinds, fit, goal, seed)
    # Rarer events need longer runs to be told apart.
    steps = int(min(max(18 / max(event_rate, 1e-9), HORIZON), 400))
    if fit.observations.linked:  # the work grows with the patches, and their total is steadier
        steps = max(steps * min(5, len(fit.census.columns)) // len(fit.census.columns), 60)
    # Each family is a run of its own, and a minor one hardly moves the best numbers, or the order.
    leading = fit.remember("leading", lambda: fit.leading(_TUNED_WEIGHT))
    tuner = Tuner(Trial(leading, goal, seed + 1, draws=128, steps=steps))
    tried = tuner.tune(seeds, _ROUGH_GENERATIONS if rough else GENERATIONS)
    reached("judge")
    # Likewise they need more futures, to tell how each draw fares.
    repeats = int(min(max(120 / (HORIZON * max(event_rate, 1e-9)), 5), REPEATS))
    judging = Trial(fit, goal, seed + 2, draws=200, repeats=4 if rough else repeats, held_out=True)
    entries = [(each.kind, each.rule, len(each.candidate.values)) for each in tried]
    finalists = choice.judge(entries, judging, today)
    if rough:
        return Evaluation(finalists, choice.choose(finalists, goal.target_cut), [], judging)
    finalists = _stressed(finalists, replace(judging, fit=leading, repeats=1))
    finalists, chosen = _choose(finalists, Precedents(fit, goal, seed + 4), goal)
    comparisons = [
        _compare(kind, [f for f in finalists if f.kind == kind.name], chosen, today)
        or _comparison(kind, verdict=f"Not tried, because {reasons[kind.name]}.")
        for kind in kinds
    ]
    return Evaluation(finalists, chosen, comparisons, judging)


def compare_own(
    own: Mapping[str, Rule], evaluation: Evaluation | None, today: Today
) -> list[Comparison]:
    """The user's rules, as they stand, in the same trial as the finalists."""
    columns, summary = today.census.columns, "A rule of your own."
    if evaluation is None:
        verdict = "Not tried, because the models cannot say what any rule would do."
        return [
            Comparison(
                kind=name, verdict=verdict, rule=rule.describe(columns), summary=summary, own=True
            )
            for name, rule in own.items()
        ]
    entries = [(name, rule, 1) for name, rule in own.items()]
    return [
        Comparison(
            kind=each.kind,
            verdict=choice.verdict_on_own(each, evaluation.chosen, today.goal),
            summary=summary,
            own=True,
            **_figures(each, [each], columns),
        )
        for each in (choice.judge(entries, evaluation.trial, None) if entries else [])
    ]


def _seed_every_kind(
    kinds: list[Kind], fit: Fit, goal: Goal, seed: int
) -> tuple[dict[str, list[Candidate]], dict[str, str]]:
    seeds: dict[str, list[Candidate]] = {kind.name: [] for kind in kinds}
    reasons = dict.fromkeys(seeds, "it could not keep within the sizes in the census")
    stages = largest_first(SearchSpace(fit, goal, 0, seed))
    if fit.observations.linked:
        watched = [stage for stage in stages if fit.census.columns[stage] == goal.watch]
        stages = list(dict.fromkeys(watched + stages))[:_MOST_PATCHES_ALONE]
    for stage in stages:
        space = SearchSpace(fit, goal, stage, seed)
        for kind in kinds:
            if kind.each_stage or stage == stages[0]:
                try:
                    seeds[kind.name] += kind.guess(space)
                except Unusable as reason:
                    reasons[kind.name] = str(reason)
    return seeds, reasons


def _stressed(finalists: list[Finalist], trial: Trial) -> list[Finalist]:
    """Those that could be chosen are charged for failing harshly, and for a slow start."""
    close = choice.shortlist(finalists, trial.goal.target_cut)
    if len(close) < 2:
        return finalists
    rules = [each.rule for each in close]
    cuts = _MISHAPS * np.array([gentleness(each) for each in stress_test(rules, trial)])
    cuts += _START * early_cuts(trial.fit, trial.goal, rules, trial.seed)
    frailty = dict(zip(map(id, close), (cuts.max() - cuts).tolist(), strict=True))
    worst = max(frailty.values())
    return [each._replace(frailty=frailty.get(id(each), worst)) for each in finalists]


def _choose(
    finalists: list[Finalist], precedents: Precedents, goal: Goal
) -> tuple[list[Finalist], Finalist | None]:
    """Choose again while the census refutes what the chosen rule promises."""
    checked: set[Rule] = set()
    while (chosen := choice.choose(finalists, goal.target_cut)) and chosen.rule not in checked:
        if len(checked) == _MOST_SECOND_THOUGHTS:
            chosen = choice.choose([f for f in finalists if f.rule in checked], goal.target_cut)
            break
        checked.add(chosen.rule)
        if found := precedents.against(chosen.rule, chosen.forecast, with_history=True):
            forecast = found.widen(chosen.forecast, chosen.unmanaged, goal)
            widened = chosen._replace(forecast=forecast, refuted=True)
            finalists = [widened if each is chosen else each for each in finalists]
    return finalists, chosen


def _comparison(kind: Kind, **given: object) -> Comparison:
    return Comparison(kind=kind.name, summary=kind.summary, source=kind.source, **given)  # type: ignore[arg-type]


def _compare(
    kind: Kind, finalists: list[Finalist], chosen: Finalist | None, today: Today
) -> Comparison | None:
    if not finalists:
        return None
    best = choice.best_of(finalists, chosen, today.goal.target_cut)
    verdict = choice.verdict(best, chosen, today.goal.target_cut)
    usable = [each for each in finalists if not each.objection]
    return _comparison(kind, verdict=verdict, **_figures(best, usable, today.census.columns))


def _figures(best: Finalist, usable: list[Finalist], columns: tuple[str, ...]) -> dict:
    points = sorted((f.forecast.effort.estimate, f.forecast.event_rate.estimate) for f in usable)
    return {
        "rule": best.rule.describe(columns),
        "event_rate": best.forecast.event_rate.estimate,
        "cut": best.forecast.cut.estimate,
        "effort": best.forecast.effort.estimate,
        "cost": best.forecast.cost,
        "frontier": [p for i, p in enumerate(points) if all(p[1] < q[1] for q in points[:i])],
    }
