"""Sensitive tables. A method that sends each row to at most one row keeps the sensitivity."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias, overload

import numpy as np

from solo_runtime._arguments import Number, extended, finite, listed, require_public
from solo_runtime._derived import tables as derived
from solo_runtime._errors import ArgumentError, unknown_key
from solo_runtime._exact import Extended
from solo_runtime._noise.randomness import coin_flips
from solo_runtime._tables import aggregates, joins, kernels, limits, totals
from solo_runtime._tables.callbacks import cell_shape, filter_kernel, map_kernel, read_rows
from solo_runtime._tables.cells import Block
from solo_runtime._tables.column import SColumn, column_of
from solo_runtime._tables.grouping import key_cells, key_positions, require_scalars
from solo_runtime._tables.limits import GroupLimit, row_count
from solo_runtime._tables.owners import Owned, Owners, repeated, stacked
from solo_runtime._tables.rehearsal import rehearse
from solo_runtime._tables.series import (
    Series,
    Tabular,
    common_environment,
    derive,
)
from solo_runtime._tables.storage import Kernel, Rows
from solo_runtime._values.collections import SDict, dict_of
from solo_runtime._values.environment import Environment
from solo_runtime._values.metrics import L1
from solo_runtime._values.real import SReal, real

RowCallback: TypeAlias = Callable[[dict[str, Any]], object]
Names: TypeAlias = str | Sequence[str]
By: TypeAlias = str | SColumn | Sequence[str | SColumn]
Aggregation: TypeAlias = tuple[str, str | Callable[[list[Any]], object]]

TWO = Fraction(2)


class STable(Tabular):
    """Rows under public column names. The number of rows is private."""

    #: Never empty.
    _columns: Mapping[str, Series]
    #: None if a row may come from several units.
    _owners: Owners | None
    _limit: GroupLimit | None

    def __init__(self) -> None:
        raise ArgumentError("get an STable from solo.read_csv(path) or solo.source(name, data)")

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def __contains__(self, name: object) -> bool:
        require_public(name, "a column name")
        return isinstance(name, str) and name in self._columns

    @overload
    def __getitem__(self, key: str) -> SColumn: ...
    @overload
    def __getitem__(self, key: list[str] | SColumn) -> STable: ...
    def __getitem__(self, key: str | list[str] | SColumn) -> SColumn | STable:
        """A column by its name, a table of the listed columns, or the rows where a mask is true."""
        if isinstance(key, SColumn):
            environment = key._true_side().narrowed(common_environment([self, key]))
            return self._within(key._series.selected)._with(environment)
        if isinstance(key, list):
            return self._holding(dict(zip(key, self._named_columns(key), strict=True)), self._environment)
        return column_of(self._named(key), self._environment)

    def filter(self, f: RowCallback) -> STable:
        """The rows for which the pure function `f` is true. A row on which it raises is dropped."""
        return self._within(self._per_row(f, filter_kernel(f, partial(read_rows, self.columns))).selected)

    @overload
    def map(self, f: RowCallback, shape: tuple[()] = ()) -> SColumn: ...
    @overload
    def map(self, f: RowCallback, shape: int | tuple[int, ...]) -> SColumn[Any]: ...
    def map(self, f: RowCallback, shape: int | tuple[int, ...] = ()) -> SColumn[Any]:
        """The pure function `f` of each row. Where it raises or gives another shape, the cell is missing."""
        sizes = cell_shape(shape)
        kernel = map_kernel(f, partial(read_rows, self.columns), sizes)
        return column_of(self._per_row(f, kernel, sizes), self._environment)

    def assign(self, /, **columns: object) -> STable:
        """This table with more or replaced columns.

        Each is a column of the same rows, a public constant, or a function from the table so far to one.
        """
        table = self
        for name, given in columns.items():
            value = given(table) if callable(given) else given
            environment = common_environment([table, value] if isinstance(value, SColumn) else [table])
            series = value._series if isinstance(value, SColumn) else repeated(value, table._any_column())
            table = table._holding({**table._columns, name: series}, environment)
        return table

    def vectors(self, names: Iterable[str]) -> SColumn[Any]:
        """The named columns as one vector per row. A vector with a missing entry is a missing cell."""
        parts = self._named_columns(listed(names, "the names of vectors"))
        if any(part.shape for part in parts):
            raise ArgumentError("vectors needs columns of numbers: join arrays with .map(f, shape)")
        series = derive(
            lambda *blocks: Block(np.stack([b.numbers for b in blocks], axis=1)), parts, (len(parts),)
        )
        return column_of(series, self._environment)

    def count(self) -> SReal:
        """The number of rows."""
        return real(totals.count(self._any_column(), len), self._environment)

    def partition(self, by: By, keys: Iterable[Any]) -> SDict[L1, STable]:
        """One table per public key. A row is in at most one, so the parts' distances add up to this one's."""
        names = listed(keys, "the keys of a partition")
        table, numbers, peak = self._by_key(by, names)
        parts = [table._divided(rows) for rows in table._rows.split(numbers.handle, len(names))]
        return dict_of(dict(zip(names, parts, strict=True)), L1, table._environment)._as_parts(peak)

    def sample(self, q: Number) -> STable:
        """Each row kept with probability `q`, independently and in secret."""
        chance = finite(q, "q")
        if not 0 <= chance <= 1:
            raise ArgumentError(f"q is a probability, so it must be from 0 to 1, not {q}")
        kept = derive(lambda block: kernels.mask(coin_flips(len(block), chance)), [self._any_column()]).kept()
        return self._divided(kept.selected)._with(self._environment.sampled(chance))

    def limit(self, rows: int, *, by: Names | None = None, groups: int | None = None) -> STable:
        """At most `rows` rows of each unit, chosen at random; with `by`, in each of at most `groups` groups.

        Which of a unit's rows stay depends on that unit alone.
        """
        if (by is None) != (groups is None):
            raise ArgumentError("by and groups come together in limit: give both, or neither")
        most, spread = row_count(rows, "rows"), 1 if groups is None else row_count(groups, "groups")
        names = self._key_names(by)
        frame = limits.limited(self._owned("limit"), names, most, spread)
        table = table_of(frame.columns, _at_most(self._environment, most * spread), frame.owners)
        table._limit = GroupLimit(most, tuple(table._columns[name] for name in names)) if names else None
        return table

    def per_unit(self, by: Names | None = None, **columns: Aggregation) -> STable:
        """One row for each unit, or for each unit and value of `by`. It comes from that unit's rows alone."""
        names, wanted = self._key_names(by), self._aggregations(columns)
        frame = aggregates.per_unit(self._owned("per_unit"), names, wanted)
        return table_of(frame.columns, _at_most(self._environment, math.inf if names else 1), frame.owners)

    def per_group(self, by: Names, **columns: Aggregation) -> STable:
        """One row for each value of `by`. A row that comes or goes replaces its group's row with another."""
        keys = {name: self._columns[name] for name in self._key_names([] if by is None else by)}
        return table_of(
            aggregates.per_group(keys, self._aggregations(columns)), self._environment.scaled(TWO)
        )

    def merge(
        self,
        right: object,
        on: Names | None = None,
        how: str = "inner",
        *,
        max_matches: tuple[int, int] | None = None,
    ) -> STable:
        """A join with a public frame, a table of the same units, or with `max_matches` any table."""
        require_public(how, "how")
        if not isinstance(how, str) or how not in ("inner", "left") or (max_matches and how != "inner"):
            raise ArgumentError(f'how must be "inner", or "left" without max_matches, not {how!r}')
        names = self._key_names(on)
        if not isinstance(right, STable):
            if max_matches is not None:
                raise ArgumentError("max_matches is for two sensitive tables: leave it out")
            added, matched = joins.with_public(self._columns, right, names)
            table = self._holding(added, self._environment)
            return table if how == "left" else table._within(matched.selected)
        right._key_names(on)
        if max_matches is None:
            environment = joins.product(self._environment, right._environment)
            frame = joins.by_owner(self._owned("merge"), right._owned("merge"), names, how == "left")
            return table_of(frame.columns, environment, frame.owners)
        a, b = joins.match_limits(max_matches, names)
        environment = self._environment.scaled(TWO * b) + right._environment.scaled(TWO * a)
        return table_of(joins.truncated(self._columns, right._columns, names, (a, b)), environment)

    # These are written in the methods above, and `solo-check` follows their source.
    drop, dropna, explode, fillna = derived.drop, derived.dropna, derived.explode, derived.fillna
    groupby, rename = derived.groupby, derived.rename

    def _by_key(self, by: By, keys: list[Any]) -> tuple[STable, Series, Extended]:
        """The rows to group, the position of each one's key, and how many one unit may have with one key."""
        series, environment = self._key_series(by)
        table, cells = self._with(environment), key_cells(keys, len(series))
        numbers = key_positions(series, cells)
        if self._limit is None or not all(key in series for key in self._limit.by):
            return table, numbers, math.inf
        if any(type(cell) is not int for key in cells for cell in key):
            # Cells that differ may match one key, as "07" and 7 match "07". So the limit is applied again.
            frame, numbers = limits.first_of_each_key(self._owned("limit"), numbers, self._limit.rows)
            table = table_of(frame.columns, table._environment, frame.owners)
        return table, numbers, Fraction(self._limit.rows)

    def _key_series(self, by: By) -> tuple[list[Series], Environment]:
        given = by if isinstance(by, list | tuple) else [by]
        if not given:
            raise ArgumentError("the list of columns is empty: name at least one")
        series = [key._series if isinstance(key, SColumn) else self._named(key) for key in given]
        return series, common_environment([self, *(key for key in given if isinstance(key, SColumn))])

    def _key_names(self, by: Names | None) -> list[str]:
        if by is None:
            return []
        names: list[Any] = list(by) if isinstance(by, list | tuple) else [by]
        require_scalars(self._named_columns(names))
        return list(dict.fromkeys(names))

    def _aggregations(self, columns: Mapping[str, object]) -> dict[str, aggregates.Aggregate]:
        return {name: aggregates.parsed(name, given, self._named) for name, given in columns.items()}

    def _owned(self, operation: str) -> Owned:
        if self._owners is None:
            raise ArgumentError(
                f"{operation} needs rows that belong to one unit each, and these have no owner: use it "
                "before per_group, max_matches, or a concat of two loads of a source without unit="
            )
        return Owned(self._columns, self._owners)

    def _named(self, name: object) -> Series:
        require_public(name, "a column name")
        if not isinstance(name, str):
            raise ArgumentError(
                f"a table is indexed by a column name, a list of names or a mask, not {type(name).__name__}"
            )
        if name not in self._columns:
            raise unknown_key("column", name, self._columns)
        return self._columns[name]

    def _named_columns(self, names: list[str]) -> list[Series]:
        if not names:
            raise ArgumentError("the list of columns is empty: name at least one")
        return [self._named(name) for name in names]

    def _any_column(self) -> Series:
        return next(iter(self._columns.values()))

    def _per_row(self, f: RowCallback, kernel: Kernel, shape: tuple[int, ...] = ()) -> Series:
        rehearse(f, {name: series.shape for name, series in self._columns.items()})
        return derive(kernel, list(self._columns.values()), shape).kept()

    def _holding(self, columns: Mapping[str, Series], environment: Environment) -> STable:
        """The same rows with other columns."""
        table = self._with(environment)
        table._columns = columns
        return table

    def _within(self, subset: Rows) -> STable:
        moved = {series: series.within(subset) for series in self._columns.values()}
        columns = {name: moved[series] for name, series in self._columns.items()}
        table = table_of(columns, self._environment, self._owners and self._owners.within(subset, moved))
        if self._limit and all(series in moved for series in self._limit.by):
            table._limit = GroupLimit(self._limit.rows, tuple(moved[series] for series in self._limit.by))
        return table

    def _divided(self, subset: Rows) -> STable:
        """A part or a sample. Its cost is shared out by rows, so each row must count for the same."""
        table = self._within(subset)
        table._limit = None
        return table

    def _describe(self) -> str:
        return f"STable with columns {self.columns}"

    def _raw(self) -> dict[str, list[Any]]:
        return {name: series.cells() for name, series in self._columns.items()}


def _at_most(environment: Environment, rows: float) -> Environment:
    most = extended(rows, "the limit")
    return environment.nonlinear({source: min(s, most) for source, s in environment.amounts.items()})


def table_of(columns: Mapping[str, Series], environment: Environment, owners: Owners | None = None) -> STable:
    table = object.__new__(STable)
    table._columns, table._environment, table._owners, table._limit = columns, environment, owners, None
    table._rows = table._any_column().rows
    return table


def concat(tables: Iterable[STable]) -> STable:
    """The rows of all the tables. A unit can have rows in each, so their sensitivities add up."""
    parts = listed(tables, "the tables of concat")
    if not parts or not all(isinstance(part, STable) for part in parts):
        raise ArgumentError("concat needs a list of one or more tables")
    layouts = [{name: series.shape for name, series in part._columns.items()} for part in parts]
    for layout in layouts:
        if differing := {name for name, _ in layout.items() ^ layouts[0].items()}:
            raise ArgumentError(
                f"the tables of concat differ in the columns {sorted(differing)}: "
                "choose the shared ones with table[[names]]"
            )
    columns, owners = stacked([part._columns for part in parts], [part._owners for part in parts])
    return table_of(columns, Environment.combine((part._environment for part in parts), L1), owners)
