"""`boombust reproduce`: redraw the papers' figures, and check their claims."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from boombust.cli.terminal import progress_bar, show, show_json, tell
from boombust.errors import check_choice
from boombust.papers import PAPERS, load
from boombust.papers.findings import FAILED
from boombust.presentation.style import FORMATS


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help=f"{', '.join(PAPERS)}. By default, all."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("reproduced"),
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="png|pdf|svg", help="Write these too. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Redraw each paper's figures and check its claims. Exits 1 if a claim fails."""
    from boombust.papers import page

    for kind in formats or ():
        check_choice("--format", kind, FORMATS)
    chosen = {name: load(name) for name in papers or PAPERS}
    total, done = sum(len(paper.sections) for paper in chosen.values()), count(1)
    with progress_bar("Reproducing") as move:
        move(0, total)
        claims = {
            name: page.reproduce(paper, out / name, lambda: move(next(done), total), formats or ())
            for name, paper in chosen.items()
        }
    if as_json:
        show_json({name: [claim._asdict() for claim in own] for name, own in claims.items()})
    else:
        for name, own in claims.items():
            show(f"{name}: {page.tally(own)}. See {out / name / 'claims.html'}")
    failed = [(name, c) for name, own in claims.items() for c in own if c.verdict == FAILED]
    for name, claim in failed:
        tell(f"Failed in {name}: {claim.statement}: paper {claim.paper}, ours {claim.ours}.")
    if failed:
        raise typer.Exit(1)
