"""Random numbers for kernels (SplitMix64). The state is an array, so it is passed in and each thread has its own."""

import numpy as np

from cellsched.model.runtime.buffers import Array, isolated
from cellsched.model.runtime.helpers import helper


def new_state(rng: np.random.Generator) -> Array:
    """One number. Drawing fewer than 16 would change what each seed gives."""
    return isolated(rng.integers(0, 2**64, 16, np.uint64)[:1])


@helper
def _bits(state: Array) -> int:
    """32 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(32))  # type: ignore[return-value]


@helper
def below(state: Array, count: int) -> int:
    """One of 0 to count - 1."""
    return (_bits(state) * count) >> 32


@helper
def uniform(state: Array) -> float:
    """Strictly between 0 and 1."""
    return (_bits(state) + 0.5) / 2.0**32


@helper
def allowed_rise(state: Array, temperature: float) -> float:
    """By how much a step may raise the cost, and still be accepted (Metropolis et al. 1953)."""
    return -temperature * np.log(uniform(state))
