"""From what `fit` was asked for to the families that it fits."""

import re
from collections.abc import Iterable
from typing import Any

from boombust.errors import InputError, check_choice
from boombust.inference.families import long_delays, suitable
from boombust.inference.families.curves import variants
from boombust.inference.family import Family
from boombust.inference.observations import Observations


def choose_families(observed: Observations, given: Any) -> tuple[list[Family], tuple[str, ...]]:
    """The families, with the nulls among them, and the names of those that were asked for."""
    built_in = suitable(observed)
    if given is None:
        return built_in, ()
    weathered = 0 if observed.known.constant_environment else len(built_in)
    named = {f.name: f for f in [*built_in, *variants(built_in, weathered, len(built_in))]}
    several = isinstance(given, Iterable) and not isinstance(given, str)
    asked: dict[str, Family] = {}
    for each in list(given) if several else [given]:
        family = _family(each, named, observed)
        if asked.setdefault(family.name, family) is not family:
            raise InputError(f"Two families are called {family.name!r}. Give each its own name=.")
    if not asked:
        raise InputError(f"families is empty. Choose from: {', '.join(named)}.")
    nulls = [family for family in built_in if family.is_null]
    for null in nulls:
        if asked.get(null.name, null) is not null:
            raise InputError(
                f"{null.name!r} is the name of a null. Give your family another name=."
            )
    return [*asked.values(), *(null for null in nulls if null.name not in asked)], tuple(asked)


def _family(given: Any, named: dict[str, Family], observed: Observations) -> Family:
    if isinstance(given, Family):
        return given
    if not isinstance(given, str):
        raise InputError(
            f"A family is {getattr(given, '__name__', given)!r}. Give the name of a built-in one, "
            "or Family(your_function, priors={...})."
        )
    # Any long delay can be named, whether or not the quick regressions would pick it.
    found = re.fullmatch(r"(Ricker|recruitment) with lag (\d+)", given)
    if given not in named and found and len(observed.names) == 1:
        return long_delays.named(found[1], int(found[2]), observed)
    check_choice("A family", given, tuple(named))
    return named[given]
