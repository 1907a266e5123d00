"""Fewer counts beyond the thresholds: the usual aim."""

from boombust.aims.base import Aim


class FewerEvents(Aim):
    # --- Setting the goal

    name = None
    summary = "fewer crashes or outbreaks"
    needs_threshold = True
