"""Columns. An operation that turns each row into at most one row keeps the sensitivity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount, absolute
from solo_check.domain.diagnostics import Code
from solo_check.domain.environment import Environment, greatest
from solo_check.domain.sensitive import Cells, Column, Container, Norm, Real, Table
from solo_check.infer.core import faults, reach
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import escapes, iteration
from solo_check.infer.python.public import numbers, shapes
from solo_check.infer.rules import callbacks, parameters
from solo_check.infer.rules.registry import At, method
from solo_check.infer.rules.rows import intervals, masks
from solo_check.syntax.span import Span

Shape = tuple[Amount, ...] | None


def aligned(values: Iterable[v.Value]) -> Environment:
    """Row i of one must be row i of the other, or one row more would shift all later pairs."""
    tabular = [value for value in values if isinstance(value, Table | Column)]
    if len({value.rows for value in tabular}) > 1:
        help = "take all columns from one table, and filter that table once: `part = table[mask]`"
        raise Fault(Code.MISALIGNED_ROWS, "columns from different rows are combined", help)
    return greatest(value.env for value in tabular) if len(tabular) > 1 else tabular[0].env


def cell_shape(vm: Machine, value: v.Value) -> Shape:
    if isinstance(value, Column):
        return value.cells.shape
    shape = shapes.shape_of(vm, value)
    is_array = isinstance(value, v.Ref | v.Many) or (
        isinstance(value, v.Unknown) and value.kind is v.Kind.ARRAY
    )
    return (vm.count("the size of an array"),) if shape is None and is_array else shape


def _broadcast(vm: Machine, shapes: list[Shape]) -> Shape:
    known = sorted({shape for shape in shapes if shape}, key=len)
    if not known:
        return None if None in shapes else ()
    if len(known) == 1 and None not in shapes:
        return known[0]
    sizes: list[Amount] = []
    for axis in range(-len(known[-1]), 0):
        lengths = {shape[axis] for shape in known if len(shape) >= -axis} - {ONE} or {ONE}
        is_sure = None not in shapes and (len(lengths) == 1 or all(n.constant is not None for n in lengths))
        sizes.append(
            max(lengths, key=lambda n: n.constant or 0) if is_sure else vm.count("the size of an array")
        )
    return tuple(sizes)


def row_by_row(
    vm: Machine, operands: Sequence[v.Value], span: Span, *, is_mask: bool = False, operation: str = ""
) -> v.Value:
    """An elementwise operation on columns of the same rows and public values."""
    others = [operand for operand in operands if not isinstance(operand, Column)]
    if reach.of(vm, others, code=False).sensitive:
        message = (
            "a column is combined with another kind of sensitive value, which every row would then depend on"
        )
        raise Fault(Code.SENSITIVE_ARGUMENT, message, faults.RELEASE_FIRST)
    for other in others:
        parameters.plain(other)
    found = escapes.inspected(vm, span, *others)
    if found:
        return (
            faults.raw_use(vm, span, "is combined with a column", found)
            if isinstance(found, v.Raw)
            else found
        )
    env, rows = aligned(operands), next(operand.rows for operand in operands if isinstance(operand, Column))
    shape = _broadcast(vm, [cell_shape(vm, operand) for operand in operands])
    cells = intervals.mask(shape) if is_mask else intervals.carried(vm, operation, operands, shape)
    result = Column(env, rows, vm.identity(), cells)
    masks.note(vm, result, operation, operands)
    return result


def operate(vm: Machine, name: str, left: v.Value, right: v.Value, span: Span) -> v.Value:
    if name in ("<<", ">>"):
        raise Fault(Code.UNSUPPORTED, f"columns do not support `{name}`", "multiply, or use `.map(f)`")
    if name not in ("+", "-", "&", "|", "^") and any(map(_is_text, (left, right))):
        raise parameters.invalid(
            f"`{name}` on a column needs numbers", "work on text with `+`, `.str` or `.map`"
        )
    result = row_by_row(vm, (left, right), span, is_mask=name in ("&", "|", "^"), operation=name)
    if name != "@" or not isinstance(result, Column):
        return result
    if any(isinstance(side, Column) and side.cells.shape == () for side in (left, right)):
        raise parameters.invalid(
            "`@` needs cells that are vectors",
            "use `*` for numbers, or make vectors with `table.vectors(names)`",
        )
    a, b = (
        side.cells.shape if isinstance(side, Column) else shapes.shape_of(vm, side) for side in (left, right)
    )
    shape = (*a[:-1], *b[1:]) if a and b and max(len(a), len(b)) <= 2 else None
    return replace(result, cells=Cells(shape))


def _is_text(value: v.Value) -> bool:
    return isinstance(value, v.Const) and isinstance(value.value, str) and bool(value.value)


def selected(at: At, value: Table | Column, mask: Column) -> Table | Column:
    """The rows where a mask is true. One mask picks the same rows each time."""
    env = masks.within(at.vm, aligned([value, mask]), mask, at.span)
    return replace(value, env=env, rows=at.vm.identity((value.rows, mask.identity)))


@method("SColumn", "__getitem__", sensitive=("mask",))
def select(at: At, column: Column, mask: v.Value) -> v.Value:
    """A mask of the same rows keeps or drops each row whatever the other rows are."""
    if not isinstance(mask, Column):
        message = "a column cannot be indexed by position, which would single out a row"
        raise Fault(Code.SENSITIVE_ESCAPE, message, "select rows with a mask, as in `column[column > 0]`")
    result = selected(at, column, mask)
    return Column(result.env, result.rows, at.vm.identity(), column.cells)


@method(("SColumn", "STable"), "filter", sensitive=("f",))
def filter_(at: At, rows: Table | Column, f: v.Value) -> v.Value:
    """A pure function keeps or drops each row whatever the other rows are."""
    if not callbacks.on_row(at, f, rows):
        return v.FAILED
    kept = replace(rows, rows=at.vm.identity())
    return replace(kept, identity=at.vm.identity()) if isinstance(kept, Column) else kept


@method(("SColumn", "STable"), "map", sensitive=("f",))
def map_(at: At, rows: Table | Column, f: v.Value, shape: v.Value = v.EMPTY) -> v.Value:
    """A pure function, or a public dict, turns each row into one cell whatever the other rows are."""
    if isinstance(rows, Column) and isinstance(f, v.Ref | v.Unknown) and f.kind in ("dict", v.Kind.DICT):
        if shape != v.EMPTY or (isinstance(f, v.Ref) and f.factory):
            help = "write `.map(dict(d)).fillna(default)`, or pass a function"
            raise parameters.invalid("`.map` with a dict takes no shape and no default", help)
        if refused := escapes.inspected(at.vm, at.span, parameters.public(at, f, "the dict of `.map`")):
            return refused
    elif isinstance(rows, Column) and isinstance(f, v.Unknown) and f.kind in (v.Kind.DATA, v.Kind.FRAME):
        message = "what is given to `map` is not known to be a dict or a pure function"
        raise Fault(
            Code.IMPURE_CALLBACK, message, "for a dict or a pandas series, write `.map(dict(values))`"
        )
    elif not callbacks.on_row(at, f, rows):
        return v.FAILED
    if refused := escapes.inspected(at.vm, at.span, shape):
        return refused
    sizes = v.Tuple((shape,)) if isinstance(shape, v.Number) else shape
    known = (
        tuple(numbers.amount_of(at.vm, size) for size in sizes.items) if isinstance(sizes, v.Tuple) else None
    )
    return Column(rows.env, rows.rows, at.vm.identity(), Cells(known))


@method("SColumn", "isin")
def isin(at: At, column: Column, values: v.Value) -> v.Value:
    """The values are public, so each cell becomes 0 or 1 whatever the other rows are."""
    if isinstance(values, v.Const | v.Number):
        raise parameters.invalid("`.isin` needs a list", "put the values in brackets")
    iteration.items_of(at.vm, values, at.span)
    return Column(column.env, column.rows, at.vm.identity(), intervals.mask(column.cells.shape))


@method(("SColumn", "STable"), "count")
def count(at: At, rows: Table | Column) -> v.Value:
    """A row added or removed moves the count by at most 1."""
    return Real(rows.env)


@method("SColumn", "clip")
def clip(
    at: At,
    column: Column,
    lo: v.Value = v.NONE,
    hi: v.Value = v.NONE,
    *,
    lower: v.Value = v.NONE,
    upper: v.Value = v.NONE,
) -> v.Value:
    """Row by row. Afterwards no number is further from 0 than the further bound."""
    if v.NONE not in (lo, lower) or v.NONE not in (hi, upper):
        raise parameters.invalid(
            "`.clip` got one bound twice", "write `.clip(lo, hi)` or `.clip(lower=, upper=)`"
        )
    lo, hi = lower if lo == v.NONE else lo, upper if hi == v.NONE else hi
    cells = intervals.clipped(column.cells, parameters.interval(at, lo, hi), lo, hi)
    return replace(column, identity=at.vm.identity(), cells=cells)


@method("SColumn", "clip_norm")
def clip_norm(at: At, column: Column, bound: v.Value, norm: v.Value) -> v.Value:
    """Row by row. The runtime rounds so that no cell's norm is above the bound."""
    limit = parameters.number(at, bound, "a bound")
    if not limit.is_infinite and (-limit).is_positive:
        raise parameters.invalid(
            f"the bound of `.clip_norm` cannot be {limit}", "pass a number of at least 0"
        )
    parameters.checked_by_runtime(at, limit, ">=", ZERO)
    cells = Cells(column.cells.shape, absolute(limit), parameters.norm(norm))
    return replace(column, identity=at.vm.identity(), cells=cells)


@method("SColumn", "sum")
def total(at: At, column: Column) -> v.Value:
    """A row added or removed moves the sum by its own cell, so by at most the cells' limit."""
    vm, cells = at.vm, column.cells
    if cells.limit is None or cells.limit == INF:
        env = column.env.unbounded(
            "this column has no bounds, so one row can change its sum by any amount", at.span
        )
    else:
        env = column.env.scaled(cells.limit)
    if cells.shape == ():
        return Real(env)
    if cells.shape and len(cells.shape) > 2:
        raise parameters.invalid(
            "`.sum()` needs cells that are numbers, vectors or matrices", "flatten them with `.map`"
        )
    shape = cells.shape or (vm.count("the size of an array"),)
    kind, norm = "SMatrix" if len(shape) == 2 else "SList", Norm.LInf if cells.norm is None else cells.norm
    # Whoever clips a norm has arrays, so only a plain clip leaves it open.
    may_be_scalar = cells.shape is None and cells.norm is None
    return Container(
        env, kind, norm, (Real(Environment()),), shape, vm.identity(), may_be_scalar=may_be_scalar
    )
