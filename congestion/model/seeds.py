"""Random streams."""

from __future__ import annotations

import numpy as np

from congestion.model.errors import InputError, quoted


def generator(seed: int, purpose: str) -> np.random.Generator:
    """A stream that depends on the seed, and is independent of those for other purposes."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed is {quoted(seed)}. Give a whole number, 0 or more.")
    return np.random.default_rng([seed, *purpose.encode()])
