"""The methods of a table that pandas has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import solo_runtime as solo
from solo_runtime._derived.groups import Groups

__all__ = ["drop", "dropna", "explode", "fillna", "groupby", "rename"]


def groupby(table: solo.STable, by: Any, keys: Any = None) -> Groups:
    """The rows of each public key: values, tuples, or the product of a dict of each column's values."""
    solo._core.require(
        keys is not None,
        "`groupby` needs `keys`, since the values that occur in the data are private",
        "list them, as in `keys=[1, 2, 3]`, or find the frequent ones with `solo.select_keys`",
    )
    return Groups(table, by, solo._core.key_list(table, by, keys))


def dropna(table: solo.STable, *, subset: str | Sequence[str] | None = None) -> solo.STable:
    """The rows without a missing cell in the columns `subset`, or in any."""
    for name in solo._public.names_in(table.columns if subset is None else subset):
        table = table[table[name].notna()]
    return table


def fillna(table: solo.STable, value: Any) -> solo.STable:
    """`value` in place of each missing cell. A dict gives one for each column that it names."""
    if isinstance(value, dict):
        return table.assign(**{name: table[name].fillna(fill) for name, fill in value.items()})
    return table.assign(**{name: table[name].fillna(value) for name in table.columns})


def rename(table: solo.STable, *, columns: Mapping[str, str] | Callable[[str], str]) -> solo.STable:
    """The same table, with new names for the columns that are the dict's keys, or from a function of each."""
    if not isinstance(columns, dict) and callable(columns):
        columns = {name: columns(name) for name in table.columns}
    names = list(solo._public.renamed(table.columns, columns))
    return table.assign(**{new: table[old] for old, new in columns.items()})[names]


def drop(table: solo.STable, *, columns: str | Sequence[str]) -> solo.STable:
    """The table without these columns."""
    return table[list(solo._public.without(table.columns, columns))]


def explode(
    table: solo.STable, name: str, f: Callable[[dict[str, Any]], Iterable[object]], max_items: int
) -> solo.STable:
    """A row for each of the first `max_items` values of the pure function `f`, in the column `name`."""
    solo._core.require(max_items >= 1, "`max_items` is below 1", "pass the most values that one row may give")
    lengths = table.map(lambda row: len(list(islice(f(row), max_items))))
    return solo.concat([_with_item(table[lengths > place], name, f, place) for place in range(max_items)])


def _with_item(
    table: solo.STable, name: str, f: Callable[[dict[str, Any]], Iterable[object]], place: int
) -> solo.STable:
    return table.assign(**{name: table.map(lambda row: list(islice(f(row), place + 1))[place])})
