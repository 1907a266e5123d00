"""From what `read_census` was given back to the command line that would give it the same."""

from collections.abc import Mapping
from typing import Any

from boombust.census.reading.conditions import split_key


def command_words(source: str, options: Mapping[str, Any]) -> list[str]:
    """The file and its flags, unquoted: `join_command` makes a command of them."""
    dashed = source.startswith("-") and source != "-"
    words = [f"./{source}" if dashed else source] if source else []
    for name, given in options.items():
        if given is True:
            words.append(f"--{name.replace('_', '-')}")
            continue
        if isinstance(given, Mapping):
            starts = {key: "".join(split_key(key)) for key in given}
            values = [f"{starts[key]}{value}" for key in given for value in _listed(given[key])]
        else:
            values = [str(value) for value in _listed(given)]
        for value in values:
            words += [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]
    return words


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]
