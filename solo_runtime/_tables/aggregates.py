"""One row for each group of rows. Its cells depend on that group's cells and their order alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solo_runtime._errors import ArgumentError
from solo_runtime._tables.callbacks import map_kernel
from solo_runtime._tables.cells import Block, as_cell
from solo_runtime._tables.grouping import Groups
from solo_runtime._tables.owners import Columns, Owned, regrouped
from solo_runtime._tables.rehearsal import rehearse_list
from solo_runtime._tables.series import Series
from solo_runtime._tables.storage import NewRows

#: Gives one cell for each group. Every group number is in use.
Reducer = Callable[[Groups, Block], Block]


class Aggregate(NamedTuple):
    column: Series
    reducer: Reducer
    shape: tuple[int, ...]


def parsed(name: str, given: object, named: Callable[[object], Series]) -> Aggregate:
    if not isinstance(given, tuple) or len(given) != 2:
        raise ArgumentError(f'{name} must be a column and a function, as in {name}=("cost", "sum")')
    column, function = named(given[0]), given[1]
    if callable(function):
        rehearse_list(function, column.shape)
        return Aggregate(column, partial(_called, map_kernel(function, _first, ())), ())
    if not isinstance(function, str) or function not in _REDUCERS:
        raise ArgumentError(
            f"the function of {name} must be one of {list(_REDUCERS)}, or take a list of cells"
        )
    if column.shape and function not in ("sum", "mean", "count", "size"):
        raise ArgumentError(f"{function} needs one number or label per row, not an array")
    return Aggregate(column, _REDUCERS[function], () if function in ("count", "size") else column.shape)


def per_unit(table: Owned, by: Sequence[str], aggregates: Mapping[str, Aggregate]) -> Owned:
    unit, owners = table.unit_name, table.owners
    is_shown = unit is not None and unit not in aggregates
    shown = {name: table.columns[name] for name in ([unit, *by] if unit and is_shown else by)}
    if not shown and not aggregates:
        raise ArgumentError('per_unit needs a column to make, as in per_unit(visits=("cost", "count"))')
    keys = [*owners.keys, *(table.columns[name] for name in by)]
    columns, moved = _aggregated(keys, shown, aggregates)
    column = columns[unit] if unit and is_shown else None
    return Owned(columns, replace(owners, keys=tuple(moved[: len(owners.keys)]), column=column))


def per_group(keys: Columns, aggregates: Mapping[str, Aggregate]) -> Columns:
    return _aggregated(list(keys.values()), keys, aggregates)[0]


def _aggregated(
    keys: Sequence[Series], shown: Columns, aggregates: Mapping[str, Aggregate]
) -> tuple[Columns, list[Series]]:
    """The new table's columns, and its keys. A key or shown column has the cell of its group's first row."""
    if twice := shown.keys() & aggregates.keys():
        raise ArgumentError(f"{min(twice)!r} is a column to group by: give the new column another name")
    copied = [*keys, *shown.values()]

    def kernel(key_blocks: Sequence[Block], blocks: Sequence[Block]) -> NewRows:
        groups = Groups.of(key_blocks)
        firsts, places = groups.first_rows(), np.zeros(groups.size, dtype=np.intp)
        places[groups.numbers[firsts]] = np.arange(len(firsts))
        groups = Groups(places[groups.numbers], len(firsts))
        pairs = zip(aggregates.values(), blocks[len(shown) :], strict=True)
        return firsts, [
            *(block.take(firsts) for block in (*key_blocks, *blocks[: len(shown)])),
            *(aggregate.reducer(groups, block) for aggregate, block in pairs),
        ]

    new = [Series(keys[0].rows, None, aggregate.shape) for aggregate in aggregates.values()]
    inputs = [*shown.values(), *(aggregate.column for aggregate in aggregates.values())]
    series = regrouped(kernel, keys, inputs, [*copied, *new])
    return dict(zip([*shown, *aggregates], series[len(keys) :], strict=True)), series[: len(keys)]


def _sum(groups: Groups, block: Block) -> Block:
    rows, totals = block.numeric(), np.zeros((groups.size, *block.numbers.shape[1:]))
    np.add.at(totals, groups.numbers[rows], block.numbers[rows])
    return Block(totals)


def _count(groups: Groups, block: Block) -> Block:
    return Block(groups.take(block.present()).counts().astype(np.float64))


def _mean(groups: Groups, block: Block) -> Block:
    return Block((_sum(groups, block).numbers.T / groups.take(block.numeric()).counts()).T)


def _distinct(groups: Groups, block: Block) -> Block:
    firsts = groups.refined(Groups.of([block])).first_rows()
    return _count(groups.take(firsts), block.take(firsts))


def _extreme(ufunc: np.ufunc, pick: Callable[[list[Any]], Any], groups: Groups, block: Block) -> Block:
    """Of a group's numbers, or of its text if it has no number."""
    if block.labels is None:
        extremes = np.full(groups.size, np.nan)
        ufunc.at(extremes, groups.numbers, block.numbers)
        return Block(extremes + 0.0)  # Text in another group must not decide the sign of a zero.
    present = [[cell for cell in cells if cell is not None] for cells in _lists(groups, block)]
    picked = [pick([x for x in cells if not isinstance(x, str)] or cells or [None]) for cells in present]
    return Block.of([as_cell(cell) for cell in picked])


def _end(place: int, groups: Groups, block: Block) -> Block:
    """A group's first or last cell that is not missing."""
    present = ([cell for cell in cells if cell is not None] or [None] for cells in _lists(groups, block))
    return Block.of([as_cell(cells[place]) for cells in present])


def _lists(groups: Groups, block: Block) -> list[list[Any]]:
    cells = block.take(groups.order()).ordered_cells()
    return [cells[start:end] for start, end in pairwise([0, *np.cumsum(groups.counts()).tolist()])]


def _first(given: Sequence[Any]) -> Any:
    return given[0]


def _called(kernel: Callable[..., Block], groups: Groups, block: Block) -> Block:
    return kernel(_lists(groups, block))


_REDUCERS: dict[str, Reducer] = {
    "sum": _sum,
    "count": _count,
    "size": lambda groups, _: Block(groups.counts().astype(np.float64)),
    "mean": _mean,
    "min": partial(_extreme, np.fmin, min),
    "max": partial(_extreme, np.fmax, max),
    "first": partial(_end, 0),
    "last": partial(_end, -1),
    "nunique": _distinct,
}
