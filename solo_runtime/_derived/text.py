"""`column.str`. A number counts as its digits, and a missing cell stays missing, or is false in a mask."""

from __future__ import annotations

import builtins
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import solo_runtime as solo


class Text:
    def __init__(self, column: solo.SColumn[Any]) -> None:
        self._column = column

    def _each(self, f: Callable[[str], object]) -> solo.SColumn:
        return self._column.map(lambda cell: None if cell is None else f(str(cell)))

    def _test(self, f: Callable[[str], object], na: object = False) -> solo.SColumn:
        return self._column.map(lambda cell: bool(na if cell is None else f(str(cell)))) == 1

    def lower(self) -> solo.SColumn:
        return self._each(lambda text: text.lower())

    def upper(self) -> solo.SColumn:
        return self._each(lambda text: text.upper())

    def title(self) -> solo.SColumn:
        return self._each(lambda text: text.title())

    def capitalize(self) -> solo.SColumn:
        return self._each(lambda text: text.capitalize())

    def strip(self, to_strip: str | None = None) -> solo.SColumn:
        return self._each(lambda text: text.strip(to_strip))

    def lstrip(self, to_strip: str | None = None) -> solo.SColumn:
        return self._each(lambda text: text.lstrip(to_strip))

    def rstrip(self, to_strip: str | None = None) -> solo.SColumn:
        return self._each(lambda text: text.rstrip(to_strip))

    def zfill(self, width: int) -> solo.SColumn:
        return self._each(lambda text: text.zfill(width))

    def len(self) -> solo.SColumn:
        return self._each(lambda text: len(text))

    def __getitem__(self, key: Any) -> solo.SColumn:
        return self._each(lambda text: text[key])

    def get(self, i: int) -> solo.SColumn:
        return self[i]

    def slice(
        self, start: int | None = None, stop: int | None = None, step: int | None = None
    ) -> solo.SColumn:
        return self[start:stop:step]

    def replace(self, pat: str, repl: str, *, case: bool = True, regex: bool = False) -> solo.SColumn:
        pattern = solo._public.pattern(pat, regex, case)
        is_plain = case and not regex
        return self._each(lambda text: text.replace(pat, repl) if is_plain else re.sub(pattern, repl, text))

    def count(self, pat: str) -> solo.SColumn:
        pattern = solo._public.pattern(pat, True, True)
        return self._each(lambda text: len(re.findall(pattern, text)))

    def extract(self, pat: str, *, expand: bool = True) -> solo.SColumn:
        """What the pattern's one group matches."""
        solo._core.require(not expand, "`extract` gives one column", "pass `expand=False`, and one group")
        pattern = solo._public.pattern_with_group(pat)
        return self._each(lambda text: found[1] if (found := re.search(pattern, text)) else None)

    def split(
        self, pat: str | None = None, *, n: int = -1, expand: bool = False, regex: bool | None = None
    ) -> Pieces:
        """As in pandas, a `pat` of several characters is a regular expression unless `regex` is false."""
        solo._core.require(not expand, "`split` gives one piece at a time", "write `.str.split(...).str[0]`")
        most = n if n > 0 else -1
        if pat is None or not (len(pat) != 1 if regex is None else regex):
            return Pieces(self, lambda text: text.split(pat, most))
        pattern = solo._public.pattern(pat, True, True)
        return Pieces(self, lambda text: re.split(pattern, text, maxsplit=max(most, 0)))

    def startswith(self, pat: str | tuple[str, ...], na: object = False) -> solo.SColumn:
        return self._test(lambda text: text.startswith(pat), na)

    def endswith(self, pat: str | tuple[str, ...], na: object = False) -> solo.SColumn:
        return self._test(lambda text: text.endswith(pat), na)

    def contains(
        self, pat: str, case: bool = True, *, na: object = False, regex: bool = True
    ) -> solo.SColumn:
        pattern = solo._public.pattern(pat, regex, case)
        return self._test(lambda text: re.search(pattern, text), na)

    def match(self, pat: str, case: bool = True, *, na: object = False) -> solo.SColumn:
        pattern = solo._public.pattern(pat, True, case)
        return self._test(lambda text: re.match(pattern, text), na)

    def fullmatch(self, pat: str, case: bool = True, *, na: object = False) -> solo.SColumn:
        pattern = solo._public.pattern(pat, True, case)
        return self._test(lambda text: re.fullmatch(pattern, text), na)

    def isdigit(self) -> solo.SColumn:
        return self._test(lambda text: text.isdigit())

    def isalpha(self) -> solo.SColumn:
        return self._test(lambda text: text.isalpha())

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return solo._core.no_member("`.str`", name)


class Pieces:
    """What `split` gives. A cell holds one value, so only one piece, or their number, becomes a column."""

    def __init__(self, text: Text, split: Callable[[builtins.str], list[builtins.str]]) -> None:
        self._text, self._split = text, split

    @property
    def str(self) -> Pieces:
        return self

    def __getitem__(self, i: int) -> solo.SColumn:
        solo._core.require(not isinstance(i, slice), "a cell holds one piece", "write `.str[0]`")
        split = self._split
        return self._text._each(lambda text: split(text)[i])

    def get(self, i: int) -> solo.SColumn:
        return self[i]

    def len(self) -> solo.SColumn:
        split = self._split
        return self._text._each(lambda text: len(split(text)))

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return solo._core.no_member("a split text", name)
