"""Hashing and random numbers for compiled code, both from the SplitMix64 mixer."""

import numpy as np

from .decorators import Array, helper

_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


@helper
def mix(key: np.uint64, number: int | np.uint64) -> np.uint64:
    """Fold an integer into a hash."""
    bits = (np.uint64(key) ^ np.uint64(number)) + _GOLDEN_STEP
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_FACTOR
    return bits ^ (bits >> np.uint64(31))


@helper
def random_below(seed: Array, limit: int) -> int:
    """Draw from `range(limit)`, and advance `seed`, a uint64[1]."""
    seed[0] += _GOLDEN_STEP
    high = mix(seed[0], 0) >> np.uint64(32)
    return int(np.int64((high * np.uint64(limit)) >> np.uint64(32)))
