"""Reasons to give no rule, each with what would change the answer."""

from functools import partial

from boombust.advice.checks.outliers import when, zeros_at_the_end
from boombust.advice.checks.posterior_predictive import ModelChecks
from boombust.census.census import Census
from boombust.diagnosis.diagnose import Diagnosis
from boombust.inference.change_point import Difference
from boombust.inference.families import NO_MEMORY, NO_REGULATION, NULLS, ONLY_WEATHER
from boombust.inference.fit import Fit
from boombust.plan.evidence import CensusSummary, Comparison
from boombust.plan.goal import Goal
from boombust.plan.plan import Refusal
from boombust.wording import number, percent

_FEWEST_STEPS = 15
_RAREST_EVENT = 0.005
# Many families can mimic a null, so even a true one seldom gets half the weight. It must be all
# but ruled out.
_MOST_NULL_WEIGHT = 0.03
_LEAST_SKILL = 0.05
_RUNAWAY = 3
_FEWEST_MONTHS = 96
_YEARS = {"year": 1, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}
_LONGER = "A longer or more precise census could show a pattern that this one cannot."
_NULL_REASONS = {
    NO_MEMORY: "one count does not help to forecast the next, so moving animals now cannot be "
    "expected to change it",
    ONLY_WEATHER: "runs of good and bad conditions explain these counts about as well as the "
    "population's own size does, and moving animals would not change the conditions",
    NO_REGULATION: "the counts drift, with no clear level that they return to and no cycle to "
    "interrupt",
}


def refuse(
    census: CensusSummary,
    goal: Goal,
    diagnosis: Diagnosis,
    fit: Fit,
    checked: ModelChecks,
) -> Refusal | None:
    """The first reason that holds before any rule is tried."""
    return (
        _too_few(fit)
        or _trend(diagnosis)
        or _seasonal(census, diagnosis)
        or _never_approached(census, goal, checked.event_rate)
        or _no_skill(fit, diagnosis)
        or _contradicted(checked)
    )


def _too_few(fit: Fit) -> Refusal | None:
    if (steps := len(fit._observed.rows_with(1))) >= _FEWEST_STEPS:
        return None
    return Refusal(
        "too few counts",
        f"there are too few counts: only {steps} follow straight on from another",
        f"Keep counting at even intervals. Advice needs at least {_FEWEST_STEPS} such pairs, and "
        "usually 25 or more. Counts of similar populations can be pooled (the --replicate option).",
    )


def _trend(diagnosis: Diagnosis) -> Refusal | None:
    if not diagnosis.trending or diagnosis.trend is None:
        return None
    way = "rising" if diagnosis.trend.estimate > 0 else "falling"
    return Refusal(
        "trend",
        f"the counts show a {way} trend, not a cycle of boom and bust, so their past is a poor "
        "guide to their future",
        "Look for the cause of the trend. If it ends, advise again on the counts since then.",
    )


def _seasonal(census: CensusSummary, diagnosis: Diagnosis) -> Refusal | None:
    remedy = "Advise on one count a year, taken in the same season, or on each year's peak."
    if diagnosis.unit in _YEARS:
        years, slack = diagnosis.step * _YEARS[diagnosis.unit], 0.06
        rhythm = "with the year"
    elif max(len(record.times) for record in census.records) >= _FEWEST_MONTHS:
        # A population's own cycle seldom keeps so exactly to twelve steps for so long.
        years, slack = 1 / 12, 0.015
        rhythm = "in step with every 12th census, as monthly counts do"
        remedy += " If these are not months, give their dates, or name the time column year or day."
    else:
        return None
    period = (diagnosis.period or 0) * years
    if abs(period - 1) > slack and abs(2 * period - 1) > 0.015:  # some peak in spring and autumn
        return None
    return Refusal(
        "seasonal",
        f"the counts rise and fall {rhythm}, so the seasons are the likely cause, and moving "
        "animals would not change those",
        remedy,
    )


