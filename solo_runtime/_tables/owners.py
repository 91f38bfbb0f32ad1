"""The unit that each row belongs to.

In a table with owners, two neighbours differ in all the rows of one owner, and in no other row.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solo_runtime._errors import ArgumentError
from solo_runtime._tables.cells import Block
from solo_runtime._tables.series import Series, constant, derive
from solo_runtime._tables.storage import NewRows, Rows

Columns = Mapping[str, Series]

#: Identifiers from a `unit` column mean the same in every load of their source.
NAMED = "named"


@dataclass(frozen=True)
class Owners:
    #: Each row's identifier, and after it the row's source if there are several.
    keys: tuple[Series, ...]
    #: For each source, `NAMED`, or else the one load whose row numbers the identifiers are.
    scopes: Mapping[str, Hashable]
    #: The `unit` column as it was loaded. The table may have dropped it.
    column: Series | None = None

    def within(self, subset: Rows, moved: Mapping[Series, Series]) -> Owners:
        keys = tuple(moved.get(key) or key.within(subset) for key in self.keys)
        return Owners(keys, self.scopes, self.column and moved.get(self.column))

    def with_source(self) -> tuple[Series, ...]:
        return self.keys if len(self.keys) > 1 else (*self.keys, repeated(min(self.scopes), self.keys[0]))


class Owned(NamedTuple):
    columns: Columns
    owners: Owners

    @property
    def unit_name(self) -> str | None:
        return next((name for name, series in self.columns.items() if series is self.owners.column), None)


def repeated(value: object, beside: Series) -> Series:
    """A public constant, in every row."""
    cell = constant(value)
    return derive(
        lambda block: cell.take(np.zeros(len(block), dtype=np.intp)), [beside], cell.numbers.shape[1:]
    )


def regrouped(
    kernel: Callable[[Sequence[Block], Sequence[Block]], NewRows],
    keys: Sequence[Series],
    columns: Sequence[Series],
    like: Sequence[Series],
) -> list[Series]:
    """New rows, made by a kernel of the keys' and the columns' blocks. Their cells are as in `like`."""

    def silent(*blocks: Block) -> NewRows:
        with np.errstate(all="ignore"):
            return kernel(blocks[: len(keys)], blocks[len(keys) :])

    rows, handles = keys[0].rows.regroup(
        silent, [key.handle for key in keys], [column.handle for column in columns], len(like)
    )
    # A join can make two different columns from one, so none inherits its tests.
    pairs = zip(like, handles, strict=True)
    return [replace(series, rows=rows, handle=handle, tests=WeakKeyDictionary()) for series, handle in pairs]


def stacked_series(tables: Sequence[Sequence[Series]]) -> list[Series]:
    if len({type(table[0].rows) for table in tables}) > 1:
        raise ArgumentError("one table is on Spark and another in memory: load both from Spark frames")
    rows, handles = tables[0][0].rows.stack([(table[0].rows, [x.handle for x in table]) for table in tables])
    return [Series(rows, handle, series.shape) for series, handle in zip(tables[0], handles, strict=True)]


def stacked(tables: Sequence[Columns], owners: Sequence[Owners | None]) -> tuple[Columns, Owners | None]:
    """The rows of all the tables. They keep their owners if each source names its units in one way."""
    names, known = list(tables[0]), [each for each in owners if each]
    scopes = {source: scope for each in known for source, scope in each.scopes.items()}
    is_owned = len(known) == len(owners) and all(each.scopes.items() <= scopes.items() for each in known)
    keys = [each.with_source() if len(scopes) > 1 else each.keys for each in known] if is_owned else []
    series = stacked_series(
        [[*(table[name] for name in names), *(keys[i] if keys else ())] for i, table in enumerate(tables)]
    )
    columns = dict(zip(names, series, strict=False))
    if not is_owned:
        return columns, None
    unit, *others = {Owned(table, each).unit_name for table, each in zip(tables, known, strict=True)}
    return columns, Owners(tuple(series[len(names) :]), scopes, None if others or not unit else columns[unit])
