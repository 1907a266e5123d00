"""Each model's equations in plain Python, for one state, and an example of each model."""

from math import exp, log

from numpy.polynomial.chebyshev import chebval

from boombust import models
from boombust.models import (
    curves,
    hidden_enemy,
    hidden_food,
    hidden_young,
    recruitment,
    statistical,
)
from boombust.models.delay_difference import DelayDifference


def lagged_ricker(state, r, K, delayed):
    x, y = state[0], state[-1]
    return [x * exp(r * (1 - ((1 - delayed) * x + delayed * y) / K)), *state[:-1]]


def lpa(state, b, c_el, c_ea, mu_l, c_pa, mu_a):
    L, P, A = state
    return [b * A * exp(-c_el * L - c_ea * A), L * (1 - mu_l), P * exp(-c_pa * A) + A * (1 - mu_a)]


def allee_ricker(x, r, K, allee):
    return x * exp(r * (1 - x / K)) * (x / (x + allee)) / (K / (K + allee))


def recruits(state, survival, fecundity, crowding):
    return [survival * state[0] + fecundity * state[-1] * exp(-crowding * state[-1]), *state[:-1]]


def enemy(state, r, K, share, carry_over, response, shape):
    x, h = state
    food = ((x / K + 0.001) ** shape - 1) / shape
    return [
        x * exp(r * (1 - (1 - share) * x / K - share * exp(h))),
        carry_over * h + response * food,
    ]


def consumer(state, K, survival, regrowth, left, satiation, log_refuge):
    x, food, a = state[0], exp(state[1]), regrowth * (1 - left)
    g = a * x / K / (1 - satiation + satiation * food)
    young = (1 - survival) * K * food * (1 - exp(-g)) / (1 - exp(-a))
    return [survival * x + young, max(log(food) + regrowth * (1 - left * food) - g, log_refuge)]


def young(state, scale, survival, fecundity, adult_crowding, young_crowding):
    x, y = state[0] / scale, state[1]
    eggs = fecundity * x * exp(-adult_crowding * x - young_crowding * y)
    return [scale * (survival * x + y), eggs]


def young_of(x, K, lifetime, steepness, mates):
    u = x / K
    return x * lifetime / (1 + (lifetime - 1) * u**steepness) * u * (1 + mates) / (u + mates)


def delayed_young(state, K, survival, lifetime, steepness, mates, late):
    queue = [young_of(state[0], K, lifetime, steepness, mates), *state[1:]]
    joining = (1 - late) * queue[-2] + late * queue[-1] if len(state) > 1 else queue[0]
    return [survival * state[0] + (1 - survival) * joining, *queue[:-1]]


def by_stage(values, stages):
    width = len(values) // stages
    return [values[stage * width : (stage + 1) * width] for stage in range(stages)]


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def unregulated(state, *values):
    rows = by_stage(values, len(state))
    return [level + factor * x for x, (level, factor) in zip(state, rows, strict=True)]


def log_linear(state, *values):
    stages = len(state) // 2
    rows = by_stage(values, stages)
    logs = [log((x + row[1]) / row[0]) for x, row in zip(state[:stages], rows, strict=True)]
    sizes = [
        scale * exp(intercept + lagged * last + dot(effects, logs)) - offset
        for last, (scale, offset, intercept, lagged, *effects) in zip(
            state[stages:], rows, strict=True
        )
    ]
    return sizes + logs


def bend(density, weights):
    return chebval((density - 1) / (density + 1), [0, *weights])


def flexible_curve(x, scale, intercept, crowding, *weights):
    return x * exp(intercept - crowding * x / scale + bend(x / scale, weights))


def flexible_surface(state, scale, intercept, crowding, delayed, *weights):
    now, last = (x / scale for x in state)
    growth = intercept - crowding * now - delayed * last
    growth += bend(now, weights[:3]) + bend(last, weights[3:6])
    return [state[0] * exp(growth + weights[6] * bend(now, [1]) * bend(last, [1])), state[0]]


def stage_structured(state, *values):
    """Only the stages: the rest of the state is scratch space."""
    stages = len(state) // 2
    x = state[:stages]
    return [
        row[0] * size + dot(row[1 : 1 + stages], x) * exp(-dot(row[1 + stages :], x))
        for size, row in zip(x, by_stage(values, stages), strict=True)
    ]


def single(function):
    return lambda state, *values: [function(state[0], *values)]


