"""The engine in plain Python: one replicate, one step and one number at a time.

It shares no code with the engine, and reads only the public fields of models, noises and rules.
"""

import inspect
from collections import defaultdict
from dataclasses import replace
from math import asinh, exp, floor, inf, nan, sinh, sqrt

import numpy as np
from models import growth_twins
from rules import rule_twins
from scipy.linalg import sqrtm

from boombust import models, noise, rules

PURPOSES = ("weather", "counting", "acting", "luck", "rule", "skipping")
REPLICATES_A_STREAM = 256


def draw(purpose, distribution, seed, shape, replicates, member=0):
    """[replicate, step, patch, stage]. This also pins what a seed means."""
    parts = []
    for first in range(0, replicates, REPLICATES_A_STREAM):
        entropy = [seed, PURPOSES.index(purpose), first, member][: 4 if member else 3]
        random = np.random.Generator(np.random.SFC64(entropy))
        size = (*shape, min(REPLICATES_A_STREAM, replicates - first))
        parts.append(
            random.standard_normal(size) if distribution == "normal" else random.random(size)
        )
    values = np.moveaxis(np.concatenate(parts, axis=-1), -1, 0)
    if distribution == "uniform":
        return 2 * values - 1
    return np.sign(values - 0.5) if distribution == "extreme" else values


def draw_all(members, rule, steps, replicates, seed):
    kind, shape = members[0].noise, (steps, len(members), len(members[0].stages))
    weather = {noise.Uniform: "uniform", noise.Extreme: "extreme"}.get(type(kind), "normal")
    wanted = {
        "weather": (weather, (*shape[:2], 1) if kind and kind.on else shape),
        "counting": ("normal", shape),
        "acting": ("normal", shape),
        "luck": ("unit", (*shape[:2], 1)),
        "skipping": ("unit", (steps, 1, 1)),
    }
    draws = {name: draw(name, how, seed, size, replicates) for name, (how, size) in wanted.items()}
    if kind and kind.correlation:
        draws["weather"] = draws["weather"] @ sqrtm(kind.correlation)
    jitter, drawing = [], 0
    for member in getattr(rule, "rules", [rule]):
        how = "normal" if hasattr(member, "threshold_noise") else "uniform"
        jitter.append(draw("rule", how, seed, shape, replicates, drawing))
        drawing += any(getattr(member, f"{x}_noise", 0) for x in ("threshold", "c", "size"))
    return draws | {"rule": np.stack(jitter, axis=3)}  # [..., patch, member, stage]


def own(value, replicate, stage=0):
    value = value[stage] if isinstance(value, list | tuple) else value
    return float(value[replicate]) if isinstance(value, np.ndarray) else value


def at_present(values, step, covariates):
    """`values`, with a number in place of each that varies."""
    known, numbers = {**covariates, "step": step}, dict(values)
    for name, value in values.items():
        if isinstance(value, models.Varying) and isinstance(value.source, str):
            numbers[name] = known[value.source]
        elif isinstance(value, models.Varying):
            arguments = inspect.signature(value.source).parameters
            numbers[name] = value.source(**{x: known[x] for x in arguments if x in known})
    return numbers


def fixed(rule, step, covariates):
    if isinstance(rule, rules.Custom):
        return replace(rule, values=at_present(rule.values, step, covariates))
    varying = {name: x for name, x in vars(rule).items() if isinstance(x, rules.Varying)}
    return replace(rule, **at_present(varying, step, covariates)) if varying else rule


