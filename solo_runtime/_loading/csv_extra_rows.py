"""Finds rows that are nobody's data: totals, units and notes.

They are refused and not skipped, because it takes the other rows to tell them from data.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_columns import Column
from solo_runtime._loading.doubts import texts_in
from solo_runtime._tables.cells import Flags, Floats
from solo_runtime._tables.packed import Places
from solo_runtime._tables.spelling import CURRENCIES

_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_SUMMARY_WORDS = (
    *("total", "totals", "totale", "totales", "totaal", "subtotal", "sum", "summe", "summa", "gesamt"),
    *("insgesamt", "итого", "合計", "合计", "all", "overall", "average", "mean"),
)
_SUMMARY = re.compile(rf"\b(?:{'|'.join(_SUMMARY_WORDS)})\b", re.IGNORECASE)
_MOST_WORDS = 4
_UNIT = re.compile(
    rf"\(.*\)|\[.*\]|[%#{CURRENCIES}]|°.|(in )?(usd|eur|gbp|[kmµ]?g|[kcm]?m|[md]?l|lbs?|m?s|min|h|kwh?"
    r"|mmhg|bpm|(year|yr|month|week|day|hour|minute|second|dollar|euro|unit)s?|percent|count)(/\w+\^?\d?)?",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[#*]|\w+( \w+)?: |(generated|exported|printed|created|end of) |\(?\d+ rows", re.IGNORECASE
)


def check_rows(columns: list[Column], lines: Places, *, has_header: bool) -> list[str]:
    """Refuses a row that is probably not data, and returns any lesser doubt."""
    if not len(lines):
        return []
    _refuse_words_above_numbers(columns, lines, has_header)
    _refuse_second_header(columns, lines)
    for place, column in enumerate(columns):
        if column.options.kind != "category" and (row := _summary_row(columns, place)) is not None:
            raise LoadError(
                f"one row, on line {lines[row]}, looks like a summary of the others: remove it, "
                f"or pass dtype={{{column.name!r}: 'category'}} if it is data"
            )
    return list(_edge_doubts(columns, lines))


def _refuse_words_above_numbers(columns: list[Column], lines: Places, has_header: bool) -> None:
    if any(column.block.take(slice(1)).numeric()[0] for column in columns):
        return
    firsts = [cell for column in columns for cell in column.block.take(slice(1)).cells() if cell is not None]
    words = {
        _cell(column, 0) for column in columns if column.label_count and _is_alone_among_numbers(column, 0)
    }
    is_all_there_is = len(words) == len(firsts) < len(columns)
    if words and not has_header:
        raise LoadError(f"line {lines[0]} looks like a header: remove it, or leave out names=")
    if len(words) > 1 or (words and is_all_there_is) or any(map(_UNIT.fullmatch, words)):
        raise LoadError(
            f"line {lines[0]} has words above columns of numbers: remove it if it gives their units, "
            "remove the title above it if it is the header, or list the words in na_values="
        )


def _refuse_second_header(columns: list[Column], lines: Places) -> None:
    """An exact repeat has been skipped. This one differs in case or order, and so may its rows."""
    names, rows = {column.name.lower() for column in columns}, np.ones(len(lines), dtype=np.bool_)
    if len(columns) < 2 or not all(column.label_count for column in columns):
        return
    for column in sorted(columns, key=lambda column: column.label_count):
        rows &= column.rows_where(lambda label: label.lower() in names, names)
        if not rows.any():
            return
    raise LoadError(
        f"line {lines[rows.argmax()]} looks like another header: load each table from its own file"
    )


def _is_alone_among_numbers(column: Column, row: int) -> bool:
    texts = texts_in(column.block)
    return bool(texts[row] and texts.sum() == 1 and column.block.numeric().any())


def _summary_row(columns: list[Column], place: int) -> int | None:
    """A row of totals holds a share of everyone's data, so one person would change two rows."""
    column = columns[place]
    if not (marked := column.rows_where(_names_a_summary, _SUMMARY_WORDS)).any():
        return None
    rows = np.flatnonzero(marked)
    totals = np.flatnonzero(column.rows_where(_TOTAL.fullmatch, ("total", "totals", "sum"))).tolist()
    if len(totals) == 1 and not any(_cell(other, totals[0]) is not None for other in columns[:place]):
        # It leads its row, and the figures may be rounded or out of date.
        (row,) = totals
        is_largest = any(_is_largest(other.block.numbers, row) for other in columns)
        if is_largest or row == len(marked) - 1 or _is_alone_among_numbers(column, row):
            return int(row)
    if any(_summarises(other.block.numbers, marked) for other in columns):
        return int(rows[0])
    return None


