"""Turns the fields of a column into cells. How a field is read depends on the options, not on other rows."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_decimals import Decimals, read_bare_exponents, read_decimals, read_exponents
from solo_runtime._loading.csv_fields import Fields
from solo_runtime._loading.csv_labels import Labels, Screen
from solo_runtime._loading.csv_marks import Marks
from solo_runtime._loading.csv_options import ColumnOptions
from solo_runtime._loading.csv_search import may_mention
from solo_runtime._tables.cells import EXACT_INTEGERS, Block, Cell, Flags, as_cell
from solo_runtime._tables.packed import Packed, Places, long_integers
from solo_runtime._tables.spelling import LONGEST_FORM, MISSING_WORDS, WORDS, form_of, plain_text, read_cell

_SAMPLE_LABELS = 5000
#: After a batch with this many different texts, and few repeats, it does not pay to look for more repeats.
_MANY_TEXTS = 1000


@dataclass(frozen=True)
class Column:
    """A column's cells, with what its text showed that they do not."""

    name: str
    options: ColumnOptions
    block: Block
    #: The block's labels. Their pool is searched, and not the rows.
    packed: Packed | None
    #: The first row whose number starts with a needless zero.
    zero_first: int | None
    #: Whether fractions differ in length, and some end in a needless zero.
    uneven_fractions: bool

    @property
    def label_count(self) -> int:
        """No less than the number of different labels."""
        return len(self.packed.pool.entries) - 1 if self.packed else 0

    @cached_property
    def sample(self) -> str:
        return self.labels(slice(_SAMPLE_LABELS))

    def labels(self, among: Places | slice = slice(None)) -> str:
        """Its text labels between NULs, for quick searches."""
        labels = self.packed.pool.decoded(among).tolist() if self.packed else []
        return "\0".join(["", *(label for label in labels if isinstance(label, str)), ""])

    def rows_where(self, test: Callable[[str], object], words: Collection[str] = ()) -> Flags:
        """The rows whose text passes a test. It may skip text that has none of the `words`."""
        if not self.packed:
            return np.zeros(len(self.block), dtype=np.bool_)
        pool = self.packed.pool
        places = may_mention(pool, words) if words else np.arange(len(pool.entries))
        passes = np.zeros(len(pool.entries), dtype=np.bool_)
        passes[places] = [isinstance(x, str) and bool(test(x)) for x in pool.decoded(places)]
        return passes.take(self.packed.places) if passes.any() else np.zeros(len(self.block), dtype=np.bool_)


class Reading(NamedTuple):
    """What reading a batch showed of its fields."""

    decimals: Decimals | None
    #: Which are labels as they stand, and no number in any spelling.
    is_word: Flags


