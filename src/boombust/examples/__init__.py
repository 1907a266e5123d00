"""Censuses to try, each with a default goal."""

from dataclasses import replace
from importlib import resources
from typing import TYPE_CHECKING, Any, NamedTuple

from boombust.errors import check_choice

if TYPE_CHECKING:
    from boombust.census.census import Census


class _Example(NamedTuple):
    time: str
    columns: tuple[str, ...]
    goal: dict[str, Any]
    note: str


_EXAMPLES = {
    "lynx": _Example(
        "year",
        ("pelts",),
        {"crash_below": 200},
        "Canada lynx pelts from the Mackenzie River district, 1821 to 1934, compiled by Elton & "
        "Nicholson (1942). Pelts are an index of abundance, not a head count, so this is an "
        "illustration.",
    ),
    "beetles": _Example(
        "week",
        ("larvae", "pupae", "adults"),
        {"outbreak_above": 100, "watch": "adults"},
        "Simulated flour beetles, from the LPA model with the parameters and noise of Desharnais "
        "et al. (2001). These are not real counts.",
    ),
}


def example(name: str) -> "Census":
    """A built-in census: "lynx" (real pelt returns) or "beetles" (simulated, in three stages)."""
    from boombust.census.read import read_census

    check_choice("--example", name, tuple(_EXAMPLES))
    chosen = _EXAMPLES[name]
    with resources.as_file(resources.files(__name__) / f"{name}.csv") as path:
        census = read_census(
            path, time=chosen.time, count=list(chosen.columns), counts_are="animals"
        )
    return replace(census, source="", options={"example": name}, notes=(chosen.note,), left_out=())


def default_goal(name: str) -> dict[str, Any]:
    return dict(_EXAMPLES[name].goal)
