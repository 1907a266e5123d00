import numpy as np
import pytest

import boombust as bb
from boombust.rules import PartialControl

INTERVALS = ((1, 2), (5, 6))


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({}, [1, 0, -1, 1, 0, -3]),
        ({"allow": "add"}, [1, 0, 2, 1, 0, 0]),
        ({"allow": "remove"}, [0, 0, -1, -2, 0, -3]),
        ({"max_move": 1.5}, [1, 0, -1, 1, 0, -1.5]),
    ],
)
def test_it_moves_to_the_nearest_allowed_interval(options, changes):
    rule, counts = PartialControl(INTERVALS, **options), np.array([0, 1.5, 3, 4, 6, 9])
    run = bb.simulate(bb.models.Ricker(), rule, steps=1, start=counts[:, None], replicates=6)
    assert run.change[:, 0].tolist() == changes
    assert rule.changes(("count",), counts[None], counts[None])[0].tolist() == changes


@pytest.mark.parametrize("noise", [bb.noise.Uniform, bb.noise.Extreme])
@pytest.mark.parametrize("allow", [("add", "remove"), "add", "remove"])
def test_it_holds_the_ricker_map_within_its_bound(noise, allow):
    ricker = bb.models.Ricker(r=3, noise=noise(0.03))
    safe = bb.safe_set(ricker.grow, region=(0.08, 2.5), disturbance=0.03, allow=allow)
    options = {"steps": 3000, "start": safe.intervals[0, 0], "replicates": 16}
    run = bb.simulate(ricker, safe.rule(), **options)
    assert safe.contains(run.after).all()
    assert np.array_equal(run.after, bb.simulate(ricker, safe.rule(max_move=None), **options).after)
    assert safe.control < 0.03 or len(safe.allow) == 1
    assert bb.simulate(ricker, None, **options).after.min() < 0.08


@pytest.mark.parametrize(
    ("rule", "sentence"),
    [
        (
            PartialControl(INTERVALS, max_move=1.5),
            "If the count is not 1 to 2 or 5 to 6, add or remove enough to bring it to the nearest "
            "of these; never move more than 1.5 at one census.",
        ),
        (
            PartialControl(INTERVALS, "add"),
            "If the count is below 1, add enough to bring it up to 1; if the count is between 2 "
            "and 5, add enough to bring it up to 5.",
        ),
        (
            PartialControl([(1, 2)], "remove"),
            "If the count is above 2, remove enough to bring it down to 2.",
        ),
        (PartialControl([(3, 3)]), "If the count is not 3, add or remove enough to bring it to 3."),
    ],
)
def test_it_reads_as_a_sentence(rule, sentence):
    assert rule.describe() == sentence


@pytest.mark.parametrize(
    "intervals", [(), (1, 2), [(2, 1)], [(1, 3), (2, 4)], [(1, np.inf)], "safe", [(1, 2), (3,)]]
)
def test_bad_intervals_are_explained(intervals):
    with pytest.raises(bb.InputError, match="rising order"):
        PartialControl(intervals)
