"""Files and frames to a `Census`."""
