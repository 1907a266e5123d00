import pytest

from boombust.system.progress import on_progress, reached, tracked


def test_a_part_is_reported_once_it_is_dealt_with_and_only_inside_the_block():
    heard = []
    with on_progress(lambda *news: heard.append(news)):
        for part in tracked("tune", "ab", 2):
            heard.append(part)
    reached("judge")
    assert heard == [("tune", 0, 2), "a", ("tune", 1, 2), "b", ("tune", 2, 2)]


def test_a_listener_can_stop_the_work():
    def stop(stage, done, total):
        if done == 2:
            raise TimeoutError

    made = []
    with pytest.raises(TimeoutError), on_progress(stop):
        made.extend(tracked("fit", range(9), 9))
    assert made == [0, 1]
