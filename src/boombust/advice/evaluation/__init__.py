"""Tuning rules and choosing among them, in closed-loop trials on the fitted models."""