def _names_a_summary(label: str) -> bool:
    return "@" not in label and label.count(" ") < _MOST_WORDS and _SUMMARY.search(label) is not None


def _cell(column: Column, row: int) -> Any:
    return column.block.take(slice(row, row + 1)).cells()[0]


def _is_largest(numbers: Floats, row: int) -> bool:
    return bool(numbers[row] > 0 and (numbers <= numbers[row]).sum() == (~np.isnan(numbers)).sum() > 1)


def _summarises(numbers: Floats, marked: Flags) -> bool:
    """Whether each marked row holds the sum or mean of all other rows, or of a run of them next to it."""
    with np.errstate(all="ignore"):
        if (np.diff(numbers) == 1).all():
            return False  # The rows are numbered, and 1 + 2 = 3.
    rows, data = np.flatnonzero(marked), np.where(marked, np.nan, numbers)
    edges, confirmed = [-1, *rows, len(numbers)], False
    for before, row, after in zip(edges, rows, edges[2:], strict=False):
        runs = (data[before + 1 : row], data[row + 1 : after], data)
        size = next(filter(None, (_summarised(numbers[row], run) for run in runs)), 0)
        if not size:
            return False
        confirmed |= size > 1
    return confirmed


def _summarised(number: float, run: Floats) -> int:
    """0 unless `number` is the sum or mean of the run, and 1 if that only repeats one of its numbers."""
    run = run[np.isfinite(run)]
    with np.errstate(all="ignore"):
        if len(run) and np.isclose(number, run.sum(), rtol=1e-9, atol=0.0051):
            return int(np.count_nonzero(run))
        if len(run) and np.isclose(number, run.mean(), rtol=1e-9, atol=0.0051):
            return 1 + int(run.min() < run.max())
    return 0


def _edge_doubts(columns: list[Column], lines: Places) -> Iterator[str]:
    """A total without a known word, or a note, at either end of the table."""
    for row in sorted({0, len(lines) - 1}):
        first, *others = cells = [_cell(column, row) for column in columns]
        numeric = [c for c, cell in zip(columns, cells, strict=True) if isinstance(cell, int | float)]
        least = 2 if first is None else 4
        is_vouched_for = any(c.options.kind == "category" and x for c, x in zip(columns, cells, strict=True))
        if (
            others
            and numeric
            and not is_vouched_for
            and all(_adds_up(c.block.numbers, row) >= least for c in numeric)
        ):
            yield f"line {lines[row]} holds the sums of the other rows: remove it if it is their total"
        elif others and isinstance(first, str) and _NOTE.match(first) and set(others) == {None}:
            yield f"line {lines[row]} counts as a row, but looks like a note: if so, remove it"


def _adds_up(numbers: Floats, row: int) -> int:
    others = numbers[1:] if row == 0 else numbers[:-1]
    with np.errstate(all="ignore"):
        total = np.nansum(others) if np.isnan(total := others.sum()) else total
        holds = numbers[row] and np.isclose(numbers[row], total, rtol=1e-9, atol=0)
    return int(np.count_nonzero(np.nan_to_num(others))) if holds else 0
