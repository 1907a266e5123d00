"""What a paper claims and draws, beside what boombust computes.

def figure_1(found: Findings) -> None:
    figure = found.figure("1", "A chaotic series.", width=7, height=3)
    figure.subplots().plot(sizes)
    found.agrees("Crash rate", paper=0.09, ours=rate, tolerance=0.005, form=".1%")

PAPER = Paper("Alert zones", "Hilker & Westerhoff (2007) ...", sections=(figure_1,))
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from boombust.style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPRODUCED, DIFFERS, NEEDS_DATA, FAILED = "reproduced", "differs", "needs raw data", "failed"


class Claim(NamedTuple):
    statement: str
    paper: str
    ours: str
    tolerance: str
    verdict: str
    note: str = ""


class Drawing(NamedTuple):
    number: str
    caption: str
    figure: "Figure"


@dataclass
class Findings:
    """Collects claims and figures. `form` is a format for the numbers, such as ".1%"."""

    claims: list[Claim] = field(default_factory=list)
    drawings: list[Drawing] = field(default_factory=list)

    def figure(self, number: str, caption: str, *, width: float = 8, height: float = 4) -> "Figure":
        """An empty figure to draw on, under its number in the paper."""
        self.drawings.append(Drawing(number, caption, new_figure(width, height)))
        return self.drawings[-1].figure

    def agrees(
        self,
        statement: str,
        *,
        paper: float,
        ours: float,
        tolerance: float,
        form: str = ".4g",
        note: str = "",
    ) -> None:
        """A number that should be within `tolerance` of the paper's."""
        verdict = REPRODUCED if abs(ours - paper) <= tolerance else FAILED
        numbers = f"{paper:{form}}", f"{ours:{form}}", f"± {tolerance:{form}}"
        self.claims.append(Claim(statement, *numbers, verdict, note))

    def holds(
        self, statement: str, *, paper: str, ours: str, test: str, passed: bool, note: str = ""
    ) -> None:
        """A claim in words that should hold. `test` says how it was judged."""
        verdict = REPRODUCED if passed else FAILED
        self.claims.append(Claim(statement, paper, ours, test, verdict, note))

    def differs(
        self,
        statement: str,
        *,
        paper: float | str,
        ours: float,
        expected: float,
        tolerance: float,
        why: str,
        form: str = ".4g",
    ) -> None:
        """A known disagreement. Ours must still match `expected`, an independent calculation."""
        verdict = DIFFERS if abs(ours - expected) <= tolerance else FAILED
        printed = paper if isinstance(paper, str) else f"{paper:{form}}"
        test = f"± {tolerance:{form.lstrip('+')}} of {expected:{form}}, calculated independently"
        self.claims.append(Claim(statement, printed, f"{ours:{form}}", test, verdict, why))

    def disputes(
        self, statement: str, *, paper: str, ours: str, test: str, passed: bool, why: str
    ) -> None:
        """A claim in words that is judged as `holds` does, but is known not to be reliable."""
        verdict, note = (REPRODUCED, "") if passed else (DIFFERS, why)
        self.claims.append(Claim(statement, paper, ours, test, verdict, note))

    def needs_data(self, statement: str, *, paper: str, ours: str = "", note: str = "") -> None:
        """A result from counts that are not published. `ours` may give a simulated counterpart."""
        self.claims.append(Claim(statement, paper, ours, "", NEEDS_DATA, note))


class Paper(NamedTuple):
    """Each of the `sections` adds to the findings, and is one step of the progress bar."""

    title: str
    citation: str
    sections: tuple[Callable[[Findings], None], ...]
    remarks: tuple[str, ...] = ()  # misprints, and choices made where the paper is silent
