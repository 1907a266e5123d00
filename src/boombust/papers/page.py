"""Run a paper's sections, and write its figures and its page of claims."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import jinja2

from boombust.papers.findings import DIFFERS, MEANINGS, NEEDS_DATA, Claim, Findings, Paper
from boombust.papers.panels import complete_legend, letter_panels
from boombust.presentation.style import save_figure, styled
from boombust.system.files import write_atomically
from boombust.version import __version__

_PRINT_DPI = 600  # of the clouds of points, which stay pictures in a vector file
_PLURALS = {DIFFERS: "differ", NEEDS_DATA: "need raw data"}


def reproduce(
    paper: Paper, folder: Path, advance: Callable[[], None], formats: Sequence[str] = ()
) -> list[Claim]:
    """Write `claims.html` and the figures into `folder`, calling `advance` after each section.

    formats: for the figures, beside the PNG that the page shows.
    """
    claims: list[Claim] = []
    figures = []
    for section in paper.sections:
        found = Findings()
        with styled():
            section(found)
            for drawing in found.drawings:
                letter_panels(drawing.figure)
                complete_legend(drawing.figure)
        claims += found.claims
        for number, caption, figure in found.drawings:
            path = save_figure(figure, folder / f"figure-{number}.png")
            for kind in set(formats) - {"png"}:
                save_figure(figure, path.with_suffix(f".{kind}"), dpi=_PRINT_DPI)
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
