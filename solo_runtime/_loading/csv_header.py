"""Finds the header and the delimiter. The header becomes public, so a data row must not pass for it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_lines import Lines, split_lines
from solo_runtime._loading.csv_names import check_names, could_be_names, stands_above_numbers
from solo_runtime._loading.csv_records import Record, records
from solo_runtime._tables.spelling import plain_text

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n?', re.IGNORECASE)
#: Not every line that starts with "#": "#,name" and "# of visits,name" are headers.
_COMMENT = re.compile(rf"#[^{_DELIMITERS}]*(:|$)")
_MOST_TITLE_LINES = 10
_ROWS_TO_CONFIRM = 20


@dataclass(frozen=True)
class Header:
    record: Record
    delimiter: str
    #: The place of each column. A column without a name, such as a saved index, is left out.
    places: dict[str, int]
    doubts: Sequence[str] = ()


def read_header(source: Lines, delimiter: str | None, names: list[str] | None) -> Header:
    """Leaves `source` at the line after the header."""
    lines = split_lines(source.batch().decode())
    first = 1
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        delimiter, first = delimiter or hint[1], 2
    if names is not None:
        source.put_back("".join(lines[first - 1 :]))
        delimiter = delimiter or _delimiter_for(len(names), lines, first)
        return Header(Record(0, first, names), delimiter, {name: place for place, name in enumerate(names)})
    record, delimiter = _find(lines, first, delimiter)
    source.put_back("".join(lines[record.end - 1 :]))
    doubts = check_names(record, _rows_below(record, delimiter, lines))
    return Header(record, delimiter, _places(record), doubts)


def _delimiter_for(width: int, lines: list[str], first: int) -> str:
    """The delimiter that cuts the first record into `width` cells. A lone column gets a comma."""
    fitting = []
    for separator in _DELIMITERS:
        with suppress(LoadError, StopIteration):
            record = next(r for r in records(lines[first - 1 :], first, separator) if r.filled)
            if len(record.filled) <= width <= len(record.cells):
                fitting.append(separator)
    if len(fitting) > 1 and width > 1:
        raise LoadError(
            f"the first row splits as well at {fitting[0]!r} as at {fitting[1]!r}: pass delimiter="
        )
    return fitting[0] if fitting and width > 1 else ","


def _find(lines: list[str], first: int, delimiter: str | None) -> tuple[Record, str]:
    candidates: list[tuple[Record, str]] = []
    while first <= len(lines) and len(candidates) <= _MOST_TITLE_LINES:
        line = lines[first - 1]
        if line.strip(f" \n{_DELIMITERS}") and not _COMMENT.match(line):
            record, separator = _read_candidate(lines, first, delimiter)
            first = record.end
            if any(map(plain_text, record.cells)):
                candidates.append((record, separator))
            if _could_name_several(record):
                break
        else:
            first += 1
    if not candidates:
        raise LoadError("the file is empty: it needs a line of column names")
    record, separator = candidates[-1] if _has_title(candidates, lines) else candidates[0]
    if len(record.cells) == 1 and _could_name_several(candidates[-1][0]):
        # Under any other delimiter, a table below a doubtful title would pass for one column of text.
        separator = candidates[-1][1]
    return record, separator


def _rows_below(record: Record, delimiter: str, lines: list[str]) -> list[Record]:
    rows: list[Record] = []
    # A broken row is reported when the rows are read.
    with suppress(LoadError):
        rows.extend(islice(records(lines[record.end - 1 :], record.end, delimiter), _ROWS_TO_CONFIRM))
    return [row for row in rows if row.filled]


def _read_candidate(lines: list[str], number: int, delimiter: str | None) -> tuple[Record, str]:
    """The record on a line, under the delimiter that explains its quotes and gives the most cells."""
    readings: list[tuple[Record, str]] = []
    for separator in delimiter or _DELIMITERS:
        with suppress(LoadError):
            readings.append((next(records(lines[number - 1 :], number, separator)), separator))
    if not readings:
        raise LoadError(f"line {number} has a stray quote: close it, or pass delimiter=")
    readings.sort(key=lambda reading: _misfit(reading[0]))
    best = readings[0][0]
    if len(readings) > 1 and _misfit(best) == _misfit(readings[1][0]) and _could_name_several(best):
        raise LoadError(
            f"line {number} splits as well at {readings[0][1]!r} as at {readings[1][1]!r}: pass delimiter="
        )
    return readings[0]


def _misfit(record: Record) -> tuple[int, int]:
    return "".join(record.cells).count('"'), -len(record.cells)


def _could_name_several(record: Record) -> bool:
    return len(record.filled) > 1


def _has_title(candidates: list[tuple[Record, str]], lines: list[str]) -> bool:
    """Whether the first lines are a title, and not the name and first cells of a lone column.

    In doubt they are not. The wider line is then refused as a broken row, which gives nothing away.
    """
    if len(candidates) == 1:
        return False
    (first, _), (last, _), (header, delimiter) = candidates[0], candidates[-2], candidates[-1]
    below = _rows_below(header, delimiter, lines)
    if not _could_name_several(header) or not could_be_names(header, below):
        return False
    if len(first.cells) > 1:
        # A spreadsheet pads a title to the table's width. But this may also be a lone column's name.
        return stands_above_numbers(header, below) or last.end < header.line or " " in first.filled[0]
    widths = [len(record.cells) for record in below]
    if any(width < len(header.filled) for width in widths):
        return False
    is_set_apart = last.end < header.line
    is_phrase = " " in first.cells[0].strip()
    return is_set_apart or (is_phrase and bool(widths))


def _places(record: Record) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, cell in enumerate(record.cells):
        name = plain_text(cell)
        if name in places:
            raise LoadError(
                f"columns {places[name] + 1} and {place + 1} on line {record.line} share a name: "
                "rename one, or pass names= if the file has no header"
            )
        if name:
            places[name] = place
    return places
