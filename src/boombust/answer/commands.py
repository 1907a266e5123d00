"""The commands that make a plan again."""

from typing import TYPE_CHECKING

from msgspec.structs import asdict, replace

from boombust.aims import aim_of
from boombust.plan.contents import PlanContents
from boombust.plan.stored_rules import as_recipe
from boombust.presentation.shell import join_command
from boombust.values.options import as_flags

if TYPE_CHECKING:  # it brings the reader with it, and `next` needs none
    from boombust.plan.record_sheet import Sheet


def command(plan: PlanContents, *, later: bool = False) -> str:
    """The command that makes this plan again. FILE stands for data that were given in Python.

    later: it is for a longer census, with what was done since.
    """
    goal, census = plan.goal, plan.census
    # Left out, --allow would follow whatever actions the census records by then.
    acts = later or any(record.changes for record in census.records)
    names_ways = not goal.allow_from_record and (len(goal.allow) == 1 or acts)
    names_ways &= len(aim_of(goal).ways) > 1 and not goal.treatment
    values = asdict(goal) | {
        "watch": goal.watch if len(census.columns) > 1 else None,
        "allow": goal.allow if names_ways else None,
        "stages": None,
        "target_cut": None if goal.target_cut == aim_of(goal).usual_cut else goal.target_cut,
        "families": plan.families,
        "rules": [as_recipe(name, rule) for name, rule in plan.rules.items()],
        "seed": plan.seed,
    }
    if goal.stages != census.columns:
        values["patches" if census.patch else "stages"] = goal.stages
    words = ["boombust", "advise", *(census.arguments or ["FILE"]), *as_flags(values)]
    if plan.review and plan.review.refitted and not later:
        words += ["--following", "EARLIER-PLAN"]
    if plan.chosen != plan.recommended:
        words += ["--option", str(plan.chosen)]
    return join_command(words)


def command_for(plan: PlanContents, sheet: "Sheet", file: str, saved: str = "plan.json") -> str:
    """The command that advises on `sheet`, saved as `file`, and reviews the plan at `saved`."""
    census = replace(plan.census, arguments=tuple(sheet.arguments(file)))
    again = command(replace(plan, census=census, chosen=plan.recommended), later=True)
    return f"{again} {join_command(['--following', saved])}"
