"""What the fit says of covariates, patches, replicates and past actions, in plain words."""

import numpy as np

from boombust.advice.trial import ensemble
from boombust.census.census import Census
from boombust.inference.actions import lasting_effect, learnt_release_survival
from boombust.inference.drivers import REPLICATE
from boombust.inference.fit import Fit
from boombust.inference.screening import seem_linked
from boombust.plan.evidence import Effect, Learnt
from boombust.presentation.wording import number, percent
from boombust.values.estimate import summarise

_WHEN = {
    -1: "goes with {} count at the same census",
    0: "at one census is followed by {} count at the next",
    1: "at one census is followed by {} count two censuses later",
}
_DRAWS = 200
_UNLIKE, _FEWEST = 3, 8  # a factor between sites, and the counts that show it


def learnt(fit: Fit) -> Learnt | None:
    if not fit.observations.changes.any() or fit.observations.known.treatment:
        return None
    answering = fit.rivals_weight < 0.5
    settled = learnt_release_survival(fit) if answering else None
    return Learnt(
        still_missing=lasting_effect(fit, -1),
        still_extra=lasting_effect(fit, 1),
        settled=None if settled is None else summarise(settled),
    )


def count_error(fit: Fit) -> float:
    return float(np.median(np.concatenate([each.count_error for each in ensemble(fit, _DRAWS)])))


def findings(fit: Fit, effects: list[Effect]) -> list[str]:
    found = [_effect(fit, effect) for effect in effects]
    found += [f"{name} was dropped: {why}." for name, why in fit.drivers.dropped]
    if fit.census.calendar and not fit.drivers.seasonal:
        found.append("The counts show no clear seasons, so the models have none.")
    if fit.drivers.drifts:
        found.append(
            "The level of the counts has drifted. The figures are for today's level, and only "
            "rules that follow the level were tried."
        )
    if fit.observations.linked:
        found += _patches(fit)
    return found


def replicate_warnings(fit: Fit) -> list[str]:
    census, found = fit.drivers.census, []
    if fit.remember("linked", lambda: seem_linked(fit.drivers, fit.observations)):
        found.append(
            "The replicates seem linked: each one's next count follows the others' sizes. If "
            "animals move between them, this plan, which takes them to be apart, promises too "
            "much. Read their column with --patch in place of --replicate."
        )
    if REPLICATE in fit.drivers.names and not unlike_sites(census):
        means = _means(census)
        least, most = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
        found.append(
            f"The replicates differ in capacity: {least} averages {number(means[least], 2)}, and "
            f"{most} {number(means[most], 2)}. The models allow for that, and a rule is judged "
            "over all of them. For a rule that suits each, use --each."
        )
    return found


def unlike_sites(census: Census) -> list[str]:
    """One threshold, and one rule's numbers, cannot suit sites of very different sizes."""
    means = _means(census)
    least, most = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    if means[most] <= _UNLIKE * means[least]:
        return []
    return [
        f"The sites differ greatly in size: site {least} averages {number(means[least], 2)}, and "
        f"site {most} averages {number(means[most], 2)}. One threshold and one rule cannot suit "
        "them all. For a plan for each, use --each, with a percentile such as p10 or p90."
    ]


def _means(census: Census) -> dict[str, float]:
    """Of the replicates that were counted for long enough, and were not lost, to show a size."""
    totals = {each.name: each.counts.sum(axis=1) for each in census.replicates}
    means = {name: float(np.nanmean(x)) for name, x in totals.items() if np.sum(x > 0) >= _FEWEST}
    return means or {"": 0.0}


def _effect(fit: Fit, effect: Effect) -> str:
    sparse, crowded = (
        np.log(max(band.middle[-1], 1e-9) / max(band.middle[0], 1e-9))
        for band in (effect.sparse, effect.crowded)
    )
    stronger = sparse if abs(sparse) > abs(crowded) else crowded
    link = _WHEN[effect.lag].format("a higher" if stronger > 0 else "a lower")
    words = f"A high value of {effect.covariate} {link}."
    if abs(crowded) > 1.5 * abs(sparse):
        words += " It matters more when the population is crowded."
    if not fit.drivers.foretells(effect.covariate) and effect.lag < 0:
        words += " It is known too late to act on, but it sharpens the fit."
    return words


def _patches(fit: Fit) -> list[str]:
    drawn = [member.fitted.values(member.draws) for member in fit.ensemble(_DRAWS)]
    shared = np.median(np.concatenate([values["shared"] for values in drawn]))
    found = [f"About {percent(shared)} of the chance ups and downs are common to all patches."]
    if fit.rivals_weight < 0.5:
        leaving = summarise(np.concatenate([v["migration"] for v in drawn if "migration" in v]))
        found.insert(
            0,
            f"About {percent(leaving.estimate)} of the animals change patch between censuses "
            f"(from {percent(leaving.low)} to {percent(leaving.high)}).",
        )
    return found
