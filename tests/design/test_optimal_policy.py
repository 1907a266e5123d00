import math

import numpy as np
import pytest

from boombust.design.optimal_policy import Experience, Limits, Transitions

FREE = Limits(add_cost=1, remove_cost=1, max_move=math.inf, lowest=0, highest=10)


@pytest.fixture(scope="module")
def pit():
    """Every size leads to a random one, and only those from 4 to 6 lead to an event."""
    after, following = np.random.default_rng(0).uniform(0, 10, (2, 200_000))
    return Transitions(Experience(after, None, following, None, 1.0 * (abs(after - 5) < 1)))


def ends(lines):
    return np.array(sorted((line.low, line.high, line.target) for line in lines))


def test_the_danger_zone_is_found(pit):
    assert np.array(pit.danger_zones(0.5)) == pytest.approx(np.array([[4, 6]]), abs=0.1)


def test_a_dear_event_is_escaped_by_the_nearer_side(pit):
    [lines] = pit.policies(np.array([50.0]), FREE)
    assert ends(lines) == pytest.approx(np.array([[4, 5, 4], [5, 6, 6]]), abs=0.15)


def test_a_move_is_made_only_when_it_costs_less_than_the_event(pit):
    [lines] = pit.policies(np.array([0.5]), FREE)
    assert ends(lines) == pytest.approx(np.array([[4, 4.5, 4], [5.5, 6, 6]]), abs=0.15)


def test_costs_shift_the_split_in_proportion(pit):
    [lines] = pit.policies(np.array([50.0]), FREE._replace(add_cost=3))
    assert ends(lines) == pytest.approx(np.array([[4, 5.5, 4], [5.5, 6, 6]]), abs=0.15)


def test_a_barred_action_is_never_used(pit):
    [lines] = pit.policies(np.array([50.0]), FREE._replace(remove_cost=math.inf))
    assert ends(lines) == pytest.approx(np.array([[4, 6, 6]]), abs=0.15)


def test_it_acts_a_step_early_when_that_is_cheaper():
    # 1.9 to 2 leads to 5, from which an event can be escaped only by a move of 1.
    after, following = np.random.default_rng(0).uniform(0, 10, (2, 200_000))
    following[(after > 1.8) & (after < 2)] = 5
    steps = Experience(after, None, following, None, 1.0 * (abs(after - 5) < 1))
    [lines] = Transitions(steps).policies(np.array([50.0]), FREE)
    assert any(1.6 < line.target < 2.2 for line in lines)
