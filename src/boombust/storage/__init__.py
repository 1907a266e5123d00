"""A plan that can be saved, opened and drawn."""
