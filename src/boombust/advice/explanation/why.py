"""Why a rule works, in one sentence, from the fitted populations that respond to an action.

Each is left alone up to some census, and then either follows the rule or does not, in the same
weather. Where the rule acted at that census, the two futures show what the action changes.
"""

from dataclasses import replace

import numpy as np

from boombust.advice.trial import Trial
from boombust.plan import phrases
from boombust.presentation.wording import number, percent
from boombust.rules import Rule
from boombust.values.arrays import Floats

_RUNS, _AHEAD = 1500, 12
_FEWEST = 5  # prevented events to speak from
_SOON = 0.6  # the first census that has this share of the greatest benefit tells the story


def why(rule: Rule, trial: Trial) -> str:
    """Empty where the rule acts too seldom to tell."""
    fit, goal, columns = trial.fit.side(rival=False), trial.goal, trial.fit.census.columns
    steps = _AHEAD + 2 * next(iter(fit.families.values())).lag
    brief = Trial(fit, goal, trial.seed, draws=_RUNS, steps=steps, held_out=True)
    before, _, change = brief.record([None, replace(rule, start_step=brief.settling)])
    sizes, first = goal.size(before[:, :, 1:steps], columns), change[1, :, 0]
    if goal.aim:
        return _steadier(sizes[:, first.any(axis=1)], phrases.steps(fit.census)[0])
    alone, managed = goal.is_event(sizes)
    moves = {
        (stage, sign): sign * first[:, stage] > 0
        for stage in rule.stages_managed(columns)
        for sign in (1, -1)
    }
    gains = {move: alone[at].sum(axis=0) - managed[at].sum(axis=0) for move, at in moves.items()}
    stage, sign = max(gains, key=lambda move: gains[move].max())
    acted, gain = moves[stage, sign], gains[stage, sign]
    if gain.max() < _FEWEST:
        return ""
    lag = int(np.argmax(gain >= _SOON * gain.max()))
    left, helped = sizes[:, acted, lag]
    crashes, outbreaks = left < (goal.low or 0), left > (goal.outbreak_above or np.inf)
    way, trouble = (1, crashes) if crashes.sum() >= outbreaks.sum() else (-1, outbreaks)
    moved = columns[stage] if len(columns) > 1 else "animals"
    cause = _cause(
        moved, goal.watch, sign, way, stage in goal.watched(columns), bool(fit.census.patch)
    )
    event = "a crash" if way > 0 else "an outbreak"
    one, many = phrases.steps(fit.census)
    later = f"{lag + 1} {many}" if lag else f"one {one}"
    still = float(managed[acted, lag].mean())
    usual, better = (number(float(np.median(x[trouble])), 2) for x in (left, helped))
    return (
        f"{cause}. Take the counts at which the rule {'adds' if sign > 0 else 'removes'}. Left "
        f"alone, {percent(trouble.mean())} of them lead to {event} {later} later, with a count of "
        f"about {usual}. With the rule, {percent(still)} do, and that count is about {better}."
    )


def _steadier(sizes: Floats, step: str) -> str:
    """`sizes` is [(left alone, with the rule), run, the censuses after an action]."""
    if sizes.shape[1] < _FEWEST:
        return ""
    alone, managed = (number(float(x), 2) for x in np.abs(np.diff(sizes)).mean(axis=(1, 2)))
    return (
        f"A count far from the usual level sets off the next swing, and the rule acts before it "
        f"can. After such a count, the change from one {step} to the next averages {alone} if "
        f"it is left alone, and {managed} with the rule."
    )


def _cause(moved: str, watch: str, sign: int, way: int, watched: bool, patches: bool) -> str:
    """`sign` is that of the move, and `way` that of its effect on the watched count."""
    now, later = ("more" if each > 0 else "fewer" for each in (sign, way))
    if not watched:
        place = "animals at " * patches
        return f"In the models, {now} {place}{moved} now means {later} {place}{watch} later"
    if sign != way:
        moved = "animals" if patches else moved
        return f"Crowding holds back the next generation, so {now} {moved} now means {later} later"
    if sign > 0:
        return "Added animals survive or breed, so a low count does not sink further"
    return "Removed animals cannot breed, so a high count does not grow into an outbreak"
