"""The compiled engine against its plain-Python twin."""

from dataclasses import replace

import numpy as np
import pytest
from engine import twin
from hypothesis import given, settings
from hypothesis import strategies as st
from models.growth_twins import EXAMPLES as MODELS
from rules.rule_twins import EXAMPLES as RULES
from rules.rule_twins import STAGE_EXAMPLES as STAGE_RULES

import boombust as bb
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import run_cases
from boombust.engine.summary import indices
from boombust.models import LPA, Extinction, LaggedRicker, Metapopulation, Ricker
from boombust.noise import Demographic, Extreme, Lognormal, Mixed, Uniform
from boombust.rules import AdaptiveLimiter, ConstantFeedback, Limiter

pytestmark = pytest.mark.filterwarnings("ignore::boombust.errors.BoombustWarning")

STEPS = 14  # chaos doubles a rounding error about once a step
NOISES = [
    None,
    Demographic(0.2),
    Lognormal(0.2),
    Mixed(0.2),
    Mixed(0.2, crossover=0.8, persistence=0.6, arrivals=0.05),
    Uniform(0.2),
    Extreme(0.1),
]
NOISY = Ricker(2.7, noise=Demographic(0.1))
BEETLES = LPA(noise=LPA.LABORATORY_NOISE)
CORRELATED = Demographic.from_covariance([[2.3, 0.4, 0.1], [0.4, 0.3, -0.05], [0.1, -0.05, 0.2]])
FLIES = Ricker(3.2, 30, noise=Lognormal(0.3), whole_numbers=True, extinction=Extinction(9, 0.6, 8))
ONE_WAY = [[0, 0.3, 0.1], [0, 0, 0.45], [0.2, 0, 0]]


def short(value):
    return str(value).replace(" ", "")[:60]


def check_run(model, rule, start=0.7, replicates=5):
    expected = twin.simulate(model, rule, STEPS, start, replicates, seed=3)
    start = np.broadcast_to(start, (replicates, *expected.shape[3:]))
    run = bb.simulate(model, rule, steps=STEPS, start=start, replicates=replicates, seed=3)
    found = np.reshape([run.before, run.after, run.change], expected.shape)
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-9)
    return run


def check_table(model, rules, start, limits, watch=None, watched=np.s_[:, :], replicates=3):
    for discard, detailed in ((0, False), (4, True)):
        table = bb.compare(
            model, rules, STEPS, start, replicates, limits[0], seed=5,
            outbreak_above=limits[1], watch=watch, discard=discard, detailed=detailed,
        )  # fmt: skip
        for rule, found in zip(rules, table.drop(columns="rule").to_dict("records"), strict=True):
            record = twin.simulate(model, rule, STEPS, start, replicates, seed=5)
            expected = twin.summarise(record[:, :, discard:], *limits, watched)
            expected = expected if detailed else {name: expected[name] for name in found}
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-9), str(rule)


@pytest.mark.parametrize("model", MODELS, ids=short)
def test_every_model_with_every_noise(model):
    for noise in NOISES:
        check_run(replace(model, noise=noise), None)
        check_run(replace(model, noise=noise), Limiter(0.4, 1.5))


@pytest.mark.parametrize("rule", RULES, ids=short)
def test_every_rule_with_every_noise(rule):
    for noise in NOISES:
        assert check_run(Ricker(2.7, noise=noise), rule).change.any()


@pytest.mark.parametrize("rule", RULES, ids=short)
def test_every_rule_with_a_lag_a_late_start_and_errors(rule):
    clumsy = replace(rule, start_step=3, count_error=0.3, action_error=0.7, max_move=0.4)
    run = check_run(LaggedRicker(1.9, delayed=0.6, lag=2, noise=Lognormal(0.2)), clumsy)
    assert run.change[:, 3:].any()
    assert not run.change[:, :3].any()


@pytest.mark.parametrize("rule", STAGE_RULES, ids=short)
def test_every_rule_on_stages(rule):
    assert check_run(BEETLES, rule, (250, 5, 100)).change.any()
    whole = Metapopulation(replace(BEETLES, whole_numbers=True), migration=0.17)
    clumsy = replace(rule, whole_numbers=True, count_error=0.1, max_move=30.5, patches=(1,))
    check_run(whole, clumsy, [(250, 5, 100), (20, 40, 3)])


@pytest.mark.parametrize(
    "noise",
    [
        CORRELATED,
        Lognormal((0.3, 0.0, 0.1)),
        Mixed((0.3, 0.2, 0.1), (5, 0, 2), (0.0, 0.5, 0.8), (1, 0.5, 0)),
        Lognormal(0.3, on="b"),
        Mixed(0.1, persistence=0.7, on="c_pa"),
        Uniform(0.03, on="mu_a"),
    ],
    ids=short,
)
@pytest.mark.parametrize("replicates", [1, 5])
def test_noise_by_stage_and_on_a_parameter(noise, replicates):
    check_run(LPA(noise=noise), Limiter(high=150), (250, 5, 100), replicates)
    check_run(Metapopulation(LPA(noise=noise), 3, 0.2), None, (250, 5, 100), replicates)


