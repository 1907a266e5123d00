"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from boombust.presentation.display import printable


def show(text: str) -> None:
    print(printable(text))


def show_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def tell_of_compiling() -> None:
    tell("Compiling. This happens once, and takes under a minute.")


def warn(text: str) -> None:
    tell(f"Warning: {text}")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, and the function that moves it to `done` of `total`."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
