"""The options that `simulate` and `sweep` share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
}

Model = Annotated[
    str, Argument(metavar="MODEL", help=f"Such as ricker:r=3,K=60. One of: {', '.join(MODELS)}.")
]
Rule = Annotated[str | None, Option(help=f"Such as limiter:high=2. One of: {', '.join(RULES)}.")]
Noise = Annotated[
    str | None,
    Option(help=f"Such as lognormal:sd=0.1. One of: {', '.join(NOISES)}; laboratory for lpa."),
]
WholeNumbers = Annotated[bool, Option("--whole-numbers", help="Round sizes after growth.")]
Extinction = Annotated[str | None, Option(help="Such as below=4,chance=0.5,reset=8.")]
Patches = Annotated[int | None, Option(help="Make a metapopulation of this many patches.")]
Migration = Annotated[
    str | None, Option(help="The share that leaves each patch, or a matrix: [[0,0.1],[0.3,0]].")
]
Steps = Annotated[int, Option(help="Steps in each run.")]
Discard = Annotated[int, Option(help="Leave out this many of the first steps.")]
Start = Annotated[str, Option(help="The first size, or one for each stage or patch: 250,5,100.")]
Replicates = Annotated[int, Option(help="Runs, each with its own weather.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
CrashBelow = Annotated[float | None, Option(help="A count below this is a crash.")]
OutbreakAbove = Annotated[float | None, Option(help="A count above this is an outbreak.")]
Watch = Annotated[str | None, Option(help="The stage or patch to measure; by default the total.")]
On = Annotated[str, Option(help="Draw sizes before the action, or after it.")]
Out = Annotated[Path, Option(help="The folder to write the table and the figure to.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
