"""What a paper claims and draws, beside what boombust computes.

def figure_1(found: Findings) -> None:
    figure = found.figure("1", "A chaotic series.", width=7, height=3)
    figure.subplots().plot(sizes)
    found.agrees("Crash rate", paper=0.09, ours=rate, tolerance=0.005, form=".1%")

PAPER = Paper("Alert zones", "Hilker & Westerhoff (2007) ...", sections=(figure_1,))
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, SupportsFloat

from boombust.presentation.style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPRODUCED, CONSISTENT, DIFFERS = "reproduced", "consistent", "differs"
OUR_OWN, NEEDS_DATA, FAILED = "our own", "needs raw data", "failed"
MEANINGS = {
    REPRODUCED: "The paper says it, and it passes a test that would have shown it to be false.",
    CONSISTENT: "The paper says it, and nothing contradicts it, but the test is weak.",
    DIFFERS: "We find otherwise, and say why. What we find is pinned, so a change in it fails.",
    OUR_OWN: "The text that we have gives no such result. It is checked, but is not the paper's.",
    NEEDS_DATA: "It rests on counts of real animals that we do not have. Nothing is tested.",
    FAILED: "A test that should pass does not.",
}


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
        ours: SupportsFloat,
        tolerance: float,
        form: str = ".4g",
        note: str = "",
        weak: str = "",
    ) -> None:
        """A number that should be within `tolerance` of the paper's."""
        self.holds(
            statement, paper=f"{paper:{form}}", ours=f"{float(ours):{form}}",
            test=f"± {tolerance:{form}}", passed=abs(float(ours) - paper) <= tolerance,
            note=note, weak=weak,
        )  # fmt: skip

    def holds(
        self,
        statement: str,
        *,
        paper: str,
        ours: str,
        test: str,
        passed: object,
        note: str = "",
        weak: str = "",
    ) -> None:
        """A claim in words. `test` says how it was judged, and `weak` why a pass proves little."""
        verdict = CONSISTENT if weak else REPRODUCED
        self._judge(Claim(statement, paper, ours, test, verdict, weak or note), passed)

    def our_own(self, statement: str, *, ours: str, test: str, passed: object) -> None:
        """A result that should hold, but that the paper does not give."""
        self._judge(Claim(statement, "none given", ours, test, OUR_OWN), passed)

    def differs(
        self,
        statement: str,
        *,
        paper: float | str,
        ours: SupportsFloat,
        expected: float,
        tolerance: float,
        why: str,
        form: str = ".4g",
    ) -> None:
        """A known disagreement. Ours must still match `expected`, an independent calculation."""
        printed = paper if isinstance(paper, str) else f"{paper:{form}}"
        test = f"± {tolerance:{form.lstrip('+')}} of {expected:{form}}, calculated independently"
        claim = Claim(statement, printed, f"{float(ours):{form}}", test, DIFFERS, why)
        self._judge(claim, abs(float(ours) - expected) <= tolerance)

    def disputes(
        self,
        statement: str,
        *,
        paper: str,
        ours: str,
        test: str,
        passed: object,
        measured: Iterable[float],
        pinned: Sequence[float],
        tolerance: float,
        why: str,
    ) -> None:
        """A claim in words that must go on failing its `test`, with `measured` near `pinned`."""
        near = all(abs(a - b) <= tolerance for a, b in zip(measured, pinned, strict=True))
        values = ", ".join(f"{value:,g}" for value in pinned)
        test = f"{test}: not so. Pinned at {values}, ± {tolerance:g}"
        self._judge(Claim(statement, paper, ours, test, DIFFERS, why), near and not passed)

    def needs_data(self, statement: str, *, paper: str, ours: str = "") -> None:
        """A result from counts that are not published. `ours` may give a simulated counterpart."""
        self.claims.append(Claim(statement, paper, ours, "", NEEDS_DATA))

    def _judge(self, claim: Claim, passed: object) -> None:
        self.claims.append(claim if passed else claim._replace(verdict=FAILED))


class Paper(NamedTuple):
    """Each of the `sections` adds to the findings, and is one step of the progress bar."""

    title: str
    citation: str
    sections: tuple[Callable[[Findings], None], ...]
    remarks: tuple[str, ...] = ()  # misprints, and choices made where the paper is silent
