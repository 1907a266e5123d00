"""JAX: a compiled `scan` in double precision. NumPy makes its draws, because that is faster."""

from collections.abc import Callable

import numpy as np

from benchmarks.peers import REPLICATES, Missing, weather


def load() -> Callable[..., np.ndarray]:
    try:
        import jax
        import jax.numpy as jnp
    except ImportError:
        raise Missing("jax is not installed") from None
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_platforms", "cpu")

    @jax.jit
    def run(caps, noises, r, start, crash_below):
        def step(carried, noise):
            x, events, before, removed = carried
            left = jnp.minimum(x, caps[:, None])
            root = jnp.maximum(jnp.sqrt(left * jnp.exp(r * (1 - left))) + noise, 0)
            return (root * root, events + (x < crash_below), before + x, removed + x - left), None

        zeros = jnp.zeros((len(caps), REPLICATES))
        (_, *sums), _ = jax.lax.scan(step, (zeros + start, zeros, zeros, zeros), noises)
        return jnp.stack(sums).mean(axis=2) / len(noises)

    def capped_ricker(caps, r, sd, start, crash_below, steps):
        return np.asarray(run(caps, weather(sd, steps), r, start, crash_below))

    return capped_ricker
