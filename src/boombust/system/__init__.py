"""The machine: its threads, its files, and news of progress."""
