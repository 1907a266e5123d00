"""Threads that take turns at Python, and overlap only in compiled code.

NumPy lets go of Python's lock in almost every call, so threads that are left to themselves wake one
another thousands of times a second, and two are slower than one. Here a thread keeps its turn until
it reaches a long stretch of machine code. Turns are only for speed: nothing may rely on them.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# Seconds. The thread that has the turn may itself be waiting, for a lock that this one holds.
_PATIENCE = 0.2


class _Team:
    def __init__(self) -> None:
        self.turn, self.stopped = threading.Lock(), False


class _Stopped(Exception):
    """Another thread of the team has failed, or been interrupted."""


class _Membership(threading.local):
    team: _Team | None = None
    has_turn = False


_own = _Membership()


def side_by_side(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    report: Callable[[int], None] = lambda done: None,
) -> list[Result]:
    """`work` for each item, begun in their order. The caller's thread is one of the `threads`.

    report: told, in that thread, how many are done.
    """
    waiting, results, team = iter(range(len(items))), dict[int, Result](), _Team()

    def take_items(leading: bool) -> None:
        for place in waiting:
            if team.stopped:
                return
            results[place] = work(items[place])
            if leading:
                report(len(results))

    def join(leading: bool) -> None:
        try:
            _own.team = team
            _take_turn(team)
            take_items(leading)
        except _Stopped:
            pass  # the thread that failed will say why
        except BaseException:
            team.stopped = True
            raise
        finally:
            _own.team = None
            _end_turn(team)

    if (helpers := min(threads, len(items)) - 1) < 1 or _own.team:
        take_items(leading=True)
    else:
        pool = ThreadPoolExecutor(helpers)
        try:
            others = [pool.submit(join, False) for _ in range(helpers)]
            join(leading=True)
            for other in others:
                other.result()
        finally:
            team.stopped = True  # so that an interruption does not wait for the others
            pool.shutdown(wait=False)
        report(len(items))
    return [results[place] for place in range(len(items))]


@contextmanager
def giving_way(worthwhile: bool = True) -> Iterator[None]:
    """For compiled work, during which another thread may have its turn."""
    if not (team := _own.team):
        yield
        return
    if worthwhile:
        _end_turn(team)
    yield
    _take_turn(team)


def _take_turn(team: _Team) -> None:
    _own.has_turn = _own.has_turn or team.turn.acquire(timeout=_PATIENCE)
    if team.stopped:
        raise _Stopped


def _end_turn(team: _Team) -> None:
    if _own.has_turn:
        _own.has_turn = False
        team.turn.release()
