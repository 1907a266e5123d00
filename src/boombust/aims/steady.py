"""Steadier counts: a lower fluctuation index."""

from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec.structs import replace

from boombust.aims.base import Aim, Scores, Trajectories, best
from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.since import Since
from boombust.plan.units import with_effort
from boombust.plan.words import Figure, Reason, Section
from boombust.presentation.wording import number, percent
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.estimate import summarise

if TYPE_CHECKING:
    from boombust.inference.fit import Fit

_MOST_RISE = 3  # beyond this, the unmanaged population must have died out
_FEWEST = 5  # simulated actions to give a reason from


class Steady(Aim):
    # --- Setting the goal

    name = "steady"
    summary = "steadier counts"
    usual_cut = 0.5  # chance alone keeps some swings, so half of them is ambitious
    conflicts = MappingProxyType(
        {
            "keep_chaos": "one ends the swings and the other keeps them",
            "crash_below": "they are two different aims",
            "outbreak_above": "they are two different aims",
        }
    )

    # --- The loss

    follows_drift = True

    def loss(self, runs: Scores, yardsticks: Scores) -> Floats:
        # The same swings about a higher mean have a lower index, but are no steadier.
        means = runs["mean"].mean(axis=2, keepdims=True)
        return runs["fluctuation"] * (means / means[0].clip(1e-300)).clip(1, _MOST_RISE)

    # --- What advice says of a rule

    def figures(self, forecast: Forecast, trouble: Floats) -> Forecast:
        return replace(forecast, fluctuation=summarise(trouble, trouble.mean()))

    def why(
        self, rule: Rule, fit: "Fit", forecast: Forecast, alone: Trajectories, managed: Trajectories
    ) -> Reason:
        if (acted := managed.change[:, 0].any(axis=1)).sum() < _FEWEST:
            return Reason("", "")
        sizes = [
            self.goal.size(run.before[acted, 1:], fit.census.columns) for run in (alone, managed)
        ]
        left, steadied = (number(float(np.abs(np.diff(each)).mean()), 2) for each in sizes)
        cause = (
            "A count far from the usual level sets off the next swing, and the rule acts before it "
            "can."
        )
        return Reason(
            cause,
            f"{cause} After such a count, the change from one {phrases.steps(fit.census)[0]} to "
            f"the next averages {left} if it is left alone, and {steadied} with the rule.",
        )

    # --- Words and figures

    purpose = "keep the counts steady"
    trouble = "the swings"
    better = "smaller swings"
    worse = "larger swings"
    measure = "fluctuation index"

    def downside(self, found: Forecast | Comparison) -> float:
        return best(found.fluctuation)

    def show(self, downside: float) -> str:
        return f"{downside:.2f}"

    def benefit(self, plan: PlanContents, forecast: Forecast) -> list[Section]:
        left = percent(self.downside(forecast))
        fall = f"the change from one count to the next falls to {left} of the mean"
        short = f"{phrases.promise(plan, fall)} So far it has been {percent(_seen(plan))}."
        tiles = _figures(plan)
        return [Section("Benefit", short, phrases.in_words(tiles), figures=tiles)]

    def left_alone(self, plan: PlanContents) -> list[Section]:
        seen, tiles = percent(_seen(plan)), _figures(plan)
        short = f"From one count to the next, the change averages {seen} of the mean."
        return [
            Section("So far", short),
            Section("Swings", full=phrases.in_words(tiles), figures=tiles),
        ]

    def in_brief(self, plan: PlanContents, forecast: Forecast) -> str:
        index = self.show(self.downside(forecast))
        return with_effort(f"a fluctuation index of {index}", plan, forecast.effort)

    def outcome(self, plan: PlanContents, since: Since) -> tuple[str, bool]:
        changes, promised = np.abs(since.sizes - since.earlier_sizes), since.forecast.fluctuation
        changes = changes[~np.isnan(changes)]
        if promised is None or len(changes) < 2 or not since.sizes.any():
            return "", False
        # The first change was under way before the rule could act.
        seen = changes[1:] / since.sizes.mean()
        least = seen.mean() - 2 * max(seen.std(), promised.estimate) / len(seen) ** 0.5
        counting = 1.13 * since.count_error  # the mean change that miscounts alone make
        words = (
            f"The change from one count to the next averaged {percent(seen.mean())} of the mean, "
            f"where {percent(promised.estimate)} was promised."
        )
        return words, bool(least > np.hypot(promised.high, counting))

    def standing(self, plan: PlanContents) -> dict[str, Any]:
        return super().standing(plan) | {"fluctuation": self.downside(plan.forecast)}

    def usual_size(self, plan: PlanContents) -> float:
        """Today's, if the level drifts."""
        if len(plan.census.columns) == 1 and plan.unmanaged.mean:
            return plan.unmanaged.mean
        return super().usual_size(plan)


def _figures(plan: PlanContents) -> list[Figure]:
    alone, managed = plan.unmanaged.fluctuation, plan.forecast.fluctuation
    seen = number(_seen(plan), 2)
    note = "It is the usual change from one count to the next, as a share of the mean count."
    if alone is None:
        return [Figure("Fluctuation index", seen, note)]
    note += f" In the census it was {seen}."
    found = [Figure("Fluctuation index, left alone", f"about {alone.estimate:.2f}", note)]
    if plan.rule and managed:
        ends = f"It could be from {managed.low:.2f} to {managed.high:.2f}."
        found.append(Figure("With the rule", f"about {managed.estimate:.2f}", ends))
    return found


def _seen(plan: PlanContents) -> float:
    """The census's own fluctuation index."""
    columns = plan.census.columns
    runs = [plan.goal.size(np.array(r.counts, dtype=float).T, columns) for r in plan.census.records]
    changes = np.concatenate([np.abs(np.diff(run)) for run in runs])
    changes = changes[~np.isnan(changes)]
    return float(changes.sum() / max(len(changes), 1) / np.nanmean(np.concatenate(runs)))
