"""From a file or a frame to a `Census`: its format, its table, its columns and its times."""
