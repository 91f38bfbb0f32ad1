"""Splits text into records, and records into columns of fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_fields import Fields, split_regular
from solo_runtime._loading.csv_lines import Lines, split_lines
from solo_runtime._tables.packed import Places

_QUOTED_TEXT = re.compile(r'(?:[^"]+|"")*+')


class UnclosedQuoteError(LoadError):
    """More lines may close the quote."""


@dataclass(frozen=True)
class Record:
    #: 0 for names that are not in the file.
    line: int
    #: The number of the line after it.
    end: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell.strip() for cell in self.cells if cell.strip(" \t")]


@dataclass(frozen=True)
class Batch:
    """Some records, by column. Blank records are left out."""

    columns: list[Fields]
    #: The line on which each record starts.
    lines: Places


def records(lines: list[str], first_line: int, delimiter: str) -> Iterator[Record]:
    """The definition of the format: RFC 4180, with padding allowed around quotes."""
    padding = re.compile("[" + " \t\xa0".replace(delimiter, "") + "]*")
    numbered = enumerate(lines, first_line)
    for start, line in numbered:
        number, place, cells = start, 0, []
        while True:
            opening = _end_of(padding, line, place)
            if line.startswith('"', opening):
                pieces, place = [], opening + 1
                while (closing := _end_of(_QUOTED_TEXT, line, place)) == len(line):
                    pieces.append(line[place:])
                    (number, line), place = next(numbered, (0, "")), 0
                    if not number:
                        raise UnclosedQuoteError(
                            f"a quote that opens in the row on line {start} never closes: close it"
                        )
                cells.append("".join([*pieces, line[place:closing]]).replace('""', '"'))
                end = _end_of(padding, line, closing + 1)
                if line[end : end + 1] not in (delimiter, "\n", ""):
                    raise LoadError(
                        f"the row on line {start} has text after a closing quote: "
                        "quote the whole cell, and double each quote inside it"
                    )
            else:
                end = line.find(delimiter, place)
                end = len(line) if end < 0 else end
                cells.append(line[place:end].removesuffix("\n"))
            if not line.startswith(delimiter, end):
                break
            place = end + 1
        yield Record(start, number + 1, cells)


def batches(source: Lines, header: Record, width: int, delimiter: str) -> Iterator[Batch]:
    """The records after `header`, whose first `width` cells are columns."""
    # Once glibc has freed a block this large, it keeps one batch's memory for the next. No page is touched.
    np.empty(30 << 20, dtype=np.uint8)
    while True:
        first_line, data = source.number, source.batch()
        if not data:
            return
        if (fields := split_regular(data, len(header.cells), delimiter)) is not None:
            lines = first_line + _lines_before(fields, source.number - first_line + (data[-1:] != b"\n"))
        else:
            found = _whole_records(source, split_lines(data.decode()), first_line, delimiter)
            found = [record for record in found if record.filled]
            fields = Fields.of([_fitted(record, header, width) for record in found], width)
            lines = np.array([record.line for record in found], dtype=np.intp)
        columns = [fields.take((slice(None), place)) for place in range(width)]
        if b" " in data or b"\t" in data:
            columns = [column.trimmed() for column in columns]
        if len(skipped := [*_blank_rows(columns), *_repeats_of(header, columns)]):
            kept = np.delete(np.arange(len(fields)), skipped)
            columns, lines = [column.take(kept) for column in columns], lines[kept]
        yield Batch(columns, lines)


def _lines_before(fields: Fields, line_count: int) -> Places:
    if line_count == len(fields):
        return np.arange(line_count)
    # The buffer's first newline comes before the text.
    return np.searchsorted(np.flatnonzero(fields.buffer == ord("\n")), fields.starts[:, 0]) - 1


def _blank_rows(columns: list[Fields]) -> Places:
    rows = np.flatnonzero(columns[0].short_lengths == 0)
    for column in columns[1:]:
        rows = rows[column.lengths[rows] == 0]
    return rows


def _repeats_of(header: Record, columns: list[Fields]) -> list[int]:
    """The rows that repeat the header, as in files that were joined. A lone column may hold its own name."""
    if len(header.filled) < 2:
        return []
    named = [
        (cell.strip(" \t").encode(), column) for cell, column in zip(header.cells, columns, strict=False)
    ]
    fits = np.ones(len(columns[0]), dtype=np.bool_)
    for name, column in named:
        fits &= column.short_lengths == min(len(name), 255)
    rows = np.flatnonzero(fits)
    for name, column in named:
        if name:
            rows = rows[column.take(rows).first_bytes == name[0]]
    for name, column in named:
        rows = rows[[text == name for text in column.take(rows).encoded()]]
    return [int(row) for row in rows]


def _whole_records(source: Lines, lines: list[str], first_line: int, delimiter: str) -> list[Record]:
    """Extends `lines` as far as their last record goes."""
    found: list[Record] = []
    while True:
        start = found[-1].end if found else first_line
        try:
            # On an error, `extend` keeps the records that came before it.
            found.extend(records(lines[start - first_line :], start, delimiter))
            return found
        except UnclosedQuoteError:
            if not _read_to_next_quote(source, lines):
                raise


def _read_to_next_quote(source: Lines, lines: list[str]) -> bool:
    while more := split_lines(source.batch().decode()):
        for place, line in enumerate(more, 1):
            if '"' in line.replace('""', ""):
                lines += more[:place]
                source.put_back("".join(more[place:]))
                return True
        lines += more
    return False


def _fitted(record: Record, header: Record, width: int) -> list[str]:
    if len(record.cells) < width or "".join(record.cells[len(header.cells) :]).strip():
        where = f"the header on line {header.line}" if header.line else "names="
        raise LoadError(
            f"line {record.line} has {len(record.cells)} cells, but {where} has {len(header.cells)}: "
            "quote cells that hold the delimiter, remove any title or note, or pass delimiter="
        )
    return record.cells


def _end_of(pattern: re.Pattern[str], line: str, start: int) -> int:
    match = pattern.match(line, start)
    return match.end() if match else start
