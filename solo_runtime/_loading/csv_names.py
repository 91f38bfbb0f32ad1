"""Tells a line of column names from a row of data or a title, by how it differs from the rows below."""

import re
from itertools import pairwise

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_records import Record
from solo_runtime._tables.cells import Cell
from solo_runtime._tables.spelling import read_cell
from solo_runtime._tables.times import TIME

_EMAIL = re.compile(r"\S+@\S+\.\w+")
#: Words that name a column, and are hardly ever all of a cell below one.
_NAMING_WORD = re.compile(
    "id|name|label|key|code|index|number|type|category|group|class|item|product|sample|gene|subject|patient"
    "|participant|respondent|person|user|customer|employee|student|household|country|state|region|county"
    "|city|district|area|site|station|store|school|team|company|department|year|month|week|day|date|time"
    "|age|sex|gender|variable|measure|metric|indicator|model|species|treatment|condition|question"
    "|answer|response|hospital|clinic|diagnosis|drug|dose|trial|run|player|origin|source|location|status|x"
)
_GIVE_NAMES = "add a line of column names above it, or pass names="


def check_names(header: Record, below: list[Record]) -> list[str]:
    """Refuses a header that is probably something else, and returns any lesser doubt."""
    line = header.line
    if all(_is_number(read_cell(cell)) for cell in header.filled):
        raise LoadError(f"line {line} holds only numbers: {_GIVE_NAMES}")
    is_plausible = could_be_names(header, below)
    if not is_plausible and not _is_unlike_the_rows(header, below):
        raise LoadError(f"line {line} looks like a row of data, and column names are public: {_GIVE_NAMES}")
    if below and _could_be_title(header, below):
        raise LoadError(
            f"line {line} may be a title above the header on line {below[0].line}: "
            "remove it, or else name every column and put no space after the delimiters"
        )
    numbers = _numbers(header)
    are_steps = _are_steps(numbers) and (
        numbers[:2] in ([0, 1], [1, 2]) or _is_unlike_the_rows(header, below)
    )
    odd_numbers = numbers and not _are_years(numbers) and not are_steps
    recurs = any(name in column and len(set(column)) > 1 for name, column in _columns(header, below))
    if not is_plausible or odd_numbers or (recurs and not stands_above_numbers(header, below)):
        return [f"line {line} became the public column names, but may be a row of data: if so, pass names="]
    if header.filled[0].endswith(":") and not header.filled[-1].endswith(":"):
        return [f"line {line} became the column names, but may be a title: remove it, or else its colon"]
    if below and _is_spaced(header) and not _is_spaced(below[0]) and not any(map(_numbers, below)):
        return [f"line {line} became the column names, but may be a title: remove it, or else its spaces"]
    return []


def could_be_names(header: Record, below: list[Record]) -> bool:
    """Numbers can be names if they are years or steps, or if another name could not be its column's data."""
    columns, numbers = _columns(header, below), _numbers(header)
    for pattern in (TIME, _EMAIL):
        if any(
            _matches(pattern, name) and any(_matches(pattern, c) for c in cells) for name, cells in columns
        ):
            return False
    if not numbers or stands_above_numbers(header, below) or _are_steps(numbers):
        return True
    under_years = [cells for name, cells in columns if _is_number(name)]
    return _are_years(numbers) and not any(cells and _are_years(cells) for cells in under_years)


def stands_above_numbers(header: Record, below: list[Record]) -> bool:
    """Whether some cell is text, though all below it are numbers."""
    return any(
        isinstance(name, str) and cells and all(map(_is_number, cells))
        for name, cells in _columns(header, below)
    )


def _is_unlike_the_rows(header: Record, below: list[Record]) -> bool:
    """Whether a line with numbers or dates shows some sign of being names after all."""
    columns, numbers = _columns(header, below), _numbers(header)
    if stands_above_numbers(header, below) or any(_reads_as_a_name(*column) for column in columns):
        return True
    places = [place for place, (name, _) in enumerate(columns) if _is_number(name)]
    if not places or not below:
        return False
    return (
        _is_a_scale(numbers, list(map(_numbers, below)))
        or all(_is_spelt_otherwise(place, header, below) for place in places)
        or all(_stands_out(*columns[place], least=2 if len(numbers) > 1 else 3) for place in places)
    )


