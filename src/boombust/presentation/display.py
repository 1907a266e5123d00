"""Labelled lines for a terminal or a notebook, with users' text kept as text."""

import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from html import escape

Rows = Sequence[tuple[str, str]]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot drive the terminal."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def as_text(rows: Rows) -> str:
    """Wrapped to the terminal. In a file or a pipe, each row stays on one line."""
    indent = max(9, *(len(printable(label)) + 2 for label, _ in rows))
    width = max(shutil.get_terminal_size((sys.maxsize, 1)).columns, indent + 30)
    return "\n".join(
        textwrap.fill(
            printable(text), width, initial_indent=f"{printable(label)}:".ljust(indent),
            subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False,
        )
        for label, text in rows
    )  # fmt: skip


def as_html(rows: Rows) -> str:
    cell = 'style="text-align:left;vertical-align:top"'
    lines = (f"<tr><th {cell}>{escape(a)}</th><td {cell}>{escape(b)}</td></tr>" for a, b in rows)
    # The classes stop a notebook from typesetting a name such as "$5 or $10 traps".
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'
