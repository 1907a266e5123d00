import threading
import time

import pytest

from boombust.system.threads import giving_way, side_by_side


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_results_keep_their_order_and_the_caller_hears_of_the_last(threads):
    def square(n):
        with giving_way():
            time.sleep(0.001 * (n % 3))
        return n * n

    heard = []
    found = side_by_side(square, range(12), threads, lambda done: heard.append(done))
    assert found == [n * n for n in range(12)]
    assert heard == sorted(heard)
    assert heard[-1] == 12


def test_threads_overlap_where_they_give_way():
    both = threading.Barrier(2, timeout=30)

    def meet(_):
        with giving_way():
            return both.wait()

    assert sorted(side_by_side(meet, "ab", 2)) == [0, 1]


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_in_either_thread_stops_the_other_and_is_raised(failing):
    def work(n):
        if n == failing:
            raise ZeroDivisionError
        while True:
            with giving_way():
                time.sleep(0.001)

    with pytest.raises(ZeroDivisionError):
        side_by_side(work, [0, 1], 2)


def test_a_lock_that_is_held_across_a_turn_is_no_deadlock():
    lock = threading.Lock()

    def work(n):
        with lock, giving_way():
            time.sleep(0.02)
        return n

    assert side_by_side(work, [0, 1, 2], 2) == [0, 1, 2]


def test_work_within_work_stays_in_its_thread():
    def outer(_):
        inner = side_by_side(lambda _: threading.get_ident(), "abc", 3)
        return set(inner) == {threading.get_ident()}

    assert side_by_side(outer, "ab", 2) == [True, True]
