"""Each row's unit, by its text: as numbers, the identifiers 1e5 and 10e4 would be one person."""

import numpy as np

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_columns import Column, Reading
from solo_runtime._loading.csv_decimals import read_decimals
from solo_runtime._loading.csv_fields import Fields
from solo_runtime._loading.identifiers import identifier
from solo_runtime._tables.cells import Block
from solo_runtime._tables.packed import Packed, Places, Pool, encoded
from solo_runtime._tables.spelling import plain_text


class Owners:
    """An identifier of digits becomes a number, as it would be in a frame. Any other stays text."""

    def __init__(self) -> None:
        #: A word is its own identifier, so the column holds it already.
        self._is_word = [np.zeros(0, dtype=np.bool_)]
        self._others = [Block.of([])]
        #: For each of the others, its length and whether it is all digits. One number must have one spelling.
        self._spellings = [np.zeros(0, dtype=np.intp)]
        self._has_odd_spelling = False

    def add(self, fields: Fields, reading: Reading) -> None:
        decimals, is_word = reading
        self._is_word.append(is_word)
        if is_word.all():
            return
        if is_word.any():
            fields, decimals = fields.take(np.flatnonzero(~is_word)), None
        decimals = decimals or read_decimals(fields, decimal_comma=False)
        digits = decimals.plain & (decimals.marks == 0) & (fields.buffer.take(fields.starts) >= ord("0"))
        numbers, labels, spellings = decimals.numbers, None, 2 * fields.lengths
        if len(rest := np.flatnonzero(~digits)):
            different, places = fields.take(rest).without_repeats()
            texts = list(map(plain_text, different.texts()))
            others = Block.of([identifier(text) if text else None for text in texts]).take(places)
            numbers, labels = numbers.copy(), np.full(len(fields), None, dtype=object)
            numbers[rest], labels[rest] = others.numbers, others.all_labels()
            unsigned = [text.removeprefix("-") for text in texts]
            spellings[rest] = np.array([2 * len(text) + (not text.isdigit()) for text in unsigned])[places]
        self._has_odd_spelling |= bool(len(rest) or decimals.zero_first.any())
        self._others.append(Block(numbers, labels))
        self._spellings.append(spellings)

    def finish(self, column: Column, lines: Places) -> Block:
        if not (present := column.block.present()).all():
            raise LoadError(
                f"line {lines[present.argmin()]} has no unit: fill it in, drop the row, "
                "or pass keep_default_na=False if a word for a missing cell is an identifier"
            )
        others, is_word = Block.stack(self._others), np.concatenate(self._is_word)
        if self._has_odd_spelling:
            _refuse_two_spellings(others, np.concatenate(self._spellings), lines[~is_word])
        if not column.packed or not is_word.any():
            return others
        if not len(others):
            return Block(column.block.numbers, column.packed)
        numbers, places, pool = column.block.numbers.copy(), column.packed.places.copy(), column.packed.pool
        rows, labelled = np.flatnonzero(~is_word), others.labelled()
        numbers[rows], places[rows] = others.numbers, labelled * (len(pool.entries) - 1 + labelled.cumsum())
        return Block(numbers, Packed(Pool([pool.entries, encoded(others.all_labels()[labelled])]), places))


def _refuse_two_spellings(owners: Block, spellings: Places, lines: Places) -> None:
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
