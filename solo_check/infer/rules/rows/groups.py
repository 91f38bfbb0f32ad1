"""Counts and sums for all groups or bins at once, for derived code."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, Amount, maximum
from solo_check.domain.environment import Environment
from solo_check.domain.sensitive import Column, Container, Norm, Real, Sensitive, Table
from solo_check.infer.core import heap
from solo_check.infer.core.call import Call
from solo_check.infer.python.objects import calls, escapes, iteration, subscripts
from solo_check.infer.python.public import numbers, unknowns
from solo_check.infer.rules import columns, parameters, partitions
from solo_check.infer.rules.registry import At, function
from solo_check.infer.rules.rows.cells import as_column, scalar_column

NUMBER = Real(Environment())


@function("_core.key_list", sensitive=("table", "by"))
def key_list(at: At, table: Table, by: v.Value, keys: v.Value) -> v.Value:
    """A dict of each column's values stands for their product."""
    vm, given = at.vm, partitions.key_columns(at, table, by)[0]
    if isinstance(keys, v.Const | v.Number):
        raise parameters.invalid("`keys` must be a list", "put the values in brackets")
    kind, is_instance = getattr(keys, "kind", None), isinstance(keys, v.Ref) and keys.cls is not None
    if is_instance or kind in ("dict", v.Kind.DICT, v.Kind.ANY, v.Kind.DATA, v.Kind.OBJECT):
        if isinstance(keys, v.Ref) and kind == "dict" and isinstance(given, v.Tuple):
            keys = _product(at, given, keys, is_one=given.items == (by,))
        else:  # It may be a dict, whose own length is not the number of groups.
            escapes.inspected(vm, at.span, keys)
            keys = unknowns.computed(vm, "the keys of a `groupby`", at.span, v.Kind.LIST)
    return heap.new(vm, "list", iteration.items_of(vm, keys, at.span), at.span)


def _product(at: At, names: v.Tuple, keys: v.Ref, *, is_one: bool) -> v.Value:
    given = iteration.items_of(at.vm, keys, at.span)
    are_known = numbers.is_constant(given) and numbers.is_constant(names)
    if any(isinstance(name, Column) for name in names.items) or (
        are_known and set(numbers.constant(given)) != set(numbers.constant(names))
    ):
        help = "give it the name of each column to group by, and no other"
        raise parameters.invalid("this dict of keys does not fit the columns", help)
    values = tuple(subscripts.get(at.vm, keys, name, at.span) for name in names.items)
    return values[0] if is_one else calls.call(at.vm, v.External("itertools.product"), Call(at.span, values))


@function("_core.sums", sensitive=("table", "by", "cells"))
def sums(at: At, table: Table, by: v.Value, keys: v.Value, cells: v.Value) -> v.Value:
    """`partition`, then each part's `sum` or `count`. A row moves one, by at most the cells' limit."""
    if cells == v.NONE:
        return _per_part(at, table, by, keys, NUMBER, ONE)
    column = as_column(cells)
    table = replace(table, env=columns.aligned([table, column]))
    total = columns.total(at, replace(column, env=table.env))
    assert isinstance(total, Sensitive)
    parts = _per_part(at, table, by, keys, total.within(Environment()), column.cells.limit or INF)
    return replace(parts, env=replace(parts.env, story=total.env.story))


@function("_core.histogram", sensitive=("bins",))
def histogram(at: At, bins: v.Value, size: v.Value) -> v.Value:
    """A row is in at most one count."""
    length = maximum(ONE, numbers.amount_of(at.vm, size))
    return Container(scalar_column(bins).env, "SList", Norm.L1, (NUMBER,), (length,), at.vm.identity())


@function("_core.histograms", sensitive=("table", "by", "bins"))
def histograms(at: At, table: Table, by: v.Value, keys: v.Value, bins: v.Value, size: v.Value) -> v.Value:
    """`partition`, then each part's `histogram`."""
    counts = histogram(at, bins, size)
    assert isinstance(counts, Container)
    table = replace(table, env=columns.aligned([table, bins]))
    return _per_part(at, table, by, keys, counts.within(Environment()), ONE)


def _per_part(
    at: At, table: Table, by: v.Value, keys: v.Value, element: Sensitive, factor: Amount
) -> Container:
    parts = partitions.partition(at, table, by, keys)
    assert isinstance(parts, Container)
    env = parts.env.changed(lambda _: INF) if factor.is_infinite else parts.env.scaled(factor)
    peak = parts.peak and (INF if INF in (parts.peak, factor) else parts.peak * factor)
    return replace(parts, env=env, elements=(element,), peak=peak)


@function("_core.quantile_scores", sensitive=("counts",))
def quantile_scores(at: At, counts: v.Value, q: v.Value) -> v.Value:
    """A score is the lesser of two sums that weigh each count by at most max(q, 1 - q)."""
    if not isinstance(counts, Container) or (counts.type, counts.norm, counts.elements) != (
        "SList",
        Norm.L1,
        (NUMBER,),
    ):
        raise parameters.invalid("scores need the counts of a histogram", "pass an `SList[L1]`")
    level = numbers.constant(q) if isinstance(q, v.Number) and numbers.is_constant(q) else 1
    env = counts.env.scaled(maximum(Amount.of(level), 1 - Amount.of(level)))
    return Container(env, "SList", Norm.LInf, (NUMBER,), counts.shape, at.vm.identity())
