"""Random numbers for the annealers' kernels, from the field `random` of a record."""

from typing import Any

import numpy as np

from ...core.inner_kernels import small_kernel


@small_kernel
def draw(state: Any) -> float:
    """A random number in [0, 1), by Vigna's xorshift64*."""
    bits = np.uint64(state.random)
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.random = np.int64(bits)
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53
