"""Between the keywords of `read_census` and the flags of a command or the controls of a page."""

from collections.abc import Mapping, Sequence
from typing import Any

from boombust.census.reading.conditions import parse_conditions, split_key
from boombust.values.options import as_several, flag_for

FLAGS = (
    *("time", "count", "replicate", "where", "sheet", "added", "removed", "wide", "missing"),
    *("decimal", "dates", "step", "repeats", "header", "separator", "encoding"),
    *("counted_after", "covariate", "patch", "seasons", "detection", "effort", "absent"),
    *("counts_are", "treated"),
)
SWITCHES = ("wide", "counted_after")
REPEATED = ("count", "where", "covariate", "added", "removed", "missing")


def census_keywords(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for `read_census`, from a command's flags. Other entries are passed over."""
    keywords: dict[str, Any] = {}
    for name in FLAGS:
        value = flags.get(name)
        value = list(value) if isinstance(value, tuple) else value
        if value is not None and value is not False and value != []:
            keywords[name] = value
    if "where" in keywords:
        keywords["where"] = parse_conditions(keywords["where"])
    for name in ("count", "added", "removed", "covariate"):
        if len(keywords.get(name, ())) == 1:
            keywords[name] = keywords[name][0]
    return keywords


def flags_in(words: Sequence[str]) -> dict[str, Any]:
    """The file flags among what `command_words` gave, as a command would receive them."""
    names = {flag_for(name): name for name in FLAGS}
    found: dict[str, list[str]] = {}
    for word, following in zip(words, [*words[1:], ""], strict=True):
        flag, joined, value = word.partition("=")
        if name := names.get(flag):
            found[name] = [*found.get(name, []), value if joined else following]
    return {
        name: name in SWITCHES or (values if name in REPEATED else _as_typed(name, values[-1]))
        for name, values in found.items()
    }


def _as_typed(name: str, value: str) -> str | float:
    return float(value) if name in ("header", "seasons", "detection") else value


def command_words(source: str, options: Mapping[str, Any]) -> list[str]:
    """The file and its flags, unquoted: `join_command` makes a command of them."""
    dashed = source.startswith("-") and source != "-"
    words = [f"./{source}" if dashed else source] if source else []
    for name, given in options.items():
        if given is True:
            words.append(flag_for(name))
            continue
        if isinstance(given, Mapping):
            starts = {key: "".join(split_key(key)) for key in given}
            values = [f"{starts[key]}{value}" for key in given for value in as_several(given[key])]
        else:
            values = [str(value) for value in as_several(given)]
        for value in values:
            flag = flag_for(name)
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return words
