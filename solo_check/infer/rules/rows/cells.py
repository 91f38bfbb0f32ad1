"""Row-by-row steps on a column, for derived code. Each keeps the sensitivity."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.sensitive import Cells, Column
from solo_check.infer.python.objects import iteration
from solo_check.infer.python.public import numbers
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At, function
from solo_check.infer.rules.rows import intervals


@function("_core.scalars", sensitive=("column",))
def scalars(at: At, column: v.Value) -> v.Value:
    """The runtime refuses arrays, so from here on each cell is one number or label."""
    found = scalar_column(column)
    return replace(found, cells=replace(found.cells, shape=()))


@function("_core.is_present", sensitive=("column",))
def is_present(at: At, column: v.Value) -> v.Value:
    """Each cell becomes 0 or 1 whatever the other rows are."""
    return replace(as_column(column), identity=at.vm.identity(), cells=intervals.mask(()))


@function("_core.as_numbers", sensitive=("column",))
def as_numbers(at: At, column: v.Value) -> v.Value:
    """A column with bounds holds no text, so it stays as it is."""
    found = as_column(column)
    return replace(found, identity=at.vm.identity(), cells=replace(found.cells, key=None))


@function("_core.bin_numbers", sensitive=("column",))
def bin_numbers(at: At, column: v.Value, bins: v.Value, right: v.Value, is_closed: v.Value) -> v.Value:
    """The edges are public, so a cell's bin depends on that cell alone."""
    if isinstance(bins, v.Number | v.Const):
        help = "list them, or use `np.linspace(lo, hi, n)`"
        raise parameters.invalid("`bins` must be edges, since the range of the data is private", help)
    edges = iteration.items_of(at.vm, bins, at.span)
    known = numbers.constant(edges) if numbers.is_constant(edges) else None
    if known is not None and not _is_increasing(known):
        raise parameters.invalid(
            "`bins` must be two or more edges in increasing order", "list each edge once"
        )
    return replace(scalar_column(column), identity=at.vm.identity(), cells=Cells())


def _is_increasing(edges: tuple[object, ...]) -> bool:
    found = [edge for edge in edges if isinstance(edge, int | float)]
    return len(found) == len(edges) > 1 and found == sorted(set(found))


def as_column(value: v.Value) -> Column:
    if not isinstance(value, Column):
        raise parameters.invalid("a sensitive column is needed here", "take one with `table[name]`")
    return value


def scalar_column(value: v.Value) -> Column:
    if (column := as_column(value)).cells.shape:
        raise parameters.invalid("one number in each row is needed here, not an array", "take a plain column")
    return column
