import pytest

from boombust.papers import load
from boombust.papers.findings import FAILED, OUR_OWN, Findings

LONG = ("crisis", "closed_loop", "control_needed", "baseline")


@pytest.mark.parametrize(
    "section",
    [
        pytest.param(section, marks=[pytest.mark.slow] * (section.__name__ in LONG))
        for section in load("partial-control").sections
    ],
)
def test_each_claim_holds_and_says_whose_it_is(section):
    found = Findings()
    section(found)
    assert found.claims or found.drawings
    for claim in found.claims:
        assert claim.verdict != FAILED, claim
        assert (claim.verdict == OUR_OWN) == (claim.paper == "none given")
    for drawing in found.drawings:
        assert drawing.number == "1" or drawing.caption.startswith("Reconstructed.")
