"""Notices numbers that could be read in two ways."""

import re
from collections.abc import Callable, Sequence

from solo_runtime._errors import LoadError
from solo_runtime._loading.csv_decimals import Decimals
from solo_runtime._loading.csv_fields import Fields
from solo_runtime._tables.packed import Places
from solo_runtime._tables.spelling import CURRENCIES


def _cell_pattern(digits: str) -> re.Pattern[str]:
    return re.compile(rf"\0[-+−({CURRENCIES}\s]*{digits}[-{CURRENCIES}%)\s]*(?=\0)")


#: "1.234" and "1,234": the mark may be decimal, or may group thousands.
_DOUBTFUL = {mark: _cell_pattern(rf"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ".,"}
#: Spellings in which the mark can only be decimal.
_DECIMAL = {
    mark: _cell_pattern(rf"(?![1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}(?![0-9]))[0-9{other}'’\s]*[{mark}][0-9]+")
    for mark, other in (".,", ",.")
}


class Marks:
    """Refuses a file if it gives reason to doubt "1.234" or "1,234".

    The reading itself is fixed by the delimiter. If it followed the other rows, one row could change all.
    """

    def __init__(self, delimiter: str) -> None:
        self.decimal_comma = delimiter == ";"
        self._delimiter = delimiter
        self._first_doubtful_line: dict[str, int] = {}
        self._decimal_marks: set[str] = set()

    def observe_decimals(self, decimals: Decimals, fields: Fields, lines: Places) -> None:
        examples = _examples(decimals) if decimals.marks.any() else []
        self.observe([fields.text(row) for row in examples], lambda place: lines[examples[place]])

    def check(self) -> None:
        for mark, line in self._first_doubtful_line.items():
            assumed, opposite = (",", ".") if mark == "," and self._delimiter == ";" else (".", ",")
            supported, unopposed = assumed in self._decimal_marks, opposite not in self._decimal_marks
            # Points go with commas or tabs between cells, and decimal commas with semicolons.
            customary = self._delimiter == "," or (mark == ",") == (self._delimiter == ";")
            if not (supported or unopposed if customary else supported and unopposed):
                raise LoadError(
                    f"line {line} has a number in which {mark!r} may mark decimals or thousands: "
                    "save the file with decimal points, commas between cells and no thousands separators"
                )

    def observe(self, texts: Sequence[str], line_of: Callable[[int], int]) -> None:
        joined = "\0".join(["", *texts, ""])
        for mark in filter(joined.__contains__, ".,"):
            if mark not in self._decimal_marks and _DECIMAL[mark].search(joined):
                self._decimal_marks.add(mark)
            if mark in self._first_doubtful_line or (mark == "." and self._delimiter == ","):
                continue
            if found := _DOUBTFUL[mark].search(joined):
                self._first_doubtful_line[mark] = line_of(joined.count("\0", 0, found.start()))


def _examples(decimals: Decimals) -> list[int]:
    """For each mark, the first row where it is doubtful and the first where it is not."""
    kinds = [
        (decimals.marks == mark) & (decimals.doubtful == doubt) for mark in b".," for doubt in (True, False)
    ]
    return [int(kind.argmax()) for kind in kinds if kind.any()]
