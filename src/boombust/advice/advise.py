"""From a census and a goal to a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from boombust.advice.assembly import make_plan
from boombust.advice.explanation.pictures import summarise_census
from boombust.advice.following import at_the_plans_effort, earlier_plan, inherited
from boombust.advice.goal_setting import make_goal
from boombust.aims import aim_of
from boombust.census.census import Census
from boombust.engine.cases import AnyRule
from boombust.errors import InputError, naming
from boombust.inference.choosing import choose_families
from boombust.inference.family import Family
from boombust.inference.fit import Fit, fit_checked
from boombust.inference.observations import checked_observations, with_treatments
from boombust.plan.contents import PlanContents
from boombust.plan.goal import Goal, Names, Threshold
from boombust.plan.since import Since, check_continues
from boombust.plan.stored_rules import can_store, store
from boombust.rules import ActionThreshold, Rule
from boombust.rules.limits import GivenLimit
from boombust.rules.together import checked_rule
from boombust.storage.plan import Plan
from boombust.system.blas import one_blas_thread
from boombust.system.files import PathLike
from boombust.values.covariates import SEASON, STEP
from boombust.values.knowledge import Knowledge
from boombust.values.options import OPTIONS


@one_blas_thread()
def advise(
    census: Census,
    crash_below: Threshold = None,
    outbreak_above: Threshold = None,
    watch: str | None = None,
    allow: str | Sequence[str] | None = None,
    seed: int = 0,
    *,
    aim: str | None = None,
    keep_chaos: bool = False,
    target_cut: float | None = None,
    max_move: float | None = None,
    max_add: GivenLimit = None,
    max_remove: GivenLimit = None,
    add_cost: float = 1.0,
    remove_cost: float = 1.0,
    stages: Names = None,
    count_error: float | None = None,
    beyond_census: bool = False,
    patches: Names = None,
    survival: float | None = None,
    detection: float | None = None,
    release_survival: float | None = None,
    closed: bool = False,
    constant_environment: bool = False,
    delay: int | None = None,
    max_growth: float | None = None,
    treatment: float | None = None,
    following: Plan | PathLike | None = None,
    known_later: Names = None,
    fit: Fit | None = None,
    families: str | Family | Sequence[str | Family] | None = None,
    rules: AnyRule | Sequence[AnyRule] | Mapping[str, AnyRule] = (),
) -> Plan:
    """Find a simple rule that prevents crashes or outbreaks, or meets another aim; or say why not.

    Returns a `Plan`. When the data support no rule, its `refusal` says why and its action is zero.
    Its `pilot` then holds a rule that is worth trying all the same, if any is.

    crash_below, outbreak_above: either or both; a count, or a percentile such as "p10".
    watch: the column or patch that the thresholds are about, or "total" of the patches.
    allow: "add", "remove" or both. By default, those that the census records; both if it has none.
    aim: in place of fewer events, "harvest" for the most removed in the long run, or "steady" for
        a lower fluctuation index. With a harvest, `crash_below` is a limit on its risk.
    seed: the same one gives the same plan.
    keep_chaos: use only a rule under which the fitted populations stay chaotic.
    target_cut: the share of events to prevent (0.9), or of the fluctuation index (0.5). With a
        harvest, the share of counts that must stay above `crash_below` (0.9).
    max_move: the most that can be moved at one census.
    max_add, max_remove: the same for one way; real animals, or a share of the count, as "20%".
        Without a limit, only small moves are recommended.
    add_cost, remove_cost: of one animal; only their ratio matters.
    stages, patches: those that can be touched; by default all.
    count_error: the relative error of a count; by default it is estimated.
    beyond_census: allow sizes never seen, and a mean below a third of the unmanaged one.
    survival: the usual share of animals that stay alive and in place until the next census.
    detection: the share of animals that a count finds.
    release_survival: the share of added animals that settle.
    closed, constant_environment: what you know of the place, as `fit` takes them.
    delay, max_growth: what you know of the species, likewise.
    treatment: the share that one treatment, such as a spray, removes. The rule says when to treat.
    following: the plan that has been followed since it was made, or its file. The new plan has a
        `review` of it, and keeps its rule unless another is clearly better. With no goal, the
        options that are not given are that plan's.
    known_later: covariates that are not yet known when their row's count is made.
    fit: a `Fit` of this census, to be used again; or `families`, as `fit` takes them.
    rules: your own, such as today's practice, to be shown beside the others. A dict names them.

    Counts and thresholds are as counted, and actions are real animals. Every kind of rule is tuned
    on one sample of fitted models and judged on another. See docs/method.md.
    """
    given = {name: value for name, value in locals().items() if name in OPTIONS}
    earlier = None if following is None else earlier_plan(following)
    if earlier and isinstance(census, Census):
        given = inherited(given, earlier, census)
        census = census if fit else at_the_plans_effort(census, earlier)
    known = Knowledge.among(given).checked()
    if fit is not None:
        known = _known_to(fit, census, known, families)
    observed = checked_observations(census, known)
    # Chosen now, since a refusal must not hide a mistake in them.
    with naming("families"):
        asked = () if families is None else choose_families(observed, families)[1]
    whole, census = census, with_treatments(census, known)
    since = _since(earlier, census) if earlier else None
    last = earlier and earlier.census.last
    goal = make_goal(census, given | known._asdict(), last.time if last else None)
    own, drift = _own(rules, census, goal), aim_of(goal).follows_drift
    if fit is None:
        fit = fit_checked(whole, observed, families, int(seed), drift)
    else:
        fit, asked = fit.drifting() if drift else fit, fit._asked
    tried = {name: rule._in_a_census(fit.observations.conversion) for name, rule in own.items()}
    plan = make_plan(
        census, replace(goal, scale=fit.observations.scale), fit, tried, int(seed), since
    )
    kept = {name: store(rule) if can_store(rule) else None for name, rule in own.items()}
    return replace(plan, families=asked, rules=kept)


def _since(earlier: PlanContents, census: Census) -> Since:
    """The census is told by the earlier goal, once it is known to have the same columns."""
    longer = summarise_census(census, earlier.goal)
    check_continues(earlier.census, longer)
    return Since(earlier, longer)


@naming("fit")
def _known_to(fit: Any, census: Census, known: Knowledge, families: Any) -> Knowledge:
    """What the fit was told, which advice on it cannot change."""
    if not isinstance(fit, Fit):
        raise InputError(f"fit is a {type(fit).__name__}. Give what bb.fit(census) returns.")
    if families is not None:
        raise InputError("Both fit and families were given. Give the families to bb.fit() alone.")
    if isinstance(census, Census) and not _same(census, fit.census):
        raise InputError(
            f"fit is of another census: {fit.census.source or repr(fit.census)}. Its counts or "
            "times are not those of this one. Fit this census, or leave fit out."
        )
    for name, given, fitted in zip(known._fields, known, fit.observations.known, strict=True):
        if given is not Knowledge._field_defaults[name] and given != fitted:
            was = "without it" if fitted is Knowledge._field_defaults[name] else f"with {fitted}"
            raise InputError(
                f"{name} is {given}, but fit was made {was}. Give it to the fit, as "
                f"bb.fit(census, {name}={given}).",
                name,
            )
    return fit.observations.known


def _same(one: Census, other: Census) -> bool:
    layouts = [(c.digest, c.columns, c.covariates, c.times.tolist()) for c in (one, other)]
    return layouts[0] == layouts[1]


@naming("rules")
def _own(rules: Any, census: Census, goal: Goal) -> dict[str, Rule]:
    """By name. None, doing nothing, is always compared anyway."""
    if not isinstance(rules, Mapping):
        listed = [
            r for r in (rules if isinstance(rules, list | tuple) else [rules]) if r is not None
        ]
        names = [f"your rule {n}" for n in range(1, len(listed) + 1)]
        rules = dict(zip(names if len(listed) != 1 else ["your rule"], listed, strict=True))
    own = {str(name): checked_rule(rule) for name, rule in rules.items() if rule is not None}
    known = {STEP, *census.covariates, *([SEASON] if census.calendar else [])}
    for name, rule in own.items():
        rule.describe(census.columns)  # fails now, with its own message, if it names no stage
        if goal.treatment and not all(isinstance(m, ActionThreshold) for m in rule.members()):
            raise InputError(
                f"With --treatment, the rule {name!r} must say when to treat. Give an action "
                f"threshold, such as action-threshold:above=30,share={goal.treatment:g}."
            )
        if unknown := set(rule.needs()) - known:
            raise InputError(
                f"The rule {name!r} reads {min(unknown)!r}, which the census does not have. "
                "Read it with covariate=."
            )
    return own
