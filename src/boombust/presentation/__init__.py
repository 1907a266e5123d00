"""How numbers, lists, commands, sources and figures are shown."""
