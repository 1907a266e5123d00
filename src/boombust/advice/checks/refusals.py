"""Reasons to give no rule, each with what would change the answer."""

from functools import partial

from boombust.advice.checks import chaos
from boombust.advice.checks.catch_alone import catch_alone
from boombust.advice.checks.outliers import zeros_at_the_end
from boombust.advice.checks.posterior_predictive import ModelChecks
from boombust.aims.base import LONGER, Aim
from boombust.census.census import Census
from boombust.diagnosis.diagnose import Diagnosis
from boombust.inference.change_point import ChangePoint
from boombust.inference.families import nulls
from boombust.inference.fit import Fit
from boombust.inference.observations import Observations
from boombust.plan.contents import Refusal
from boombust.plan.goal import Goal
from boombust.plan.pilot import Pilot
from boombust.presentation.wording import listing, number, percent

# With this much weight on the rivals no rule is tried, once any action has been, and before.
SURELY_RIVALS, _HOPELESS = 0.95, 0.975
_MOST_IN_A_MISFIT = 0.25  # of the weight, for the rivals
_RUNAWAY = 3
_FEWEST_MONTHS = 96
_YEARS = {"year": 1, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}
_MISSING = (
    "Something that drives this population is missing from the counts. Counts of its stages, food "
    "or enemies, in further columns, could supply it."
)
_CAUSES = {
    nulls.NO_MEMORY: "pure chance",
    nulls.LINGERING: "runs of good and bad conditions",
    nulls.CYCLING: "a cycle in outside conditions",
    nulls.DRIFTING: "slow changes in outside conditions",
    nulls.SHARED_DRIVER: "outside conditions that drive every column",
}
_CODES = {nulls.NO_MEMORY: "no forecast skill", nulls.LINGERING: "lingering weather only"}


def from_the_counts(
    census: Census, observed: Observations, aim: Aim, diagnosis: Diagnosis
) -> Refusal | None:
    """The first reason that needs no model."""
    return (
        catch_alone(census)
        or _gone(census)
        or aim.refuse_counts(census, observed, diagnosis)
        or (_trend(diagnosis) if aim.minds_trend(observed) else None)
        or _seasons_unknown(census, diagnosis)
    )


def from_the_models(
    fit: Fit, aim: Aim, change: ChangePoint | None, rate: float, checked: ModelChecks
) -> Refusal | None:
    """The first reason not to ask the models about any rule."""
    goal, most = aim.goal, SURELY_RIVALS if fit.observations.changes.any() else _HOPELESS
    # With known survival, a move lasts for a while even where the swings come from outside.
    hopeless = fit.rivals_weight >= most and not (goal.survival or aim.benefit_is_direct)
    return (
        (changed(fit, change) if change and change.decisive and not aim.follows_drift else None)
        or aim.refuse_fit(fit, rate)
        or contradicted(checked)
        or _pattern_missed(fit)
        or (_no_chaos(fit) if goal.keep_chaos else None)
        or (outside_driver(fit, goal, None) if hopeless else None)
    )


def _seasons_unknown(census: Census, diagnosis: Diagnosis) -> Refusal | None:
    if census.calendar:
        return None
    if diagnosis.unit in _YEARS:
        years, slack, rhythm = diagnosis.step * _YEARS[diagnosis.unit], 0.06, "with the year"
    elif max(len(replicate.times) for replicate in census.replicates) >= _FEWEST_MONTHS:
        # A population's own cycle seldom keeps so exactly to twelve steps for so long.
        years, slack, rhythm = 1 / 12, 0.015, "with every 12th census, as monthly counts do"
    else:
        return None
    period = (diagnosis.period or 0) * years
    yearly = abs(period - 1) <= slack or abs(2 * period - 1) <= 0.015  # some peak twice a year
    if not yearly or census.options.get("seasons") == 1:
        return None
    return Refusal(
        "seasonal",
        f"the counts rise and fall {rhythm}, and the season of each count is not known",
        f"Give the dates, or --seasons {round(1 / years)} if there are that many censuses a year, "
        "and the rule can follow the calendar. If the population has no seasons, give --seasons 1.",
    )


