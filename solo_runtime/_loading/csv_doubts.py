"""What a column gives reason to doubt. A doubt names the column, a line and an option, and never a cell."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from solo_runtime._loading.csv_columns import Column
from solo_runtime._loading.csv_search import not_year_first
from solo_runtime._loading.doubts import are_dates, is_mostly, stray_text, texts_in, unclear_dates
from solo_runtime._tables.packed import Places
from solo_runtime._tables.spelling import CURRENCIES, LONGEST_FORM, form_of

#: Words for a missing cell that are also an answer or a name.
_ANSWERS = ("None", "none", "NONE", "Nan", "Na", "Null")
#: Others that are one of a set of codes, with the look of those codes.
_CODES = {"NA": re.compile(r"\0[A-Z]{2}(?=\0)"), "-": re.compile(r"\0[-+]+(?=\0)")}
_LONGEST_CODE = 10
_FEW_LABELS, _FEW_CHARACTERS = 50, 200_000
_DATE_RANGES = ((10_000, 80_000), (1800_01_01, 2200_12_31))
_NUMBER = r"[-+]?\d[\d.,]*+"
_WITH_UNIT = re.compile(
    rf"\0(?:[{CURRENCIES}]?{_NUMBER} ?(?:[^\W\d]|[°*])[^\s\d\0]{{0,4}}"
    rf"""|(?:[A-Z]{{3}} |[A-Z]+\$ ?|'|="){_NUMBER}"?)(?=\0)"""
)
_NEARLY_A_NUMBER = re.compile(rf"\0(?:[<>≤≥~]=? ?|[A-Z]{{1,3}}){_NUMBER}(?=\0)")
_NAMES_A_DATE = re.compile(
    r"(?<![a-z])(date|day|dob|born|joined|hired|created|updated)(?![a-z])|_(at|on)$|(?-i:[a-z]Date)",
    re.IGNORECASE,
)


def column_doubts(column: Column, lines: Places, *, is_unit: bool) -> Iterator[str]:
    def doubt(row: int, what: str, fix: str) -> str:
        return f"column {column.name!r} has {what} on line {lines[row]}: {fix}"

    as_text, as_date = f"dtype={{{column.name!r}: str}}", f"date_format={{{column.name!r}: '%d/%m/%Y'}}"
    if (row := _answer_read_as_missing(column)) is not None:
        fix = "pass keep_default_na=False if it is a value, or list it in na_values="
        yield doubt(row, "a word that was read as missing", fix)
    if column.options.kind or column.options.date_format or is_unit:
        return
    if (row := _first_of(column, _unclear_dates(column))) is not None:
        yield doubt(row, "a date that cannot be read in just one way", f"name its format, as in {as_date}")
    elif (row := stray_text(column.block)) is not None:
        fix = f"sums and comparisons pass it over, so correct it, list it in na_values=, or pass {as_text}"
        yield doubt(row, "text among its numbers", fix)
    elif is_mostly(_WITH_UNIT, column.sample):
        fix = f"they are text, which sums pass over, so remove the units, or pass {as_text}"
        yield doubt(int(texts_in(column.block).argmax()), "numbers with units, first", fix)
    elif (row := _first_of(column, _respelt_labels(column))) is not None:
        fix = f"they are different keys, so spell them alike, or pass {as_text}"
        yield doubt(row, "a label that differs from another only in case or a full stop", fix)
    elif (row := _stray_number(column)) is not None:
        fix = (
            f"a callback sees no text there, and sums pass over the text, so pass {as_text} if all are labels"
        )
        yield doubt(row, "numbers among its text, first", fix)
    if column.zero_first is not None:
        fix = f"pass {as_text} to keep codes as they are written, or else int"
        yield doubt(column.zero_first, "a number that starts with a zero", fix)
    elif (row := _respelt_fraction(column)) is not None:
        fix = f"pass {as_text} to keep codes apart, or else float"
        yield doubt(row, "a number that differs from another only in zeros", fix)
    elif (row := _date_as_number(column)) is not None:
        fix = f"pass date_format={{{column.name!r}: '%Y%m%d'}} if it is written so, or else dtype=int for it"
        yield doubt(row, "a number in place of a date", fix)


def _first_of(column: Column, labels: set[str]) -> int | None:
    return int(column.rows_where(labels.__contains__).argmax()) if labels else None


def _unclear_dates(column: Column) -> set[str]:
    if not column.packed or not are_dates(column.sample):
        return set()
    # A date that starts with its year has one reading, and there may be millions of them.
    return unclear_dates(column.labels(among=not_year_first(column.packed.pool)))


def _answer_read_as_missing(column: Column) -> int | None:
    block, options = column.block, column.options
    if not column.packed or block.forms is None or options.date_format or block.forms.max() <= LONGEST_FORM:
        return None
    if not options.keep_default_na or block.numeric().sum() > texts_in(block).sum():
        return None
    words = [*_ANSWERS, *(word for word, look in _CODES.items() if is_mostly(look, column.sample))]
    rows = np.isin(block.forms, [form_of(word) for word in words if word not in options.na_values])
    return int(rows.argmax()) if rows.any() else None


def _stray_number(column: Column) -> int | None:
    """Codes such as 250.1 beside V45.1, or counts beside "<5"."""
    if not is_mostly(_NEARLY_A_NUMBER, column.sample) or not (numeric := column.block.numeric()).any():
        return None
    return int(numeric.argmax())


def _respelt_fraction(column: Column) -> int | None:
    """A row whose fraction is also written at another length, as 250.10 beside 250.1."""
    numbers, forms = column.block.numbers, column.block.forms
    if (
        not column.uneven_fractions
        or forms is None
        or forms[column.block.numeric()].max(initial=0) > _LONGEST_CODE
    ):
        return None
    rows = np.flatnonzero(np.trunc(numbers) != numbers)
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    respelt = (numbers[rows[1:]] == numbers[rows[:-1]]) & (forms[rows[1:]] != forms[rows[:-1]])
    return int(rows[1:][respelt].min()) if respelt.any() else None


def _date_as_number(column: Column) -> int | None:
    """20240131, or a spreadsheet's count of days. Neither compares with a date."""
    if column.packed or not _NAMES_A_DATE.search(column.name):
        return None
    present = column.block.numeric()
    numbers = column.block.numbers[present]
    fits = len(numbers) and any(low <= numbers.min() and numbers.max() <= high for low, high in _DATE_RANGES)
    return int(present.argmax()) if fits else None


def _respelt_labels(column: Column) -> set[str]:
    """In a column of few labels, those that differ from a commoner one only in case, width or a full stop."""
    text = column.labels() if column.label_count < _FEW_CHARACTERS // 4 else ""
    labels = set(text.split("\0")) if len(text) < _FEW_CHARACTERS else set()
    spellings = defaultdict(list)
    for label in sorted(labels):
        if len(key := unicodedata.normalize("NFKC", label).casefold().rstrip(".")) > 1:
            spellings[key].append(label)
    clashes = [group for group in spellings.values() if len(group) > 1]
    if not clashes or len(spellings) > max(_FEW_LABELS, len(column.block) // 10):
        return set()
    counts = Counter(column.block.all_labels().tolist())
    return {label for group in clashes for label in sorted(group, key=counts.__getitem__)[:-1]}
