"""How raw data was prepared."""

from __future__ import annotations

from collections.abc import Hashable
from enum import Enum, auto
from typing import NamedTuple

from solo_check.syntax.span import Span

RAW_SIZE = "the size of the raw data"  # the name of its symbol
NAMED_FILE, SHOWN_FILE = "<named>", "<shown>"  # as a `member`: a call, or a magic, was given the data's path


class Extent(Enum):
    """How much of the data a raw value is. It decides only what is warned of."""

    ROWS = auto()  # a table, a column, or a value computed from one
    SORTED = auto()  # rows, of which a slice takes the top
    ITEM = auto()  # what a loop or a callback is given: a row or a cell, unless it has a column's methods
    ROW = auto()  # one row, or a part of one


class Mixing(Enum):
    ROWS = auto()  # a row of the result depends on other rows
    GROUPS = auto()  # each group becomes one row, which is sound if a group is what the source protects
    SIZE = auto()  # it is the number of rows
    UNLISTED = auto()  # nothing is known of the call


class Step(NamedTuple):
    """A call that is not known to work row by row."""

    site: tuple[tuple[Span, ...], Span]
    name: str
    mixing: Mixing
    keys: frozenset[Hashable] = frozenset()  # it only mixes rows that agree in these columns
