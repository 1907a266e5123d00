import numpy as np
import pytest

import boombust as bb
from boombust.design.hot_region import NoHotRegion

CULTURE = (250, 5, 100)


def inside(box, states):
    low, high = np.array(box._intervals()).T
    return ((states >= low) & (states <= high)).all(axis=1)


def test_the_beetles_box_sets_the_hot_points_apart():
    states, exponents, _ = bb.analysis.local_exponents(bb.models.LPA(), start=CULTURE)
    held = inside(bb.hot_region(bb.models.LPA(), above=3, start=CULTURE), states)
    assert held[exponents > 3].mean() > 0.9
    assert held[exponents <= 3].mean() < 0.05


def test_nudging_in_the_found_box_beats_nudging_outside_it():
    box = bb.hot_region(bb.models.LPA(), start=CULTURE)
    rules = [None, *(bb.rules.HotRegion(box, 3, side, stage="A") for side in (True, False))]
    noisy = bb.models.LPA(noise=bb.models.LPA.LABORATORY_NOISE)
    free, within, without = bb.compare(noisy, rules, start=CULTURE, watch="A")["mean"]
    assert within < 0.5 * min(free, without)


def test_two_hot_ends_are_not_joined_across_the_cold_middle():
    def logistic(x, r=4.0):
        return r * x * (1 - x)

    # The slope is 4 |1 - 2x|, so the exponent exceeds ln 3 below 1/8 and above 7/8.
    box = bb.hot_region(logistic, above=np.log(3))
    assert (box.low, box.high) in [
        ((None,), (pytest.approx(1 / 8, abs=0.005),)),
        ((pytest.approx(7 / 8, abs=0.005),), (None,)),
    ]


def test_one_point_of_a_cycle_is_hot():
    model = bb.models.LPA(c_pa=0.5)
    cycle = bb.simulate(model, steps=2000, start=CULTURE).before[0, -3:]
    assert inside(bb.hot_region(model, start=CULTURE), cycle).sum() == 1


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (bb.models.Ricker(r=1.5), {}, "no hot region"),
        (bb.models.Ricker(), {"above": 9}, "no hot region"),
        (bb.models.Ricker(), {"share": 0}, "share is 0"),
        (bb.models.Metapopulation(bb.models.Ricker()), {}, "single patch"),
    ],
)
def test_bad_input_names_its_cause(model, options, message):
    with pytest.raises(bb.InputError, match=message):
        bb.hot_region(model, **options)


def test_only_a_calm_attractor_is_no_hot_region():
    with pytest.raises(NoHotRegion):
        bb.hot_region(bb.models.Ricker(r=1.5, K=1))
    with pytest.raises(bb.InputError, match="share") as caught:
        bb.hot_region(bb.models.Ricker(r=3, K=1), share=2)
    assert not isinstance(caught.value, NoHotRegion)
