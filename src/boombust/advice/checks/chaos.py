"""Whether a rule keeps the chaos: Lyapunov exponents of the fitted populations, without noise."""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np

from boombust.aims import Aim
from boombust.analysis.lyapunov import growth_rate
from boombust.analysis.skeleton import Skeleton
from boombust.diagnosis.diagnose import LEAST_EXPONENT
from boombust.errors import BoombustWarning, InputError
from boombust.inference.fit import Fit
from boombust.rules import Rule
from boombust.values.arrays import Floats

_DRAWS, _STEPS, _DISCARD = 32, 150, 50
_KEPT, _UNLUCKY = 1 / 3, 0.1  # of the exponent and the swings, in all but this share of draws


class Chaos(NamedTuple):
    """For each draw of the best responsive family. NaN where it cannot be told."""

    exponent: Floats
    spread: Floats  # the standard deviation of the total, since tiny swings can be chaotic too


class Compared(NamedTuple):
    """In the draws that are chaotic when left alone."""

    alone: Chaos
    managed: Chaos
    has_chaos: bool  # most draws are

    @property
    def calming(self) -> float:
        """Above 1, too little of the chaos is sure to be kept."""
        if not self.has_chaos:
            return np.inf
        shares = np.nan_to_num(np.divide(self.managed, self.alone)).min(axis=0).clip(1e-9)
        return _KEPT / float(np.quantile(shares, _UNLUCKY))


def compare(fit: Fit, rule: Rule | None, thorough: bool = False) -> Compared:
    """A `thorough` one runs longer, since chaos can last a while and then fall into a cycle."""
    alone, managed = (
        fit.remember(("chaos", each, thorough), partial(_measure, fit, each, thorough))
        for each in (None, rule)
    )
    chaotic = alone[0] > LEAST_EXPONENT
    return Compared(Chaos(*alone[:, chaotic]), Chaos(*managed[:, chaotic]), chaotic.mean() >= 0.5)


def _measure(fit: Fit, rule: Rule | None, thorough: bool) -> Floats:
    best = fit.fitted[next(iter(fit.side(rival=False).weights))]
    draws, scale = np.arange(_DRAWS * (1 + thorough)), 1 + 3 * thorough
    if rule and rule.needs():  # it follows outside conditions, which the skeleton lacks
        return np.full((2, len(draws)), np.nan)
    try:
        skeleton = Skeleton(best.member(draws).model, rule)
        with warnings.catch_warnings(action="ignore", category=BoombustWarning):
            states = skeleton.orbit(fit.observations.typical, scale * _STEPS, scale * _DISCARD)
    except InputError:  # a draw runs away
        return np.full((2, len(draws)), np.nan)
    exponents = growth_rate(skeleton.jacobians(states, scale * _DISCARD))
    return np.stack([exponents, states[:, skeleton.counted].sum(axis=1).std(axis=0)])


def describe(found: Compared, aim: Aim) -> str:
    if not found.has_chaos or np.isnan(found.managed).any():
        return "The census looks chaotic, but the models cannot tell whether the rule keeps that."
    alone, managed = (Chaos(*np.median(each, axis=1)) for each in found[:2])
    hint = "" if "keep_chaos" in aim.conflicts else " For a rule that keeps it, give --keep-chaos."
    if managed.exponent <= LEAST_EXPONENT:
        return f"The rule ends the chaos: under it, small differences in size die away.{hint}"
    if managed.spread < _KEPT * alone.spread:
        return f"The rule all but ends the chaos: only small swings of it are left.{hint}"
    sure = np.mean(found.managed.exponent > LEAST_EXPONENT) >= 1 - _UNLUCKY
    return (
        f"The rule {'keeps' if sure else 'probably keeps'} the chaos: small differences in size "
        f"still grow (the Lyapunov exponent is {managed.exponent:.2f} with it, and "
        f"{alone.exponent:.2f} without)."
    )