def outside_driver(fit: Fit, goal: Goal, pilot: Pilot | None) -> Refusal:
    """For when the rivals keep too much of the weight."""
    weight = fit.rivals_weight
    name = max(_CAUSES, key=lambda rival: fit.weights.get(rival, 0))
    cause = _CAUSES[name]
    if fit.drivers.seasonal:
        cause = f"the seasons and {cause}, as with animals that only pass through"
    elif fit.drivers.kept:
        cause = f"{listing(fit.drivers.kept)} together with {cause}"
    acted = bool(fit.observations.changes.any())
    if acted and weight >= SURELY_RIVALS and not pilot:
        return Refusal(
            "actions do nothing",
            f"the recorded actions left no clear trace in the next counts. The swings seem to come "
            f"from {cause}",
            "Look for the outside cause, since moving animals is unlikely to help. A record of it "
            "(--covariate) would at least sharpen the forecast.",
        )
    short = f"the swings could come from {cause}"
    reason = (
        f"{short} (a chance of about {percent(min(weight, 0.99))}). If so, moving animals would do "
        "little or nothing"
    )
    ways = [LONGER]
    if not fit.census.covariates:
        ways = [f"A record of the weather or food (--covariate) could help to tell. {LONGER}"]
    if goal.survival is None and len(fit.observations.scales.names) == 1:
        ways.insert(0, "If you know what share of the animals survive a census, give --survival.")
    if not pilot:
        ways.insert(0, "At these odds, no small intervention is worth trying.")
    return Refusal(_CODES.get(name, "outside driver"), reason, " ".join(ways), short)


def changed(fit: Fit, change: ChangePoint) -> Refusal:
    return Refusal(
        "change of level",
        f"{describe_change(fit, change)}, and a rule that suits one level could harm the other",
        "Look for the cause. If the change is lasting, advise again on the counts since then "
        "(--where).",
    )


def describe_change(fit: Fit, change: ChangePoint) -> str:
    since = fit.drivers.census._when(int(fit.observations.rows[change.since.argmax()]))
    return (
        f"the population changed at about {since}, from a mean of "
        f"{number(change.earlier_mean, 2)} to one of {number(change.mean, 2)}"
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


def _gone(census: Census) -> Refusal | None:
    if not (zeros := zeros_at_the_end(census)):
        return None
    return Refusal(
        "population gone",
        f"the population seems to be gone: the last {zeros:,} counts are zero",
        "If nobody counted then, leave those cells empty. Otherwise this is a reintroduction, and "
        "the cause of the loss must be found first.",
    )


def contradicted(checked: ModelChecks) -> Refusal | None:
    if failed := next((check for check in checked.checks if not check.passed), None):
        show = percent if failed.is_share else partial(number, digits=2)
        how = (
            f"their {failed.name} is {show(failed.low)} to {show(failed.high)}, "
            f"and the real one is {show(failed.observed)}"
        )
    elif checked.inflation > _RUNAWAY:
        how = f"they run up to {number(checked.inflation, 2)} times its mean"
    else:
        return None
    return Refusal(
        "models contradict the census",
        f"the best models contradict the census: {how}",
        _MISSING,
    )


def _pattern_missed(fit: Fit) -> Refusal | None:
    """Families that are all wrong, and no better than the rivals, cannot even guide a pilot."""
    if not fit.misfits or fit.rivals_weight < _MOST_IN_A_MISFIT:
        return None
    return Refusal(
        "models miss the pattern",
        "the counts follow a pattern of their own that none of the models captures, so the effect "
        "of moving animals cannot be worked out",
        _MISSING,
    )


def _no_chaos(fit: Fit) -> Refusal | None:
    if chaos.compare(fit, None, thorough=True).has_chaos:
        return None
    return Refusal(
        "not chaotic",
        "the fitted populations are not chaotic when left alone, so there is no chaos to keep",
        "Leave --keep-chaos out.",
    )


def uncertain(aim: Aim) -> Refusal:
    """For a pilot that the rivals are not the reason for."""
    gain = f"a good share of {aim.trouble}"
    reason = f"the counts leave it open whether any small move would prevent {gain}"
    return Refusal("uncertain benefit", reason, LONGER)


def no_rule_works(aim: Aim, best_cut: float) -> Refusal:
    """`best_cut` is that of the strongest rule that is small and safe."""
    reason, remedies = aim.why_no_rule(best_cut)
    if aim.goal.keep_chaos:
        remedies.insert(0, "Without --keep-chaos there would be more rules to choose from.")
    return Refusal("no rule works", reason, " ".join([*remedies, LONGER]))
