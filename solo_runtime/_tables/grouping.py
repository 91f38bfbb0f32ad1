"""Finds the rows that belong together: by equal cells, or by the public key that they match."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import count, repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from solo_runtime._errors import ArgumentError
from solo_runtime._tables import kernels
from solo_runtime._tables.cells import EXACT_INTEGERS, Block, Cell
from solo_runtime._tables.keys import Positions
from solo_runtime._tables.packed import Packed
from solo_runtime._tables.series import Series, derive, public_cell

Indices: TypeAlias = npt.NDArray[np.intp]

#: Group numbers may be this many times as many as the rows, before unused ones are squeezed out.
_SPARSENESS = 4
_SAMPLE = 10_000


class Groups(NamedTuple):
    """A number below `size` for each row. Some numbers may be unused."""

    numbers: Indices
    size: int

    @staticmethod
    def of(keys: Sequence[Block]) -> Groups:
        """Rows share a number when all their cells are equal. As in pandas, missing equals missing."""
        return reduce(Groups.refined, map(_of_cells, keys))

    def refined(self, other: Groups) -> Groups:
        numbers, size = self.numbers * other.size + other.numbers, self.size * other.size
        return Groups(numbers, size) if size <= _SPARSENESS * len(numbers) else _squeezed(numbers)

    def take(self, rows: npt.NDArray[Any]) -> Groups:
        return Groups(self.numbers[rows], self.size)

    def counts(self) -> Indices:
        return np.bincount(self.numbers, minlength=self.size)

    def order(self) -> Indices:
        """The rows group by group, each group's in their own order."""
        # Sorting one integer that holds both is several times faster than a stable argsort.
        bits = len(self.numbers).bit_length()
        packed = self.numbers << bits | np.arange(len(self.numbers))
        packed.sort()
        return packed & ((1 << bits) - 1)

    def first_rows(self) -> Indices:
        """The first row of each group, in the order of the rows."""
        first = np.full(self.size, len(self.numbers))
        np.minimum.at(first, self.numbers, np.arange(len(self.numbers)))
        return np.sort(first[first < len(self.numbers)])


def _of_cells(block: Block) -> Groups:
    numbers = block.numbers
    if block.stored_labels is not None:
        labelled = block.labelled()
        if labelled.all():
            return _of_labels(block.stored_labels)
        plain, texts = _of_cells(Block(numbers[~labelled])), _of_labels(block.stored_labels[labelled])
        found = np.empty(len(block), dtype=np.intp)
        found[~labelled], found[labelled] = plain.numbers, plain.size + texts.numbers
        return Groups(found, plain.size + texts.size)
    if len(block):
        low, high = float(numbers.min()), float(numbers.max())
        if high - low <= _SPARSENESS * len(block) and max(-low, high) < EXACT_INTEGERS:
            whole = numbers.astype(np.intp)
            if (whole == numbers).all():
                whole -= int(low)
                return Groups(whole, int(high - low) + 1)
    return _squeezed(numbers)


def _of_labels(labels: npt.NDArray[np.object_] | Packed) -> Groups:
    if not isinstance(labels, Packed):
        return _of_objects(labels)
    numbers, size = labels.pool.twins.take(labels.places), len(labels.pool.entries)
    return Groups(numbers, size) if size <= _SPARSENESS * len(numbers) else _squeezed(numbers)


def _of_objects(labels: npt.NDArray[np.object_]) -> Groups:
    """Many different labels are sorted by their hashes faster than a dict takes them."""
    size, listed = len(labels), labels.tolist()
    if 2 * len(set(listed[:_SAMPLE])) > _SAMPLE:
        groups = _squeezed(np.fromiter(map(hash, listed), np.int64, size))
        examples = np.empty(groups.size, dtype=np.intp)
        examples[groups.numbers] = np.arange(size)
        if (labels == labels[examples[groups.numbers]]).all():
            return groups
    places: dict[Any, int] = {}
    return Groups(np.fromiter(map(places.setdefault, listed, count()), np.intp, size), size)


def _squeezed(values: npt.NDArray[Any]) -> Groups:
    distinct, numbers = np.unique(values, return_inverse=True)
    return Groups(numbers, len(distinct))


def ranks_within(counts: Indices) -> Indices:
    """0, 1, ..., n - 1 for each count n in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def require_scalars(columns: Sequence[Series]) -> None:
    if any(column.shape for column in columns):
        raise ArgumentError("a key needs one number or label per row, not an array")


def key_cells(keys: Sequence[Any], width: int) -> list[tuple[Cell, ...]]:
    """Each public key as one cell for each of `width` columns."""
    rows = [key if isinstance(key, tuple) else (key,) for key in keys]
    if any(len(row) != width for row in rows):
        wanted = f"a tuple of {width} values" if width > 1 else "one value"
        raise ArgumentError(f"each key must be {wanted}, as there are columns to group by")
    cells = [tuple(map(public_cell, row, repeat("each key"))) for row in rows]
    if len(set(cells)) < len(cells) or len(set(keys)) < len(keys):
        raise ArgumentError("the keys must all differ, and 1, 1.0 and True are one key")
    return cells


def key_positions(columns: Sequence[Series], keys: Sequence[tuple[Cell, ...]]) -> Series:
    """The position of the key that each row matches, or -1. No row matches two."""
    require_scalars(columns)
    values = [list(dict.fromkeys(key[place] for key in keys)) for place in range(len(columns))]
    finders = [Positions(cells) for cells in values]
    # Column by column, the keys' distinct beginnings are numbered. The last numbers are the keys' positions.
    steps, beginnings = [], [0] * len(keys)
    for place, cells in enumerate(values):
        places, pairs = dict(zip(cells, count())), dict[Cell, int]()
        beginnings = [
            pairs.setdefault(beginning * len(cells) + places[key[place]], len(pairs))
            for beginning, key in zip(beginnings, keys, strict=True)
        ]
        steps.append(kernels.Finder(pairs))

    def kernel(first: Block, *others: Block) -> Block:
        found = finders[0].find(first)
        for block, finder, cells, step in zip(others, finders[1:], values[1:], steps[1:], strict=True):
            own = finder.find(block)
            found = step.find(Block(np.where((found < 0) | (own < 0), -1.0, found * len(cells) + own)))
        return Block(found)

    return derive(kernel, columns)
