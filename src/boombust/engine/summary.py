"""From the engine's sums to named indices."""

from boombust.engine import layout as at
from boombust.engine.cases import Settings
from boombust.values.arrays import Floats, ratio

_BY_CENSUS = [at.CRASHES, at.OUTBREAKS, at.ADDED, at.REMOVED, at.ACTIONS]


def indices(tally: Floats, settings: Settings) -> dict[str, Floats]:
    """Each index for every case and replicate. See `compare` for their meanings."""
    steps = settings.steps - settings.discard
    mean = tally / steps
    if settings.visited is not None:
        censuses = settings.visited[:, settings.discard :].sum(axis=1).clip(1)
        mean[_BY_CENSUS] = tally[_BY_CENSUS] / censuses
    effort = mean[at.ADDED] + mean[at.REMOVED]
    found = {
        "event_rate": mean[at.CRASHES] + mean[at.OUTBREAKS],
        "crash_rate": mean[at.CRASHES],
        "outbreak_rate": mean[at.OUTBREAKS],
        "extinction_frequency": mean[at.EXTINCTIONS],
        "mean": mean[at.BEFORE],
        "mean_after": mean[at.AFTER],
        "mean_total": mean[at.TOTAL],
        "effort": effort,
        "scaled_effort": ratio(effort, mean[at.AFTER]),
        "added": mean[at.ADDED],
        "removed": mean[at.REMOVED],
        "action_rate": mean[at.ACTIONS],
    }
    if settings.detailed:
        for suffix, size, squares, swings in (
            ("", at.BEFORE, at.SQUARES_BEFORE, at.SWINGS_BEFORE),
            ("_after", at.AFTER, at.SQUARES_AFTER, at.SWINGS_AFTER),
        ):
            found[f"variance{suffix}"] = (mean[squares] - mean[size] ** 2).clip(0)
            found[f"fluctuation{suffix}"] = ratio(tally[swings] / max(steps - 1, 1), mean[size])
    return found
