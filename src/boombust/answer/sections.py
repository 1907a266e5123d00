"""All that a plan says, as one list of sections. Every view lays out this list.

The short forms make the first screen: all that must be read before acting, in about 120 words.
"""

from datetime import date

from boombust.aims import aim_of
from boombust.answer import promise, statements
from boombust.answer.first_action import now
from boombust.answer.pilots import odds_of, pilot_sections, trial
from boombust.answer.today import up_to_date
from boombust.census.census import INDEX
from boombust.plan.contents import PlanContents, Refusal
from boombust.plan.forecast import Forecast
from boombust.plan.phrases import sentence, steps, watched
from boombust.plan.pilot import Pilot
from boombust.plan.words import Figure, Section
from boombust.presentation.wording import percent


def sections_of(plan: PlanContents) -> list[Section]:
    plan = up_to_date(plan)
    lead, basis = now(plan, date.today())
    if plan.refusal and plan.pilot:
        answer = _pilot(plan, plan.pilot, plan.refusal)
    elif plan.refusal:
        answer = _refusal(plan, plan.refusal)
    elif plan.rule:
        answer = _rule(plan)
    else:
        answer = _no_action(plan)
    action = Section("Now", basis, lead=lead)
    return [*_review(plan), action, *answer, *_questions(plan), *_besides(plan)]


def first_screen(plan: PlanContents) -> list[Section]:
    return [each for each in sections_of(plan) if each.lead or each.short]


def details(plan: PlanContents) -> list[tuple[str, str]]:
    """The full forms, with their headings."""
    return [(each.heading, each.full) for each in sections_of(plan) if each.full]


def _review(plan: PlanContents) -> list[Section]:
    if plan.review is None:
        return []
    lead, rest = promise.in_words(plan.review, bool(plan.pilot))
    return [Section("Since", rest, _join(lead, rest), lead, place="opening")]


def _rule(plan: PlanContents) -> list[Section]:
    option = plan.options[plan.chosen]
    return [
        Section("Rule", _how_to_count(plan), lead=statements.rule(plan)),
        Section("Why", option.short_why or option.why, option.why, place="opening"),
        Section("Soon", full=statements.near_term(plan), place="elsewhere"),
        *_outcome(plan, plan.forecast),
        *_trust(plan),
        Section("Next", option.short_next_step, option.next_step, title="The next step"),
    ]


def _no_action(plan: PlanContents) -> list[Section]:
    """Option 0, in a plan that has a rule to offer."""
    return [
        Section("Rule", lead=statements.rule(plan)),
        *_short(aim_of(plan.goal).left_alone(plan)),
        *_full(_outcome(plan, plan.forecast)),
        Section("Trust", full=statements.basis(plan), title="How far to trust it"),
    ]


def _refusal(plan: PlanContents, refusal: Refusal) -> list[Section]:
    return [
        Section("Answer", statements.rule(plan)),
        *aim_of(plan.goal).left_alone(plan),
        *(each._replace(full="") for each in _what_next(plan, refusal)),
        Section("Doubt", _join(*plan.warnings[:1])),
    ]


def _pilot(plan: PlanContents, pilot: Pilot, refusal: Refusal) -> list[Section]:
    if stakes := pilot.stakes:
        goes_on = plan.review and plan.review.kept and plan.review.refitted and plan.review.censuses
        more = " more" if goes_on else ""
        length = f"{pilot.censuses}{more} {steps(plan.census)[pilot.censuses != 1]}"
        test = f"The pilot tests this for {length}. Record what you do, and then ask again."
        rule = pilot.rule.describe(plan.census.columns)
        odds = odds_of(plan, stakes)
        doubt = _join(
            f"{sentence(refusal.short_reason or refusal.reason)}.",
            *plan.warnings[: plan.about_the_file][:1],
        )
        offer = [
            Section("Try", _join(test, _how_to_count(plan)), trial(plan, pilot), rule),
            Section("Why", stakes.short_why or stakes.why, stakes.why),
            *_short(_outcome(plan, stakes.forecast)),
            Section("Doubt", doubt, lead=_join(odds, statements.dangers(plan, "Take care:"))),
        ]
    else:  # from before format 3
        words = trial(plan, pilot)
        offer = [Section("Answer", statements.rule(plan)), Section("Try", words, words)]
    return [
        *(each._replace(place="pilot") for each in offer + pilot_sections(plan, pilot)),
        *_full(aim_of(plan.goal).left_alone(plan) + _what_next(plan, refusal)),
    ]


def _outcome(plan: PlanContents, forecast: Forecast) -> list[Section]:
    aim = aim_of(plan.goal)
    if aim.effort_is_cost:
        return [*aim.benefit(plan, forecast), statements.cost(plan, forecast)]
    return aim.benefit(plan, forecast)


def _trust(plan: PlanContents) -> list[Section]:
    """Whatever should stop a reader; then how sure it is, and the gravest warning."""
    aim, stop = aim_of(plan.goal), statements.dangers(plan, "Take care:")
    if plan.options[plan.chosen].meets_goal:
        short, full = aim.trust(plan)
    else:
        met = f"{percent(plan.forecast.confidence)} of simulations"
        stop = _join(f"It cannot be relied on: it met {aim.asked} in only {met}.", stop)
        short, full = "It is not field-tested.", statements.shortfall(plan)
    return [
        Section("Doubt", _join(short, *plan.warnings[:1]), lead=stop),
        Section("Trust", full=_join(full, statements.basis(plan)), title="How far to trust it"),
    ]


def _what_next(plan: PlanContents, refusal: Refusal) -> list[Section]:
    found = []
    for heading, label, words in (
        ("Outlook", "The outlook", statements.outlook(plan)),
        ("Next", "What would change this answer", refusal.remedy),
    ):
        if words:
            found.append(Section(heading, words, words, figures=[Figure(label, "", words)]))
    return found


def _questions(plan: PlanContents) -> list[Section]:
    """The first screen has room for one."""
    asked = [*plan.census.questions, *(statements.question(plan, name) for name in plan.hangs_on)]
    title = "What you may know"
    return [
        Section("Ask", "" if at else words, words, title=title) for at, words in enumerate(asked)
    ]


def _besides(plan: PlanContents) -> list[Section]:
    """What the details add to any kind of answer."""
    found = [Section("Today", full=statements.practice(plan), title="Beside what you do today")]
    if more := statements.stronger(plan):
        words = f"{more} To follow it, give --option {len(plan.options) - 1}."
        found.append(Section("Option", full=words, place="elsewhere"))
    also = "What else would change, if it works" if plan.pilot else "What else would change"
    for heading, title, sentences in (
        ("Learnt", "What the recorded actions showed", statements.learnt(plan)),
        ("Found", "What else the counts show", plan.findings),
        ("Also", also, statements.followed(plan).side_effects),
    ):
        found += [Section(heading, full=words, title=title) for words in sentences]
    return found + [Section("Warning", full=words, place="elsewhere") for words in plan.warnings]


def _how_to_count(plan: PlanContents) -> str:
    census = plan.census
    meaning = f"The count here means {watched(plan)}." if census.counted_after else ""
    if census.counts_are == INDEX and not plan.goal.treatment:
        meaning = "The count here means the index."
    return _join(meaning, f"Scale each count to {census.effort}." if census.effort else "")


def _short(sections: list[Section]) -> list[Section]:
    return [Section(each.heading, each.short, lead=each.lead) for each in sections]


def _full(sections: list[Section]) -> list[Section]:
    return [each._replace(short="", lead="") for each in sections]


def _join(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
