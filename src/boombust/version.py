"""The release's number. The packaging reads it from here too."""

__version__ = "0.2.0"
