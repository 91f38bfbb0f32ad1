"""Tells the data's owner, at loading, what may have been read otherwise than they meant."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, takewhile
from traceback import walk_stack

import numpy as np

from solo_runtime._tables.cells import Block, Flags
from solo_runtime._tables.grouping import Groups
from solo_runtime._tables.packed import Packed
from solo_runtime._tables.spelling import CURRENCIES, read_cell
from solo_runtime._tables.times import read_time

_WORD = r"[^\W\d]{3,}\.?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
#: The starts of dates that do not start with their year.
_DATE_STARTS = (
    r"\d\d?(?:/\d\d?/|-\d\d?-|\.\d\d\.)\d\d",
    rf"\d\d?{_MONTH}\d\d",
    r"\d\d?(?:/|\.\d\.)\d{4}",
    rf"(?:[A-Za-z]{{3,9}},? )?\d\d?(?:\.|st|nd|rd|th)?[-/ ]{_WORD}[-/ ]\d\d",
    rf"(?:[A-Za-z]{{3,9}},? )?{_MONTH}[- ](?:\d\d?\w*,? )?\d\d",
)
_DATE_LIKE = re.compile(rf"\0((?:{'|'.join(_DATE_STARTS)})[^\0]*)")
_YEAR_FIRST = re.compile(r"\0\d{4}[-/.]\d\d?[-/.]\d")
_NOT_YEAR_FIRST = re.compile(r"\0(?![0-9]{4})([^\0]+)")
_DIGIT, _FORMATTED = re.compile(r"\d"), re.compile(f"[,%{CURRENCIES}]")
#: How much of a column's labels shows what they mostly are.
_SAMPLE_CHARACTERS = 10_000
_SAMPLE_ROWS = 1000


class LoadWarning(UserWarning):
    """The data was loaded, but may not mean what it was read as. Only its owner should see this."""


def warn(place: str, doubts: Iterable[str]) -> None:
    """Each warning points at the line that called the loader."""
    for doubt in doubts:
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
        own_frames = len(list(takewhile(lambda module: module.startswith("solo_runtime."), modules)))
        warnings.warn(f"{place}: {doubt}", LoadWarning, stacklevel=own_frames + 1)


def frame_doubts(columns: Mapping[str, Block]) -> Iterator[str]:
    """What a frame's text gives reason to doubt. Text stays text there, even if it spells a number."""
    for name, block in columns.items():
        if block.labels is None or not (texts := texts_in(block)).any():
            continue
        rows = np.flatnonzero(texts)[:_SAMPLE_ROWS]
        sample = block.labels[rows].tolist()
        labels = "\0".join(["", *sample, ""])
        unclear = unclear_dates(labels) if are_dates(labels) else set()
        if (row := stray_text(block)) is not None:
            what, fix = "text among its numbers", "sums pass it over, so replace it with a number or None"
        elif unclear:
            row = next(row for row, text in zip(rows, sample, strict=True) if text in unclear)
            what, fix = "a date that cannot be read in just one way", "convert the column to dates"
        elif _are_amounts(sample):
            row, what = rows[0], "numbers that are stored as text, first"
            fix = "sums pass them over, so convert them to numbers"
        else:
            continue
        yield f"column {name!r} has {what} in row {row + 1}: {fix}"


def _are_amounts(texts: list[str]) -> bool:
    """Plain numbers in text are taken for codes, unless a word or a sign shows why a parser left them so."""
    numbers = [text for text in texts if _DIGIT.search(text) and not isinstance(read_cell(text), str)]
    has_cause = not all(map(_DIGIT.search, texts)) or any(map(_FORMATTED.search, numbers))
    return has_cause and 2 * len(numbers) > len(texts)


def texts_in(block: Block) -> Flags:
    return block.labelled() & ~block.numeric()


def stray_text(block: Block) -> int | None:
    """The first row with text, if the column is one of numbers with a few cells or words that are not."""
    if block.stored_labels is None or not (numbers := np.count_nonzero(block.numeric())):
        return None
    texts = texts_in(block)
    if texts.any() and (numbers > texts.sum() or _has_fewer_labels(block.take(texts), numbers / 2)):
        return int(texts.argmax())
    return None


def _has_fewer_labels(block: Block, bound: float) -> bool:
    """Whether fewer than so many differ. Among identifiers, the first rows settle it."""
    if isinstance(packed := block.stored_labels, Packed) and 30 * bound < len(block):
        firsts = packed.pool.decoded(packed.places[: int(1.5 * bound)])
        if len(set(firsts)) >= bound:
            return False
    return bool(np.count_nonzero(Groups.of([block]).counts()) < bound)


def is_mostly(pattern: re.Pattern[str], labels: str) -> bool:
    """Whether most of some labels, which stand between NULs, match."""
    sample = labels[: labels.rfind("\0", 0, _SAMPLE_CHARACTERS) + 1]
    return bool(sample) and 2 * len(pattern.findall(sample)) > sample.count("\0") - 1


def are_dates(labels: str) -> bool:
    return is_mostly(_DATE_LIKE, labels) or is_mostly(_YEAR_FIRST, labels)


def unclear_dates(labels: str) -> set[str]:
    """Of some dates between NULs, some that have two readings or none."""
    others = (date[1] for date in _NOT_YEAR_FIRST.finditer(labels))
    unclear = (text for text in others if _DATE_LIKE.match(f"\0{text}") and read_time(text) is None)
    return set(islice(unclear, 1000))
