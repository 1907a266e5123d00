"""`boombust report`: draw the report of a saved plan."""

from pathlib import Path
from typing import Annotated

import typer

from boombust.cli.terminal import show


def report(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan.json from advise.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write; by default beside the plan.")
    ] = None,
) -> None:
    """Write report.html for a saved plan, such as one from advise --each."""
    from boombust.storage.file import load_plan

    folder = out or (plan_file if plan_file.is_dir() else plan_file.parent)
    show(f"Report: {load_plan(plan_file).write_report(folder / 'report.html')}")
