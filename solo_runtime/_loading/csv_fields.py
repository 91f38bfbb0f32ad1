"""Cuts regular CSV text into fields with array operations, without making a string for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from solo_runtime._tables.packed import WIDEST, Entries, Places, twins, words_of

Bytes: TypeAlias = npt.NDArray[np.uint8]

#: A buffer has this at both ends, so that the widest window on any field lies inside it.
_ROOM = b"\0" * (WIDEST - 1) + b"\n"
#: Up to this width, fields are copied faster byte by byte.
_NARROW = 4
_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
#: Row n keeps the first n bytes of some words.
_MASKS = (np.tri(WIDEST + 1, WIDEST, -1, dtype=np.uint8) * np.uint8(255)).view(np.uint64)


@dataclass(frozen=True)
class Fields:
    """Stretches of one UTF-8 buffer: a matrix with a row for each record, or one column of that."""

    data: bytes
    starts: Places
    ends: Places

    @staticmethod
    def of(rows: Sequence[Sequence[str]], width: int) -> Fields:
        data = _with_room("".join(f"{cell}\0" for row in rows for cell in row[:width]).encode())
        ends = np.flatnonzero(np.frombuffer(data, dtype=np.uint8)[WIDEST:-WIDEST] == 0) + WIDEST
        return Fields(data, _starts_before(ends).reshape(-1, width), ends.reshape(-1, width))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def buffer(self) -> Bytes:
        return np.frombuffer(self.data, dtype=np.uint8)

    @cached_property
    def lengths(self) -> Places:
        return self.ends - self.starts

    @cached_property
    def short_lengths(self) -> Bytes:
        """Up to 255."""
        lengths = self.lengths
        return (lengths if lengths.max(initial=0) < 255 else np.minimum(lengths, 255)).astype(np.uint8)

    @cached_property
    def first_bytes(self) -> Bytes:
        """These and the last bytes lie outside a field that is empty."""
        return self.buffer.take(self.starts)

    @cached_property
    def last_bytes(self) -> Bytes:
        return self.buffer.take(self.ends - 1)

    def take(self, index: Places | tuple[slice, int]) -> Fields:
        return Fields(self.data, *(np.ascontiguousarray(x[index]) for x in (self.starts, self.ends)))

    def subset(self, rows: Places) -> Fields:
        """Some rows, in ascending order."""
        return self if len(rows) == len(self) else self.take(rows)

    def trimmed(self) -> Fields:
        """Without the spaces and tabs around each field of a column."""
        first, last = self.first_bytes, self.last_bytes
        if not ((np.minimum(first, last) <= _SPACE) & (self.short_lengths > 0)).any():
            return self
        starts, ends = self.starts.copy(), self.ends.copy()
        for edge, offset, step, outer in ((starts, 0, 1, first), (ends, -1, -1, last)):
            padded = np.flatnonzero(outer <= _SPACE)
            while len(padded):
                byte = self.buffer[edge[padded] + offset]
                padded = padded[((byte == _SPACE) | (byte == _TAB)) & (starts[padded] < ends[padded])]
                edge[padded] += step
        return Fields(self.data, starts, ends)

    def leading_bytes(self, width: int) -> Bytes:
        """Row i holds byte i of each field in a column, or 0 past the field's end."""
        matrix: Bytes
        if width <= _NARROW:
            matrix = np.array([self.buffer[place:].take(self.starts) for place in range(width)])
        else:
            matrix = self._windows(width).view(np.uint8).reshape(-1, width).T.copy()
        matrix *= (np.arange(width, dtype=np.uint8)[:, np.newaxis] < self.short_lengths).view(np.uint8)
        return matrix

    def packed(self, widest: int = WIDEST) -> Entries:
        """The fields of a column as byte strings of one width. They are cut off at `widest`."""
        lengths = self.lengths
        size = -(-min(int(lengths.max(initial=1)), widest) // 8)
        entries = self._windows(8 * size).view(f"S{8 * size}")
        if lengths.min(initial=WIDEST) < 8 * size:
            words = words_of(entries)
            words &= _MASKS[:, :size].take(lengths, axis=0, mode="clip")
        return entries

    def encoded(self) -> list[bytes]:
        """The fields of a column."""
        if self.lengths.max(initial=0) <= WIDEST:
            fields: list[bytes] = self.packed().tolist()
            return fields
        return [self.data[i:j] for i, j in zip(self.starts.tolist(), self.ends.tolist(), strict=True)]

    def texts(self) -> list[str]:
        return list(map(bytes.decode, self.encoded()))

    def without_repeats(self) -> tuple[Fields, Places]:
        """A column's different fields, and each field's place among them."""
        if self.lengths.max(initial=0) > WIDEST:
            seen: dict[bytes, int] = {}
            found = np.fromiter(map(seen.setdefault, self.encoded(), count()), np.intp, len(self))
        else:
            found = twins(self.packed())
        kept, places = np.flatnonzero(found == np.arange(len(self))), np.empty(len(self), dtype=np.intp)
        places[kept] = np.arange(len(kept))
        return self.take(kept), places.take(found)

    def _windows(self, width: int) -> Entries:
        """So many bytes from the start of each field."""
        windows: Entries = np.ndarray(len(self.buffer) - width, f"V{width}", self.buffer, strides=(1,))
        return windows[self.starts]

    def text(self, row: int) -> str:
        return self.data[self.starts[row] : self.ends[row]].decode()


def split_regular(data: bytes, width: int, delimiter: str) -> Fields | None:
    """The fields that `csv_records.records` finds, or None unless all records are plain and `width` wide."""
    if not delimiter.isascii():
        return None
    data = _with_room(data if data.endswith(b"\n") else data + b"\n")
    buffer, has_quotes = np.frombuffer(data, dtype=np.uint8), b'"' in data
    special = buffer == ord(delimiter)
    special |= buffer == _NEWLINE
    if has_quotes:
        special |= buffer == _QUOTE
    ends = np.flatnonzero(special)[1:-1]
    doubled = ends[:0]
    if has_quotes:
        is_quote = buffer[ends] == _QUOTE
        quotes = ends.compress(is_quote)
        opening, closing = quotes[::2], quotes[1::2]
        # Each quote must be at the edge of a field or next to its double, so that quotes pair up in order.
        if len(opening) != len(closing) or not (special[opening - 1].all() and special[closing + 1].all()):
            return None
        doubled = closing[buffer[closing + 1] == _QUOTE]
        ends = ends.compress(~(np.logical_xor.accumulate(is_quote) | is_quote))
    last = buffer.take(ends) == _NEWLINE
    # The matrices are stored column by column, as they are read.
    if width > 1 and _is_regular(last, width):
        ends = ends.reshape(-1, width).T.copy()
        starts = np.empty_like(ends)
        starts[0] = _starts_before(ends[-1])
        np.add(ends[:-1], 1, out=starts[1:])
    else:
        starts = _starts_before(ends)
        kept = ~(last & (starts == ends) & np.append(True, last[:-1]))  # All but blank lines.
        if not _is_regular(last[kept], width):
            return None
        starts, ends = (x[kept].reshape(-1, width).T for x in (starts, ends))
    if has_quotes:
        quoted = buffer.take(starts) == _QUOTE
        starts, ends = starts + quoted, ends - quoted
    if len(doubled):
        data = np.delete(buffer, doubled).tobytes()
        starts, ends = starts - np.searchsorted(doubled, starts), ends - np.searchsorted(doubled, ends)
    return Fields(data, starts.T, ends.T)


def _is_regular(ends_a_line: npt.NDArray[np.bool_], width: int) -> bool:
    count = np.count_nonzero(ends_a_line)
    return bool(len(ends_a_line) == width * count and ends_a_line[width - 1 :: width].all())


def _with_room(data: bytes) -> bytes:
    return b"".join((_ROOM, data, _ROOM))


def _starts_before(ends: Places) -> Places:
    return np.concatenate(([WIDEST], ends + 1))[:-1]
