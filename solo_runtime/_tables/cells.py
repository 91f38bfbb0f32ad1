"""Cells, and blocks of them. What a cell means never depends on another cell."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from solo_runtime._exact import to_float
from solo_runtime._tables.ordering import Level, in_order
from solo_runtime._tables.packed import Packed

Floats: TypeAlias = npt.NDArray[np.float64]
Flags: TypeAlias = npt.NDArray[np.bool_]

#: A number, a label, or None for a missing cell.
Cell: TypeAlias = int | float | str | None

#: From here on, not every integer is a float.
EXACT_INTEGERS = 2**53

#: The forms of cells that were loaded from floats of fewer than 64 bits.
NARROW_FLOATS: dict[int, type[np.floating[Any]]] = {254: np.float16, 255: np.float32}


@dataclass(frozen=True, slots=True)
class Block:
    """The cells of one column in some rows. Its arrays are never written to."""

    #: One float, or array of floats, per row. NaN where the cell is missing or is a label.
    numbers: Floats
    #: Per row, what a float cannot hold: text, or a long integer such as an identifier. Else None.
    #: Leaving out the array is only a saving: it means the same as an array of None.
    stored_labels: npt.NDArray[np.object_] | Packed | None = None
    #: Per row, the form that the cell was loaded from: a `spelling.form_of`, or one of `NARROW_FLOATS`.
    #: It tells which public constants the cell equals. Leaving out the array means 0, which is no form.
    forms: npt.NDArray[np.uint8] | None = None

    @staticmethod
    def of(cells: Sequence[Cell]) -> Block:
        if cells and set(map(type, cells)) == {str}:
            return Block(np.full(len(cells), np.nan), np.array(cells, dtype=object))
        numbers = np.array([_number_in(cell) for cell in cells], dtype=np.float64)
        suspects = np.flatnonzero(~(np.abs(numbers) < EXACT_INTEGERS)).tolist()
        labelled = [row for row in suspects if _needs_label(cells[row])]
        if not labelled:
            return Block(numbers)
        labels = np.full(len(cells), None, dtype=object)
        labels[labelled] = np.array([cells[row] for row in labelled], dtype=object)
        return Block(numbers, labels)

    @staticmethod
    def stack(blocks: Sequence[Block]) -> Block:
        numbers = np.concatenate([block.numbers for block in blocks])
        labels = forms = None
        if any(block.labels is not None for block in blocks):
            labels = np.concatenate([block.all_labels() for block in blocks])
        if any(block.forms is not None for block in blocks):
            forms = np.concatenate([block.all_forms() for block in blocks])
        return Block(numbers, labels, forms)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def labels(self) -> npt.NDArray[np.object_] | None:
        return self.stored_labels.labels if isinstance(self.stored_labels, Packed) else self.stored_labels

    def take(self, rows: npt.NDArray[Any] | slice) -> Block:
        labels = None if self.stored_labels is None else self.stored_labels[rows]
        return Block(self.numbers[rows], labels, None if self.forms is None else self.forms[rows])

    def all_labels(self) -> npt.NDArray[np.object_]:
        return np.full(len(self), None, dtype=object) if self.labels is None else self.labels

    def all_forms(self) -> npt.NDArray[np.uint8]:
        return np.zeros(len(self), dtype=np.uint8) if self.forms is None else self.forms

    def labelled(self) -> Flags:
        if isinstance(packed := self.stored_labels, Packed):
            return packed.pool.filled.take(packed.places)
        if self.labels is None:
            return np.zeros(len(self), dtype=np.bool_)
        # Labels are non-empty text or long integers, so exactly they are true.
        return self.labels.astype(np.bool_)

    def numeric(self) -> Flags:
        """Which cells are numbers, or arrays without a missing entry."""
        gaps = np.isnan(self.numbers).any(axis=tuple(range(1, self.numbers.ndim)))
        return ~np.asarray(gaps)

    def present(self) -> Flags:
        return self.numeric() | self.labelled()

    def cells(self) -> list[Any]:
        """The cells as plain values. Whole numbers are ints, and arrays are copies."""
        cells = self._values()
        if self.labels is not None and Level in set(map(type, cells)):
            return [str(cell) if type(cell) is Level else cell for cell in cells]
        return cells

    def ordered_cells(self) -> list[Any]:
        """The cells as comparisons and callbacks see them: `<` follows time and the order of categories."""
        return self._values() if self.labels is None else in_order(self._values())

    def _values(self) -> list[Any]:
        if self.numbers.ndim > 1:
            return [
                cell.copy() if whole else None
                for cell, whole in zip(self.numbers, self.numeric(), strict=True)
            ]
        with np.errstate(all="ignore"):
            whole = (self.numbers == np.trunc(self.numbers)) & (np.abs(self.numbers) < 2.0**63)
        cells = self.numbers.astype(object)
        cells[whole] = self.numbers[whole].astype(np.int64)
        cells[np.isnan(self.numbers)] = None
        if self.labels is not None:
            np.copyto(cells, self.labels, where=self.labelled())
        listed: list[Any] = cells.tolist()
        return listed


def as_cell(value: object) -> Cell:
    """The cell that holds `value`. Raises TypeError if none can."""
    if value is None or type(value) is int or type(value) is Level:
        return value
    if isinstance(value, str):
        return str.__str__(value) or None
    if isinstance(value, float | np.floating | Fraction | Decimal):
        number = to_float(value) if isinstance(value, Fraction) else float(value)
        if isinstance(value, Fraction | Decimal) and number.is_integer() and value == int(value):
            return int(value)
        return None if math.isnan(number) else number
    if isinstance(value, np.datetime64 | np.timedelta64):
        return as_cell(value.astype(f"{value.dtype.char}8[us]").item())
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00").replace("T", " ")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, Enum):
        return as_cell(value.value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return as_cell(value[()])
    raise TypeError(f"a cell holds a number or text, not {type(value).__name__}")


def as_stored(constant: Block, column: Block) -> Block:
    """A public number, for each row at the precision that the row's cell was loaded with."""
    if column.forms is None or constant.numbers.ndim > 1 or constant.labels is not None:
        return constant
    numbers = constant.numbers
    for form in NARROW_FLOATS:
        if (narrow := column.forms == form).any():
            numbers = np.where(narrow, narrowed(constant.numbers, form), numbers)
    return constant if numbers is constant.numbers else Block(numbers)


def narrowed(numbers: Floats, form: int) -> Floats:
    """The numbers as a narrow float would hold them, if it can."""
    with np.errstate(all="ignore"):
        rounded = numbers.astype(NARROW_FLOATS[form]).astype(np.float64)
    return np.where(np.isfinite(rounded), rounded, numbers)


def _number_in(cell: Cell) -> float:
    return math.nan if cell is None or isinstance(cell, str) else to_float(cell)


def _needs_label(cell: Cell) -> bool:
    return isinstance(cell, str) or (isinstance(cell, int) and to_float(cell) != cell)