class Patch:
    def __init__(self, model, counts, replicate, covariates):
        self.model, self.replicate, self.counts = model, replicate, list(counts)
        self.parameters = {name: own(x, replicate) for name, x in model.parameters.items()}
        self.hidden = growth_twins.hidden_values(
            model, self.counts, at_present(self.parameters, 0, covariates)
        )
        self.previous = [nan] * len(counts)
        self.pending = [0] * len(counts)
        self.weather = defaultdict(float)

    def perturb(self, x, stage, z):
        kind = self.model.noise

        def level(name):
            return own(getattr(kind, name), self.replicate, stage)

        if isinstance(kind, noise.Demographic):
            return max(sqrt(max(x, 0)) + level("sd") * z, 0) ** 2
        if isinstance(kind, noise.Lognormal):
            return x * exp(level("sd") * z)
        if isinstance(kind, noise.Uniform):
            return x + level("bound") * z
        self.weather[stage] = level("persistence") * self.weather[stage] + level("sd") * z
        x, crossover = max(x, 0) + level("arrivals"), level("crossover")
        if crossover == 0:
            return x * exp(self.weather[stage])
        scaled = 2 * asinh(sqrt(x / crossover)) + self.weather[stage]
        return crossover * sinh(max(scaled, 0) / 2) ** 2

    def grow(self, draws, luck, ceiling, step, covariates):
        model, kind, parameters = (
            self.model,
            self.model.noise,
            at_present(self.parameters, step, covariates),
        )
        if kind and kind.on:
            parameters[kind.on] = self.perturb(parameters[kind.on], 0, draws[0])
        state = growth_twins.grow(model, self.counts + self.hidden, parameters)
        counts, self.hidden = state[: len(self.counts)], state[len(self.counts) :]
        if kind and not kind.on:
            counts = [self.perturb(x, stage, draws[stage]) for stage, x in enumerate(counts)]
        counts = [min(max(x, 0), ceiling) for x in counts]
        if model.whole_numbers:
            counts = [round(x) for x in counts]
        if (ending := model.extinction) and sum(counts) < ending.below and luck < ending.chance:
            counts = [0] * len(counts)
        self.counts = counts

    def order(self, rule, patch, step, covariates, count_error, counting, jitter):
        """Returns the animals that the manager means to move."""
        stages, together = self.model.stages, isinstance(rule, rules.Together)
        counts = [x * exp(count_error * z) for x, z in zip(self.counts, counting, strict=True)]
        members, net = rule.rules if together else [rule], [0] * len(stages)
        for member, draws in zip(members, jitter, strict=True):
            if not all(acts(each, patch, step, covariates) for each in (rule, member)):
                continue
            left = [max(x + change, 0) for x, change in zip(counts, net, strict=True)]
            chosen = rule.stage if member.stage is None else member.stage
            for stage in (
                range(len(stages)) if chosen is None else [rule_twins.index(chosen, stages)]
            ):
                seen = rule_twins.Seen(stages, left, self.previous, stage, step, draws[stage])
                wanted = rule_twins.decide(fixed(member, step, covariates), seen)
                if together:
                    moved = feasible(
                        member, wanted / worth(rule, wanted), left[stage] / rule.detection
                    )
                    wanted = moved * worth(rule, moved)
                net[stage] += wanted
        ordered = [
            one_way(rule, feasible(rule, change / worth(rule, change), x / rule.detection), x)
            for change, x in zip(net, counts, strict=True)
        ]
        # The manager remembers what was counted and ordered, not what really happened.
        after = all(getattr(member, "previous", "after") == "after" for member in members)
        self.previous = [
            max(x + moved * worth(rule, moved) * after, 0)
            for x, moved in zip(counts, ordered, strict=True)
        ]
        return ordered

    def carry_out(self, rule, ordered, acting, effect):
        """Returns the animals moved."""
        added, removed = effect or (worth(rule, 1), worth(rule, -1))
        made = [
            max(change * max(1 + rule.action_error * z, 0), -x / rule.detection)
            for change, z, x in zip(ordered, acting, self.counts, strict=True)
        ]
        left = [
            x + moved * (added if moved > 0 else removed)
            for x, moved in zip(self.counts, made, strict=True)
        ]
        self.counts = [
            x if x > 1e-14 * before else 0 for x, before in zip(left, self.counts, strict=True)
        ]
        return made


def acts(rule, patch, step, covariates):
    here = rule.patches is None or patch in rule.patches
    due = all(rule_twins.is_due(when, step, covariates) for when in rule.when)
    return here and due and step >= rule.start_step


def worth(rule, change):
    """What the manager takes one animal to do to the count."""
    return rule.detection * (rule.release_survival if change > 0 else 1)


def feasible(rule, change, count):
    most = inf if rule.max_move is None else rule.max_move
    if rule.whole_numbers:
        change, count, most = round(change), floor(count), most if most == inf else floor(most)
    return max(min(change, most), -most, -count)


def one_way(rule, change, count):
    most = rule.max_add if change > 0 else rule.max_remove
    if most is None:
        return change
    most = count * float(most[:-1]) / 100 if isinstance(most, str) else most
    return np.sign(change) * min(abs(change), floor(most) if rule.whole_numbers else most)


