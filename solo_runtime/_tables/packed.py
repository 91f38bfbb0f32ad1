"""Labels that stay UTF-8 bytes until they are needed as text. Most identifiers never are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

#: Byte strings that fill whole words, where b"" is no label. Or else the labels as objects, and None.
Entries: TypeAlias = npt.NDArray[Any]
Places: TypeAlias = npt.NDArray[np.intp]
Words: TypeAlias = npt.NDArray[np.uint64]

#: Each entry is as wide as the longest, so longer text is kept as objects.
WIDEST = 128
#: 2**64 over the golden ratio, as in Fibonacci hashing.
_MIXER = 0x9E3779B97F4A7C15
_FEW_ROWS = 1000
_ROWS_IN_CACHE = 1 << 14


class Pool:
    """The labels of a column. One may be there several times."""

    def __init__(self, parts: Sequence[Entries]) -> None:
        self.is_bytes = all(part.dtype != object for part in parts)
        self.entries = np.concatenate(parts if self.is_bytes else list(map(decoded, parts)))

    @cached_property
    def labels(self) -> npt.NDArray[np.object_]:
        return decoded(self.entries)

    @cached_property
    def filled(self) -> npt.NDArray[np.bool_]:
        firsts = self.entries.view(np.uint8)[:: self.entries.itemsize] if self.is_bytes else self.entries
        return firsts.astype(np.bool_)

    @cached_property
    def twins(self) -> Places:
        return twins(self.entries)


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
            return decoded(self.pool.entries[self.places])
        return self.pool.labels.take(self.places)


def encoded(labels: npt.NDArray[np.object_]) -> Entries:
    """Labels without NULs, as bytes if they all fit."""
    listed = labels.tolist()
    if any(isinstance(label, int) for label in listed):
        return labels
    texts = [label.encode() if label else b"" for label in listed]
    longest = max([1, *map(len, texts)])
    return labels if longest > WIDEST else np.array(texts, dtype=f"S{-(-longest // 8) * 8}")


def decoded(entries: Entries) -> npt.NDArray[np.object_]:
    if entries.dtype == object:
        return entries
    return np.array([text.decode() or None for text in entries.tolist()], dtype=object)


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
