"""The plan that users hold: its contents, and the ways to tell them and write them down."""

from pathlib import Path

from boombust import answer
from boombust.plan.contents import PlanContents
from boombust.presentation.display import as_html, as_text
from boombust.storage.format import plan_text
from boombust.system.files import PathLike, write_atomically


class Plan(PlanContents, frozen=True, kw_only=True):
    """What `advise` returns. Option 0 is doing nothing; the others follow, cheapest first."""

    def __repr__(self) -> str:
        return as_text(self._first_screen())

    def details(self) -> str:
        """The rest of the answer: the near term, the ranges, the side effects and every warning."""
        return as_text(answer.details(self))

    def _repr_html_(self) -> str:
        first, rest = as_html(self._first_screen()), as_html(answer.details(self))
        return f"{first}<details><summary>More</summary>{rest}</details>"

    def _first_screen(self) -> list[tuple[str, str]]:
        sections = answer.first_screen(self)
        return [(each.heading, f"{each.lead} {each.short}".strip()) for each in sections]

    def save(self, path: PathLike) -> Path:
        """Write the plan as JSON, whole or not at all. `load_plan` reads it."""
        return write_atomically(path, plan_text(self))

    def write_report(self, path: PathLike) -> Path:
        """Write the report: one HTML file that needs no network."""
        from boombust.report.page import render_report  # slow to import, and `next` needs none

        return write_atomically(path, render_report(self))