def migrate(patches, migration):
    counted = [list(patch.counts) for patch in patches]
    arrivals = np.zeros(np.shape(counted))
    for source, patch in enumerate(patches):
        for target in set(range(len(patches))) - {source}:
            rate = (
                migration[source][target] if np.ndim(migration) else migration / (len(patches) - 1)
            )
            for stage, x in enumerate(counted[source]):
                movers = round(rate * x) if patch.model.whole_numbers else rate * x
                movers = min(movers, patch.counts[stage])
                patch.counts[stage] -= movers
                arrivals[target, stage] += movers
    for patch, arrived in zip(patches, arrivals, strict=True):
        patch.counts = (patch.counts + arrived).tolist()


def simulate(
    model,
    rule,
    steps,
    start,
    replicates=1,
    seed=0,
    ceiling=inf,
    count_errors=None,
    covariates=None,
    effect=None,
    skipped=0,
    late=False,
):
    """[(before, after, change), replicate, step, patch, stage]. `start` is broadcast."""
    joined = isinstance(model, models.Metapopulation)
    members = model.members if joined else (model,)
    shape = (len(members), len(members[0].stages))
    draws = draw_all(members, rule, steps, replicates, seed)
    record = np.zeros((3, replicates, steps, *shape))
    for replicate, counts in enumerate(np.broadcast_to(start, (replicates, *shape)).tolist()):
        series = {
            name: np.broadcast_to(x, (replicates, steps))[replicate]
            for name, x in (covariates or {}).items()
        }
        outside = [{name: x[step] for name, x in series.items()} for step in range(steps)]
        patches = [
            Patch(*pair, replicate, outside[0]) for pair in zip(members, counts, strict=True)
        ]
        for step in range(steps):
            before, after, change = record[:, replicate, step]
            now = {name: values[replicate, step].tolist() for name, values in draws.items()}
            before[:] = [patch.counts for patch in patches]
            if joined:
                migrate(patches, model.migration)
            for i, patch in enumerate(patches if rule else ()):
                error = rule.count_error if count_errors is None else count_errors[replicate]
                chance = now["counting"][i], now["rule"][i]
                ordered = patch.order(rule, i, step, outside[step], error, *chance)
                if late:
                    ordered, patch.pending = patch.pending, ordered
                if now["skipping"][0][0] >= skipped:
                    real = effect and [own(each, replicate) for each in effect]
                    change[i] = patch.carry_out(rule, ordered, now["acting"][i], real)
            if members[0].extinction and not any(any(patch.counts) for patch in patches):
                for patch in patches:
                    patch.counts = [members[0].extinction.reset] * shape[1]
            after[:] = [patch.counts for patch in patches]
            for i, patch in enumerate(patches):
                patch.grow(now["weather"][i], now["luck"][i][0], ceiling, step, outside[step])
    return record


def scaled(amounts, sizes):
    return [a.mean() / x.mean() if x.any() else 0 for a, x in zip(amounts, sizes, strict=True)]


def summarise(record, crash_below, outbreak_above, watched=np.s_[:, :]):
    """A row of `compare(detailed=True)`. `watched` slices [patch, stage]."""
    before, after = (sizes[:, :, *watched].sum(axis=(2, 3)) for sizes in record[:2])
    change = record[2]
    events = (before < crash_below) | (before > outbreak_above)
    effort = np.abs(change).sum(axis=(2, 3))
    row = {
        "event_rate": events,
        "event_rate_se": events.mean(axis=1).std(ddof=1) / sqrt(len(events)),
        "crash_rate": before < crash_below,
        "outbreak_rate": before > outbreak_above,
        "extinction_frequency": before == 0,
        "mean_total": record[0].sum(axis=(2, 3)),
        "effort": effort,
        "scaled_effort": scaled(effort, after),
        "added": change.clip(min=0).sum(axis=(2, 3)),
        "removed": -change.clip(max=0).sum(axis=(2, 3)),
        "action_rate": effort > 0,
    }
    for suffix, sizes in (("", before), ("_after", after)):
        row[f"mean{suffix}"], row[f"variance{suffix}"] = sizes, sizes.var(axis=1)
        row[f"fluctuation{suffix}"] = scaled(np.abs(np.diff(sizes)), sizes)
    return {name: np.mean(values) for name, values in row.items()}
