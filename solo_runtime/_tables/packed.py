"""Labels that stay UTF-8 bytes until they are needed as text. Most identifiers never are."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

#: Byte strings of one width, in whole words. Each is a label in UTF-8, a mark and numbers, or b"" for none.
Entries: TypeAlias = npt.NDArray[np.bytes_]
Places: TypeAlias = npt.NDArray[np.intp]
Words: TypeAlias = npt.NDArray[np.uint64]

#: Each entry is as wide as the longest, so longer text is kept apart.
WIDEST = 128
#: The marks, which UTF-8 never has: the number is the label, or the numbers say where its digits or text are.
_INTEGER, _DIGITS, _APART = 0xFF, 0xFE, 0xFD
#: 2**64 over the golden ratio, as in Fibonacci hashing.
_MIXER = 0x9E3779B97F4A7C15
_FEW_ROWS = 1000
_ROWS_IN_CACHE = 1 << 14


class Packer:
    """Makes entries, and keeps the labels that do not fit in one."""

    def __init__(self) -> None:
        self.buffers: list[bytes] = []

    def entries(self, labels: Iterable[str | int | None]) -> Entries:
        """No label may hold a NUL."""
        texts = [self._entry(x if isinstance(x, int) else (x or "").encode()) for x in labels]
        return np.array(texts, dtype=f"S{-(-max([1, *map(len, texts)]) // 8) * 8}")

    def set_apart(self, buffer: bytes, starts: Places, ends: Places) -> Entries:
        """Entries for stretches of a buffer. Unlike other entries, they may differ for equal labels."""
        self.buffers.append(buffer)
        return _marked(_APART, np.full(len(starts), len(self.buffers) - 1), starts, ends)

    def _entry(self, label: bytes | int) -> bytes:
        if isinstance(label, bytes) and len(label) <= WIDEST:
            return label
        if isinstance(label, int) and 0 < label < 2**63:
            return long_integers(np.array([label])).tobytes()
        text, mark = (label, _APART) if isinstance(label, bytes) else (b"%d" % label, _DIGITS)
        self.buffers.append(text)
        return struct.pack("<4q", mark, len(self.buffers) - 1, 0, len(text))


@dataclass(frozen=True, eq=False)
class Pool:
    """The labels of a column. One may be there several times."""

    entries: Entries
    packer: Packer

    @cached_property
    def labels(self) -> npt.NDArray[np.object_]:
        return self.decoded(slice(None))

    @cached_property
    def filled(self) -> npt.NDArray[np.bool_]:
        return _first_bytes(self.entries).astype(np.bool_)

    @cached_property
    def twins(self) -> Places:
        if not self.packer.buffers:
            return twins(self.entries)
        seen: dict[object, int] = {}
        return np.fromiter(map(seen.setdefault, self.labels, count()), np.intp, len(self.entries))

    @cached_property
    def is_text(self) -> npt.NDArray[np.bool_]:
        """Which entries hold their label's own bytes."""
        return _first_bytes(self.entries) < _APART

    def decoded(self, places: Places | slice) -> npt.NDArray[np.object_]:
        entries = self.entries[places]
        marks, labels = _first_bytes(entries), np.empty(len(entries), dtype=object)
        is_text = marks < _APART
        labels[is_text] = np.array([text.decode() or None for text in entries[is_text].tolist()], object)
        if not is_text.all():
            numbers, buffers = words_of(entries).view("<i8"), self.packer.buffers
            labels[marks == _INTEGER] = numbers[marks == _INTEGER, 1]
            for mark, read in ((_APART, bytes.decode), (_DIGITS, int)):
                stretches = zip(*numbers[marks == mark, 1:4].T.tolist(), strict=True)
                labels[marks == mark] = np.array([read(buffers[n][i:j]) for n, i, j in stretches], object)
        return labels


@dataclass(frozen=True, eq=False)
class Packed:
    """Stands for the array `pool.labels[places]`."""

    pool: Pool
    places: Places

    def __getitem__(self, rows: npt.NDArray[Any] | slice) -> Packed:
        return Packed(self.pool, self.places[rows])

    @cached_property
    def labels(self) -> npt.NDArray[np.object_]:
        if len(self.places) < _FEW_ROWS < len(self.pool.entries):
            return self.pool.decoded(self.places)
        return self.pool.labels.take(self.places)


def long_integers(integers: npt.NDArray[np.int64]) -> Entries:
    return _marked(_INTEGER, integers)


def _marked(mark: int, *numbers: npt.NDArray[np.integer[Any]]) -> Entries:
    words = np.stack([np.full(len(numbers[0]), mark), *numbers], axis=1, dtype="<i8")
    return words.view(f"S{8 * words.shape[1]}")[:, 0]


def _first_bytes(entries: Entries) -> npt.NDArray[np.uint8]:
    return entries.view(np.uint8)[:: entries.itemsize]


def words_of(entries: Entries) -> Words:
    return entries.view(np.uint64).reshape(len(entries), entries.itemsize // 8)


def twins(entries: Entries) -> Places:
    """For each byte string, the place of an equal one. Equal strings get the same place."""
    found, lost = _slot_holders(entries)
    while len(lost):
        holders, again = _slot_holders(entries.take(lost))
        found[lost], lost = lost[holders], lost[again]
    return found


def _slot_holders(entries: Entries) -> tuple[Places, Places]:
    """The row that holds each row's slot in a hash table, and the rows whose bytes differ from its bytes."""
    words, size = words_of(entries), len(entries)
    chunks = [slice(start, start + _ROWS_IN_CACHE) for start in range(0, size, _ROWS_IN_CACHE)]
    found, differs = np.empty(size, dtype=np.intp), np.zeros(size, dtype=np.bool_)
    table = np.empty(2 << size.bit_length(), dtype=np.min_scalar_type(size))
    for chunk in chunks:
        # The seed changes with each round, so strings that collide once do not keep colliding.
        found[chunk] = slots(words[chunk], size.bit_length() + 1, seed=size)
    table[found] = np.arange(size, dtype=table.dtype)
    for chunk in chunks:
        found[chunk] = table.take(found[chunk])
        for unequal in (words.take(found[chunk], axis=0) != words[chunk]).T:
            differs[chunk] |= unequal
    return found, np.flatnonzero(differs)


def slots(words: Words, bits: int, seed: int = 0) -> Places:
    """A hash of each row, of so many bits."""
    factors = np.array([_MIXER + 2 * seed] * words.shape[1], dtype=np.uint64).cumprod()
    hashes = words @ factors if len(factors) > 1 else words[:, 0] * factors
    hashes ^= hashes >> np.uint64(32)
    hashes *= np.uint64(_MIXER)
    hashes >>= np.uint64(64 - bits)
    found: Places = hashes.view(np.int64).astype(np.intp, copy=False)
    return found
