"""What a harvest rule leaves, how its catch varies, and why it is the best."""

from dataclasses import replace

import msgspec
import numpy as np

from boombust.advice.candidates.search_space import REBUILDING
from boombust.advice.decision.scoring import Finalist
from boombust.advice.trial import Trial
from boombust.plan.forecast import Forecast
from boombust.plan.goal import HARVEST
from boombust.wording import number

_CLOSE = 1.15


def forecast_of(finalist: Finalist, trial: Trial) -> Forecast:
    """With the figures that only a harvest has, which need each census and not just their sums."""
    if trial.goal.aim != HARVEST:
        return finalist.forecast
    _, after, change = replace(trial, repeats=1, deciding=False).record([finalist.rule])[:, 0]
    catches, left = (-change).clip(0).sum(axis=2), trial.goal.size(after, trial.fit.census.columns)
    variation = catches.std(axis=1) / catches.mean(axis=1).clip(1e-300)
    return msgspec.structs.replace(
        finalist.forecast,
        escapement=float(np.median(left[catches > 0] if catches.any() else left)),
        catch_variation=float(np.median(variation)),
    )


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
    words = (
        "What can be caught for good is the surplus of each count over the number left before it. "
        f"On the fitted curve, that is greatest when about {number(best, 2)} are left."
    )
    if left > _CLOSE * best:
        words += " The rule leaves more, since a count or the curve can be wrong."
    return words


def guesses(forecast: Forecast, trial: Trial) -> list[str]:
    """Dangers, where the rule leaves a size that the census says nothing of."""
    observed, left = trial.fit.observations, forecast.escapement
    seen = trial.goal.size(observed.after[observed.counted], observed.names)
    if left is None or 0.9 * seen.min() <= left <= seen.max():
        return []
    if left < seen.min():
        return [
            f"it leaves fewer than ever before ({number(seen.min(), 3)}), so its catch is a guess"
        ]
    return [
        f"it leaves more than ever before ({number(seen.max(), 3)}), so its catch is a guess. "
        f"Rebuild by steps: one plan sets a level of at most {REBUILDING:g} times that, so advise "
        "again once you have seen what follows"
    ]
