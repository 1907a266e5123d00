"""Pilots: short runs of actions that would part the rivals from the other families."""
