"""The papers that boombust follows: each one's figures and claims, on the public API only.

A paper is a module or a package here that defines `PAPER`, and has a line in `PAPERS`.
"""

from importlib import import_module

from boombust.errors import check_choice
from boombust.papers.findings import Paper

# The name on the command line, and the module.
PAPERS = {
    "alert-zones": "alert_zones",
    "limiters": "limiters",
    "hot-regions": "hot_regions",
    "adaptive-limiter": "adaptive_limiter",
    "partial-control": "partial_control",
}


def load(name: str) -> Paper:
    check_choice("The paper", name, tuple(PAPERS))
    paper: Paper = import_module(f"{__name__}.{PAPERS[name]}").PAPER
    return paper
