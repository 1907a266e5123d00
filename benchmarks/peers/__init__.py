"""The same jobs without boombust, each written for speed.

A peer draws its noise once, shares it among the rules, and keeps only three running sums. It
returns [(event_rate, mean, effort), rule].
"""

import numpy as np

REPLICATES = 256


class Missing(Exception):
    """A peer that this machine cannot run."""


def weather(sd: float | np.ndarray, steps: int, *rows: int) -> np.ndarray:
    """[step, *rows, replicate], by NumPy's fastest generator."""
    return sd * np.random.Generator(np.random.SFC64(1)).standard_normal((steps, *rows, REPLICATES))
