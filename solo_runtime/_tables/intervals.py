"""Bounds on a column's numbers, carried through arithmetic.

Rounding is monotone. So an operation that is monotone in each operand, done in floats on the operands'
bounds, gives bounds on its float results, with nothing to add for rounding.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from solo_runtime._tables.kernels import Constant
from solo_runtime._tables.series import Series

Interval = tuple[float, float]

_ANY = (-math.inf, math.inf)
_MONOTONE = frozenset(
    {np.add, np.subtract, np.multiply, np.divide, np.negative, np.positive, np.minimum, np.maximum}
    | {np.floor, np.ceil, np.trunc, np.rint}
)


@dataclass(frozen=True, eq=False)
class Bounded(Series):
    """A series whose numbers lie in an interval. It holds no text."""

    interval: Interval = _ANY


def within(series: Series, low: float, high: float) -> Series:
    largest = max(abs(low), abs(high))
    bound = Fraction(largest) if math.isfinite(largest) else math.inf
    return Bounded(series.rows, series.handle, series.shape, bound, interval=(low, high))


def mask(series: Series) -> Series:
    return within(series, 0.0, 1.0)


def clipped(result: Series, before: Series, low: float, high: float) -> Series:
    """A side that the clip leaves open keeps its earlier bound."""
    least, most = of(before)
    return within(
        result, min(least, high) if low == -math.inf else low, max(most, low) if high == math.inf else high
    )


def of(operand: Series | Constant) -> Interval:
    if isinstance(operand, Series):
        return operand.interval if isinstance(operand, Bounded) else _ANY
    low, high = float(operand.numbers.min()), float(operand.numbers.max())
    return (low, high) if low <= high else _ANY


def either(result: Series, options: Sequence[Series | Constant]) -> Series:
    """A missing cell is within any bounds."""
    present = [x for x in options if isinstance(x, Series) or x.numbers.ndim > 1 or x.present().any()]
    lows, highs = zip(*map(of, present or options), strict=True)
    return within(result, min(lows), max(highs)) if all(map(math.isfinite, lows + highs)) else result


def carried(result: Series, ufunc: np.ufunc, operands: Sequence[Series | Constant]) -> Series:
    ranges = [of(operand) for operand in operands]
    if not all(math.isfinite(end) for ends in ranges for end in ends):
        return result
    low, high = ranges[-1]
    if ufunc in (np.absolute, np.fabs):
        return within(result, max(low, -high, 0.0), max(-low, high))
    if ufunc is np.square:
        least, most = max(low, -high, 0.0), max(-low, high)
        return within(result, least * least, most * most)
    if ufunc not in _MONOTONE or (ufunc is np.divide and low <= 0 <= high):
        return result
    with np.errstate(all="ignore"):
        corners = [float(ufunc(*corner)) for corner in product(*ranges)]
    return within(result, min(corners), max(corners))