def _is_a_scale(numbers: list[Cell], rows: list[list[Cell]]) -> bool:
    """As 0, 1 is above counts, and 0.1, 1, 10 above measures, and any rising numbers above others."""
    if numbers in ([0, 1], [1, 2]):
        return numbers not in rows
    if not _ascend(numbers):
        return False
    if _are_round(numbers) and not any(map(_are_round, rows)):
        return True
    return 2 * sum(map(_ascend, rows)) < len(rows) and len(numbers) + len(rows) > 4


def _is_spelt_otherwise(place: int, header: Record, below: list[Record]) -> bool:
    """As 10% or True is above plain numbers."""
    ends = [row.cells[place].strip()[-1:] for row in below if place < len(row.cells)]
    return not header.cells[place].strip()[-1].isdigit() and bool(ends) and all(map(str.isdigit, ends))


def _reads_as_a_name(name: Cell, cells: list[Cell]) -> bool:
    """As "Country" does, or "batch" above "Ann", or "Plot" above "P1", or "Port" above "NY" and "VT"."""
    if not isinstance(name, str) or _has_digit(name):
        return False
    if (words := re.findall(r"[^\W_]+", name.lower())) and all(map(_NAMING_WORD.fullmatch, words)):
        return True
    texts = list(map(str, cells))
    return bool(texts) and (
        all(map(_has_digit, texts))
        or (name[0].islower() and not any(text[0].islower() for text in texts))
        or (len(texts) > 1 and name[0].isupper() and all(map(str.islower, texts)))
        or (len(texts) > 1 and not name.isupper() and all(map(str.isupper, texts)))
    )


def _stands_out(number: Cell, cells: list[Cell], least: int) -> bool:
    """Whether it is above text only, or whole above fractions, or far from all the numbers below."""
    values = [cell for cell in cells if isinstance(cell, float)]
    if not isinstance(number, float) or len(values) < least:
        return bool(cells) and not any(map(_is_number, cells))
    # Two numbers say little about their spread.
    reach = 2 * (max(values) - min(values)) if len(values) > 2 else 10 * max(map(abs, values))
    is_far = not min(values) - reach <= number <= max(values) + reach
    return is_far or (number.is_integer() and not any(map(float.is_integer, values)))


def _could_be_title(header: Record, below: list[Record]) -> bool:
    """A title is one cell that is padded with empty ones, or a phrase that has commas of its own."""
    following, rest = below[0], below[1:]
    if len(following.filled) < 2 or not could_be_names(following, rest):
        return False
    if len(header.filled) == 1 < len(header.cells):
        return bool(header.cells[0].strip()) and not stands_above_numbers(header, below)
    return _is_spaced(header) and not _is_spaced(following) and stands_above_numbers(following, rest)


def _is_spaced(record: Record) -> bool:
    return any(cell.startswith(" ") for cell in record.cells[1:])


def _columns(header: Record, below: list[Record]) -> list[tuple[Cell, list[Cell]]]:
    """Each name, with the cells below it that are not missing."""
    rows = [list(map(read_cell, row.cells)) for row in below if row.filled != header.filled]
    return [
        (read_cell(name), [row[place] for row in rows if place < len(row) and row[place] is not None])
        for place, name in enumerate(header.cells)
    ]


def _numbers(record: Record) -> list[Cell]:
    return [cell for cell in map(read_cell, record.cells) if _is_number(cell)]


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float)


def _matches(pattern: re.Pattern[str], cell: Cell) -> bool:
    return isinstance(cell, str) and pattern.fullmatch(cell) is not None


def _are_years(cells: list[Cell]) -> bool:
    return all(isinstance(cell, float) and cell % 1 == 0 and 1800 <= cell <= 2200 for cell in cells)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _ascend(cells: list[Cell]) -> bool:
    numbers = [cell for cell in cells if isinstance(cell, float)]
    return len(numbers) >= 3 and all(a < b for a, b in pairwise(numbers))


def _are_round(cells: list[Cell]) -> bool:
    return all(isinstance(cell, float) and re.match(r"-?(\d\.00|[127]\.50)", f"{cell:.2e}") for cell in cells)


def _are_steps(cells: list[Cell]) -> bool:
    """As in 1, 2, 3 or 10, 20, 30."""
    steps = {b - a for a, b in pairwise(cell for cell in cells if isinstance(cell, float))}
    return len(cells) >= 3 and len(steps) == 1 and min(steps) > 0
