"""Conditions, lists of rules, real animals and the stress settings, against the twin."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from engine import twin
from models.growth_twins import EXAMPLES as MODELS
from rules.rule_twins import EXAMPLES, STAGE_EXAMPLES

import boombust as bb
from boombust.engine.cases import Case, Settings
from boombust.engine.packing import pack_model, pack_rule
from boombust.engine.runner import run_cases
from boombust.engine.summary import indices
from boombust.kernels import growth_kernel, noise_kernel, rule_kernel
from boombust.models import LPA, LaggedRicker, Metapopulation, Model, Ricker
from boombust.noise import Lognormal, Mixed, Noise
from boombust.rules import (
    AdaptiveLimiter,
    ConstantFeedback,
    Limiter,
    ProportionalFeedback,
    Rule,
    Together,
    Varying,
    When,
)

STEPS, REPLICATES = 12, 5
NOISY, BEETLES = Ricker(2.7, noise=Lognormal(0.2)), LPA(noise=LPA.LABORATORY_NOISE)
SEED = np.random.default_rng(1).normal(size=(REPLICATES, STEPS))
COVARIATES = {"seed": SEED, "month": np.arange(STEPS) + 5.0}
WINTER = When("month", 10, 3, period=12)
POOR_COUNTS = {"detection": 0.6, "release_survival": 0.5}


def check(model, rules, start=0.7, **options):
    """Run the rules side by side, and hold every step and index against the twin's."""
    options["covariates"] = COVARIATES
    settings = Settings(STEPS, start, REPLICATES, 3, record=True, **options)
    outcome = run_cases([Case(model, rule) for rule in rules], settings)
    found = indices(outcome.tally, settings)
    for case, rule in enumerate(rules):
        expected = twin.simulate(model, rule, STEPS, start, REPLICATES, 3, **options)
        np.testing.assert_allclose(outcome.record[:, case], expected, 1e-7, 1e-8, err_msg=str(rule))
        assert expected[2].any(), rule
        summary = twin.summarise(expected, 0, np.inf)
        for name in ("mean", "mean_after", "added", "removed"):
            assert found[name][case].mean() == pytest.approx(summary[name]), (name, rule)
        acted = outcome.record[2, case].any(axis=(2, 3)).mean(axis=1)
        np.testing.assert_allclose(found["action_rate"][case], acted)


@pytest.mark.parametrize(
    "options",
    [
        {"when": When("seed", -0.5)},
        {"when": (WINTER, When("seed", high=1))},
        {"when": When("step", 1, 2, period=3), "start_step": 2},
        POOR_COUNTS,
        POOR_COUNTS | {"max_move": 0.4, "count_error": 0.2, "action_error": 0.5},
    ],
    ids=str,
)
def test_every_rule_with_conditions_and_real_animals(options):
    check(NOISY, [replace(rule, **options) for rule in EXAMPLES])


def test_whole_animals_on_stages():
    options = POOR_COUNTS | {"whole_numbers": True, "max_move": 60.5, "count_error": 0.1}
    check(BEETLES, [replace(rule, **options) for rule in STAGE_EXAMPLES], (250, 5, 100))


@pytest.mark.parametrize(
    "stress",
    [
        {"skipped": 0.4},
        {"late": True},
        {"effect": (np.linspace(0, 2, REPLICATES), np.linspace(1.5, 0, REPLICATES))},
        {"skipped": 0.3, "late": True, "effect": (0.2, 0.3)},
    ],
    ids=lambda stress: "+".join(stress),
)
def test_stress(stress):
    rules = [Limiter(0.5, 1.2), AdaptiveLimiter(0.6, action_error=0.3, **POOR_COUNTS)]
    check(Metapopulation(NOISY, 2, 0.2), rules, **stress)


def test_every_rule_in_a_list():
    after = [rule for rule in EXAMPLES if rule.remembers() != "before"]
    pairs = zip(after, after[3:] + after[:3], strict=True)
    check(NOISY, [Together([first, replace(second, max_move=0.21)]) for first, second in pairs])


