"""Plots. Each draws on the axes given as `ax`, or on a new pyplot figure, and returns the axes."""

from boombust.plot.dynamics import cobweb, phase_portrait, series
from boombust.plot.forecast import outlook
from boombust.plot.parameters import bifurcation, sweep
from boombust.plot.zones import alert_zones

__all__ = ["alert_zones", "bifurcation", "cobweb", "outlook", "phase_portrait", "series", "sweep"]
