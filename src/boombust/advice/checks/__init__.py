"""Reasons to refuse, to warn, or to promise less."""
