"""A case is a model and a rule. Here each is checked, as are the settings of a run."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from boombust import models
from boombust.engine.series import Forcing, by_name
from boombust.errors import (
    BoombustWarning,
    InputError,
    check_number,
    check_thresholds,
    checked_whole,
)
from boombust.models import Metapopulation, Model
from boombust.rules import Rule
from boombust.rules.together import checked_rule
from boombust.values.arrays import Bools, Floats

Population = Model | Metapopulation
AnyModel = Population | Callable[..., Any]
AnyRule = Rule | Callable[..., Any] | Sequence[Rule | Callable[..., Any]] | None

_MOST = 10**15  # the tally counts in floats


class Case(NamedTuple):
    model: Population
    rule: Rule | None


def as_model(model: AnyModel) -> Population:
    if isinstance(model, Model | Metapopulation) and type(model) is not Model:
        return model
    if isinstance(model, models.Flow):
        raise InputError(
            f"{model} runs in continuous time, not from census to census. Use simulate_flow() "
            "for it, or give a model such as models.Ricker(r=3)."
        )
    if callable(model) and not isinstance(model, type):
        return models.Custom(model)
    raise InputError(f"model is {model!r}. Give one such as models.Ricker(r=3), or a function.")


def as_rule(rule: AnyRule) -> Rule | None:
    return None if rule is None else checked_rule(rule)


def with_covariates(cases: Sequence[Case], covariates: Mapping[str, Any]) -> list[Case]:
    """Cases of one model, where users' functions take each covariate by its argument's name."""
    if not covariates:
        return list(cases)
    model = cases[0].model
    if not isinstance(model, Metapopulation):
        model = model._given(covariates)
    elif isinstance(model.model, Model):
        model = replace(model, model=model.model._given(covariates))
    else:
        model = replace(model, model=[patch._given(covariates) for patch in model.members])
    others = [name for name in covariates if name not in members(model)[0].stages]
    return [Case(model, rule._given(others) if rule else None) for _, rule in cases]


def warn_if_unread(cases: Sequence[Case], covariates: Mapping[str, Any]) -> None:
    """At the line that called our caller."""
    if not covariates:
        return
    read = {name for model, _ in cases for patch in members(model) for name in patch._needs()}
    read |= {name for _, rule in cases if rule for name in rule.needs()}
    if read.isdisjoint(covariates):
        name = next(iter(covariates))
        message = (
            "Neither the model nor a rule reads any of the covariates. Name one in an argument "
            f"of your function, in Varying({name!r}) or in When({name!r}, ...)."
        )
        warnings.warn(message, BoombustWarning, stacklevel=3)


def members(model: Population) -> tuple[Model, ...]:
    return model.members if isinstance(model, Metapopulation) else (model,)


@dataclass(frozen=True)
class Settings:
    """What all the cases of one run share."""

    steps: int
    start: Any
    replicates: int = 1
    seed: int = 0
    discard: int = 0  # first steps left out of the tally and the record
    crash_below: float | None = None
    outbreak_above: float | None = None
    watch: str | int | None = None
    record: bool = False
    recorded: tuple[int, ...] = (0, 1, 2)  # which of before, after and change
    detailed: bool = False  # also tally variances and fluctuations
    extinct_at: float = 0.0
    ceiling: float = math.inf
    count_error: Floats | None = None  # one for each replicate, in place of the rules' own
    action_error: float = 0.0  # likewise, where it is above zero
    # Each is [step] or [replicate, step], from step 0.
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    # What an added and a removed animal really do to the count, for each replicate.
    effect: tuple[Floats, Floats] | None = None
    skipped: float = 0.0  # the chance that a census's whole action is not carried out
    catchable: float = 1.0  # with an `effect`: the most of those present that can be removed
    treatment: float = 0.0  # likewise: any removal takes this share, however they were counted
    # [replicate, step]. Where it is false there is no census, so no action and no event.
    visited: Bools | None = None
    late: bool = False  # each action is carried out at the next census
    names: tuple[str, ...] = ()  # what rules call the stages, if not what the model does
    # To start from a known present. Each is [row, replicate or 1].
    state: Floats | None = None  # the model's whole state, in place of `start`
    memory: Floats | None = None  # the noise's
    previous: Floats | None = None  # the rule's
    # Where to keep the packed models and the draws, for later runs of the same models that have
    # the same steps, replicates, seed, start and covariates.
    kept: dict[Any, Any] | None = None

    def __post_init__(self) -> None:
        for name, least in (("steps", 1), ("replicates", 1), ("seed", 0), ("discard", 0)):
            value = checked_whole(name, getattr(self, name), least)
            if value > _MOST and name != "seed":
                raise InputError(f"{name} is too large. Give at most {_MOST:.0e}.")
            object.__setattr__(self, name, value)  # a small NumPy integer would overflow
        if self.discard >= self.steps:
            raise InputError(f"discard is {self.discard}. Make it less than steps ({self.steps}).")
        check_thresholds(self.crash_below, self.outbreak_above)
        check_number("skipped", self.skipped, 0, 1)
        object.__setattr__(self, "covariates", by_name(self.covariates))

    @cached_property
    def forcing(self) -> Forcing:
        return Forcing(self.covariates, self.steps, self.replicates)


def place_names(stages: tuple[str, ...], patches: int) -> list[str]:
    """A name for each stage of each patch."""
    if patches == 1:
        return list(stages)
    suffixes = [f" {stage}" for stage in stages] if len(stages) > 1 else [""]
    return [f"patch {patch}{suffix}" for patch in range(patches) for suffix in suffixes]
