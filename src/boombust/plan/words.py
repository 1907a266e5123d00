"""The forms that a plan's words take. Each is written whole, and no view cuts or parses one."""

from collections.abc import Sequence
from typing import Literal, NamedTuple


class Reason(NamedTuple):
    """The same thing said twice: for the first screen, and for the details."""

    short: str
    full: str


class Figure(NamedTuple):
    """A tile on a page."""

    label: str
    value: str
    note: str = ""
    rate: float | None = None  # of events, to be drawn as dots among 100 censuses


class Section(NamedTuple):
    """One thing that a plan says. A view leaves it out if it lacks the form that the view shows.

    lead, short: for the first screen. The lead comes first, in bold where there is bold.
    full: for the details.
    figures: what a page shows in place of the full form.
    title: its heading on a page, if that differs. Neighbours that share one are set together.
    place: where a page puts the full form. It has a part of its own for one that is "elsewhere".
    """

    heading: str
    short: str = ""
    full: str = ""
    lead: str = ""
    figures: Sequence[Figure] = ()
    title: str = ""
    place: Literal["opening", "pilot", "notes", "elsewhere"] = "notes"
