"""Models that are built around another: with survivors, in patches, forced, or reordered."""
