"""Tells by their bytes which fields are labels just as they stand, and keeps a column's labels as bytes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solo_runtime._loading.csv_fields import Bytes, Fields
from solo_runtime._loading.csv_search import LONGEST, LOWER, in_each_row
from solo_runtime._tables.cells import Flags
from solo_runtime._tables.packed import WIDEST, Entries, Packer, Places, Pool, Words, slots, words_of
from solo_runtime._tables.spelling import plain_text

#: UTF-8's first bytes of Latin letters, Cyrillic letters and Han characters, which `plain_text` leaves alone.
_PLAIN_SCRIPTS = ((0xC3, 0xC9), (0xD0, 0xD1), (0xE4, 0xE9))
_SLOT_BITS = 14


class Labels:
    """Gathers a column's pool. Its first place stands for no label."""

    def __init__(self) -> None:
        self._parts: list[Entries] = [np.zeros(1, dtype="S8")]
        self.size, self.packer = 1, Packer()

    def add(self, entries: Entries, chosen: Flags) -> Places:
        """The place of each entry, or 0 if it is not chosen."""
        count = int(np.count_nonzero(chosen))
        start, self.size = self.size, self.size + count
        if count:
            self._parts.append(entries if count == len(entries) else entries.compress(chosen))
        places = np.zeros(len(entries), dtype=np.intp)
        places[chosen] = np.arange(start, self.size)
        return places

    def pool(self) -> Pool | None:
        parts, self._parts = self._parts, []
        return Pool(np.concatenate(parts), self.packer) if self.size > 1 else None


class Screened(NamedTuple):
    entries: Entries
    #: With nothing to trim or normalise, and none of the special words.
    is_plain: Flags
    #: Plain, and no number in any spelling.
    is_word: Flags


class Screen:
    """Passes the fields that need no closer look. In doubt it holds one back, which only costs time."""

    def __init__(self, special_words: Iterable[str], packer: Packer) -> None:
        self._packer = packer
        starts = np.array([word.encode(errors="replace")[:8] for word in special_words], dtype="S8")
        self._starts = np.sort(_starts(starts)[:, 0])
        self._may_be_special = np.zeros(1 << _SLOT_BITS, dtype=np.bool_)
        self._may_be_special[slots(_starts(starts), _SLOT_BITS)] = True

    def __call__(self, fields: Fields) -> Screened:
        # Beside text that no entry holds, entries are only as wide as searches need.
        widest = WIDEST if fields.lengths.max() <= WIDEST else LONGEST
        entries = fields.packed(widest)
        text = entries.view(np.uint8).reshape(len(entries), -1)
        is_plain = (np.minimum(fields.first_bytes, fields.last_bytes) > ord(" ")) & (fields.short_lengths > 0)
        starts = _starts(entries)
        suspects = np.flatnonzero(self._may_be_special.take(slots(starts, _SLOT_BITS)))
        found = starts[suspects, 0]
        is_plain[suspects] &= self._starts.take(self._starts.searchsorted(found), mode="clip") != found
        if text.max() > 127 and (others := _starts_another_script(text)).any():
            is_plain &= ~in_each_row(others)
        # The letters after "e" settle most rows in one step.
        is_word = in_each_row(text > ord("e"))
        for test in (_is_in_no_number, _dashes_between_digits, _misplaced_e):
            if len(rest := np.flatnonzero(~is_word)):
                is_word[rest] = in_each_row(test(text.take(rest, axis=0)))
        if len(cut := np.flatnonzero(fields.lengths > widest)):
            long = fields.subset(cut)
            if 4 * long.lengths.sum() < len(long.data):  # They are too few to keep the batch for.
                long = Fields.of([[text] for text in long.texts()], 1).take((slice(None), 0))
            is_plain[cut] &= _are_plain_inside(long)
            entries[cut] = self._packer.set_apart(long.data, long.starts, long.ends)
        return Screened(entries, is_plain, is_plain & is_word)


def _starts(entries: Entries) -> Words:
    """The first eight bytes of each, alike in either case."""
    return words_of(entries)[:, :1] | np.uint64(0x2020202020202020)


def _are_plain_inside(fields: Fields) -> Flags:
    flags = np.ones(len(fields), dtype=np.bool_)
    if not fields.data.isascii():
        others = np.flatnonzero(_starts_another_script(fields.buffer))
        rows = np.flatnonzero(others.searchsorted(fields.starts) < others.searchsorted(fields.ends))
        flags[rows] = [text == plain_text(text) for text in fields.take(rows).texts()]
    return flags


def _starts_another_script(text: Bytes) -> Flags:
    flags = text >= 0xC0
    for low, high in _PLAIN_SCRIPTS:
        if flags.any():
            flags &= text - np.uint8(low) > high - low
    return flags


def _is_in_no_number(text: Bytes) -> Flags:
    """In plain text, bytes that are not among `spelling.NUMBER_SIGNS`."""
    flags: Flags = ((text > ord("9")) & (text | LOWER != ord("e"))) | (text == ord("/"))
    return flags


def _misplaced_e(text: Bytes) -> Flags:
    """A number has at most one, and neither starts nor ends with it."""
    flags: Flags = text | LOWER == ord("e")
    flags[:, 1:-1] &= (text[:, 2:] == 0) | (flags.sum(axis=1, keepdims=True) > 1)
    flags[:, -1] &= text.shape[1] < LONGEST  # A wider entry may be cut off.
    return flags


def _dashes_between_digits(text: Bytes) -> Flags:
    is_digit, dashes = (text - np.uint8(ord("0")) < 10).ravel(), np.equal(text, ord("-"))
    dashes.ravel()[1:-1] &= is_digit[:-2] & is_digit[2:]
    dashes[:, 0] = dashes[:, -1] = False
    flags: Flags = dashes
    return flags
