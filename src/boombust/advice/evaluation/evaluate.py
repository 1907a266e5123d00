"""The evaluation between rules: seed each kind, tune, judge, and write down how each fared."""

from dataclasses import replace
from typing import NamedTuple

from boombust.advice.candidates.kinds import KINDS
from boombust.advice.candidates.search_space import SearchSpace
from boombust.advice.candidates.simple import Candidate, Unusable
from boombust.advice.checks.side_effects import culls_when_low, side_effects, steers_into_a_gap
from boombust.advice.evaluation import choice
from boombust.advice.evaluation.choice import Finalist
from boombust.advice.evaluation.trial import Trial
from boombust.advice.evaluation.tuning import Tuner
from boombust.advice.pictures import futures, watched_counts
from boombust.census.census import Census
from boombust.inference.fit import Fit
from boombust.plan.evidence import Comparison
from boombust.plan.forecast import forecast_from, forecast_from_census
from boombust.plan.goal import Goal
from boombust.plan.plan import Option
from boombust.plan.stored_rules import store
from boombust.rules import Rule

NO_RULE = "do nothing"


class Evaluation(NamedTuple):
    options: list[Option]
    recommended: int  # 0 when no rule is good enough
    comparisons: list[Comparison]


def evaluate_rules(
    census: Census, fit: Fit, goal: Goal, event_rate: float, seed: int
) -> Evaluation:
    seeds, excuses = _seed_every_kind(census, fit, goal, seed)
    # Rarer events need longer runs to be told apart.
    steps = int(min(max(18 / max(event_rate, 1e-9), 150), 400))
    tried = Tuner(Trial(fit, goal, seed + 1, draws=128, steps=steps)).tune(seeds)
    judging = Trial(fit, goal, seed + 2, draws=200, repeats=10, held_out=True)
    finalists = choice.judge(tried, judging)
    chosen = choice.choose(finalists, goal.target_cut)
    offered = choice.frontier(finalists, chosen) if chosen else []
    comparisons = [
        _compare([f for f in finalists if f.kind == kind], chosen, census, goal)
        or Comparison(kind=kind, verdict=f"Not tried, because {excuses[kind]}.")
        for kind in KINDS
    ]
    # The winner was partly lucky in its weather, so its forecast comes from new weather.
    options = _options(offered, replace(judging, seed=seed + 3))
    return Evaluation(options, offered.index(chosen) + 1 if chosen else 0, comparisons)


def census_only(census: Census, goal: Goal) -> Evaluation:
    """Doing nothing, with the census's own figures, when the models cannot be trusted."""
    counts = watched_counts(census, goal)
    seen = forecast_from_census(counts, goal.is_event(counts))
    return Evaluation([Option(kind=NO_RULE, rule=None, forecast=seen)], 0, [])


def _seed_every_kind(
    census: Census, fit: Fit, goal: Goal, seed: int
) -> tuple[dict[str, list[Candidate]], dict[str, str]]:
    seeds: dict[str, list[Candidate]] = {kind: [] for kind in KINDS}
    excuses = dict.fromkeys(KINDS, "it could not keep within the sizes in the census")
    for stage in goal.stages:
        space = SearchSpace(census, fit, goal, census.columns.index(stage), seed)
        for kind, guess in KINDS.items():
            try:
                seeds[kind] += guess(space)
            except Unusable as reason:
                excuses[kind] = str(reason)
    return seeds, excuses


def _compare(
    finalists: list[Finalist], chosen: Finalist | None, census: Census, goal: Goal
) -> Comparison | None:
    if not finalists:
        return None
    best = choice.best_of(finalists, chosen, goal.target_cut)
    usable = [f.forecast for f in finalists if not f.objection]
    points = sorted((f.effort.estimate, f.event_rate.estimate) for f in usable)
    return Comparison(
        kind=best.kind,
        verdict=choice.verdict(best, chosen, goal.target_cut),
        rule=best.rule.describe(census.columns),
        event_rate=best.forecast.event_rate.estimate,
        cut=best.forecast.cut.estimate,
        effort=best.forecast.effort.estimate,
        cost=best.forecast.cost,
        frontier=[p for i, p in enumerate(points) if all(p[1] < q[1] for q in points[:i])],
    )


def _options(offered: list[Finalist], trial: Trial) -> list[Option]:
    fit, goal = trial.fit, trial.goal
    rules = [None, *(finalist.rule for finalist in offered)]
    kinds = [NO_RULE, *(finalist.kind for finalist in offered)]
    scores, examples = trial.score(rules), futures(fit, goal, rules, trial.seed)

    def effects(row: int, rule: Rule) -> list[str]:
        doubts = culls_when_low(rule, fit, goal) + steers_into_a_gap(rule, fit)
        return side_effects(scores, row, goal, fit) + doubts

    return [
        Option(
            kind=kinds[row],
            rule=store(rule) if rule else None,
            forecast=forecast_from(scores, row, goal.target_cut),
            meets_goal=row > 0 and offered[row - 1].meets_goal,
            side_effects=effects(row, rule) if rule else [],
            futures=examples[row],
        )
        for row, rule in enumerate(rules)
    ]
