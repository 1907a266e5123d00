"""What a plan promised, beside what has happened since.

The number of events in n censuses is beta-binomial. Its mean is the promised rate, and its spread
takes in the doubt about that rate, and that events come in runs. To it are added, as a Poisson
number, the events that were already on their way when the plan was made.
"""

import numpy as np

from boombust.aims import aim_of
from boombust.census.phrases import plural
from boombust.plan.phrases import amount, steps
from boombust.plan.review import Review
from boombust.plan.since import Since
from boombust.presentation.wording import number
from boombust.values.arrays import Floats
from boombust.values.estimate import Estimate

_SURPRISE, _FEWEST = 0.1, 2  # a chance; and events, since no one count should condemn a rule
_RAREST = 0.01  # no model is trusted with a lower rate, when it comes to raising an alarm
_MOST_WORTH = 20  # censuses: how closely a promised rate is held to
_NEAR_ENOUGH = 0.35  # of a move


def review_of(since: Since) -> Review:
    plan, aim, counted = since.plan, aim_of(since.plan.goal), len(since.visits)
    events = int(plan.goal.is_event(since.sizes).sum())
    rate, under_way = since.forecast.event_rate, _under_way(since)
    ends = np.searchsorted(np.cumsum(_chances(counted, rate, under_way, 1e-4)), [0.05, 0.95])
    mean = min(counted * rate.estimate + under_way, counted)
    low, high = ends.clip(max=counted).tolist()
    expected = Estimate(mean, min(float(low), mean), max(float(high), mean))
    sure = round(_sure_events(since))
    as_many = _chances(counted, rate, under_way, _RAREST)[sure:].sum()
    words, surprising = aim.outcome(plan, since)
    if aim.about_events or not words:
        words = _tally(since, events, expected)
    if aim.about_events or plan.goal.crash_below:
        surprising |= bool(sure >= _FEWEST and as_many < _SURPRISE)
    wanted, done = since.called_for[since.is_past], since.changes[since.is_past]
    called, rule = wanted.any(axis=1), plan.followed_rule
    matched = np.abs(done - wanted).sum(axis=1) <= _NEAR_ENOUGH * np.abs(wanted).sum(axis=1)
    before = plan.review.followed_for if plan.review and plan.review.kept else 0
    return Review(
        censuses=counted,
        events=events,
        expected=expected,
        surprising=surprising,
        called_for=int(called.sum()),
        carried_out=int((called & matched).sum()),
        uncalled_for=int((~called & done.any(axis=1)).sum()),
        followed_for=before + len({visit.time for visit in since.visits}),
        rule=rule.describe(plan.census.columns) if rule else "",
        outcome=words if counted else "No count has been added since the last plan.",
    )


def _tally(since: Since, events: int, expected: Estimate) -> str:
    plan, counted = since.plan, len(since.visits)
    expecting = "It promised" if plan.rule else "It expected"
    if plan.pilot:
        expecting = "A pilot that works would have"
    many = "almost none" if expected.estimate < 0.05 else amount(expected)
    stretch = f"{number(counted)} {steps(plan.census)[counted != 1]}"
    return (
        f"In {stretch} since the last plan, {number(events) if events else 'no'} "
        f"{'count was' if events < 2 else 'counts were'} {plan.goal.thresholds}. {expecting} "
        f"{many}."
    )


def _under_way(since: Since) -> float:
    """Events beyond the long-run rate, before the rule can have had its effect."""
    plan, rate = since.plan, since.forecast.event_rate.estimate
    firsts = len({visit.record.name for visit in since.visits})
    if plan.pilot or 1 not in since.steps:  # it begins only at the first of these counts
        return firsts * max(plan.unmanaged.event_rate.estimate - rate, 0.0)
    soon = plan.options[plan.chosen].near_term
    return min(firsts, 1) * max(soon.events.estimate - soon.censuses * rate, 0.0) if soon else 0.0


def _chances(censuses: int, rate: Estimate, under_way: float, least: float) -> Floats:
    """Of 0, 1, 2 and more events."""
    from scipy import stats  # slow to import, and most answers need none

    mean = float(np.clip(rate.estimate, least, 0.999))
    variance = max(((rate.high - rate.estimate) / 1.645) ** 2, 1e-12)
    worth = float(np.clip(mean * (1 - mean) / variance - 1, 2, _MOST_WORTH))
    numbers = np.arange(censuses + 10)
    own = stats.betabinom.pmf(numbers, censuses, mean * worth, (1 - mean) * worth)
    return np.convolve(own, stats.poisson.pmf(numbers, under_way))


def _sure_events(since: Since) -> float:
    """A promise is about true sizes, so a count that is barely an event is only half of one."""
    from scipy.special import ndtr

    goal = since.plan.goal
    sizes = since.sizes[goal.is_event(since.sizes)].clip(1e-300)
    beyond = np.maximum(
        np.log((goal.low or 1e-300) / sizes),
        np.log(sizes / (goal.outbreak_above or 1e300) + 1e-300),
    )
    return float(ndtr(beyond / max(since.count_error, 1e-9)).sum())


def in_words(review: Review, is_pilot: bool) -> tuple[str, str]:
    """The lead, and the rest: whether it was followed, and whether it stands."""
    lead = review.outcome
    if review.surprising:
        lead += " That is worse than bad luck explains."
    standing = ""
    if review.kept and review.rule and review.refitted:
        standing = "The pilot goes on." if is_pilot else "The rule stands."
    if review.surprising and not review.refitted:
        standing = "Advise again with these counts."
    return lead, " ".join(filter(None, [_compliance(review), standing, review.change]))


def _compliance(review: Review) -> str:
    if not review.rule or not review.censuses:
        return ""
    if not review.called_for and not review.uncalled_for:
        return "No action was due before the latest count."
    if review.carried_out == review.called_for and not review.uncalled_for:
        return "The rule was followed."
    slips = []
    if review.carried_out < review.called_for:
        actions = plural(review.called_for, "action")
        slips.append(f"it called for {actions}, and {review.carried_out or 'none'} went as it said")
    if review.uncalled_for:
        slips.append(
            f"the record has {plural(review.uncalled_for, 'action')} that it did not call for"
        )
    if review.followed:
        return f"The rule was mostly followed: {', and '.join(slips)}."
    blame = ", so it is not to blame" if review.surprising else ""
    return f"The rule was not followed{blame}: {', and '.join(slips)}."
