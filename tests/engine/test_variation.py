"""A swept value changes that parameter alone, and keeps the model's shape or is refused."""

from dataclasses import fields, replace

import numpy as np
import pytest

import boombust as bb
from boombust import models, noise, rules
from boombust.engine.cases import Case
from boombust.engine.variation import _known
from boombust.models import LPA, Metapopulation, Ricker, Varying

pytestmark = pytest.mark.filterwarnings("ignore::boombust.errors.BoombustWarning")
SHORT = {"steps": 30, "replicates": 3, "seed": 1}
RING = 0.1 * np.roll(np.eye(20), 1, axis=1)
BOX, ZONE = rules.Box((0.5,), (2.0,)), rules.Zone((2.0,), (2.6,), "remove")
MODELS = [Ricker(), models.ScaledRicker(), models.LaggedRicker(), models.Logistic(3.7), LPA()]
MODELS += [models.Hassell()]
NOISES = [noise.Lognormal(0.1), noise.Demographic(0.1), noise.Uniform(0.1), noise.Extreme(0.1)]
NOISES += [noise.Mixed(0.1, 0.1, 0.1, 0.1)]
RULES = [
    rules.AdaptiveHarvest(0.5),
    rules.AdaptiveLimiter(0.5),
    rules.AlertZones((ZONE,), 0.3),
    rules.ConstantFeedback(0.1),
    rules.HotRegion(BOX, 0.1),
    rules.Limiter(0.2, 2.0),
    rules.PartialControl(((0.5, 1.5),)),
    rules.Policy((rules.Line(None, 0.3, 0.5),)),
    rules.ProportionalFeedback(0.1),
    rules.TargetOriented(1.0, 0.5),
    rules.ActionThreshold(1.0, 0.5),
]
# Another value for each parameter that is not a plain number.
OTHER = {"max_add": 0.1, "max_remove": 0.1,
    "lag": 3, "start_step": 5, "max_move": 0.05, "whole_numbers": True, "stage": 0, "patches": (1,),
    "when": (rules.When("step", 3, 9),), "previous": "before", "response": "proportional",
    "schedule": (1.0, 0.5), "zones": (replace(ZONE, action="add"),), "inside": False,
    "box": rules.Box((0.1,), (0.5,)), "intervals": ((0.2, 0.4), (1.0, 2.0)), "allow": ("add",),
    "lines": (rules.Line(2.0, None, 1.5),), "context": None, "index": True,
}  # fmt: skip


def test_every_built_in_is_listed_here():
    for module, base, listed in ((models, models.Model, MODELS), (noise, noise.Noise, NOISES),
                                 (rules, rules.Rule, RULES)):  # fmt: skip
        public = {getattr(module, name) for name in module.__all__}
        kinds = {kind for kind in public if issubclass(kind, base)}
        assert kinds - set(map(type, listed)) <= {base, models.Custom, rules.Custom, rules.Together}


def check_each_parameter(owner, part, build):
    """`build(part)` gives the patch and the rule. A row must equal the case made by hand."""

    def case(part):
        patch, rule = build(part)
        return Metapopulation(patch, migration=RING[:3, :3]), rule

    names = [name for who, name in _known(Case(*build(part))) if who == owner]
    assert names and set(names) <= {field.name for field in fields(part)}
    for name in names:
        now = getattr(part, name)
        values = [now, OTHER[name] if name in OTHER else 0.9 * now or 0.2]
        table = bb.sweep(*case(part), over={f"{owner}.{name}": values}, **SHORT)
        model, rule = case(replace(part, **{name: values[1]}))
        by_hand = bb.compare(model, [rule], detailed=True, **SHORT)
        np.testing.assert_array_equal(
            table.iloc[1, 1:].tolist(), by_hand.iloc[0, 1:].tolist(), name
        )


@pytest.mark.parametrize("model", MODELS, ids=lambda part: type(part).__name__)
def test_each_parameter_of_a_model(model):
    check_each_parameter("model", model, lambda part: (part, None))


@pytest.mark.parametrize("level", NOISES, ids=lambda part: type(part).__name__)
def test_each_parameter_of_a_noise(level):
    check_each_parameter("noise", level, lambda part: (Ricker(noise=part), None))


def test_each_parameter_of_extinction():
    dying = models.Extinction(0.3, 0.5, 0.4)
    check_each_parameter("extinction", dying, lambda part: (Ricker(extinction=part), None))


@pytest.mark.parametrize("rule", RULES, ids=lambda part: type(part).__name__)
def test_each_parameter_of_a_rule(rule):
    check_each_parameter("rule", rule, lambda part: (Ricker(noise=NOISES[0]), part))


def test_twenty_patches_stay_twenty():
    ring = Metapopulation(Ricker(1.5, 100), migration=RING)
    table = bb.sweep(ring, over={"migration": [RING, 2 * RING]}, discard=200, steps=210)
    assert table["mean"].tolist() == pytest.approx([2000, 2000])
    assert len(replace(ring, migration=0.1).members) == 20


UNEVEN = Metapopulation([Ricker(K=1), Ricker(K=2)])
SEASONAL = Varying(lambda step: 1 + step % 2)


@pytest.mark.parametrize("call", [bb.sweep, bb.analysis.bifurcation])
@pytest.mark.parametrize(
    ("model", "rule", "name", "message"),
    [
        (Metapopulation(Ricker(), migration=RING), None, "migration", "is a matrix"),
        (Metapopulation(Ricker(), migration=RING.tolist()), None, "migration", "is a matrix"),
        (UNEVEN, None, "K", "patches differ in K"),
        (Metapopulation([Ricker(noise=NOISES[0]), Ricker()]), None, "sd", "patches differ in sd"),
        (LPA(noise=LPA.LABORATORY_NOISE), None, "sd", "several values"),
        (Ricker(r=np.linspace(2, 3, 64)), None, "r", "several values"),
        (Ricker(K=SEASONAL), None, "K", "follows"),
        (Ricker(), [RULES[0], rules.Limiter(high=SEASONAL)], "high", "follows"),
        (Ricker(), replace(RULES[2], schedule=(1, 0)), "schedule", "several values"),
    ],
)
def test_one_number_never_flattens_a_shape(call, model, rule, name, message):
    with pytest.raises(bb.InputError, match=message):
        call(model, rule, over={name: [0.1]})


@pytest.mark.parametrize("before", [0.1, RING[:3, :3]])
def test_a_matrix_of_another_size_is_refused(before):
    with pytest.raises(bb.InputError, match="migration needs"):
        bb.sweep(Metapopulation(Ricker(), migration=before), over={"migration": [RING]})


def test_patches_keep_their_differences_when_another_parameter_is_swept():
    table = bb.sweep(UNEVEN, over={"r": [1.0, 1.5]}, steps=210, discard=200)
    assert table["mean"].tolist() == pytest.approx([3, 3])


def test_a_users_parameter_may_bear_the_name_of_an_option():
    def stock(x, detection=0.5):
        return detection

    assert bb.sweep(Ricker(), stock, over={"detection": [2, 3]}).effort.tolist() == [2, 3]
