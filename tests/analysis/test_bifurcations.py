import numpy as np
import pytest

import boombust as bb
from boombust.analysis import bifurcation, period

LOGISTIC = bb.models.Logistic()


def test_periods_along_the_logistic_cascade():
    diagram = bifurcation(LOGISTIC, over={"r": [0.5, 2.5, 3.2, 3.5, 3.55, 3.835, 4]}, steps=5000)
    assert period(diagram.sizes).tolist() == [1, 1, 2, 4, 8, 3, 0]
    assert period(bb.simulate(bb.models.Logistic(r=0.9))) == 1


def test_the_two_cycle_has_its_closed_form():
    r = np.linspace(3.1, 3.4, 300)
    sizes = bifurcation(LOGISTIC, over={"r": r}).sizes
    root = np.sqrt((r - 3) * (r + 1))
    assert sizes.max(axis=1) == pytest.approx((r + 1 + root) / (2 * r))
    assert sizes.min(axis=1) == pytest.approx((r + 1 - root) / (2 * r))


def test_a_rules_parameter_before_and_after_its_action():
    rule, over = bb.rules.Limiter(high=1), {"high": [0.3, 0.6]}
    assert bifurcation(LOGISTIC, rule, over=over).sizes[:, 0] == pytest.approx([0.84, 0.96])
    frame = bifurcation(LOGISTIC, rule, over=over, on="after", steps=100).to_frame()
    assert frame.shape == (40, 2)
    assert frame["after"].tolist() == pytest.approx(frame["high"].tolist())


@pytest.mark.parametrize(("name", "values"), [("b", [5, 6, 7]), ("migration", [0, 0.1, 0.2])])
def test_each_value_gives_its_own_run(name, values):
    def patches(b=10.45, migration=0.1):
        return bb.models.Metapopulation(bb.models.LPA(b=b), migration=migration)

    options = {"steps": 12, "discard": 2, "start": [[9, 8, 7], [1, 2, 3]]}
    diagram = bifurcation(patches(), over={name: values}, watch="A", **options)
    for value, sizes in zip(values, diagram.sizes, strict=True):
        run = bb.simulate(patches(**{name: value}), **options)
        assert sizes == pytest.approx(run.before[0, :, :, 2].sum(axis=1))


def test_a_users_own_model():
    def beverton_holt(x, r=2.0):
        return r * x / (1 + x)

    assert bifurcation(beverton_holt, over={"r": [2, 5]}).sizes[:, -1] == pytest.approx([1, 4])


def test_bad_input_names_its_cause():
    with pytest.raises(bb.InputError, match="one parameter"):
        bifurcation(LOGISTIC, over={"r": [3], "K": [1]})
    with pytest.raises(bb.InputError, match="memory"):
        bifurcation(LOGISTIC, over={"r": np.linspace(3, 4, 10**5)}, steps=10**8)
    with pytest.raises(bb.InputError, match="no gap"):
        period([1, 2, np.nan, 2, 1])
