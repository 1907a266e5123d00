"""The random numbers of a fit: a stream for each purpose, so that none disturbs another."""

import zlib

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """A child like those of `SeedSequence.spawn`, but found by name and not by turn."""
    key = [zlib.crc32(str(name).encode()) for name in names]
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
