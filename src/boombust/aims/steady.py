"""Steadier counts: a lower fluctuation index."""

from types import MappingProxyType

from boombust.aims.base import Aim


class Steady(Aim):
    # --- Setting the goal

    name = "steady"
    summary = "a lower fluctuation index"
    usual_cut = 0.5  # chance alone keeps some swings, so half of them is ambitious
    conflicts = MappingProxyType(
        {
            "keep_chaos": "one ends the swings and the other keeps them",
            "crash_below": "they are two different aims",
            "outbreak_above": "they are two different aims",
        }
    )