class ColumnReader:
    def __init__(self, name: str, options: ColumnOptions, marks: Marks) -> None:
        self._name, self._options, self._marks = name, options, marks
        self._na_numbers = [n for n in map(read_cell, options.na_values) if isinstance(n, float)]
        self._labels = Labels()
        self._screen = Screen([*WORDS, *options.na_values], self._labels.packer)
        self._blocks = [Block.of([])]
        #: For the batches with labels, their first row and each row's place in the pool.
        self._places: dict[int, Places] = {}
        self._rows = 0
        self._expects_repeats = True
        self._zero_first: int | None = None
        self._fraction_lengths: set[int] = set()
        self._has_zero_last = False

    def read(self, fields: Fields, lines: Places) -> Reading:
        """Plain decimals are read together, plain labels stay bytes, and other texts are read once each."""
        options, size, labels_before = self._options, len(fields), self._labels.size
        forms, is_word = np.minimum(fields.short_lengths, LONGEST_FORM), np.zeros(size, dtype=np.bool_)
        decimals, places = None, np.zeros(size, dtype=np.intp)
        if options.reads_numbers:
            decimals = read_decimals(fields, decimal_comma=self._marks.decimal_comma)
            self._observe(decimals, fields, lines)
            numbers, rest = decimals.numbers, self._read_numbers(decimals, fields, places)
        else:
            numbers, rest = np.empty(size), np.arange(size)
        is_empty = fields.short_lengths == 0
        if len(rest) > np.count_nonzero(is_empty) and not options.date_format and options.kind != "number":
            rows = slice(None) if len(rest) == size else rest
            places[rows], is_word[rows] = self._read_labels(fields.subset(rest))
            numbers[rows], forms[rows], rest = np.nan, 0, rest[places[rows] == 0]
        if len(empty := np.flatnonzero(is_empty)):
            numbers[empty], forms[empty], rest = np.nan, form_of(""), rest.compress(~is_empty.take(rest))
        if len(rest) and options.reads_numbers:
            found, exponents = read_bare_exponents(fields.subset(rest))
            rows, rest = rest[found], np.delete(rest, found)
            numbers[rows], forms[rows] = exponents, fields.short_lengths[rows]
        if len(rest):
            others, places[rest] = self._read_texts(fields.subset(rest), lines[rest])
            numbers[rest], forms[rest] = others.numbers, others.all_forms()
        if self._na_numbers:
            numbers[np.isin(numbers, self._na_numbers)] = np.nan
        if self._labels.size > labels_before:
            self._places[self._rows] = places
        self._blocks.append(Block(numbers, None, forms))
        self._rows += size
        return Reading(decimals, is_word)

    def finish(self) -> Column:
        block, self._blocks, packed = Block.stack(self._blocks), [], None
        if pool := self._labels.pool():
            packed = Packed(pool, np.zeros(len(block), dtype=np.intp))
            while self._places:
                first, places = self._places.popitem()
                packed.places[first : first + len(places)] = places
        block = Block(block.numbers, packed, block.forms)
        return Column(self._name, self._options, block, packed, self._zero_first, self._has_uneven_fractions)

    @property
    def _has_uneven_fractions(self) -> bool:
        return self._has_zero_last and len(self._fraction_lengths) > 1

    def _observe(self, decimals: Decimals, fields: Fields, lines: Places) -> None:
        self._marks.observe_decimals(decimals, fields, lines)
        if self._zero_first is None and decimals.zero_first.any():
            self._zero_first = self._rows + int(decimals.zero_first.argmax())
        if not self._has_uneven_fractions and len(
            lengths := decimals.fraction_digits.compress(decimals.marks > 0)
        ):
            self._fraction_lengths |= {int(lengths.min()), int(lengths.max())}
            zero_last = (fields.last_bytes == ord("0")) & (decimals.fraction_digits > 1)
            self._has_zero_last |= bool(zero_last.any())

    def _read_numbers(self, decimals: Decimals, fields: Fields, places: Places) -> Places:
        """Adds exponents to the decimals' numbers and long integers to `places`. Returns the unread rows."""
        is_read = decimals.plain
        if self._options.na_values:  # A long integer is matched to them by its text.
            is_read = is_read & (np.abs(decimals.numbers) < EXACT_INTEGERS)
        if (is_long := decimals.is_long & is_read).any():
            places[:] = self._labels.add(long_integers(decimals.integers), is_long)
        rest = np.flatnonzero(~is_read)
        found, numbers = read_exponents(fields.subset(rest))
        decimals.numbers[rest[found]] = numbers
        return np.delete(rest, found) if len(found) else rest

    def _read_labels(self, fields: Fields) -> tuple[Places, Flags]:
        """Each field's place in the pool, or 0 if it needs a closer look; and whether it is a word."""
        different, index = fields.without_repeats() if self._expects_repeats else (fields, slice(None))
        self._expects_repeats = len(different) < max(_MANY_TEXTS, 0.7 * len(fields))
        entries, is_plain, is_word = self._screen(different)
        places = self._labels.add(entries, is_word if self._options.reads_numbers else is_plain)
        return places[index], is_word[index]

    def _read_texts(self, fields: Fields, lines: Places) -> tuple[Block, Places]:
        """The fields' numbers and forms, and their places in the pool."""
        different, index = fields.without_repeats()
        texts = different.texts()

        def line_of(place: int) -> int:
            return int(lines[index == place][0])

        if self._options.reads_numbers:
            self._marks.observe(texts, line_of)
        read, forms = Block.of(self._cells(texts, line_of)), np.array([*map(form_of, texts)], dtype=np.uint8)
        places = np.zeros(len(texts), dtype=np.intp)
        if read.labels is not None:
            places = self._labels.add(self._labels.packer.entries(read.labels), read.labelled())
        return Block(read.numbers, None, forms).take(index), places[index]

    def _cells(self, texts: list[str], line_of: Callable[[int], int]) -> list[Cell]:
        cells: list[Cell] = []
        try:
            cells.extend(map(self._cell, texts))
        except ValueError:
            # Python's own message would quote the cell.
            wanted = "date_format=" if self._options.date_format else "dtype="
            raise LoadError(
                f"column {self._name!r} has a cell on line {line_of(len(cells))} that does not fit its "
                f"{wanted}: correct one of them, or list the cell in na_values="
            ) from None
        return cells

    def _cell(self, text: str) -> Cell:
        options, text = self._options, plain_text(text)
        is_default_na = text.lower() in MISSING_WORDS
        if not text or text in options.na_values or (is_default_na and options.keep_default_na):
            return None
        if options.date_format:
            return as_cell(datetime.strptime(text, options.date_format))
        keeps_text = is_default_na or not options.reads_numbers
        cell = text if keeps_text else read_cell(text, decimal_comma=self._marks.decimal_comma)
        if options.kind == "number" and isinstance(cell, str):
            raise ValueError
        return cell
