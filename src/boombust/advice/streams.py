"""A stream of random numbers for each step of the work, so that no two share their weather."""

from typing import NamedTuple

import numpy as np


class Streams(NamedTuple):
    unmanaged: int
    exploration: int
    search: int
    judging: int
    precedents: int
    preposterior: int
    stakes: int

    @classmethod
    def of(cls, seed: int) -> "Streams":
        children = np.random.SeedSequence(seed).spawn(len(cls._fields))
        return cls(*(int(child.generate_state(1)[0]) for child in children))