def test_a_list_whose_members_have_their_own_places_times_and_limits():
    members = [
        replace(STAGE_EXAMPLES[1], patches=1, when=WINTER),
        replace(STAGE_EXAMPLES[2], start_step=4, max_move=20.5, whole_numbers=True),
        *STAGE_EXAMPLES[-3:],
    ]
    careless = Together(members, max_move=70, count_error=0.1, action_error=0.2, **POOR_COUNTS)
    narrow = Together(members, patches=1, start_step=2, when=When("seed", -1))
    check(Metapopulation(BEETLES, 2, 0.2), [Together(members), careless, narrow], (250, 5, 100))


def wobbling(usual):
    return Varying(lambda seed, step: usual * (0.9 + 0.05 * np.tanh(seed) + 0.003 * step))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_every_parameter_of_every_model_can_vary_in_one_patch(model):
    model = replace(model, noise=Lognormal(0.1, on=next(iter(model.parameters))))
    forced = model.with_parameters(**{name: wobbling(x) for name, x in model.parameters.items()})
    check(Metapopulation([model, forced], migration=0.2), [ConstantFeedback(0.1)])


def test_every_rule_with_varying_numbers():
    numbers, varied = ("low", "high", "share", "c", "h", "change", "target", "size"), []
    for rule in EXAMPLES:
        given = {name: getattr(rule, name) for name in numbers if getattr(rule, name, None)}
        given |= getattr(rule, "values", {})
        if given:
            varied.append(rule._with_numbers(**{name: wobbling(x) for name, x in given.items()}))
    assert len({type(rule) for rule in varied}) == 10  # all but those made of intervals or lines
    check(Metapopulation(NOISY, 2, 0.2), [*varied, Together(varied[:3])])


def test_a_plan_gives_the_engines_changes():
    members = [replace(rule, when=When("seed", -0.5)) for rule in STAGE_EXAMPLES[3:]]
    members.append(ConstantFeedback(7, when=When("step", 1, 1, 2), start_step=3, max_move=9))
    members.append(Limiter(high=wobbling(90), stage=0))
    rule = Together(members, when=WINTER, whole_numbers=True, max_move=90, **POOR_COUNTS)
    assert set(rule.needs()) == {"seed", "month", "step"}
    settings = Settings(STEPS, (250, 5, 100), REPLICATES, record=True, covariates=COVARIATES)
    before, after, change = run_cases([Case(BEETLES, rule)], settings).record[:, 0, :, :, 0]
    known = {"seed": SEED, "month": COVARIATES["month"], "step": np.arange(STEPS)}
    known = {name: np.broadcast_to(x, SEED.shape)[:, 1:].ravel() for name, x in known.items()}
    counts, previous = before[:, 1:].reshape(-1, 3).T, after[:, :-1].reshape(-1, 3).T
    deployed = rule.changes(BEETLES.stages, counts, previous, known)
    assert change.any()
    np.testing.assert_array_equal(deployed, change[:, 1:].reshape(-1, 3).T)


def test_lists_that_differ_only_in_numbers_share_a_block():
    settings = Settings(STEPS, 1, REPLICATES, covariates=COVARIATES)
    model = pack_model(NOISY, settings).shape
    lists = [
        Together([Limiter(high=x, when=When("seed", x), max_move=most), Limiter(low=x / 2)])
        for x, most in ((1, None), (2, 0.5))
    ]
    assert len({pack_rule(rule, model, settings).shape for rule in lists}) == 1
    assert len({*lists, replace(lists[0])}) == 2


def test_taking_every_animal_leaves_none():
    start = np.linspace(0.1, 3, 200)
    run = bb.simulate(NOISY, ProportionalFeedback(-1, detection=0.37), 2, start, 200)
    assert not run.after.any()
    np.testing.assert_allclose(run.change[:, 0], -start / 0.37)


@growth_kernel
def _immigration(x, p):
    for i in range(x.shape[1]):
        x[0, i] = p[0, i] * x[0, i] + p[1, i] ** 2 + p[2, i]


@dataclass(frozen=True)
class Immigration(Model):
    survival: float = 0.5

    _kernel = _immigration

    def _inputs(self):
        return "seed", "step"


class UsuallyNone(Immigration):
    _inputs_default = 0.0


@rule_kernel
def _feed(counts, previous, stage, step, p, table, draws, change):
    for i in range(change.size):
        change[i] = p[0, i] * p[1, i] ** 2


