"""The plan that users hold: its contents, and the ways to write them down."""

from pathlib import Path

from boombust.plan.contents import PlanContents
from boombust.system.files import PathLike, write_atomically


class Plan(PlanContents, frozen=True, kw_only=True):
    """What `advise` returns. Option 0 is doing nothing; the others follow, cheapest first."""

    def save(self, path: PathLike) -> Path:
        """Write the plan as JSON, whole or not at all. `load_plan` reads it."""
        from boombust.storage.file import plan_text

        return write_atomically(path, plan_text(self))

    def write_report(self, path: PathLike) -> Path:
        """Write the report: one HTML file that needs no network."""
        from boombust.report.page import render_report  # slow to import, and `next` needs none

        return write_atomically(path, render_report(self))
