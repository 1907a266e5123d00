"""The field card of a plan's rule, or of its pilot: what to do, and somewhere to write it down."""

from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

from boombust.plan.contents import PlanContents
from boombust.plan.evidence import CensusSummary
from boombust.presentation.wording import number
from boombust.report.examples import Table, worked_examples
from boombust.report.inputs import Inputs
from boombust.rules import Rule, Together
from boombust.rules.base import Instruction
from boombust.values.covariates import SEASON

_ROOM = 11  # rows of lines and examples that fit on one page
_MOST_ACROSS = 6  # blank columns that fit across a phone
_ONE = ("count",)  # the columns of a patch taken by itself


class Part(NamedTuple):
    """The lines for one time of year; with no name, for all of it."""

    name: str
    lines: list[Instruction]


class Levels(NamedTuple):
    """Lines that several patches share, with letters for the numbers in which they differ."""

    lines: list[Instruction]
    letters: list[str]
    patches: dict[str, list[str]]


class Log(NamedTuple):
    """Blank cells to write in."""

    headings: list[str]
    rows: list[str]  # what the first column already holds
    each_census: bool = False  # the rows are patches or stages, so each census needs a copy


class Card(NamedTuple):
    parts: list[Part]
    seasons: list[tuple[str, str]]  # each one's name, and its class in report.css
    levels: Levels | None
    first_fits: bool  # only the first line that fits is followed
    clauses: list[str]
    table: Table
    example_of: str  # of several columns, the one that the examples are about
    ranges: list[str]  # of the inputs, as the census had them
    remembers: bool
    converts: bool  # counts and real animals differ


def field_card(plan: PlanContents) -> Card | None:
    """None when there is nothing to do."""
    if (rule := plan.followed_rule) is None:
        return None
    census, inputs = plan.census, Inputs(rule, plan)
    levels = _levels(inputs)
    parts = [Part("", levels.lines if levels else rule.describe_lines(census.columns))]
    if inputs.year:
        parts = [Part(part.name, _in_season(part.members, census.columns)) for part in inputs.year]
    clauses = rule.describe_limits(census.columns)
    taken = sum(len(part.lines) or 1 for part in parts) + len(clauses)
    taken += len(levels.patches) // 3 + 2 if levels else 0
    return Card(
        parts=parts,
        seasons=_seasons(inputs),
        levels=levels,
        first_fits=len(rule.members()) == len(inputs.managed) == 1,
        clauses=clauses,
        table=worked_examples(inputs, 4 if plan.pilot else max(_ROOM - taken - 2, 5)),
        example_of=census.columns[inputs.stage] if len(census.columns) > 1 else "",
        ranges=_ranges(inputs),
        remembers=bool(rule.remembers()),
        converts=bool(rule.describe_conversion(census.columns)),
    )


def log(plan: PlanContents) -> Log:
    """For a pilot it has a row for each census."""
    census, rule = plan.census, plan.followed_rule
    columns, moved = census.columns, ["Treated"] if census.treated else ["Added", "Removed"]
    if plan.goal.in_shares:
        moved = [f"{way}, in points" for way in moved]
    measured = [*census.covariates, *([census.usual_effort[0]] if census.usual_effort else [])]
    headings = ["Count", *measured, *moved]
    if len(columns) > 1:
        managed = [columns[stage] for stage in rule.stages_managed(columns)] if rule else []
        ways = ["treated"] if census.treated else plan.goal.allow
        headings = [*columns, *measured, *(f"{name} {way}" for name in managed for way in ways)]
        if len(headings) > _MOST_ACROSS:
            rows = [*columns, *measured]
            return Log([census.patch or "Of", "Count", *moved], rows, each_census=True)
    times = plan.pilot.times if plan.pilot else []
    rows = [time if isinstance(time, str) else f"{time:.8g}" for time in times]
    return Log([census.time_name, *headings], rows)


def _in_season(members: tuple[Rule, ...], columns: tuple[str, ...]) -> list[Instruction]:
    """Without the words for the season, which the calendar supplies."""
    plain = [
        replace(member, when=tuple(when for when in member.when if when.name != SEASON))
        for member in members
    ]
    return Together(tuple(plain)).describe_lines(columns) if plain else []


def _seasons(inputs: Inputs) -> list[tuple[str, str]]:
    calendar = inputs.census.calendar
    if calendar is None or not inputs.year or calendar.seasons > 12:
        return []
    shades: dict[int, str] = {}
    for part in inputs.year:
        shade = "year-round" if part.members else ""
        if any(SEASON in member.needs() for member in part.members):
            shade = "acts"
        shades |= dict.fromkeys(part.seasons, shade)
    return [(calendar.short_name(season), shades[season]) for season in sorted(shades)]


def _levels(inputs: Inputs) -> Levels | None:
    """Where three or more patches follow the same lines, each by its own count alone."""
    columns, members = inputs.census.columns, inputs.rule.members()
    if len(inputs.managed) < 3 or inputs.year or any(m.reads_other_stages() for m in members):
        return None
    rules = {}
    for stage in inputs.managed:
        own = [replace(m, stage=None) for m in members if stage in m.stages_managed(columns)]
        rules[columns[stage]] = Together(tuple(own))
    if len({tuple(rule.describe_lines(_ONE, lambda _: "")) for rule in rules.values()}) > 1:
        return None
    blanks = list(zip(*map(_numbers, rules.values()), strict=True))  # [blank][patch]
    differing = dict.fromkeys(values for values in blanks if len(set(values)) > 1)
    letters = dict(zip(differing, ascii_uppercase[: len(differing)], strict=True))
    fillings = (letters.get(values, values[0]) for values in blanks)
    return Levels(
        next(iter(rules.values())).describe_lines(_ONE, lambda _: next(fillings)),
        list(letters.values()),
        {name: [values[row] for values in letters] for row, name in enumerate(rules)},
    )


def _numbers(rule: Rule) -> list[str]:
    """Those in its lines, in the order in which it writes them."""
    found = []

    def note(value: float) -> str:
        found.append(number(value))
        return found[-1]

    rule.describe_lines(_ONE, note)
    return found


def _ranges(inputs: Inputs) -> list[str]:
    census = inputs.census
    stages = sorted({key.stage for key in inputs.thresholds if key.stage >= 0})
    found = [_count_range(census, stage) for stage in stages]
    for name in census.covariates:
        if name in inputs.rule.needs():
            low, high = census.range_of(name)
            found.append(f"{name} from {number(low, 3)} to {number(high, 3)}")
    return found


def _count_range(census: CensusSummary, stage: int) -> str:
    of = f" of {census.columns[stage]}" if len(census.columns) > 1 else ""
    digits = 15 if census.whole_numbers else 4
    low, high = (number(ends[stage], digits) for ends in (census.lowest, census.highest))
    return f"counts{of} from {low} to {high}"
