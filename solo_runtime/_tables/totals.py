"""Exact counts and sums, of all rows or of all groups at once. Each takes one pass over the rows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import add
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from solo_runtime._tables.cells import Block, Floats
from solo_runtime._tables.series import Series

#: For each power of two, how many of it each sum holds.
Digits: TypeAlias = dict[int, npt.NDArray[np.int64]]

#: Every float is a whole multiple of 2**-1074.
_LEAST_EXPONENT = -1074
#: 2**15 integers below 2**38 add up to less than 2**53, so floats add them exactly in any order.
_SLICE_BITS, _SLICE_ROWS = 38, 1 << 15
#: Floats add 2**27 digits of this size exactly, and 64-bit integers add 2**37.
_DIGIT_BITS = 26
_BATCH_ROWS = 1 << 27


def count(series: Series, kernel: Callable[[Block], int]) -> Fraction:
    return Fraction(series.rows.reduce(kernel, add, 0, [series.handle]))


def exact_sum(series: Series) -> list[Fraction]:
    """The sum of each of the cells' entries. A cell that is not wholly finite adds nothing."""
    width = math.prod(series.shape)

    def kernel(block: Block) -> list[int]:
        totals, entries = [0] * width, _finite_entries(block, width)
        for start in range(0, len(block), _SLICE_ROWS):
            _add_batch(totals, entries[start : start + _SLICE_ROWS])
        return totals

    totals = series.rows.reduce(kernel, lambda a, b: list(map(add, a, b)), [0] * width, [series.handle])
    return [Fraction(total, 1 << -_LEAST_EXPONENT) for total in totals]


def counts(positions: Series, size: int) -> list[Fraction]:
    """How many rows have each position below `size`. The others have -1."""

    def kernel(block: Block) -> npt.NDArray[Any]:
        return np.bincount(block.numbers.astype(np.intp) + 1, minlength=size + 1)[1:]

    totals = positions.rows.reduce(kernel, add, np.zeros(size, dtype=np.intp), [positions.handle]).tolist()
    fractions = {total: Fraction(total) for total in set(totals)}
    return [fractions[total] for total in totals]


def sums(positions: Series, size: int, cells: Series) -> list[Fraction]:
    """The entries of each position's sum in turn. A cell that is not wholly finite adds nothing."""
    width = math.prod(cells.shape)

    def kernel(places: Block, block: Block) -> Digits:
        entries = _finite_entries(block, width)
        slots = (places.numbers.astype(np.intp)[:, np.newaxis] + 1) * width + np.arange(width)
        digits: Digits = {}
        for start in range(0, len(block), _BATCH_ROWS):
            batch = slice(start, start + _BATCH_ROWS)
            digits = _added(digits, _digits(slots[batch].ravel(), entries[batch].ravel(), (size + 1) * width))
        return digits

    digits = cells.rows.reduce(kernel, _added, Digits(), [positions.handle, cells.handle])
    least, totals = min([0, *digits]), np.zeros(size * width, dtype=object)
    for exponent, amounts in digits.items():
        totals += amounts[width:].astype(object) << (exponent - least)
    return [Fraction(total, 1 << -least) for total in totals.tolist()]


def _finite_entries(block: Block, width: int) -> Floats:
    entries = block.numbers.reshape(len(block), width)
    is_finite = np.isfinite(entries)
    return entries if is_finite.all() else np.where(is_finite.all(axis=1, keepdims=True), entries, 0.0)


def _add_batch(totals: list[int], entries: Floats) -> None:
    with np.errstate(all="ignore"):
        for exponent, leading in _slices(entries, lambda top: top - _SLICE_BITS):
            for entry, subtotal in enumerate(leading.sum(axis=0).tolist()):
                totals[entry] += int(subtotal) << (exponent - _LEAST_EXPONENT)


def _digits(slots: npt.NDArray[np.intp], numbers: Floats, size: int) -> Digits:
    """All blocks cut their numbers at the same places, so that their digits can be added as arrays."""
    slices = _slices(numbers, lambda top: (top - 1) // _DIGIT_BITS * _DIGIT_BITS)
    with np.errstate(all="ignore"):
        return {exponent: np.bincount(slots, leading, size).astype(np.int64) for exponent, leading in slices}


def _slices(rest: Floats, cut_below: Callable[[int], int]) -> Iterator[tuple[int, Floats]]:
    """Cuts the leading bits off all the numbers, as multiples of a power of two, until nothing is left.

    `cut_below` gives its exponent from that of the largest number. The next step overwrites each array.
    """
    while peak := max(rest.max(initial=0.0), -rest.min(initial=0.0)):
        exponent = max(cut_below(math.frexp(peak)[1]), _LEAST_EXPONENT)
        unit = math.ldexp(1.0, exponent)
        leading = np.trunc(rest / unit)
        yield exponent, leading
        leading *= unit
        rest = np.subtract(rest, leading, out=leading)


def _added(first: Digits, second: Digits) -> Digits:
    return (
        first | second | {exponent: first[exponent] + second[exponent] for exponent in first.keys() & second}
    )


def tally(columns: Sequence[Series]) -> Counter[tuple[Any, ...]]:
    """How often each row of cells occurs."""

    def kernel(*blocks: Block) -> Counter[tuple[Any, ...]]:
        return Counter(zip(*(block.cells() for block in blocks), strict=True))

    def combine(first: Counter[Any], second: Counter[Any]) -> Counter[Any]:
        first.update(second)
        return first

    return columns[0].rows.reduce(kernel, combine, Counter(), [column.handle for column in columns])
