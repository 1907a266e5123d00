"""The interface of an aim. A subclass with a `name` of its own can be asked for by that name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from boombust.census.census import Census
from boombust.errors import check_choice
from boombust.plan.goal import Goal

AIMS: dict[str | None, type["Aim"]] = {}


@dataclass(frozen=True)
class Aim:
    goal: Goal

    # --- Setting the goal

    name: ClassVar[str | None]
    summary: ClassVar[str]  # for help and menus; completes "The aim is"
    usual_cut: ClassVar[float] = 0.9
    needs_threshold: ClassVar[bool] = False
    ways: ClassVar[tuple[str, ...]] = ("add", "remove")  # the actions that it can use
    conflicts: ClassVar[Mapping[str, str]] = {}  # options of `advise` that it cannot take, and why

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            AIMS[cls.name] = cls

    @classmethod
    def usual_stages(cls, census: Census, watch: str) -> tuple[str, ...]:
        """The columns that may be touched, where the user names none."""
        return census.columns


def aim_named(name: str | None) -> type[Aim]:
    if name is not None:
        check_choice("--aim", name, tuple(filter(None, AIMS)))
    return AIMS[name]


def aim_of(goal: Goal) -> Aim:
    return aim_named(goal.aim)(goal)
