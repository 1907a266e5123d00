"""The files that a plan gives, each as the command line writes it."""

from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from boombust import answer
from boombust.app.controls import Answers
from boombust.app.season import new_entries, with_log
from boombust.plan.record_sheet import PILOT_FILE, pilot_sheet, record_sheet
from boombust.report.page import render_card, render_report
from boombust.storage.format import plan_text
from boombust.storage.plan import Plan

_UPDATED = "-updated"


class File(NamedTuple):
    name: str
    text: str


def longer_census(plan: Plan, answers: Answers) -> tuple[File, dict[str, Any]]:
    """With the keywords that read it. Its name is not the first file's, which has more in it."""
    # Spawners stay spawners, where the catch can be taken off the count as it stands.
    is_plain = plan.goal.per_animal == 1 and not plan.census.effort
    entries = new_entries(plan, answers)
    sheet = record_sheet(plan.census, entries, plan.census.counted_after and is_plain)
    stem = PureWindowsPath(source_of(plan) or "census").stem.removesuffix(_UPDATED)
    return File(f"{stem}{_UPDATED}.csv", sheet.text), sheet.keywords


def source_of(plan: Plan) -> str:
    """The name of the plan's file or example, if it has one."""
    names = [word for word in plan.census.arguments[:2] if not word.startswith("-")]
    return PureWindowsPath(names[0]).name if names else ""


KINDS: dict[str, Callable[[Plan, Answers], File]] = {
    "plan": lambda plan, answers: File("plan.json", plan_text(with_log(plan, answers))),
    "report": lambda plan, answers: File("report.html", render_report(with_log(plan, answers))),
    "card": lambda plan, answers: File("card.html", render_card(with_log(plan, answers))),
    "command": lambda plan, _: File("command.txt", answer.command(plan) + "\n"),
    "pilot": lambda plan, answers: File(
        PILOT_FILE, pilot_sheet(answer.up_to_date(with_log(plan, answers))).text
    ),
    "census": lambda plan, answers: longer_census(plan, answers)[0],
}
