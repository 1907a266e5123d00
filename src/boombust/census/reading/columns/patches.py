"""Linked patches, which must be the same in every replicate and be counted together."""

import numpy as np

from boombust.census.phrases import listed, quoted
from boombust.census.reading.cures import Cure, Question
from boombust.census.reading.table.cells import label_key
from boombust.errors import InputError
from boombust.values.arrays import Floats, Ints

_ROUNDS = ("week", "month", "year")


def check_patch_names(patch: str, names: tuple[str, ...]) -> None:
    if len(names) < 2:
        raise InputError(
            f"There is only one patch, {quoted(names[0])}, so nothing is linked. Drop --patch, or "
            f"check that {quoted(patch)} is the column that names the patches."
        )
    for name in names:
        if label_key(name) == "total":
            raise InputError(
                f"A patch is called {quoted(name)}, but that name is kept for the sum of all "
                "patches, which its counts are not. Rename it, or leave it out."
            )


def check_counted_together(
    names: tuple[str, ...], patches: Ints, times: Floats, replicate: str | None
) -> None:
    """`patches` and `times` are those of one replicate's rows."""
    own = [np.unique(times[patches == at]) for at in range(len(names))]
    if absent := [name for name, counted in zip(names, own, strict=True) if not counted.size]:
        raise InputError(
            f"Replicate {quoted(replicate or '')} has no patch {listed(absent)}. Replicates must "
            "have the same patches: name them alike, read one with --where, or give --each."
        )
    fullest = max(range(len(names)), key=lambda at: len(own[at]))
    usual = own[fullest]
    for name, counted in zip(names, own, strict=True):
        first, last = max(counted[0], usual[0]), min(counted[-1], usual[-1])
        possible = min(np.sum((each >= first) & (each <= last)) for each in (counted, usual))
        if len(np.intersect1d(counted, usual)) < max(1, possible / 2):
            raise Question(
                f"Patches {quoted(names[fullest])} and {quoted(name)} were counted at different "
                "times, and linked patches must be counted together.",
                [Cure(f"If each {x}'s visits are one round", "step", x) for x in _ROUNDS],
                "If the sites are not linked, read them as replicates.",
            )
