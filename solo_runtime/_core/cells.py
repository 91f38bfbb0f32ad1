"""Row-by-row steps on a column."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from solo_runtime._errors import ArgumentError
from solo_runtime._public.arguments import edges
from solo_runtime._tables import intervals, kernels
from solo_runtime._tables.cells import Block
from solo_runtime._tables.column import SColumn, column_of
from solo_runtime._tables.series import Series, derive
from solo_runtime._tables.spelling import read_cell


def is_present(column: SColumn[Any]) -> SColumn:
    """A mask of the cells that are not missing."""
    flags = derive(lambda block: kernels.mask(block.present()), [column._series])
    return column_of(intervals.mask(flags), column._environment)


def scalars(column: SColumn[Any]) -> SColumn:
    """The same column, unless its cells are arrays."""
    scalar_series(column)
    return column


def as_numbers(column: SColumn[Any]) -> SColumn:
    """Text that spells a number becomes that number, and other text goes missing."""

    def kernel(block: Block) -> Block:
        if block.labels is None:
            return block
        cells = [read_cell(cell) if isinstance(cell, str) else cell for cell in block.cells()]
        read = Block.of([None if isinstance(cell, str) else cell for cell in cells])
        # One row's text must not take the forms, or the sign of a zero, from the other rows.
        return Block(np.where(block.labelled(), read.numbers, block.numbers), read.labels, block.forms)

    series = column._series
    if series.shape or series.bound < math.inf:  # Neither holds text.
        return column
    return column_of(derive(kernel, [series]), column._environment)


def bin_numbers(column: SColumn, bins: object, right: bool, is_closed: bool) -> SColumn:
    """Each number's bin from 0. With `is_closed`, the first and the last edge are both in a bin."""
    ends = edges(bins)

    def kernel(block: Block) -> Block:
        places = np.searchsorted(ends, block.numbers, "left" if right else "right") - 1
        if is_closed:
            places[block.numbers == ends[0]], places[block.numbers == ends[-1]] = 0, len(ends) - 2
        return Block(np.where((places >= 0) & (places < len(ends) - 1), places, np.nan))

    return column_of(derive(kernel, [scalar_series(column)]), column._environment)


def scalar_series(column: object) -> Series:
    if not isinstance(column, SColumn) or column._series.shape:
        raise ArgumentError("a column with one number in each row is needed here: take one with table[name]")
    return column._series
