"""The commands that make a plan again."""

from typing import TYPE_CHECKING

from msgspec.structs import replace

from boombust.aims import aim_of
from boombust.plan.contents import PlanContents
from boombust.plan.stored_rules import as_recipe
from boombust.presentation.shell import join_command
from boombust.values.knowledge import CLAIMS

if TYPE_CHECKING:  # it brings the reader with it, and `next` needs none
    from boombust.plan.record_sheet import Sheet


def command(plan: PlanContents, *, later: bool = False) -> str:
    """The command that makes this plan again. FILE stands for data that were given in Python.

    later: it is for a longer census, with what was done since.
    """
    goal, census = plan.goal, plan.census
    touched = "patches" if census.patch else "stage"
    several = len(census.columns) > 1
    # Left out, --allow would follow whatever actions the census records by then.
    acts = later or any(record.changes for record in census.records)
    names_ways = not goal.allow_from_record and (len(goal.allow) == 1 or acts)
    names_ways &= len(aim_of(goal).ways) > 1
    flags = [
        ("aim", goal.aim, None),
        ("crash-below", goal.crash_below, None),
        ("outbreak-above", goal.outbreak_above, None),
        ("watch", goal.watch if several else None, None),
        *(("allow", way, None) for way in goal.allow if names_ways),
        *((touched, stage, None) for stage in goal.stages if goal.stages != census.columns),
        ("target-cut", goal.target_cut, aim_of(goal).usual_cut),
        ("max-move", goal.max_move, None),
        ("max-add", goal.max_add, None),
        ("max-remove", goal.max_remove, None),
        ("add-cost", goal.add_cost, 1),
        ("remove-cost", goal.remove_cost, 1),
        ("count-error", goal.count_error, None),
        ("survival", goal.survival, None),
        ("detection", goal.detection, None),
        ("release-survival", goal.release_survival, None),
        *(("known-later", name, None) for name in goal.known_later),
        *(("families", name, None) for name in plan.families),
        *(("rules", as_recipe(name, rule), None) for name, rule in plan.rules.items()),
        ("seed", plan.seed, 0),
        ("option", plan.chosen, plan.recommended),
    ]
    words = ["boombust", "advise", *(census.arguments or ["FILE"])]
    for flag, value, default in flags:
        if value != default:
            words += [
                f"--{flag}",
                value if isinstance(value, str) else repr(value).removesuffix(".0"),
            ]
    switches = [name for name in ("keep_chaos", "beyond_census", *CLAIMS) if getattr(goal, name)]
    return join_command(words + [f"--{name.replace('_', '-')}" for name in switches])


def command_for(plan: PlanContents, sheet: "Sheet", file: str) -> str:
    """The command that advises on `sheet`, saved as `file`, with the plan's goal."""
    census = replace(plan.census, arguments=tuple(sheet.arguments(file)))
    return command(replace(plan, census=census, chosen=plan.recommended), later=True)
