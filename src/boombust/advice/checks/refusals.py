"""Reasons to give no rule, each with what would change the answer."""

from functools import partial

import numpy as np

from boombust.advice.checks import chaos
from boombust.advice.checks.outliers import when, zeros_at_the_end
from boombust.advice.checks.posterior_predictive import ModelChecks
from boombust.census.census import Census
from boombust.diagnosis.diagnose import Diagnosis
from boombust.inference.change_point import ChangePoint
from boombust.inference.families import nulls
from boombust.inference.fit import Fit
from boombust.inference.observations import Observations
from boombust.plan.contents import NOT_NEEDED, Refusal
from boombust.plan.goal import HARVEST, STEADY, Goal
from boombust.plan.pilot import Pilot
from boombust.presentation.wording import listing, number, percent

# With this much weight on the rivals no rule is tried, once any action has been, and before.
SURELY_RIVALS, _HOPELESS = 0.95, 0.975
_MOST_UNREGULATED = 0.8  # of the weight that the rivals leave
_MOST_IN_A_MISFIT = 0.25  # of the weight, for the rivals
_FEWEST_FOR_A_HARVEST = 15  # pairs. Other doubtful advice is only a pilot, but a harvest never is
_RAREST_EVENT = 0.005
_LEAST_SHIFT, _LUCK = 1.25, 0.05  # of a population that has outgrown its events
_RUNAWAY = 3
_FEWEST_MONTHS = 96
_YEARS = {"year": 1, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}
_LONGER = "A longer or more precise census could show a pattern that this one cannot."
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


def before_fitting(
    census: Census, observed: Observations, goal: Goal, diagnosis: Diagnosis
) -> Refusal | None:
    """The first reason that the counts alone give."""
    if goal.aim:
        # The swings have no scale, and a trend in a harvested stock may be the harvest's doing.
        untouched = goal.aim == HARVEST and not observed.changes.any()
        return (
            _gone(census)
            or _too_few(observed, goal)
            or (_trend(diagnosis) if untouched else None)
            or _seasons_unknown(census, diagnosis)
        )
    return (
        _gone(census)
        or _outgrown(census, goal, diagnosis)
        or (None if observed.collapsed.any() else _trend(diagnosis))
        or _seasons_unknown(census, diagnosis)
        or never_approached(observed, goal, None)
    )


def after_fitting(
    fit: Fit, goal: Goal, change: ChangePoint | None, rate: float, checked: ModelChecks
) -> Refusal | None:
    """The first reason not to ask the models about any rule."""
    # With known survival, a move lasts for a while even where the swings come from outside.
    most = SURELY_RIVALS if fit.observations.changes.any() else _HOPELESS
    hopeless = fit.rivals_weight >= most and not goal.survival
    hopeless &= goal.aim != HARVEST
    return (
        (changed(fit, change) if change and change.decisive and goal.aim != STEADY else None)
        or (
            None if goal.aim else never_approached(fit.observations, goal, rate) or unregulated(fit)
        )
        or contradicted(checked)
        or _pattern_missed(fit)
        or (_no_chaos(fit) if goal.keep_chaos else None)
        or (outside_driver(fit, goal, None) if hopeless else None)
    )


def _too_few(observed: Observations, goal: Goal) -> Refusal | None:
    if goal.aim != HARVEST or observed.pairs >= _FEWEST_FOR_A_HARVEST:
        return None
    return Refusal(
        "too few counts",
        f"there are too few counts: only {observed.pairs} follow straight on from another",
        f"Keep counting at even intervals. A harvest needs {_FEWEST_FOR_A_HARVEST} such pairs. "
        "Counts of similar populations can be pooled (the --replicate option).",
    )


