"""Run one model under one rule, and keep every step."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from boombust.engine.cases import (
    AnyModel,
    AnyRule,
    Case,
    Population,
    Settings,
    as_model,
    as_rule,
    members,
    place_names,
    warn_if_unread,
    with_covariates,
)
from boombust.engine.runner import run_cases
from boombust.models import Metapopulation
from boombust.presentation.display import as_html, as_text
from boombust.presentation.wording import number
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.version import __version__

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Simulated sizes: [replicate, step], then an axis for patches and one for stages, if any.

    before: at the census.
    after: after migration and the rule's action.
    change: what the rule added (positive) or removed (negative).
    places: a name for each stage of each patch.
    first_step: the number of the first step kept.
    """

    before: Floats
    after: Floats
    change: Floats
    places: tuple[str, ...]
    first_step: int
    model: Population
    rule: Rule | None
    seed: int
    version: str = __version__

    def to_frame(self) -> "pd.DataFrame":
        """One row for each replicate, step and place, with `before`, `change` and `after`."""
        import pandas as pd

        replicates, steps = self.before.shape[:2]
        axes = range(replicates), range(self.first_step, self.first_step + steps), self.places
        index = pd.MultiIndex.from_product(axes, names=["replicate", "step", "place"])
        sizes = {name: getattr(self, name).ravel() for name in ("before", "change", "after")}
        frame = pd.DataFrame(sizes, index=index).reset_index()
        return frame if len(self.places) > 1 else frame.drop(columns="place")

    def _summary(self) -> list[tuple[str, str]]:
        replicates, steps = self.before.shape[:2]
        counts = self.before.reshape(replicates * steps, -1).T
        stages = self.places if self.rule and self.rule.linked else members(self.model)[0].stages
        rule = self.rule.describe(stages) if self.rule else "none"
        effort = np.abs(self.change).sum() / (replicates * steps)
        return [
            ("Simulated run", f"{replicates:,} x {steps:,} steps, seed {self.seed}"),
            ("Model", str(self.model)),
            ("Rule", rule),
            *(
                (
                    f"{place} before action",
                    f"mean {number(x.mean(), 4)}, {number(x.min(), 4)} to {number(x.max(), 4)}",
                )
                for place, x in zip(self.places, counts, strict=True)
            ),
            ("Effort", f"{number(effort, 4)} moved a step"),
        ]

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())


def simulate(
    model: AnyModel,
    rule: AnyRule = None,
    steps: int = 1000,
    start: Any = 0.1,
    replicates: int = 1,
    seed: int = 0,
    *,
    discard: int = 0,
    covariates: Any = None,
) -> Run:
    """Run a model under a rule, or under none. Either may be a plain function.

    A list of rules acts together, as in `rules.Together`.

    Returns a `Run`, whose `before[:, 0]` is `start`.

    start: one size, one for each stage or patch, or such a row for each replicate.
    discard: leave this many of the first steps out of the result.
    covariates: outside values that the model or a rule reads by name: a DataFrame, or a dict
        with a value for each step from 0, or such a row for each replicate.
    """
    case = Case(as_model(model), as_rule(rule))
    settings = Settings(steps, start, replicates, seed, discard, record=True, covariates=covariates)
    (case,) = with_covariates([case], settings.covariates)
    record = run_cases([case], settings).record[:, 0]
    warn_if_unread([case], settings.covariates)
    patches, stages = record.shape[3], members(case.model)[0].stages
    shape = record.shape[1:3]
    if isinstance(case.model, Metapopulation):
        shape += (patches,)
    if len(stages) > 1:
        shape += (len(stages),)
    before, after, change = record.reshape(3, *shape)
    places = tuple(place_names(stages, patches))
    return Run(before, after, change, places, discard, case.model, case.rule, seed)
