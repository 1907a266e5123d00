"""Fit models to a census, and diagnose it."""
