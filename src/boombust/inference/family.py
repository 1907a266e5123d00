"""A family of models: one equation, with a prior for each of its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from boombust.errors import InputError, check_number
from boombust.inference.priors import Normal, Positive, Prior, Share
from boombust.inference.process_noise import weather_order
from boombust.kernels.arguments import plain_function
from boombust.models import Custom, Model
from boombust.models.composite.reordered import in_order
from boombust.values.arrays import Floats


class Scales(NamedTuple):
    """All that a built-in prior knows of the census. The arrays have an entry for each stage."""

    names: tuple[str, ...]
    typical: Floats  # the mean count
    middle: Floats  # the geometric mean, which is far lower where outbreaks are extreme
    offset: Floats  # added before taking a logarithm
    lowest: float
    highest: float
    spread: float  # of the log counts


class Recipe(NamedTuple):
    """Makes a model from the census's `Scales` and, by name, a value for each prior."""

    make: Callable[..., Model]


@dataclass(frozen=True, eq=False)
class Family:
    """A model to be fitted, with the 90% range of each parameter that is to be learnt.

        Family(my_map, priors={"r": (0.5, 4), "K": (100, 2000)})

    model: a plain function as `simulate` takes it, or a model such as `models.Hassell()`.
    priors: a range above zero is lognormal, and any other is normal. A parameter with no range
        keeps its value.
    name: by default that of the function or the model.
    weight: its share before the data, relative to the others. The built-in curves have about 1.
    summary: what it says in plain words, for the report.

    The other arguments are traits, which the built-in families set. See docs/model.md.
    """

    model: Callable[..., Any] | Model | Recipe
    priors: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""
    _: KW_ONLY
    weight: float = 1.0
    summary: str = "A model of your own."
    lag: int = 0  # how many censuses back it looks
    delay: int = 1  # censuses from a birth until the animal is counted
    hidden: int = 0  # the values after the counts in its state that the filter follows
    weather: str = "fresh"  # a key of `process_noise.WEATHERS`
    linear: bool = False  # in log counts, so that capacity and growth cannot be told apart
    rival: bool = False  # the counts are driven from outside
    ignores_actions: bool = False  # a rival whose equation is that of the driver itself
    regulated: bool = True  # there is a level that the population returns to
    stage_of: Mapping[str, int] = field(default_factory=dict)  # accepted, but has no effect

    def __post_init__(self) -> None:
        check_number("weight", self.weight, 0, above=True)
        if not isinstance(self.model, Recipe):
            self._adopt()

    @property
    def has_memory(self) -> bool:
        """Whether more than the last count is needed to foretell the next."""
        return self.lag > 0 or weather_order(self.weather) > 0

    @property
    def is_null(self) -> bool:
        """Whether it denies that the population regulates itself."""
        return self.rival or not self.regulated

    def build(self, scales: Scales, values: Mapping[str, Floats]) -> Model:
        """The model with these values of its priors' parameters, one for each lane."""
        own = {name: values[name] for name in self.priors}
        if isinstance(self.model, Recipe):
            return self.model.make(scales, **own)
        assert isinstance(self.model, Model)
        model = self.model.with_parameters(**own)
        if len(model.stages) != len(scales.names):
            raise InputError(
                f"The family {self.name} has {len(model.stages)} stage(s), but the census counts "
                f"{', '.join(scales.names)}. Give it one size for each, and a prior or a default "
                "for every other argument."
            )
        if set(model.stages) != set(scales.names):
            return model
        return in_order(model, [scales.names.index(stage) for stage in model.stages], scales.names)

    def _adopt(self) -> None:
        """Check a user's model and ranges, and bring them to the built-in form."""
        given = self.model
        function = None if isinstance(given, Model) else plain_function(given)
        name = self.name or getattr(function, "__name__", type(given).__name__)
        if not isinstance(self.priors, Mapping) or not self.priors:
            raise InputError(
                f"The priors of {name} are {self.priors!r}. Give the 90% range of each parameter "
                "to learn, such as priors={'r': (0.5, 4)}."
            )
        ranges = {key: _checked_range(name, key, ends) for key, ends in self.priors.items()}
        model = given
        if function is not None:
            model = Custom(function, {key: ends[0] for key, ends in ranges.items()})
        assert isinstance(model, Model)
        model.with_parameters(**{key: ends[0] for key, ends in ranges.items()})
        priors = {key: _prior(name, model, key, *ends) for key, ends in ranges.items()}
        lag = model.dimension - len(model.stages)
        settled = {"model": model, "priors": priors, "name": name, "lag": self.lag or lag}
        for attribute, value in settled.items():
            object.__setattr__(self, attribute, value)


def _checked_range(family: str, name: str, ends: Any) -> tuple[float, float]:
    if isinstance(ends, Prior):
        return ends.low, ends.high
    label = f"The prior of {name} in {family}"
    pair = tuple(ends) if isinstance(ends, Sequence) or hasattr(ends, "shape") else ()
    if len(pair) != 2 or isinstance(ends, str):
        raise InputError(f"{label} is {ends!r}. Give its 90% range as (low, high).")
    for end in pair:
        check_number(f"An end of the prior of {name} in {family}", end)
    if pair[0] >= pair[1]:
        raise InputError(f"{label} is {ends!r}. Give a low end below the high one.")
    return float(pair[0]), float(pair[1])


def _prior(family: str, model: Model, name: str, low: float, high: float) -> Prior:
    if isinstance(model, Custom) or name in model._signed:
        return Positive(low, high) if low > 0 else Normal(low, high)
    most = 1.0 if name in model._shares else float("inf")
    if low <= 0 or high >= most:
        allowed = "between 0 and 1" if most == 1 else "above 0"
        raise InputError(f"The prior of {name} in {family} is {(low, high)}. Keep it {allowed}.")
    return Share(low, high) if most == 1 else Positive(low, high)