@pytest.mark.parametrize("migration", [0.0, 0.3, 1.0, ONE_WAY], ids=short)
@pytest.mark.parametrize("patches", [None, (0, 2)], ids=short)
def test_patches(migration, patches):
    unlike = [Ricker(r, K, noise=Lognormal(K / 9)) for r, K in ((2.2, 1), (3, 2), (2.6, 0.5))]
    rule = AdaptiveLimiter(0.7, patches=patches, action_error=0.2)
    check_run(Metapopulation(unlike, migration=migration), rule, [[0.3], [1.1], [2.0]])
    check_run(Metapopulation(FLIES, 3, migration), rule, [[3], [11], [70]])


def test_whole_numbers_extinction_and_restarts():
    run = check_run(FLIES, None, 20, replicates=21)
    assert set(run.after[run.before == 0]) == {8}
    check_run(FLIES, AdaptiveLimiter(0.25, whole_numbers=True), 20, replicates=21)
    check_run(replace(BEETLES, extinction=Extinction(150, 0.3, 4)), None, (250, 5, 100))


def test_parameters_and_starts_for_each_replicate_across_blocks():
    spread = np.linspace(0.1, 1, 300)
    model = Ricker(2 + spread, noise=Lognormal(spread / 4))
    check_run(model, Limiter(high=1.5, count_error=0.1), spread[:, None, None], replicates=300)


def test_compare_with_every_rule_at_once():
    check_table(NOISY, [None, *RULES, Limiter(0.3, start_step=6, count_error=0.2)], 0.7, (0.3, 1.6))


@pytest.mark.parametrize(("watch", "watched"), [(None, np.s_[:, :]), ("A", np.s_[:, 2:])])
def test_compare_on_stages(watch, watched):
    check_table(BEETLES, [None, *STAGE_RULES], (250, 5, 100), (20, 200), watch, watched)


@pytest.mark.parametrize(
    ("watch", "watched"),
    [(None, np.s_[:, :]), ("P", np.s_[:, 1:2]), ("patch 1 L", np.s_[1:, :1]), (2, np.s_[:1, 2:])],
)
def test_compare_on_patches_of_stages(watch, watched):
    rules = [None, AdaptiveLimiter(0.5), Limiter(high=40, stage="A", patches=1)]
    start = [(250, 5, 100), (20, 40, 3)]
    check_table(Metapopulation(BEETLES, 2, 0.2), rules, start, (20, 200), watch, watched)


def test_compare_with_extinction():
    rules = [None, Limiter(low=5), ConstantFeedback(-6)]
    check_table(FLIES, rules, 20, (10, 60), replicates=9)
    check_table(Metapopulation(FLIES, 2, 0.3), rules, 20, (10, 60), replicates=9)


def test_compare_where_cases_do_not_fill_the_last_block():
    caps = [Limiter(high=high) for high in (1.1, 1.3, 1.5, 1.7, 1.9)]
    check_table(NOISY, caps, 0.7, (0.3, 1.6), replicates=70)


def test_the_settings_that_advice_uses():
    errors, rule = np.linspace(0, 0.4, 7), Limiter(low=0.4)
    options = {"ceiling": 1.6, "count_error": errors, "extinct_at": 0.45, "record": True}
    chosen = Settings(STEPS, 0.7, 7, seed=2, **options)
    outcome = run_cases([Case(NOISY, None), Case(NOISY, rule)], chosen)
    expected = twin.simulate(NOISY, rule, STEPS, 0.7, 7, 2, ceiling=1.6, count_errors=errors)
    np.testing.assert_allclose(outcome.record[:, 1], expected, rtol=1e-8, atol=1e-9)
    assert expected[0].max() == 1.6
    vanished = indices(outcome.tally, chosen)["extinction_frequency"][1]
    np.testing.assert_allclose(vanished, (expected[0] <= 0.45).mean(axis=(1, 2, 3)))


@settings(max_examples=150)
@given(
    model=st.sampled_from([model for model in MODELS if len(model.stages) == 1]),
    noise=st.sampled_from(NOISES[1:]),
    extinction=st.sampled_from([None, Extinction(0.3, 0.5, 0.2)]),
    patches=st.integers(1, 3),
    rule=st.sampled_from(RULES),
    options=st.fixed_dictionaries(
        {},
        optional={
            "start_step": st.integers(0, STEPS),
            "count_error": st.just(0.2),
            "action_error": st.just(0.5),
            "max_move": st.just(0.13),
            "max_add": st.sampled_from([0.05, "20%"]),
            "max_remove": st.sampled_from([0.2, "10%"]),
            "patches": st.just(0),
        },
    ),
    replicates=st.sampled_from([1, 3, 18]),
)
def test_any_mixture(model, noise, extinction, patches, rule, options, replicates):
    joined = Metapopulation(replace(model, noise=noise, extinction=extinction), patches, 0.23)
    check_run(joined, replace(rule, **options), replicates=replicates)
