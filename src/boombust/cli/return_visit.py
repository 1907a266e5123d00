"""For `boombust advise`: the plan that was followed, and the census read as that plan read it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from boombust.census.command import census_keywords, flags_in
from boombust.cli.flags import named_census
from boombust.cli.terminal import tell
from boombust.errors import InputError
from boombust.system.files import user_path

if TYPE_CHECKING:
    from boombust.census.census import Census


def census_and_plan(given: Mapping[str, Any]) -> tuple["Census", Any]:
    """And what to give as `following`. A pilot's sheet finds the plan that lies beside it."""
    from boombust.advice.following import carries_on, earlier_plan
    from boombust.plan.record_sheet import pilot_sheet

    file = user_path(given["file"] or "-")
    beside = file.with_name("plan.json") if file.match("pilot*.csv") else None
    if (path := given["following"] or beside) and file.is_file():
        with suppress(InputError):  # any fault is met again below, with only the user's own flags
            plan, own = earlier_plan(path), {name: given[name] for name in census_keywords(given)}
            words = plan.census.arguments
            if beside and plan.pilot:
                words = tuple(pilot_sheet(plan).arguments(""))
            census = named_census({**given, **flags_in(words), **own})
            if carries_on(census, plan):
                tell(f"Note: The file was read as it was for {path}, which is reviewed.")
                return census, plan
    return named_census(given), given["following"]