@dataclass(frozen=True)
class Feed(Rule):
    _kernel = _feed

    def _parameters(self, stages):
        return (3.0,)

    def _inputs(self):
        return ("seed",)


def test_kernels_read_their_inputs_across_blocks_and_discarded_steps():
    seed = np.random.default_rng(0).normal(size=(300, 400))
    settings = Settings(400, 1, 300, discard=5, record=True, covariates={"seed": seed})
    rule = Together([ConstantFeedback(1), Feed()])
    before, after, change = run_cases([Case(Immigration(), rule)], settings).record[:, 0, ..., 0, 0]
    np.testing.assert_allclose(change, 1 + 3 * seed[:, 5:] ** 2)
    grown = 0.5 * after + seed[:, 5:] ** 2 + np.arange(5, 400)
    np.testing.assert_allclose(before[:, 1:], grown[:, :-1])
    assert Immigration().grow([2, 4], {"seed": [1, 3], "step": 7}).tolist() == [9, 18]
    assert rule.changes(("count",), np.ones((1, 1)), np.ones((1, 1)), {"seed": 2}) == 13


def test_a_missing_covariate_is_refused_unless_it_has_a_default():
    for attempt in (
        lambda: Immigration().grow(1),
        lambda: bb.simulate(Immigration()),
        lambda: bb.simulate(NOISY, Feed()),
        lambda: Feed().changes(("count",), np.ones((1, 1)), np.ones((1, 1))),
    ):
        with pytest.raises(bb.InputError, match="reads the covariate 'seed'"):
            attempt()
    assert UsuallyNone().grow(4) == 2
    assert bb.simulate(UsuallyNone(), steps=3, start=4).before.tolist() == [[4, 2, 2]]


def test_starting_from_a_known_present():
    model = LaggedRicker(noise=Mixed(0.0, persistence=0.5))
    state, memory = np.random.default_rng(0).uniform(0.5, 1, (2, 2, 300))
    present = {"state": state, "memory": memory[:1], "previous": np.full((1, 1), 4.0)}
    settings = Settings(2, None, 300, record=True, **present)
    record = run_cases([Case(model, None), Case(model, AdaptiveLimiter(0.5))], settings).record
    grown = model.grow(state.T)[:, 0] * np.exp(0.5 * memory[0])
    np.testing.assert_allclose(record[0, 0, :, 1, 0, 0], grown)
    np.testing.assert_allclose(record[1, 1, :, 0, 0, 0], 2)


@noise_kernel
def _two_draws(x, p, draws, memory):
    for i in range(x.shape[1]):
        x[0, i] = 20 + draws[0, i] + memory[2, i]
        memory[2, i] = draws[1, i]


class TwoDraws(Noise):
    _kernel = _two_draws
    _levels = ()

    def _draw_rows(self, stages):
        return 2

    def _memory_rows(self, stages):
        return 3


def test_a_noise_may_ask_for_more_rows():
    run = bb.simulate(Metapopulation(Ricker(noise=TwoDraws()), 2), steps=6, replicates=4)
    draws = twin.draw("weather", "normal", 0, (6, 2, 2), 4)
    np.testing.assert_allclose(run.before[:, 2:], 20 + draws[:, 1:-1, :, 0] + draws[:, :-2, :, 1])


def test_a_step_with_no_visit_has_no_action_and_no_event():
    visited = np.random.default_rng(0).random((REPLICATES, STEPS)) < 0.6
    settings = Settings(STEPS, 0.7, REPLICATES, 3, 2, 0.5, 1.5, record=True, visited=visited)
    outcome = run_cases([Case(NOISY, Limiter(high=high)) for high in (0.8, 1.2)], settings)
    (before, _, change), seen = outcome.record[..., 0, 0], visited[:, 2:]
    np.testing.assert_array_equal(change[0] != 0, (before[0] > 0.8) & seen)
    found = indices(outcome.tally, settings)
    expected = {"crash_rate": before < 0.5, "outbreak_rate": before > 1.5, "removed": -change}
    for name, values in expected.items():
        assert values[:, seen].any()
        np.testing.assert_allclose(found[name], (values * seen).sum(axis=2) / seen.sum(axis=1))
