"""Counts and sums for all groups or bins at once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate, pairwise, product
from typing import Any

import numpy as np

from solo_runtime._arguments import finite, listed, whole
from solo_runtime._core.cells import scalar_series
from solo_runtime._errors import ArgumentError
from solo_runtime._exact import ZERO
from solo_runtime._tables import totals
from solo_runtime._tables.cells import Block
from solo_runtime._tables.column import SColumn, summable, total_of
from solo_runtime._tables.series import common_environment, derive
from solo_runtime._tables.table import By, STable
from solo_runtime._values.collections import SDict, SList, dict_of, list_of
from solo_runtime._values.environment import CONSTANT
from solo_runtime._values.metrics import L1, LInf

#: No file or frame has a column of this name.
_CELLS = "\0cells"


def key_list(table: STable, by: By, keys: Any) -> list[Any]:
    """The keys of a `groupby`. A dict of each column's values stands for their product."""
    names = list(by) if isinstance(by, list | tuple) else [by]
    table._key_series(by)
    if not isinstance(keys, Mapping):
        return listed(keys, "the keys of groupby")
    if not all(isinstance(name, str) for name in names) or set(names) != set(keys):
        raise ArgumentError("a dict of keys needs the name of each column to group by, and no other")
    values = [listed(keys[name], f"the keys of {name}") for name in names]
    return list(product(*values)) if isinstance(by, list | tuple) else values[0]


def sums(table: STable, by: By, keys: list[Any], cells: SColumn[Any] | None) -> SDict[L1, Any]:
    """`partition` and `sum` in one pass. Without `cells`, each row counts as 1."""
    if cells is None:
        table, positions, peak = table._by_key(by, keys)
        counts = dict(zip(keys, totals.counts(positions, len(keys)), strict=True))
        return dict_of(counts, L1, table._environment)._as_parts(peak)
    table, positions, peak = _carrying(table, cells)._by_key(by, keys)
    series = summable(table._columns[_CELLS])
    entries, width = totals.sums(positions, len(keys), series), math.prod(series.shape)
    items = (
        [
            total_of(entries[start : start + width], series, CONSTANT)
            for start in range(0, len(entries), width)
        ]
        if series.shape
        else entries
    )
    parts = dict_of(dict(zip(keys, items, strict=True)), L1, table._environment)._as_parts()
    # The parts are marked first, since that notes how many rows a unit has.
    return parts._with(parts._environment.scaled(series.bound))._peaking_at(peak, series.bound)


def histogram(bins: SColumn, size: int) -> SList[L1]:
    """How many cells are 0, 1, ... up to `size` - 1. A row is in at most one count."""
    slots = derive(lambda block: Block(_slots(block, size)), [scalar_series(bins)])
    return list_of(totals.counts(slots, whole(size, "the size")), L1, bins._environment)


def histograms(table: STable, by: By, keys: list[Any], bins: SColumn, size: int) -> SDict[L1, SList[L1]]:
    """The `histogram` of each part, in one pass."""
    scalar_series(bins)
    table, positions, peak = _carrying(table, bins)._by_key(by, keys)

    def kernel(places: Block, block: Block) -> Block:
        slots = _slots(block, size)
        return Block(np.where((places.numbers < 0) | (slots < 0), -1.0, places.numbers * size + slots))

    counts = totals.counts(
        derive(kernel, [positions, table._columns[_CELLS]]), len(keys) * whole(size, "size")
    )
    lists = {key: list_of(counts[i * size : (i + 1) * size], L1, CONSTANT) for i, key in enumerate(keys)}
    return dict_of(lists, L1, table._environment)._as_parts(peak)


def quantile_scores(counts: SList[L1], q: float) -> SList[LInf]:
    """For each bin of a histogram, minus the number of rows by which it misses the rank q * n.

    With b rows below the bin, c in it and n in all, that is min(q*n - b, b + c - q*n). Each of the two weighs
    every count by q or q - 1, or by minus that, so it moves by at most max(q, 1 - q) times the L1 distance.
    """
    level = finite(q, "q")
    if not 0 <= level <= 1 or counts._norm is not L1:
        raise ArgumentError(f"q must be from 0 to 1, not {q}")
    ranks = [ZERO, *accumulate(counts._numbers())]
    target = level * ranks[-1]
    scores: list[Fraction] = [min(target - below, upto - target) for below, upto in pairwise(ranks)]
    return list_of(scores, LInf, counts._environment.scaled(max(level, 1 - level)))


def _carrying(table: STable, cells: SColumn[Any]) -> STable:
    return table._holding({**table._columns, _CELLS: cells._series}, common_environment([table, cells]))


def _slots(block: Block, size: int) -> Any:
    return np.where((block.numbers >= 0) & (block.numbers < size), np.floor(block.numbers), -1.0)
