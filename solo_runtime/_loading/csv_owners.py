"""Each row's unit, by its text: as numbers, the identifiers 1e5 and 10e4 would be one person."""

from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_columns import Column, Reading
from solo_runtime._loading.csv_decimals import Decimals, read_decimals
from solo_runtime._loading.csv_fields import Fields
from solo_runtime._loading.identifiers import identifier
from solo_runtime._tables.cells import Block, Flags
from solo_runtime._tables.packed import Packed, Packer, Places, Pool
from solo_runtime._tables.spelling import plain_text

Spellings: TypeAlias = npt.NDArray[np.int32]


class OwnerReader:
    """An identifier of digits becomes a number, as it would be in a frame. Any other stays text."""

    def __init__(self) -> None:
        #: The rows whose cell in the column is their identifier too, and the identifiers of the others.
        self._is_cell, self._others = [np.zeros(0, dtype=np.bool_)], [Block.of([])]
        #: For each row, its length and whether it is all digits. One number must have one spelling.
        self._spellings = [np.zeros(0, dtype=np.int32)]
        self._has_odd_spelling = False

    def add(self, fields: Fields, reading: Reading) -> None:
        is_cell, spellings = reading.is_word, 2 * fields.lengths.astype(np.int32)
        if reading.decimals:
            is_cell = is_cell | _are_digits(fields, reading.decimals)
            self._has_odd_spelling |= bool(reading.decimals.zero_first.any())
        if len(rest := np.flatnonzero(~is_cell)):
            others, spellings[rest] = _identifiers(fields.subset(rest), spellings[rest])
            self._others.append(others)
            self._has_odd_spelling = True
        self._is_cell.append(is_cell)
        self._spellings.append(spellings)

    def finish(self, column: Column, lines: Places) -> Block:
        if not (present := column.block.present()).all():
            raise LoadError(
                f"line {lines[present.argmin()]} has no unit: fill it in, drop the row, "
                "or pass keep_default_na=False if a word for a missing cell is an identifier"
            )
        owners, others = column.block, Block.stack(self._others)
        if len(others) == len(owners):
            owners = others
        elif len(others):
            owners = _replaced(column, np.flatnonzero(~np.concatenate(self._is_cell)), others)
        if self._has_odd_spelling:
            _refuse_two_spellings(owners, np.concatenate(self._spellings), lines)
        return owners


def _are_digits(fields: Fields, decimals: Decimals) -> Flags:
    flags: Flags = decimals.plain & (decimals.marks == 0) & (fields.first_bytes >= ord("0"))
    return flags


def _identifiers(fields: Fields, spellings: Spellings) -> tuple[Block, Spellings]:
    decimals = read_decimals(fields, decimal_comma=False)
    numbers, labels = decimals.numbers, None
    if len(rest := np.flatnonzero(~_are_digits(fields, decimals) | decimals.is_long)):
        different, places = fields.subset(rest).without_repeats()
        texts = list(map(plain_text, different.texts()))
        others = Block.of([identifier(text) if text else None for text in texts]).take(places)
        labels = np.full(len(fields), None, dtype=object)
        numbers[rest], labels[rest] = others.numbers, others.all_labels()
        unsigned = [text.removeprefix("-") for text in texts]
        spellings[rest] = np.array([2 * len(text) + (not text.isdigit()) for text in unsigned])[places]
    return Block(numbers, labels), spellings


def _replaced(column: Column, rows: Places, others: Block) -> Block:
    """The column's cells, with others in some rows."""
    numbers, labelled = column.block.numbers.copy(), others.labelled()
    packed = column.packed or Packed(Pool(np.zeros(1, "S8"), Packer()), np.zeros(len(numbers), dtype=np.intp))
    entries, packer, places = packed.pool.entries, packed.pool.packer, packed.places.copy()
    numbers[rows], places[rows] = others.numbers, labelled * (len(entries) - 1 + labelled.cumsum())
    pool = Pool(np.concatenate([entries, packer.entries(others.all_labels()[labelled])]), packer)
    return Block(numbers, Packed(pool, places))


def _refuse_two_spellings(owners: Block, spellings: Spellings, lines: Places) -> None:
    rows = np.flatnonzero(owners.numeric())
    shortest = np.searchsorted(10.0 ** np.arange(1, 16), np.abs(owners.numbers[rows]), side="right") + 1
    if len(rows) and np.ptp(spellings[rows]) and (spellings[rows] != 2 * shortest).any():
        seen: dict[object, int] = {}
        for row, owner, spelling in zip(
            rows, owners.take(rows).cells(), spellings[rows].tolist(), strict=True
        ):
            if seen.setdefault(owner, spelling) != spelling:
                raise LoadError(
                    f"the unit on line {lines[row]} differs from an earlier one only in zeros or a "
                    "plus sign, so they may be one person or two: spell each identifier in one way"
                )