def _never_approached(census: CensusSummary, goal: Goal, event_rate: float) -> Refusal | None:
    watched = census.columns.index(goal.watch)
    low, high = census.lowest[watched], census.highest[watched]
    far = (goal.crash_below or 0) < low / 4 and (goal.outbreak_above or 2 * high) >= 2 * high
    if census.events or not (far or event_rate < _RAREST_EVENT):
        return None
    return Refusal(
        "threshold never approached",
        f"the threshold is never approached: no count is {goal.thresholds} (they run from "
        f"{number(low)} to {number(high)}), so there is nothing to learn a rule from",
        "If that is the level that matters, keep watching. Otherwise choose a threshold within the "
        "range of the counts.",
    )


def _no_skill(fit: Fit, diagnosis: Diagnosis) -> Refusal | None:
    weight = fit._weight_of_nulls
    skill = diagnosis.forecast_skill
    doubtful = skill is not None and skill < _LEAST_SKILL and weight > _MOST_NULL_WEIGHT / 6
    if weight <= _MOST_NULL_WEIGHT and not doubtful:
        return None
    null = max(NULLS, key=fit.weights.__getitem__)
    if doubtful or fit.weights[NO_MEMORY] > weight / 4:
        null = NO_MEMORY
    code = "no forecast skill" if null == NO_MEMORY else null
    trial = "So could a small trial of adding or removing animals, recorded beside the counts."
    return Refusal(code, _NULL_REASONS[null], f"{_LONGER} {trial}")


def _contradicted(checked: ModelChecks) -> Refusal | None:
    if failed := next((check for check in checked.checks if not check.passed), None):
        show = percent if failed is checked.checks[0] else partial(number, digits=2)
        how = (
            f"left alone, their {failed.name} is {show(failed.low)} to {show(failed.high)}, "
            f"and the real one is {show(failed.observed)}"
        )
    elif checked.inflation > _RUNAWAY:
        how = f"left alone, they run up to {number(checked.inflation, 2)} times its mean"
    else:
        return None
    return Refusal(
        "models contradict the census",
        f"the best models contradict the census: {how}",
        "Something that drives this population is missing from the counts. Counts of its stages, "
        "food or enemies, in further columns, could supply it.",
    )


def gone(census: Census) -> Refusal | None:
    if not (zeros := zeros_at_the_end(census)):
        return None
    return Refusal(
        "population gone",
        f"the population seems to be gone: the last {zeros:,} counts are zero",
        "If nobody counted then, leave those cells empty. Otherwise this is a reintroduction, and "
        "the cause of the loss must be found first.",
    )


def not_one_population(census: Census, difference: Difference) -> Refusal:
    reason = describe_difference(census, difference)
    if difference.replicate is not None:
        return Refusal(
            "replicates differ",
            f"{reason}, and a rule that suits one could harm another",
            "Make a plan for each (the --each option), or pool only those that are alike.",
        )
    return Refusal(
        "change of level",
        f"{reason}, and a rule that suits one level could do harm at the other",
        "Look for the cause. If the change is lasting, advise again on the counts since then.",
    )


def describe_difference(census: Census, difference: Difference) -> str:
    mean, other = number(difference.mean, 2), number(difference.other_mean, 2)
    if difference.replicate is not None:
        return (
            f"the replicates differ: {difference.replicate} averages {mean}, and the rest {other}"
        )
    since = when(census, int(difference.rows.argmax()))
    return f"the population changed at about {since}, from a mean of {other} to one of {mean}"


def no_rule_works(goal: Goal, comparisons: list[Comparison]) -> Refusal:
    best_cut = max((each.cut or 0 for each in comparisons if each.frontier), default=0)
    best = (
        f"the best prevented about {percent(best_cut)} on average"
        if best_cut > 0.05
        else "none helped"
    )
    limited = len(goal.allow) == 1 or goal.max_move is not None
    return Refusal(
        "no rule works",
        f"no allowed rule could be relied on to prevent enough {goal.events}: {best}",
        "Allowing other or larger actions may help. " * limited
        + "A more modest goal may be within reach (the --target-cut option). "
        + _LONGER,
    )