TWINS = {
    models.Ricker: single(lambda x, r, K: x * exp(r * (1 - x / K))),
    models.ScaledRicker: single(lambda x, r: x * exp(r - exp(r - 1) * x)),
    models.Logistic: single(lambda x, r, K: r * x * (1 - x / K)),
    models.Hassell: single(lambda x, r, a, b: r * x / (1 + a * x) ** b),
    models.LaggedRicker: lagged_ricker,
    models.LPA: lpa,
    curves.ThetaRicker: single(lambda x, r, K, theta: x * exp(r * (1 - (x / K) ** theta))),
    curves.MaynardSmith: single(lambda x, r, K, b: r * x / (1 + (r - 1) * (x / K) ** b)),
    curves.AlleeRicker: single(allee_ricker),
    recruitment.Recruitment: recruits,
    hidden_enemy.HiddenEnemy: enemy,
    hidden_food.HiddenFood: consumer,
    hidden_young.HiddenYoung: young,
    DelayDifference: delayed_young,
    statistical.Unregulated: unregulated,
    statistical.LogLinear: log_linear,
    statistical.FlexibleCurve: single(flexible_curve),
    statistical.FlexibleSurface: flexible_surface,
    statistical.StageStructured: stage_structured,
}


def named(*values):
    return {f"p{position}": value for position, value in enumerate(values)}


TWO = ("young", "old")
EXAMPLES = [
    models.Ricker(2.8, 1.3),
    models.ScaledRicker(3.1),
    models.Logistic(3.7, 2.5),
    models.Hassell(40, 0.7, 4.5),
    models.LaggedRicker(1.6, 1.2, 0.7),
    models.LaggedRicker(0.9, 1.2, 0.8, lag=3),
    models.LPA(),
    curves.ThetaRicker(1.8, 1.3, 1.4),
    curves.MaynardSmith(4, 1.3, 3.5),
    curves.AlleeRicker(2.5, 1.3, 0.1),
    recruitment.Recruitment(0.3, 9, 1.4),
    recruitment.Recruitment(0.6, 6, 1.4, lag=4),
    hidden_enemy.HiddenEnemy(1.2, 1.3, 0.6, 0.5, 0.7, 0.4),
    hidden_food.HiddenFood(1.3, 0.2, 1.4, 0.45, 0.3, -1.0),
    hidden_young.HiddenYoung(1.3, 0.3, 8, 1.5, 0.6),
    DelayDifference(1.3, 0.6, 5, 2.5, 0.05),
    DelayDifference(1.3, 0.6, 5, 2.5, 0.05, 0.3, delay=2),
    DelayDifference(1.3, 0.2, 8, 1.5, 0.1, 0.4, delay=4),
    statistical.Unregulated(named(0.4, 0.5, 0.2, 0.9), TWO),
    statistical.LogLinear(named(1.3, 0.1, 0.2, -0.6, 1.1)),
    statistical.LogLinear(
        named(1.3, 0.1, 0.2, -0.3, 0.5, -0.4, 0.8, 0.2, -0.1, 0.15, 0.6, 0.25), TWO
    ),
    statistical.FlexibleCurve(named(1.3, 2.1, 1.9, 0.3, -0.2, 0.15, 0.1, -0.05, 0.02)),
    statistical.FlexibleSurface(named(1.3, 1.5, 0.6, 0.9, 0.3, -0.2, 0.1, 0.25, 0.15, -0.1, 0.4)),
    statistical.StageStructured(named(0.1, 0.2, 6, 0.5, 0.9, 0.3, 0.8, 0.05, 0.15, 0.25), TWO),
]


def grow(model, state, parameters=None):
    """The next state, as a list."""
    values = parameters or model.parameters
    if isinstance(model, models.Custom):
        grown = model.function(*state, **values)
        return list(grown) if len(state) > 1 else [grown]
    grown = TWINS[type(model)](list(state), *values.values())
    return grown + list(state[len(grown) :])


def hidden_values(model, counts, parameters):
    """What follows the counts in the first state."""
    if isinstance(model, hidden_enemy.HiddenEnemy):
        level = parameters["response"] * log(counts[0] / parameters["K"] + 0.001)
        return [min(max(level, -2), 1)]
    if isinstance(model, hidden_food.HiddenFood):
        return [max(0.5 * (1 - counts[0] / parameters["K"]), -2)]
    if isinstance(model, hidden_young.HiddenYoung):
        return [(1 - parameters["survival"]) * counts[0] / parameters["scale"]]
    if isinstance(model, DelayDifference):
        shape = [parameters[name] for name in ("K", "lifetime", "steepness", "mates")]
        return [young_of(counts[0], *shape)] * (model.dimension - 1)
    if isinstance(model, statistical.LogLinear):
        rows = by_stage(list(parameters.values()), len(counts))
        return [log((x + row[1]) / row[0]) for x, row in zip(counts, rows, strict=True)]
    return [counts[0]] * (model.dimension - len(counts))