def _outgrown(census: Census, goal: Goal, diagnosis: Diagnosis) -> Refusal | None:
    """Events that belong to an earlier state of the population, with no action to thank."""
    sizes = goal.size(census.counts, census.columns)
    counted = np.flatnonzero(~np.isnan(sizes))
    events = counted[goal.is_event(sizes[counted])]
    if not len(events):
        return None
    # How far through its own replicate each count is.
    firsts = np.searchsorted(census.owners, census.owners)
    progress = (np.arange(len(sizes)) - firsts + 1) / np.bincount(census.owners)[census.owners]
    last = events[np.argmax(progress[events])]
    later = counted[progress[counted] > progress[last]]
    changes = np.concatenate([replicate.changes for replicate in census.replicates])
    if len(later) < 10 or changes[later].any():
        return None
    # The more recent the last event, the wider the margin by which later counts must miss.
    margin = 1.05 if progress[last] <= 1 / 3 else 2.0
    near = goal.is_event(np.r_[sizes[later] / margin, sizes[later] * margin]).any()
    if near or progress[last] > 1 / 2 or (len(events) == 1 and last != counted[0]):
        return None
    logs = np.log(sizes + 0.01 * np.nanmean(sizes))
    earlier = counted[progress[counted] <= progress[last]]
    ordinary = np.setdiff1d(earlier, events)
    earlier = ordinary if len(ordinary) > len(events) else earlier
    level = np.median(logs[later])
    shift = (level - np.median(logs[earlier])) * np.sign(level - logs[last])
    spells = 1 + np.sum(np.diff(events) > 1)
    if shift < np.log(_LEAST_SHIFT) and progress[last] ** spells > _LUCK:
        return None  # the same population may just have been lucky since
    first_half, second_half = (logs[half].mean() for half in np.array_split(later, 2))
    if diagnosis.trending and abs(second_half - first_half) > np.log(2):
        return None  # it has not settled at a new level
    return Refusal(
        NOT_NEEDED,
        f"the last count {goal.thresholds} was long ago ({when(census, last)}), and the "
        f"{len(later):,} counts since have run from {number(sizes[later].min(), 3)} to "
        f"{number(sizes[later].max(), 3)}",
        "Keep counting, and advise again if the count nears that level. To guard against the "
        "swings that it has now, set a threshold within their range, and read only the recent "
        "counts (--where).",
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


def never_approached(observed: Observations, goal: Goal, rate: float | None) -> Refusal | None:
    """`rate` is the event rate of the typical model, left alone, once there is one."""
    sizes = goal.size(observed.filled, observed.names)
    low, high = float(sizes.min()), float(sizes.max())
    rare = rate is not None and rate < _RAREST_EVENT
    if goal.is_event(sizes).any():
        if not rare:
            return None
        seldom = f"a count {goal.thresholds} at fewer than 1 census in {1 / _RAREST_EVENT:.0f}"
        if observed.changes.any():
            harvest = " To go on removing safely, give --aim harvest with the same threshold."
            return Refusal(
                NOT_NEEDED,
                f"once the population has been left alone for a while, the models expect {seldom}",
                f"That is only if you stop moving animals: the {goal.events} so far may have come "
                f"from your own actions.{harvest * (not goal.outbreak_above)}",
            )
        return Refusal(
            NOT_NEEDED,
            f"in the long run, the models expect {seldom}",
            "Keep counting, and advise again if the count nears that level. The earlier "
            f"{goal.events} may have had a cause that the counts do not show.",
        )
    far = (goal.crash_below or 0) < low / 4 and (goal.outbreak_above or 2 * high) >= 2 * high
    if not (rare or (far and not observed.changes.any())):
        return None
    return Refusal(
        "threshold never approached",
        f"the threshold is never approached: no count is {goal.thresholds} (they run from "
        f"{number(low)} to {number(high)}), so there is nothing to learn a rule from",
        "If that is the level that matters, keep watching. Otherwise choose a threshold within the "
        "range of the counts.",
    )


def unregulated(fit: Fit) -> Refusal | None:
    wandering = fit.weight_of(lambda family: not family.regulated)
    if wandering <= max(_MOST_UNREGULATED * (1 - fit.rivals_weight), 0.1):
        return None
    return Refusal(
        "no regulation",
        "the counts wander, with no clear level that they return to. Moving animals may well have "
        "a lasting effect, but how often it would be needed, and at what cost, cannot be told",
        f"{_LONGER} Until then, act on your own threshold if you must, and record what you move.",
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
    reason = (
        f"the swings could come from {cause} (a chance of about {percent(min(weight, 0.99))}). "
        "If so, moving animals would do little or nothing"
    )
    ways = [_LONGER]
    if not fit.census.covariates:
        ways = [f"A record of the weather or food (--covariate) could help to tell. {_LONGER}"]
    if goal.survival is None and len(fit.observations.scales.names) == 1:
        ways.insert(0, "If you know what share of the animals survive a census, give --survival.")
    if not pilot:
        ways.insert(0, "At these odds, no small intervention is worth trying.")
    return Refusal(_CODES.get(name, "outside driver"), reason, " ".join(ways))


def changed(fit: Fit, change: ChangePoint) -> Refusal:
    return Refusal(
        "change of level",
        f"{describe_change(fit, change)}, and a rule that suits one level could harm the other",
        "Look for the cause. If the change is lasting, advise again on the counts since then "
        "(--where).",
    )


def describe_change(fit: Fit, change: ChangePoint) -> str:
    since = when(fit.drivers.census, int(fit.observations.rows[change.since.argmax()]))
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
        show = percent if failed is checked.checks[0] else partial(number, digits=2)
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


def uncertain(goal: Goal) -> Refusal:
    """For a pilot that the rivals are not the reason for."""
    return Refusal(
        "uncertain benefit",
        f"the counts leave it open whether any small move would prevent much of {goal.trouble}"
        if goal.aim
        else f"the counts leave it open whether any small move would prevent many {goal.events}",
        _LONGER,
    )


def no_rule_works(goal: Goal, best_cut: float) -> Refusal:
    """`best_cut` is that of the strongest rule that is small and safe."""
    if goal.aim == HARVEST:
        limit = "Lower --crash-below, or --target-cut. " if goal.crash_below else ""
        limit += "Without --keep-chaos there would be more rules to choose from. " * goal.keep_chaos
        reason = "every harvest that was tried puts the population at too much risk"
        reason += ", or ends the chaos" * goal.keep_chaos
        return Refusal("no rule works", reason, limit + _LONGER)
    best = f"the best would prevent about {percent(best_cut)}" if best_cut > 0.05 else "none helped"
    remedy = _LONGER
    if len(goal.allow) == 1 or any(map(goal.limits, goal.allow)):
        remedy = f"Allowing other or larger actions may help. {remedy}"
    if goal.keep_chaos:
        remedy = f"Without --keep-chaos there would be more rules to choose from. {remedy}"
    enough = f"enough of {goal.trouble}" if goal.aim else f"enough {goal.events}"
    return Refusal(
        "no rule works",
        f"no small and safe rule prevents {enough} to be worth its cost: {best}",
        remedy,
    )
