import numpy as np
import pytest

import boombust as bb


def tent(x):
    return 3 * np.minimum(x, 1 - x)


@pytest.mark.parametrize(("steps", "needed"), [(1, 1 / 6), (2, 1 / 18), (3, 0.05)])
def test_the_tent_maps_targets_are_the_stages_of_the_cantor_set(steps, needed):
    target = bb.target_set(tent, region=(0, 1), disturbance=0.05, steps=steps)
    assert np.ptp(target.intervals, axis=1) == pytest.approx([3.0**-steps] * 2**steps, abs=3e-5)
    assert target.control == pytest.approx(needed, abs=3e-5)


def test_its_rule_needs_the_control_that_it_says():
    ricker = bb.models.Ricker(r=3, noise=bb.noise.Uniform(0.05))
    target = bb.target_set(ricker.grow, region=(0.1, 2.5), disturbance=0.05, steps=2)
    run = bb.simulate(ricker, target.rule(), steps=2000, start=1, replicates=20)
    assert run.after.min() >= 0.1
    assert 0.9 * target.control < np.abs(run.change).max() <= target.control


def test_a_region_that_everything_leaves_is_refused():
    with pytest.raises(bb.InputError, match="Widen the region"):
        bb.target_set(lambda x: x + 2, region=(0, 1), disturbance=0.05)
