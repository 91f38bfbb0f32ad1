"""A column's cells with what is publicly known about them, and what tables and columns share."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from solo_runtime._arguments import require_public
from solo_runtime._errors import ArgumentError, MisalignedRowsError, SensitiveUseError, UnknownAttributeError
from solo_runtime._exact import Extended
from solo_runtime._hints import hint
from solo_runtime._tables.cells import Block, Cell, as_cell
from solo_runtime._tables.kernels import Constant, truth
from solo_runtime._tables.storage import Handle, Kernel, Rows
from solo_runtime._values.environment import Environment
from solo_runtime._values.lineage import Split
from solo_runtime._values.metrics import LInf, Norm
from solo_runtime._values.sensitive import Sensitive


@dataclass(frozen=True, eq=False)
class Series:
    rows: Rows
    handle: Handle
    shape: tuple[int, ...] = ()
    #: No cell's `norm` is above `bound`.
    bound: Extended = math.inf
    norm: type[Norm] = LInf
    #: The partitions that tests of these cells make, for the rows of each copy of this column (`masks.py`).
    tests: WeakKeyDictionary[Rows, dict[Hashable, Split]] = field(default_factory=WeakKeyDictionary)

    @cached_property
    def selected(self) -> Rows:
        """The rows where this is true. It is kept, so that two selections by one mask are aligned."""
        if self.shape:
            raise ArgumentError(f"a mask needs one truth value per row, not an array of shape {self.shape}")
        part_numbers = derive(lambda block: Block(np.where(truth(block.numbers), 0.0, -1.0)), [self])
        return self.rows.split(part_numbers.handle, 1)[0]

    def within(self, subset: Rows) -> Series:
        return replace(self, rows=subset, handle=subset.inherit(self.handle))

    def kept(self) -> Series:
        """The result of a kernel that may not give the same cells twice."""
        return replace(self, handle=self.rows.keep(self.handle))

    def blocks(self) -> Iterable[Block]:
        return self.rows.scan(self.handle)

    def cells(self) -> list[Any]:
        return [cell for block in self.blocks() for cell in block.cells()]


def derive(
    kernel: Kernel,
    inputs: Sequence[Series],
    shape: tuple[int, ...] = (),
    bound: Extended = math.inf,
    norm: type[Norm] = LInf,
) -> Series:
    def silent(*blocks: Block) -> Block:
        with np.errstate(all="ignore"):
            return kernel(*blocks)

    rows = inputs[0].rows
    return Series(rows, rows.derive(silent, [series.handle for series in inputs]), shape, bound, norm)


class Tabular(Sensitive):
    """A table or a column: its distance is the number of rows added or removed."""

    _fix = "take a .count() or a clipped .sum(), and release that with solo.laplace or solo.gauss"
    _rows: Rows

    if not TYPE_CHECKING:

        def __len__(self):
            raise self._refused("tell its length", "release its .count() with solo.laplace")

        def __iter__(self):
            raise self._refused("be iterated", "use .map, .filter or column arithmetic")

        def __setitem__(self, key, value):
            raise self._refused("be changed", "make a new table with .assign(name=column)")

        def __getattr__(self, name):
            fix = hint(name) or hint(type(self).__name__)
            raise UnknownAttributeError(f"an {type(self).__name__} has no attribute {name!r}: {fix}")


def common_environment(values: Sequence[Tabular]) -> Environment:
    """The environment of a row-by-row result. Each row in gives one row out, so nothing is added up."""
    if any(value._rows is not values[0]._rows for value in values):
        raise MisalignedRowsError(
            "these columns come from different rows: take them all from one table, "
            "and filter, sample or partition the table before choosing columns"
        )
    return Environment.combine((value._environment for value in values), LInf)


def public_cell(value: object, name: str) -> Cell:
    require_public(value, name)
    try:
        return as_cell(value)
    except TypeError:
        raise ArgumentError(f"{name} must be a number, text or None, not {type(value).__name__}") from None


def constant(value: object) -> Constant:
    """A public operand, as one cell that stands for every row."""
    name = "what is combined with a column"
    require_public(value, name)
    if isinstance(value, str) or not np.iterable(value):
        block = Block.of([public_cell(value, name)])
        return Constant(block.numbers, block.labels)
    try:
        numbers = np.array([value], dtype=np.float64)
    except SensitiveUseError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError("a public array must be rectangular and hold numbers only") from None
    if not numbers.size:
        raise ArgumentError("a public array that is combined with a column must not be empty")
    return Constant(numbers)
