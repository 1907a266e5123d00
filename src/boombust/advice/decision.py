"""The three answers: a rule; a pilot that would settle the matter; or no."""

from dataclasses import replace
from typing import NamedTuple

from boombust.advice.checks import refusals
from boombust.advice.checks.posterior_predictive import ModelChecks, unmanaged_event_rate
from boombust.advice.evaluation.choice import worthwhile_cut
from boombust.advice.evaluation.evaluate import Evaluation, evaluate_rules
from boombust.advice.evaluation.near_term import Today
from boombust.advice.pilot.choice import choose_pilot
from boombust.diagnosis.diagnose import Diagnosis
from boombust.inference.change_point import ChangePoint
from boombust.inference.fit import Fit
from boombust.plan.contents import Refusal
from boombust.plan.pilot import Pilot

_LEAST_SKILL = 0.05
_HOPELESS = 0.99  # of the rivals' weight, while no action has been tried


class Decision(NamedTuple):
    refusal: Refusal | None = None
    evaluation: Evaluation | None = None  # where the models could be trusted to judge rules
    pilot: Pilot | None = None


def decide(
    fit: Fit,
    today: Today,
    diagnosis: Diagnosis,
    checked: ModelChecks,
    change: ChangePoint | None,
    seed: int,
) -> Decision:
    goal, in_doubt = today.goal, _in_doubt(fit, diagnosis)
    rate = unmanaged_event_rate(fit, goal, seed)
    refusal = refusals.changed(fit, change) if change and change.decisive else None
    refusal = refusal or refusals.never_approached(fit.observations, goal, rate)
    if refusal := refusal or refusals.unregulated(fit) or refusals.contradicted(checked):
        return Decision(refusal)
    # With known survival, a move lasts for a while even where the swings come from outside.
    if not in_doubt or goal.survival:
        evaluation = evaluate_rules(fit, today, rate, seed + 1)
        if evaluation.chosen and (not in_doubt or _helps_rivals(evaluation)):
            return Decision(evaluation=evaluation)
        if not in_doubt or (not evaluation.chosen and (goal.survival or 0) >= 0.5):
            return Decision(refusals.no_rule_works(goal, evaluation.comparisons), evaluation)
    pilot = _pilot(fit, today, rate, seed)
    return Decision(refusals.outside_driver(fit, goal, pilot), pilot=pilot)


def _in_doubt(fit: Fit, diagnosis: Diagnosis) -> bool:
    """Where no smooth map at all can forecast the counts, the rivals must weigh even less."""
    skill, explained = diagnosis.forecast_skill, fit.drivers.terms or fit.observations.changes.any()
    unforeseeable = skill is not None and skill < _LEAST_SKILL and not explained
    most = refusals.MOST_RIVALS / 6 if unforeseeable else refusals.MOST_RIVALS
    return fit.rivals_weight > most


def _helps_rivals(evaluation: Evaluation) -> bool:
    """Whether the chosen rule is worthwhile even if the swings do come from outside."""
    assert evaluation.chosen is not None
    trial = evaluation.trial
    trial = replace(trial, fit=trial.fit.side(rival=True), repeats=2)
    alone, managed = trial.score([None, evaluation.chosen.rule])["event_rate"].mean(axis=1)
    return bool(managed <= (1 - worthwhile_cut(trial.goal.target_cut)) * alone)


def _pilot(fit: Fit, today: Today, rate: float, seed: int) -> Pilot | None:
    acted = fit.observations.changes.any()
    if fit.rivals_weight >= (refusals.SURELY_RIVALS if acted else _HOPELESS):
        return None
    hoped = evaluate_rules(fit.side(rival=False), today, rate, seed + 1, rough=True)
    # The pilot would sharpen the models too, so the rule need not yet be sure to help.
    usable = [each for each in hoped.finalists if not each.objection]
    prospect = hoped.chosen or max(usable, key=lambda f: f.forecast.cut.estimate, default=None)
    if prospect is None or prospect.forecast.cut.estimate < worthwhile_cut(today.goal.target_cut):
        return None
    return choose_pilot(fit, today.goal, prospect, seed + 7)
