"""Clips the norm of each cell, so that rounding cannot push it over its bound."""

import math

import numpy as np

from solo_runtime._tables.cells import Block, Floats
from solo_runtime._values.metrics import L1, L2, Norm

#: Near the subnormal floats, rounding errors stop being relative.
_SMALLEST_NORM_BOUND = 2.0**-900


def clip_norm(block: Block, bound: float, norm: type[Norm]) -> Block:
    """Scales down each array whose norm is above `bound`. One that is not wholly finite goes missing."""
    width = math.prod(block.numbers.shape[1:])
    entries = block.numbers.reshape(len(block), width)
    # Computing the norm and scaling round fewer than width + 8 times, each by a relative 2**-53 at most.
    target = bound * (1 - (width + 8) * 2.0**-52) if bound >= _SMALLEST_NORM_BOUND else 0.0
    with np.errstate(all="ignore"):
        peak = np.abs(entries).max(axis=1, keepdims=True, initial=0.0)
        # Entries of at most 1 can be squared without overflow.
        direction = entries / np.where(peak == 0, 1.0, peak)
        largest_peak = target / np.maximum(_lengths(direction, norm), 1.0)
        clipped = np.where(peak <= largest_peak, entries, direction * largest_peak)
    clipped[~np.isfinite(peak[:, 0])] = np.nan
    return Block(clipped.reshape(block.numbers.shape))


def _lengths(direction: Floats, norm: type[Norm]) -> Floats:
    # `sum` picks its order of addition from the array's layout, which depends on the number of rows.
    if norm is L1:
        return np.cumsum(np.abs(direction), axis=1)[:, -1:]
    if norm is L2:
        return np.sqrt(np.cumsum(direction * direction, axis=1)[:, -1:])
    return np.ones((len(direction), 1))
