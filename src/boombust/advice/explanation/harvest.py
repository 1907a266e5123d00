"""What a harvest rule leaves, how its catch varies, and why it is the best."""

from dataclasses import replace

import msgspec
import numpy as np

from boombust.advice.decision.scoring import Finalist
from boombust.advice.trial import Trial
from boombust.plan.forecast import Forecast
from boombust.plan.goal import HARVEST
from boombust.presentation.wording import number, percent
from boombust.values.arrays import Floats

_CLOSE = 1.15


def forecast_of(finalist: Finalist, trial: Trial) -> Forecast:
    """With the figures that only a harvest has, which need each census and not just their sums."""
    if trial.goal.aim != HARVEST:
        return finalist.forecast
    _, after, change = replace(trial, repeats=1, deciding=False).record([finalist.rule])[:, 0]
    catches, left = (-change).clip(0).sum(axis=2), _harvested(after, trial)
    variation = catches.std(axis=1) / catches.mean(axis=1).clip(1e-300)
    return msgspec.structs.replace(
        finalist.forecast,
        escapement=float(np.median(left[catches > 0] if catches.any() else left)),
        catch_variation=float(np.median(variation)),
    )


def _harvested(sizes: Floats, trial: Trial) -> Floats:
    """The sum of the columns that may be caught."""
    columns = [trial.fit.census.columns.index(name) for name in trial.goal.stages]
    return np.asarray(sizes[..., columns].sum(axis=-1))


def why(forecast: Forecast, trial: Trial) -> str:
    """Empty where one curve cannot tell the story."""
    fit, left = trial.fit, forecast.escapement
    if len(fit.census.columns) > 1 or fit.drivers.seasonal or not left:
        return ""
    sizes = left * np.geomspace(0.25, 2.5, 41)
    surplus = fit.next_size(sizes) - sizes
    best = float(sizes[surplus.argmax()])
    if surplus.max() <= 0 or not sizes[0] < best < sizes[-1]:
        return ""
    many = "that many" if 1 / _CLOSE <= left / best <= _CLOSE else number(best, 2)
    words = (
        f"The population grows most, and so can spare the most, when about {many} are left. The "
        f"fitted curve peaks at {number(best, 2)}."
    )
    if left > _CLOSE * best:
        words += " The rule leaves more, which keeps a margin for error and for any limits."
    if best > _CLOSE * left:
        words += " The rule leaves fewer, since it weighs many curves, and some peak lower."
    return words


def guesses(forecast: Forecast, trial: Trial) -> list[str]:
    """Dangers, where the rule breaks the limit, or leaves a size that the census never shows."""
    observed, left, goal = trial.fit.observations, forecast.escapement, trial.goal
    seen, rate = _harvested(observed.after[observed.counted], trial), forecast.event_rate.estimate
    if left is not None and goal.crash_below and rate > _CLOSE * (1 - goal.target_cut):
        return [
            f"it cannot keep your limit: {percent(rate)} of counts will be {goal.thresholds}, and "
            "nearly as many would be with no harvest"
        ]
    if left is None or 0.9 * seen.min() <= left <= seen.max():
        return []
    if left < seen.min():
        return [
            f"it leaves fewer than ever before ({number(seen.min(), 3)}), so its catch is a guess"
        ]
    return [
        f"it leaves more than ever before ({number(seen.max(), 3)}), so its catch is a guess. "
        "Go there by steps, and advise again once you have seen what follows"
    ]
