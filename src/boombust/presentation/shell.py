"""Commands to print, quoted so that they can be pasted into cmd.exe and into a POSIX shell."""

import os
import re
import shlex
from collections.abc import Iterable

_BARE = re.compile(r"[\w+:./-][\w+=:./@-]*")
# What a POSIX shell acts on even between double quotes, the only kind that cmd.exe knows.
_UNSHARED = re.compile(r'["`\n]|\$(?! |$)|!(?![ =])|\\(?=[\\$!])')


def join_command(words: Iterable[str], windows: bool = os.name == "nt") -> str:
    """A word with no spelling that both kinds of shell accept is spelt for this machine's."""
    return " ".join(_quote(word, windows) for word in words)


def _quote(word: str, windows: bool) -> str:
    if _BARE.fullmatch(word):
        return word
    if _UNSHARED.search(word) and not windows:
        return shlex.quote(word)
    if word.count("%") < 2:
        return _in_double_quotes(word)
    # A quotation mark between two percent signs stops cmd.exe from reading %NAME% as a variable.
    return "%".join(_in_double_quotes(part) if part else "" for part in word.split("%"))


def _in_double_quotes(text: str) -> str:
    text = re.sub(r'(\\+)(?="|$)', r"\1\1", text)
    return '"' + text.replace('"', '""') + '"'
