"""Run a paper's sections, and write its figures and its page of claims."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import jinja2

from boombust import __version__
from boombust.files import write_atomically
from boombust.papers.findings import DIFFERS, MEANINGS, NEEDS_DATA, Claim, Findings, Paper
from boombust.style import save_figure, styled

_PLURALS = {DIFFERS: "differ", NEEDS_DATA: "need raw data"}


def reproduce(paper: Paper, folder: Path, advance: Callable[[], None]) -> list[Claim]:
    """Write `claims.html` and the figures into `folder`, calling `advance` after each section."""
    claims: list[Claim] = []
    figures = []
    for section in paper.sections:
        found = Findings()
        with styled():
            section(found)
        claims += found.claims
        for number, caption, figure in found.drawings:
            path = save_figure(figure, folder / f"figure-{number}.png")
            figures.append((number, caption, path.name))
        advance()
    loader = jinja2.PackageLoader(__package__, "")
    template = jinja2.Environment(loader=loader, autoescape=True).get_template("claims.html")
    page = template.render(
        paper=paper, claims=claims, figures=figures, tally=tally(claims), meanings=MEANINGS,
        version=__version__,
    )  # fmt: skip
    write_atomically(folder / "claims.html", page)
    return claims


def tally(claims: list[Claim]) -> str:
    """`12 reproduced, 2 differ, 1 needs raw data`."""
    counts = Counter(claim.verdict for claim in claims)
    return ", ".join(
        f"{counts[verdict]} {_PLURALS.get(verdict, verdict) if counts[verdict] > 1 else verdict}"
        for verdict in MEANINGS
        if counts[verdict]
    )
