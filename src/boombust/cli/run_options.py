"""The options that `simulate` and `sweep` share."""

from inspect import Parameter
from pathlib import Path
from typing import Annotated

from typer import Argument

from boombust.cli.flags import flag, parameter, switch

# The name in the shell, and the class.
MODELS = {
    "ricker": "Ricker",
    "scaled-ricker": "ScaledRicker",
    "lagged-ricker": "LaggedRicker",
    "logistic": "Logistic",
    "hassell": "Hassell",
    "lpa": "LPA",
}
NOISES = {
    name.lower(): name for name in ("Demographic", "Lognormal", "Mixed", "Uniform", "Extreme")
}
RULES = {
    "limiter": "Limiter",
    "adaptive-limiter": "AdaptiveLimiter",
    "adaptive-harvest": "AdaptiveHarvest",
    "alert-zones": "AlertZones",
    "hot-region": "HotRegion",
    "constant-feedback": "ConstantFeedback",
    "proportional-feedback": "ProportionalFeedback",
    "target-oriented": "TargetOriented",
    "partial-control": "PartialControl",
    "action-threshold": "ActionThreshold",
}

_MODEL = Argument(metavar="MODEL", help=f"Such as ricker:r=3,K=60. One of: {', '.join(MODELS)}.")
MODEL = parameter("model", Annotated[str, _MODEL])
ON = flag("on", None, "Draw sizes before the action, or after it.", default="before")
OUT = flag("out", None, "The folder to write the table and the figure to.", Path, Path())


def run_flags(steps: int, discard: Parameter, replicates: int) -> tuple[Parameter, ...]:
    """With what differs between the two commands."""
    noises = f"{', '.join(NOISES)}; laboratory for lpa"
    matrix = "[[0,0.1],[0.3,0]]"
    sizes = "The first size, or one for each stage or patch: 250,5,100."
    return (
        flag("rule", None, f"Such as limiter:high=2. One of: {', '.join(RULES)}."),
        flag("noise", None, f"Such as lognormal:sd=0.1. One of: {noises}."),
        switch("whole_numbers", "Round sizes after growth."),
        flag("extinction", None, "Such as below=4,chance=0.5,reset=8."),
        flag("patches", None, "Make a metapopulation of this many patches.", int),
        flag("migration", None, f"The share that leaves each patch, or a matrix: {matrix}."),
        flag("steps", None, "Steps in each run.", int, steps),
        discard,
        flag("start", None, sizes, default="0.1"),
        flag("replicates", None, "Runs, each with its own weather.", int, replicates),
        flag("seed", None, "The same seed gives the same result.", int, 0),
        flag("crash_below", None, "A count below this is a crash.", float),
        flag("outbreak_above", None, "A count above this is an outbreak.", float),
        flag("watch", None, "The stage or patch to measure; by default the total."),
    )
