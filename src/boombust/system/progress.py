"""How far a long calculation has got, for whoever is waiting on it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, int, int], None]  # the stage, how many parts are done, and of how many
Part = TypeVar("Part")
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def on_progress(listener: Listener) -> Iterator[None]:
    """Tell `listener` of the work that this thread does in the block. It may raise to stop it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def reached(stage: str, done: int = 0, total: int = 1) -> None:
    if listener := _listener.get():
        listener(stage, done, total)


def tracked(stage: str, parts: Iterable[Part], total: int) -> Iterator[Part]:
    """The parts, reporting each once it has been dealt with."""
    reached(stage, 0, total)
    for done, part in enumerate(parts, 1):
        yield part
        reached(stage, done, total)
