"""Narrows a search of a column's labels by their bytes, so that few have to become text."""

from collections.abc import Collection
from functools import reduce

import numpy as np

from solo_runtime._loading.csv_fields import Bytes
from solo_runtime._tables.cells import Flags
from solo_runtime._tables.packed import Places, Pool, words_of

#: The bit in which the two cases of an ASCII letter differ.
LOWER = np.uint8(0x20)
#: Longer labels are not searched.
LONGEST = 64
_BYTES_IN_CACHE = 1 << 17


def may_mention(pool: Pool, words: Collection[str]) -> Places:
    """The places of all labels that have one of these lower-case words as a word, and of some others.

    E-mail addresses and long texts may be passed over, unless a word is one itself.
    """
    if any("@" in word or len(_bytes(word)) > LONGEST for word in words):
        return np.flatnonzero(pool.filled)
    text = pool.entries.view(np.uint8).reshape(len(pool.entries), -1)
    rows = None
    if text.shape[1] > LONGEST or pool.packer.buffers:
        rows = np.flatnonzero(pool.is_text & ~text[:, LONGEST : LONGEST + 1].any(axis=1))
        text = text.take(rows, axis=0)[:, :LONGEST]
    shortest = [a for a in words if not a.isascii() or not any(b in a for b in words if b != a)]
    spellings = {case(word) for word in shortest for case in (str.lower, str.upper, str.title)}
    starts = {word: (_bytes(word)[:4] | LOWER).tobytes() for word in spellings}
    places = _containing(text, set(starts.values()))
    # Of those with the start of a word, most only have it inside another, as "Allen" has "all".
    text = text.take(places, axis=0)
    whole = {(_letters(_bytes(f" {word} ")) | LOWER).tobytes() for word in words if word.isascii()}
    found = _containing(_letters(np.pad(text, ((0, 0), (1, 7)))), whole)
    if others := {start for word, start in starts.items() if not word.isascii()}:
        found = np.union1d(found, _containing(text, others))
    return places[found] if rows is None else rows[places[found]]


def not_year_first(pool: Pool) -> Places:
    """The places of all labels that do not start with four digits, and perhaps of others."""
    starts = words_of(pool.entries)[:, 0].copy().view(np.uint8).reshape(-1, 8)
    return np.flatnonzero((starts - np.uint8(ord("0")) > 9).view(np.uint32)[:, 0])


def in_each_row(flags: Flags) -> Flags:
    """Whether any is set. Eight are looked at together."""
    found: Flags = reduce(np.bitwise_or, flags.view(np.uint64).T) != 0
    return found


def _containing(text: Bytes, patterns: set[bytes]) -> Places:
    """The rows where a pattern starts, once `LOWER` is set in every byte. Addresses may be left out."""
    width = text.shape[1]
    found, step = [np.zeros(0, dtype=np.intp)], _BYTES_IN_CACHE // width
    for first in range(0, len(text), step):
        rows = text[first : first + step]
        if ord("@") in rows[0] and in_each_row(rows == ord("@")).all():
            continue
        chunk = rows.ravel() | LOWER
        data, marked = chunk.tobytes(), np.zeros(len(chunk), dtype=np.bool_)
        possible = [x for x in patterns if len(x) <= width and all(map(data.__contains__, x))]
        equal = {byte: chunk == byte for byte in set(b"".join(possible))}
        for pattern in possible:
            size = len(chunk) - len(pattern) + 1
            marked[:size] |= reduce(np.logical_and, (equal[x][i : i + size] for i, x in enumerate(pattern)))
        if marked.any():
            found.append(first + np.flatnonzero(in_each_row(marked.reshape(-1, width))))
    return np.concatenate(found)


def _bytes(word: str) -> Bytes:
    return np.frombuffer(word.encode(errors="replace"), dtype=np.uint8)


def _letters(text: Bytes) -> Bytes:
    """With a zero for each byte that is no ASCII letter."""
    letters: Bytes = text * ((text | LOWER) - np.uint8(ord("a")) < 26)
    return letters
