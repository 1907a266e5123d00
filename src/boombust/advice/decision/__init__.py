"""The one decision: the rule of least expected loss. Nothing here writes prose."""
