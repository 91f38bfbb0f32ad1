"""The primitives that only derived code needs. Each has a rule in the checker, and is safe for any caller."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate, pairwise, product
from typing import Any, NoReturn

import numpy as np

from solo_runtime._arguments import finite, listed, positive, whole
from solo_runtime._errors import ArgumentError, UnknownAttributeError
from solo_runtime._exact import ZERO, to_float
from solo_runtime._hints import hint
from solo_runtime._public.arguments import edges
from solo_runtime._tables import intervals, kernels, totals
from solo_runtime._tables.cells import Block
from solo_runtime._tables.column import SColumn, column_of, summable, total_of
from solo_runtime._tables.series import Series, common_environment, derive
from solo_runtime._tables.spelling import read_cell
from solo_runtime._tables.table import By, STable
from solo_runtime._values.collections import SDict, SList, dict_of, list_of
from solo_runtime._values.environment import CONSTANT
from solo_runtime._values.metrics import L1, LInf

__all__ = [
    "as_numbers",
    "bin_numbers",
    "bounds",
    "histogram",
    "histograms",
    "is_present",
    "key_list",
    "kind_of",
    "levels",
    "no_member",
    "quantile_scores",
    "require",
    "scalars",
    "sums",
    "uses_rho",
]

_KINDS = {"f": "float", "i": "int", "u": "int", "b": "bool", "U": "str", "O": "object"}
_PANDAS_TYPES = {"category": "object", "string": "str", "boolean": "bool"}


def require(condition: object, problem: str, fix: str) -> None:
    """A check of public arguments. The checker reports it too, if it knows that it fails."""
    if not condition:
        raise ArgumentError(f"{problem}: {fix}".replace("`", ""))


def uses_rho(epsilon: object, rho: object) -> bool:
    """Which of the two budgets is given."""
    require((epsilon is None) != (rho is None), "a statistic needs one budget", "pass `epsilon=` or `rho=`")
    positive(*((epsilon, "epsilon") if rho is None else (rho, "rho")))
    return rho is not None


def bounds(pair: object) -> tuple[Any, Any]:
    """The bounds of a statistic."""
    ends = listed(pair, "bounds") if np.iterable(pair) else []
    require(len(ends) == 2, "`bounds` must be a pair", "pass `bounds=(lo, hi)`")
    lo, hi = (finite(end, "each of the bounds") for end in ends)
    require(lo < hi, "the lower bound must be below the upper bound", "pass `bounds=(lo, hi)`")
    return to_float(lo), to_float(hi)


def levels(q: object) -> list[Any]:
    """The levels of one quantile, or of several."""
    found = listed(q, "q") if np.iterable(q) else [q]
    are_shares = found and all(0 <= finite(level, "q") <= 1 for level in found)
    require(are_shares, "`q` must be from 0 to 1", "pass a share, such as 0.25, or a list of them")
    return found


def no_member(owner: str, name: str) -> NoReturn:
    owner = owner.strip("`")
    fix = hint(f"{owner}.{name}") or hint(name) or hint(owner.split()[-1])
    raise UnknownAttributeError(f"{owner} has no attribute {name!r}: {fix}")


def kind_of(dtype: Any) -> str:
    """What `astype` converts to."""
    try:
        name = _PANDAS_TYPES.get(dtype, dtype.lower()) if isinstance(dtype, str) else dtype
        return _KINDS[np.dtype(name).kind]
    except (KeyError, TypeError):
        raise ArgumentError(f"astype takes float, int, bool or str, not {dtype!r}") from None


def is_present(column: SColumn[Any]) -> SColumn:
    """A mask of the cells that are not missing."""
    flags = derive(lambda block: kernels.mask(block.present()), [column._series])
    return column_of(intervals.mask(flags), column._environment)


def scalars(column: SColumn[Any]) -> SColumn:
    """The same column, unless its cells are arrays."""
    _scalars(column)
    return column


def as_numbers(column: SColumn[Any]) -> SColumn:
    """Text that spells a number becomes that number, and other text goes missing."""

    def kernel(block: Block) -> Block:
        if block.labels is None:
            return block
        cells = [read_cell(cell) if isinstance(cell, str) else cell for cell in block.cells()]
        return Block.of([None if isinstance(cell, str) else cell for cell in cells])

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

    return column_of(derive(kernel, [_scalars(column)]), column._environment)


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
    parts = dict_of(dict(zip(keys, items, strict=True)), L1, table._environment.scaled(series.bound))
    return parts._as_parts()._peaking_at(peak, series.bound)


def histogram(bins: SColumn, size: int) -> SList[L1]:
    """How many cells are 0, 1, ... up to `size` - 1. A row is in at most one count."""
    slots = derive(lambda block: Block(_slots(block, size)), [_scalars(bins)])
    return list_of(totals.counts(slots, whole(size, "the size")), L1, bins._environment)


def histograms(table: STable, by: By, keys: list[Any], bins: SColumn, size: int) -> SDict[L1, SList[L1]]:
    """The `histogram` of each part, in one pass."""
    _scalars(bins)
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


#: No file or frame has a column of this name.
_CELLS = "\0cells"


def _carrying(table: STable, cells: SColumn[Any]) -> STable:
    return table._holding({**table._columns, _CELLS: cells._series}, common_environment([table, cells]))


def _scalars(column: object) -> Series:
    if not isinstance(column, SColumn) or column._series.shape:
        raise ArgumentError("a column with one number in each row is needed here: take one with table[name]")
    return column._series


def _slots(block: Block, size: int) -> Any:
    return np.where((block.numbers >= 0) & (block.numbers < size), np.floor(block.numbers), -1.0)
